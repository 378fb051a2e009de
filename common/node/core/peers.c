/* Sessions with the other members: when to call, when to give up, and who is missing. */
#include "common/node/internal.h"

#include "common/base/date.h"
#include "common/base/text.h"

/* Up to this many members, each watches all. Beyond it, only its neighbours. */
#define WATCH_ALL_LIMIT 64
/* In seconds. */
#define PING_PERIOD 3.0
#define SILENCE_LIMIT 10.0
#define IDLE_LIMIT 60.0
#define FIRST_BACKOFF 0.1
#define LAST_BACKOFF 20.0
#define URGENT_BACKOFF 0.25

static void set_since(const struct node *node, struct peer *peer, double time)
{
    peer->since = time;
    peer->wall_since = node->io.wall_time(node->io.context) - (int64_t)(node_now(node) - time);
}

struct peer *peers_find(const struct node *node, uint64_t id)
{
    uint32_t position = names_find(&node->peer_ids, (const char *)&id, sizeof id);
    return position == NONE ? NULL : node->peers[position];
}

struct peer *peers_get(struct node *node, uint64_t id)
{
    struct peer *peer = peers_find(node, id);
    uint32_t member = peer ? NONE : roster_find(member_data_roster(node->data), id);
    if (member == NONE)
        return peer;
    peer = NEW(struct peer, 1);
    *peer = (struct peer){.id = id, .member = member, .participant = NONE};
    set_since(node, peer, node_now(node));
    peer->wanted_until = peer->call_at = peer->called_at = peer->failed_at = -INFINITY;
    uint32_t position = names_add(&node->peer_ids, (const char *)&id, sizeof id);
    GROW(node->peers, node->peer_capacity, node->peer_ids.count);
    node_due(node, PART_PEERS, -INFINITY);
    return node->peers[position] = peer;
}

const char *peer_name(const struct node *node, const struct peer *peer)
{
    return peer->member == NONE ? "(removed)"
                                : member_data_roster(node->data)->members[peer->member].name;
}

bool peer_is_watched(const struct node *node, const struct peer *peer)
{
    const struct view *view = node->linking.view;
    return peer != node->self && peer->member != NONE &&
           (member_data_roster(node->data)->count <= WATCH_ALL_LIMIT ||
            (view && view_neighbour(view, peer->id)));
}

static bool is_needed(const struct node *node, const struct peer *peer, double now)
{
    return peer->member != NONE && (peer->participant != NONE || now < peer->wanted_until ||
                                    peer_is_watched(node, peer) || follower_needs(node, peer));
}

void peer_want(struct node *node, struct peer *peer)
{
    peer->wanted_until = node_now(node) + 2 * URGENT_BACKOFF;
    if (peer->state == PEER_DOWN) {
        peer->call_at = MIN(peer->call_at, peer->called_at + URGENT_BACKOFF);
        node_due(node, PART_PEERS, peer->call_at);
    }
}

void peer_describe_absence(const struct peer *peer, struct buffer *out)
{
    buffer_add_text(out, "is absent since ");
    date_add(out, peer->wall_since);
    buffer_format(out, " (%s)", peer->problem ? peer->problem : "no answer yet");
}

static void send_ping(struct node *node, struct peer *peer)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_u32(&codec, &node->gossiping.replay.epoch);
    node_send_once(node, peer, MESSAGE_PING, blob_of(&out));
}

/* A sender that has been quiet learns the epoch here, or its next datagram would be late. */
void peers_ping(struct peer *peer, const struct blob *message)
{
    struct codec codec = codec_reading_blob(message);
    code_u32(&codec, &peer->queue.epoch);
}

void node_peer_up(struct node *node, uint64_t member)
{
    struct peer *peer = peers_get(node, member);
    if (!peer || peer->member == NONE || peer->state == PEER_UP || node->stopped)
        return;
    if (peer_is_watched(node, peer))
        node_log(node, "member \"%s\" is present", peer_name(node, peer));
    peer->state = PEER_UP;
    peer->heard_at = peer->used_at = node_now(node);
    set_since(node, peer, peer->heard_at);
    free(peer->problem);
    peer->problem = NULL;
    send_ping(node, peer);
    linking_peer_up(node, peer);
    /* A moment later, so that those who wait for many peers look once for several. */
    for (int part = PART_FOLLOWER; part <= PART_QUERIES; part++)
        node_due(node, part, peer->since + 0.005);
    node_due(node, PART_PEERS, node->ping_at);
}

