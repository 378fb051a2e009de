#include "common/node/status.h"

#include "common/base/date.h"
#include "common/result/standing.h"

static void put_since(const struct node *node, const struct peer *peer, struct json_writer *json)
{
    struct buffer time = {0};
    date_add(&time, peer->wall_since);
    json_put_text(json, "since", time.data);
    json_put_count(json, "seconds", (uint64_t)(core_now(&node->core) - peer->since));
    buffer_free(&time);
}

static const char *problem_of(const struct node *node, const struct peer *peer)
{
    const struct view *view = node->linking.view;
    const struct neighbour *neighbour = view ? view_neighbour(view, peer->id) : NULL;
    const struct send_queue *queue = sender_queue(&node->gossiping.sender, peer);
    if (peer->state != PEER_UP)
        return peer->problem ? peer->problem : "no answer yet";
    if (neighbour && neighbour->fault)
        return neighbour->fault;
    if (agreement_difference(&node->agreement, peer))
        return agreement_difference(&node->agreement, peer);
    if (peer->neighbour && queue->blocked)
        return "it acknowledges no datagram; is UDP blocked?";
    if (peer->neighbour && queue->diverted)
        return "it acknowledges no datagram, so gossip travels in the session; is UDP blocked?";
    if (peer->neighbour && queue->blocked_to_us)
        return "its datagrams do not arrive here; is UDP blocked?";
    return NULL;
}

static void put_absent(const struct node *node, struct json_writer *json)
{
    json_open_array(json, "absent");
    FOR_EACH_PEER (&node->peers, peer) {
        if (peer->state == PEER_UP || !peers_is_watched(&node->peers, peer))
            continue;
        json_open_object(json, NULL);
        json_put_text(json, "name", peers_name(&node->peers, peer));
        put_since(node, peer, json);
        json_put_text(json, "problem", problem_of(node, peer));
        json_close(json);
    }
    json_close(json);
}

static void put_disagreements(const struct node *node, struct json_writer *json)
{
    json_open_array(json, "disagreements");
    FOR_EACH_PEER (&node->peers, peer) {
        const char *difference = agreement_difference(&node->agreement, peer);
        if (!difference)
            continue;
        json_open_object(json, NULL);
        json_put_text(json, "name", peers_name(&node->peers, peer));
        json_put_text(json, "difference", difference);
        json_close(json);
    }
    json_close(json);
}

static void put_stewards(const struct node *node, struct json_writer *json)
{
    const struct roster *roster = core_roster(&node->core);
    json_open_array(json, "stewards");
    for (uint32_t i = 0; i < roster->count; i++)
        if (roster->members[i].steward)
            json_put_text(json, NULL, roster->members[i].name);
    json_close(json);
    json_put_count(json, "editions", node->updates.store.editions.ids.count);
    json_put_text(json, "edition", node->updates.store.waits ? NULL : roster->edition);
    json_put_text(json, "roster_error", node->updates.problem);
}

static void put_undelivered(const struct node *node, struct json_writer *json)
{
    struct buffer words = {0};
    gossiping_undelivered(&node->gossiping, &(struct lineup){0}, false, &words);
    undelivered_put(json, buffer_text(&words));
    buffer_free(&words);
}

static void put_links(const struct node *node, struct json_writer *json)
{
    static const struct view nothing;
    const struct view *view = node->linking.view ? node->linking.view : &nothing;
    struct buffer waiting = {0};
    json_put_bool(json, "linked", node_linked(node, &waiting));
    json_put_words(json, "waiting_for", buffer_text(&waiting));
    buffer_free(&waiting);
    json_put_count(json, "pages", node->linking.view ? view->shard.pages : node->core.data->pages);
    json_put_count(json, "links", view->shard.link_count);
    json_put_count(json, "dangling_pages", view->shard.dangling);
    json_put_count(json, "groups", view->groups.count);
    json_put_count(json, "neighbours", view->neighbour_count);
    json_open_object(json, "dropped_links");
    json_put_count(json, "missing", view->shard.to_missing);
    json_put_count(json, "outside", view->shard.to_outside);
    json_put_count(json, "not_ours", view->shard.from_outside);
    json_close(json);
}

static void put_datagrams(const struct counters *counters, struct json_writer *json)
{
    static const char *const names[COUNTERS] = {
        "sent",     "resent",    "abandoned",    "added",    "malformed",     "misdirected",
        "stranger", "bad_value", "old_grouping", "replayed", "bad_signature", "late",
    };
    json_open_object(json, "datagrams");
    json_put_count(json, "bytes_sent", counters->gossip_bytes);
    for (int counter = 0; counter < COUNTERS; counter++) {
        if (counter == COUNT_MALFORMED)
            json_open_object(json, "dropped");
        json_put_count(json, names[counter], counters->datagrams[counter]);
    }
    json_close(json);
    json_close(json);
}

