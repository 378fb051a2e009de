#include "common/node/terms/agreement.h"

#include "common/base/text.h"
#include "common/wire/message.h"
#include "common/wire/terms.h"

/* What has passed between us and one peer, in its present session. */
struct record {
    bool pinged;           /* a PING has come */
    bool announced;        /* with a digest of its terms */
    uint64_t digest;       /* the latest */
    struct roster *roster; /* with the terms of that digest; NULL until they are known */
    bool told;             /* it has been sent our present terms */
    char *difference;      /* see agreement_difference */
};

static struct record *record_of(const struct agreement *agreement, const struct peer *peer)
{
    return peer_record(peer, agreement->record_key);
}

static struct roster *own_roster(const struct agreement *agreement)
{
    return agreement->core->data->identity.roster;
}

void agreement_init(struct agreement *agreement, struct peers *peers)
{
    *agreement = (struct agreement){peers->core, peers,
                                    .record_key = peers_reserve(peers, sizeof(struct record))};
}

void agreement_free(struct agreement *agreement)
{
    FOR_EACH_PEER (agreement->peers, peer)
        agreement_forget(agreement, peer);
    blob_release(agreement->message);
}

void agreement_forget(struct agreement *agreement, struct peer *peer)
{
    struct record *record = record_of(agreement, peer);
    roster_release(record->roster);
    free(record->difference);
    *record = (struct record){0};
}

enum terms_relation agreement_compare(const struct agreement *agreement, const struct peer *peer,
                                      const struct lineup *lineup, struct buffer *difference)
{
    const struct peers *peers = agreement->peers;
    const struct roster *ours = own_roster(agreement), *theirs = record_of(agreement, peer)->roster;
    if (!theirs || theirs->terms_digest == ours->terms_digest)
        return TERMS_SAME;
    return terms_compare_members(peers_name(peers, peers->self), ours, lineup,
                                 peers_name(peers, peer), theirs, difference);
}

/* Brings the record's `difference` up to date, and logs a change. A comparison walks both rosters,
 * so the leader of a large federation doesn't make one for each of its many passing sessions. */
static void note_difference(struct agreement *agreement, struct peer *peer)
{
    struct record *record = record_of(agreement, peer);
    struct buffer text = {0};
    bool known = record->roster && peers_is_watched(agreement->peers, peer);
    if (known)
        agreement_compare(agreement, peer, &(struct lineup){0}, &text);
    if (text.size && !(record->difference && text_equal(record->difference, text.data)))
        core_log(agreement->core, "the rosters differ: %s", text.data);
    else if (known && !text.size && record->difference)
        core_log(agreement->core, "the roster of \"%s\" agrees with ours again",
                 peers_name(agreement->peers, peer));
    free(record->difference);
    record->difference = text.data;
}

static void tell_if_needed(struct agreement *agreement, struct peer *peer)
{
    struct record *record = record_of(agreement, peer);
    if (!record->announced || record->told || record->digest == own_roster(agreement)->terms_digest)
        return;
    if (!agreement->message)
        agreement->message = terms_message(own_roster(agreement));
    record->told = true;
    peers_send(agreement->peers, peer, MESSAGE_TERMS, agreement->message);
}

/* A roster with the terms of that digest, held; or NULL if we have none. Peers with the same terms
 * share one, so memory grows with the rosters in use and not with the peers. */
static struct roster *find_known(const struct agreement *agreement, uint64_t digest)
{
    if (digest == own_roster(agreement)->terms_digest)
        return roster_hold(own_roster(agreement));
    FOR_EACH_PEER (agreement->peers, peer) {
        struct roster *roster = record_of(agreement, peer)->roster;
        if (roster && roster->terms_digest == digest)
            return roster_hold(roster);
    }
    return NULL;
}

void agreement_take_ping(struct agreement *agreement, struct peer *peer, const struct ping *ping)
{
    struct record *record = record_of(agreement, peer);
    record->pinged = true;
    if (!ping->extended)
        return;
    bool changed = !record->roster || record->digest != ping->terms;
    if (changed) {
        struct roster *known = find_known(agreement, ping->terms);
        roster_release(record->roster);
        record->roster = known;
        record->announced = true;
        record->digest = ping->terms;
    }
    /* Also without news, since the peer may have become a neighbour. */
    if (changed || !record->difference)
        note_difference(agreement, peer);
    tell_if_needed(agreement, peer);
}

void agreement_message(struct agreement *agreement, struct peer *peer, const struct blob *message)
{
    struct record *record = record_of(agreement, peer);
    if (!record->announced || record->roster)
        return;
    record->roster = find_known(agreement, record->digest);
    if (!record->roster)
        record->roster = terms_message_read(message);
    /* Other peers will share this roster by its digest, so that must be true. */
    if (record->roster && record->roster->terms_digest == record->digest) {
        note_difference(agreement, peer);
    } else {
        agreement_forget(agreement, peer);
        peers_drop(agreement->peers, peer, "it sent malformed terms");
    }
}

void agreement_announce(struct agreement *agreement)
{
    blob_assign(&agreement->message, NULL);
    FOR_EACH_PEER (agreement->peers, peer) {
        if (peer->state != PEER_UP || peer == agreement->peers->self)
            continue;
        record_of(agreement, peer)->told = false;
        peers_ping(agreement->peers, peer);
        tell_if_needed(agreement, peer);
        note_difference(agreement, peer);
    }
}

bool agreement_waits_for(const struct agreement *agreement, const struct peer *peer)
{
    const struct record *record = record_of(agreement, peer);
    return peer->state == PEER_UP && peer != agreement->peers->self &&
           (!record->pinged || (record->announced && !record->roster));
}

const struct roster *agreement_roster(const struct agreement *agreement, const struct peer *peer)
{
    return peer == agreement->peers->self ? own_roster(agreement)
                                          : record_of(agreement, peer)->roster;
}

const char *agreement_difference(const struct agreement *agreement, const struct peer *peer)
{
    return record_of(agreement, peer)->difference;
}
