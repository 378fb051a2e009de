#include "common/node/roster/spreading.h"

#include "common/wire/channel/channel.h"
#include "common/wire/message.h"

#define ASK_PERIOD 15.0 /* seconds, while neither side's editions change */

/* When we last sent a peer our HAVE in this session, and for which digests. */
struct asked {
    uint64_t ours, theirs;
    double again_at;
};

void spreading_init(struct spreading *spreading, struct peers *peers, struct updates *updates)
{
    *spreading = (struct spreading){peers, updates, peers_reserve(peers, sizeof(struct asked))};
}

static const struct edition_set *our_editions(const struct spreading *spreading)
{
    return &spreading->updates->store.editions;
}

uint64_t spreading_digest(const struct spreading *spreading)
{
    return core_roster(spreading->peers->core)->stewarded ? our_editions(spreading)->sum | 1 : 0;
}

void spreading_take_ping(struct spreading *spreading, struct peer *peer, const struct ping *ping)
{
    struct asked *asked = peer_record(peer, spreading->record_key);
    uint64_t ours = spreading_digest(spreading);
    double now = core_now(spreading->peers->core);
    if (!ours || !ping->editions || ours == ping->editions ||
        (asked->ours == ours && asked->theirs == ping->editions && now < asked->again_at))
        return;
    *asked = (struct asked){ours, ping->editions, now + ASK_PERIOD};
    peers_send_once(spreading->peers, peer, MESSAGE_HAVE, have_message(our_editions(spreading)));
}

void spreading_forget(struct spreading *spreading, struct peer *peer)
{
    *(struct asked *)peer_record(peer, spreading->record_key) = (struct asked){0};
}

static void take_editions(struct spreading *spreading, struct update_request request,
                          const struct blob *message)
{
    struct codec codec = codec_reading_blob(message);
    code_edition_set(&codec, &request.editions);
    if (codec.bad)
        edition_set_free(&request.editions);
    else
        updates_add(spreading->updates, &request);
}

void spreading_message(struct spreading *spreading, struct peer *peer, uint8_t type,
                       const struct blob *message)
{
    struct names theirs = {0};
    if (!spreading_digest(spreading))
        return;
    if (type == MESSAGE_EDITIONS) {
        take_editions(spreading, (struct update_request){.sender = peer->id}, message);
    } else if (have_message_read(&theirs, message)) {
        struct blob *lacking = editions_message(our_editions(spreading), &theirs, MESSAGE_LIMIT);
        if (lacking)
            peers_send_once(spreading->peers, peer, MESSAGE_EDITIONS, lacking);
    }
    names_free(&theirs);
}

void spreading_announce(struct spreading *spreading, const struct roster_store *next)
{
    struct peers *peers = spreading->peers;
    /* Whoever lacks a long history had better ask for it, than get it from everyone. */
    struct blob *news = editions_message(&next->editions, &our_editions(spreading)->ids, 16 << 10);
    FOR_EACH_PEER (peers, peer)
        if (news && peer->way.encrypted)
            peers_send(peers, peer, MESSAGE_EDITIONS, news);
    blob_release(news);
}

static void send_to_visitor(const struct spreading *spreading, const struct visitor *visitor,
                            uint8_t type, struct blob *message)
{
    const struct node_io *io = &spreading->peers->core->io;
    if (message)
        io->send_to_visitor(io->context, visitor->visit, type, message);
    blob_release(message);
}

void spreading_visit(struct spreading *spreading, const struct visitor *visitor)
{
    if (visitor->we_called)
        send_to_visitor(spreading, visitor, MESSAGE_HAVE, have_message(our_editions(spreading)));
}

static bool shares_an_edition(const struct edition_set *ours, const struct names *theirs)
{
    for (uint32_t i = 0; i < ours->ids.count; i++)
        if (names_find(theirs, names_text(&ours->ids, i), EDITION_ID_SIZE) != NONE)
            return true;
    return false;
}

/* Editions go only to a key in our roster. Even their ids go only to one that has had some. */
void spreading_visitor_message(struct spreading *spreading, const struct visitor *visitor,
                               uint8_t type, const struct blob *message)
{
    const struct edition_set *ours = our_editions(spreading);
    struct names theirs = {0};
    if (type == MESSAGE_EDITIONS) {
        take_editions(spreading, (struct update_request){.visitor = *visitor}, message);
    } else if (type == MESSAGE_HAVE && have_message_read(&theirs, message)) {
        bool listed = roster_find_key(core_roster(spreading->peers->core), visitor->key) != NONE;
        if (listed)
            send_to_visitor(spreading, visitor, MESSAGE_EDITIONS,
                            editions_message(ours, &theirs, VISIT_MESSAGE_LIMIT));
        const struct edition_set *shown =
            listed || shares_an_edition(ours, &theirs) ? ours : &(struct edition_set){0};
        if (!visitor->we_called)
            send_to_visitor(spreading, visitor, MESSAGE_HAVE, have_message(shown));
    }
    names_free(&theirs);
}