static void put_result(const struct node *node, struct json_writer *json)
{
    if (!node->core.result) {
        json_put_text(json, "result", NULL);
        return;
    }
    /* Only after a restart does the age rest on the leader's wall clock and ours. */
    const struct result_header *header = &node->core.result->header;
    double age = isfinite(node->core.published_at)
                     ? core_now(&node->core) - node->core.published_at
                     : (double)core_wall_time(&node->core) - (double)header->summary.time;
    json_open_object(json, "result");
    struct standing standing = standing_of_result(node->core.result, core_roster(&node->core));
    standing_put(json, &standing, false);
    standing_free(&standing);
    json_put_short_number(json, "age_seconds", floor(MAX(age, 0)));
    json_close(json);
}

void node_put_status(const struct node *node, struct json_writer *json)
{
    const struct roster *roster = core_roster(&node->core);
    const struct settings *settings = &node->core.data->settings;
    const struct requests *requests = &node->jobs.requests;
    json_put_text(json, "name", peers_name(&node->peers, node->peers.self));
    json_put_text(json, "federation", roster->name);
    json_put_count(json, "uptime_seconds",
                   (uint64_t)(core_now(&node->core) - node->core.started_at));
    json_put_short_number(json, "damping", roster->damping);
    json_put_text(json, "dangling", dangling_names[roster->dangling]);
    json_put_short_number(json, "delta", settings->delta);
    json_put_short_number(json, "alpha", settings->alpha);
    json_put_short_number(json, "tick_ms", settings->tick_ms);
    json_put_short_number(json, "refine_every", settings->refine_every);
    json_put_count(json, "members", roster->count);
    put_stewards(node, json);
    put_absent(node, json);
    put_disagreements(node, json);
    put_links(node, json);
    json_put_count(json, "ticks", node->gossiping.counters.ticks);
    json_put_count(json, "ticks_averaged", node->gossiping.ticker.estimate.ticks);
    put_datagrams(&node->gossiping.counters, json);
    put_undelivered(node, json);
    json_open_object(json, "relaying");
    json_put_count(json, "sessions", node->forwarding.count);
    json_put_count(json, "bytes", node->forwarding.bytes);
    json_close(json);
    follower_put(&node->jobs.follower, json);
    json_put_count(json, "jobs_done", requests->done);
    json_put_count(json, "jobs_failed", requests->failed);
    json_put_text(json, "last_job_error", requests->last_error);
    json_put_text(json, "audit_failed",
                  requests->leader.audit_failed[0] ? requests->leader.audit_failed
                                                   : live_audit_failed(&node->live));
    live_put(&node->live, json);
    put_result(node, json);
}

/* `peer` may be NULL. */
static void put_way(const struct node *node, const struct peer *peer, struct json_writer *json)
{
    if (!peer || peer->state != PEER_UP) {
        json_put_text(json, "encrypted", NULL);
        json_put_text(json, "way", NULL);
        json_put_text(json, "relay", NULL);
        json_put_text(json, "datagrams", NULL);
        return;
    }
    const struct peers *peers = &node->peers;
    const struct peer *relay = peer->way.relay ? peers_find(peers, peer->way.relay) : NULL;
    const char *way = peers_has_address(peers, peer) ? "direct" : "calls_out";
    json_put_bool(json, "encrypted", peer->way.encrypted);
    json_put_text(json, "way", relay ? "relayed" : way);
    json_put_text(json, "relay", relay ? peers_name(peers, relay) : NULL);
    json_put_text(json, "datagrams",
                  sender_uses_session(&node->gossiping.sender, peer) ? "session" : "udp");
}

static void put_peer(const struct node *node, const struct member *member, struct json_writer *json)
{
    const struct peer *peer = peers_find(&node->peers, member->id);
    const struct view *view = node->linking.view;
    const struct neighbour *neighbour = view ? view_neighbour(view, member->id) : NULL;
    const struct send_queue *queue = peer ? sender_queue(&node->gossiping.sender, peer) : NULL;
    bool known = peer && (peer->state == PEER_UP || peers_is_watched(&node->peers, peer));
    char address[ADDRESS_TEXT_SIZE];
    json_open_object(json, NULL);
    json_put_text(json, "name", member->name);
    json_put_text(json, "address", address_text(&member->address, address));
    json_put_text(json, "state",
                  !known                   ? "unwatched"
                  : peer->state == PEER_UP ? "present"
                                           : "absent");
    if (known)
        put_since(node, peer, json);
    json_put_text(json, "problem", known ? problem_of(node, peer) : NULL);
    json_put_bool(json, "roster_differs", peer && agreement_difference(&node->agreement, peer));
    put_way(node, peer, json);
    json_put_bool(json, "neighbour", neighbour);
    json_put_count(json, "target_pages", neighbour ? neighbour->target_count : 0);
    json_put_count(json, "link_changes", peer ? linking_changes(&node->linking, peer) : 0);
    json_put_count(json, "unacknowledged", queue ? queue->count : 0);
    json_put_short_number(json, "round_trip_ms",
                          queue && queue->round_trip > 0 ? round(queue->round_trip * 1e5) / 100
                                                         : NAN);
    json_close(json);
}

void node_put_peers(const struct node *node, struct json_writer *json)
{
    const struct roster *roster = core_roster(&node->core);
    json_open_array(json, "peers");
    for (uint32_t i = 0; i < roster->count; i++)
        if (i != node->core.data->identity.self)
            put_peer(node, &roster->members[i], json);
    json_close(json);
}