void node_peer_down(struct node *node, uint64_t member, const char *reason)
{
    struct peer *peer = peers_find(node, member);
    if (!peer || peer == node->self || peer->state == PEER_DOWN || node->stopped)
        return;
    double now = node_now(node);
    bool was_up = peer->state == PEER_UP;
    if (peer_is_watched(node, peer) && !(peer->problem && text_equal(peer->problem, reason)))
        node_log(node, "member \"%s\" is absent: %s", peer_name(node, peer), reason);
    free(peer->problem);
    peer->problem = text_copy(reason);
    /* A session that ends at once is no reason to start backing off anew. */
    bool lasted = was_up && now - peer->since > 1;
    peer->backoff =
        lasted ? FIRST_BACKOFF : MIN(MAX(2 * peer->backoff, FIRST_BACKOFF), LAST_BACKOFF);
    peer->call_at = now + node_jittered(node, peer->backoff);
    peer->failed_at = now;
    peer->state = PEER_DOWN;
    node_due(node, PART_PEERS, peer->call_at);
    for (int part = PART_FOLLOWER; part <= PART_QUERIES; part++)
        node_due(node, part, now + 0.005);
    node_due(node, PART_LINKING, now + 0.005);
    if (was_up) {
        set_since(node, peer, peer->heard_at);
        leader_peer_down(node, peer);
        follower_peer_down(node, peer);
        queries_peer_down(node, peer);
    }
}

void node_peer_heard(struct node *node, uint64_t member)
{
    struct peer *peer = peers_find(node, member);
    if (peer)
        peer->heard_at = node_now(node);
}

void peer_drop(struct node *node, struct peer *peer, const char *reason)
{
    if (peer == node->self || peer->state == PEER_DOWN)
        return;
    node->io.disconnect(node->io.context, peer->id);
    node_peer_down(node, peer->id, reason);
}

void peers_take_roster(struct node *node, const struct roster *old)
{
    const struct roster *roster = member_data_roster(node->data);
    FOR_EACH_PEER (node, peer)
        peer->member = roster_find(roster, peer->id);
    FOR_EACH_PEER (node, peer) {
        uint32_t before = roster_find(old, peer->id);
        if (peer->member == NONE) {
            peer_drop(node, peer, "it was taken out of the roster");
            linking_forget(peer);
            sending_abandon(node, peer);
        } else if (before != NONE && !address_equal(&old->members[before].address,
                                                    &roster->members[peer->member].address)) {
            peer_drop(node, peer, "its address changed");
        }
        /* The new files may be the cure for what kept it away. */
        peer->backoff = 0;
        peer->call_at = -INFINITY;
    }
    for (uint32_t i = 0; roster->count <= WATCH_ALL_LIMIT && i < roster->count; i++)
        peers_get(node, roster->members[i].id);
    node_due(node, PART_PEERS, -INFINITY);
}

static void look_after(struct node *node, struct peer *peer, double now)
{
    if (now - peer->heard_at > SILENCE_LIMIT)
        peer_drop(node, peer, "it stopped answering");
    else if (now - peer->used_at > IDLE_LIMIT && !is_needed(node, peer, now))
        peer_drop(node, peer, "no session was needed");
    else
        send_ping(node, peer);
}

void peers_poll(struct node *node)
{
    double now = node_now(node);
    bool pinging = now >= node->ping_at;
    if (pinging)
        node->ping_at = now + PING_PERIOD;
    node_due(node, PART_PEERS, node->ping_at);
    FOR_EACH_PEER (node, peer) {
        if (peer->state == PEER_UP && pinging && peer != node->self)
            look_after(node, peer, now);
        if (peer->state != PEER_DOWN || !is_needed(node, peer, now))
            continue;
        if (now < peer->call_at) {
            node_due(node, PART_PEERS, MAX(peer->call_at, now + 0.02));
            continue;
        }
        peer->state = PEER_CALLING;
        peer->called_at = now;
        node->io.connect(node->io.context, &member_data_roster(node->data)->members[peer->member]);
    }
}

void peers_free(struct node *node)
{
    FOR_EACH_PEER (node, peer) {
        linking_forget(peer);
        sending_abandon(node, peer);
        free(peer->problem);
        free(peer);
    }
    free((void *)node->peers);
    names_free(&node->peer_ids);
}
