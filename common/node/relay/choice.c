#include "common/node/relay/choice.h"

enum {
    CANDIDATE_LIMIT = 16
};
#define KEEP_TIME 30.0 /* seconds; longer than the longest back-off between two calls */

struct candidate {
    bool pinged, willing; /* in its present session */
    double needed_since;  /* a call that failed before then says nothing about it now */
    bool needed;          /* that time is set */
};

static struct candidate *candidate_of(const struct relay_chooser *chooser, const struct peer *peer)
{
    return peer_record(peer, chooser->record_key);
}

void relay_chooser_init(struct relay_chooser *chooser, struct peers *peers)
{
    *chooser = (struct relay_chooser){peers, peers_reserve(peers, sizeof(struct candidate))};
}

void relay_chooser_take_ping(struct relay_chooser *chooser, struct peer *peer,
                             const struct ping *ping)
{
    struct candidate *candidate = candidate_of(chooser, peer);
    bool was_willing = candidate->willing;
    candidate->pinged = true;
    candidate->willing = ping->relays && peer->way.encrypted && !peer->way.relay &&
                         peers_has_address(chooser->peers, peer);
    if (candidate->willing && !was_willing && peers_watch_all(chooser->peers))
        peers_retry_relayed(chooser->peers);
}

void relay_chooser_forget(struct relay_chooser *chooser, struct peer *peer)
{
    *candidate_of(chooser, peer) = (struct candidate){0};
}

/* Has a session kept with the peer, and returns whether it is too early to say if it relays. */
static bool try_candidate(struct relay_chooser *chooser, struct peer *peer)
{
    struct candidate *candidate = candidate_of(chooser, peer);
    double now = core_now(chooser->peers->core);
    if (!peers_is_needed(chooser->peers, peer, now)) {
        candidate->needed = true;
        candidate->needed_since = now;
    }
    peers_keep(chooser->peers, peer, KEEP_TIME);
    if (peer->state == PEER_UP)
        return !candidate->pinged;
    return peer_is_untried(peer) ||
           (candidate->needed && peer->failed_at < candidate->needed_since);
}

/* The position of the first id above `id`, or the count if there is none. */
static uint32_t position_after(const struct roster *roster, uint64_t id)
{
    uint32_t low = 0, high = roster->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (roster->rising_ids[middle] <= id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool relays_choose(struct relay_chooser *chooser, const struct peer *target,
                   struct relay_choice *relays)
{
    struct peers *peers = chooser->peers;
    const struct roster *roster = core_roster(peers->core);
    uint32_t first = position_after(roster, target->id);
    unsigned tried = 0, undecided = 0;
    *relays = (struct relay_choice){0};
    for (uint32_t i = 0; i < roster->count && tried < CANDIDATE_LIMIT &&
                         relays->count + undecided < COUNT_OF(relays->ids);
         i++) {
        uint64_t id = roster->rising_ids[(first + i) % roster->count];
        if (id == peers->self->id || !member_has_address(&roster->members[roster_find(roster, id)]))
            continue;
        struct peer *peer = peers_get(peers, id);
        tried++;
        if (try_candidate(chooser, peer))
            undecided++;
        else if (candidate_of(chooser, peer)->willing)
            relays->ids[relays->count++] = id;
    }
    /* In a small roster the target has a session with every relay, so any will do. */
    return undecided == 0 || (relays->count > 0 && peers_watch_all(peers));
}

void relays_keep_own(struct relay_chooser *chooser)
{
    struct peers *peers = chooser->peers;
    /* These sessions also join all members into a ring, which an edition of the roster goes round.
     */
    if (!peers_watch_all(peers) &&
        (!peers_has_address(peers, peers->self) || core_roster(peers->core)->stewarded))
        relays_choose(chooser, peers->self, &(struct relay_choice){0});
}
