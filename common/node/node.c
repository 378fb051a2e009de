#include "common/node/node.h"

#include <assert.h>

/* When a peer comes or goes, those who wait for peers look again after this many seconds. One look
 * then serves for several peers. */
#define PEER_BURST_TIME 0.005
/* With `refine_every`, the first refinement after a start, or after a change of it or of the terms,
 * comes this soon. */
#define FIRST_REFINEMENT_DELAY 5.0

static void wake_waiters(struct node *node)
{
    double soon = core_now(&node->core) + PEER_BURST_TIME;
    jobs_wake(&node->jobs, soon);
    timer_set(&node->queries.timer, soon);
}

static void on_peer_up(void *context, struct peer *peer)
{
    struct node *node = context;
    sender_reset_blocked(&node->gossiping.sender, peer);
    linking_peer_up(&node->linking, peer);
    planner_peer_up(&node->gossiping.planner, peer);
    wake_waiters(node);
}

static void on_peer_down(void *context, struct peer *peer, bool was_up)
{
    struct node *node = context;
    wake_waiters(node);
    live_peer_down(&node->live, peer, was_up);
    /* The planner may have been waiting for its answer. */
    timer_set(&node->builds.timer, core_now(&node->core) + PEER_BURST_TIME);
    if (was_up) {
        relay_chooser_forget(&node->relay_chooser, peer);
        spreading_forget(&node->spreading, peer);
        forwarding_peer_down(&node->forwarding, peer);
        agreement_forget(&node->agreement, peer);
        sender_reset_blocked(&node->gossiping.sender, peer);
        jobs_peer_down(&node->jobs, peer);
        queries_peer_down(&node->queries, peer);
    }
}

static void on_peer_removed(void *context, struct peer *peer)
{
    struct node *node = context;
    linking_forget(&node->linking, peer);
    gossiping_peer_removed(&node->gossiping, peer);
    live_peer_removed(&node->live, peer);
}

static void take_ping(struct node *node, struct peer *peer, const struct blob *message)
{
    struct ping ping = {0};
    struct codec codec = codec_reading_blob(message);
    code_ping(&codec, &ping);
    relay_chooser_take_ping(&node->relay_chooser, peer, &ping);
    spreading_take_ping(&node->spreading, peer, &ping);
    sender_take_ping(&node->gossiping.sender, peer, &ping);
    agreement_take_ping(&node->agreement, peer, &ping);
    live_take_ping(&node->live, peer, &ping);
}

/* A message of an unknown type is from a later release, and is ignored. */
static void on_message(void *context, struct peer *peer, uint8_t type, struct blob *message)
{
    struct node *node = context;
    if (type == MESSAGE_LINKS || type == MESSAGE_ANSWER)
        linking_message(&node->linking, peer, type, message);
    else if (type == MESSAGE_PING)
        take_ping(node, peer, message);
    else if (type == MESSAGE_TERMS)
        agreement_message(&node->agreement, peer, message);
    else if (type == MESSAGE_TO_RELAY)
        forwarding_message(&node->forwarding, peer, message);
    else if (type == MESSAGE_HAVE || type == MESSAGE_EDITIONS)
        spreading_message(&node->spreading, peer, type, message);
    else if (type == MESSAGE_DATAGRAM)
        gossiping_message(&node->gossiping, peer, message);
    else if (type == MESSAGE_GROUPS)
        planner_message(&node->gossiping.planner, peer, message);
    else if (type == MESSAGE_QUERY || type == MESSAGE_REPLY)
        queries_message(&node->queries, peer, type, message);
    else if (jobs_handles(type))
        jobs_message(&node->jobs, peer, type, message);
    else if (live_handles(type))
        live_message(&node->live, peer, type, message);
}

static void on_ping_due(void *context, struct peer *peer)
{
    struct node *node = context;
    struct ping ping = {.extended = true,
                        .terms = core_roster(&node->core)->terms_digest,
                        .live = node->core.data->settings.live,
                        .relays = node->core.data->settings.relay_sessions > 0,
                        .editions = spreading_digest(&node->spreading)};
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    gossiping_fill_ping(&node->gossiping, peer, &ping);
    code_ping(&codec, &ping);
    peers_send_once(&node->peers, peer, MESSAGE_PING, blob_of(&out));
}

static bool on_choose_relays(void *context, const struct peer *peer, struct relay_choice *relays)
{
    struct node *node = context;
    return relays_choose(&node->relay_chooser, peer, relays);
}

static void on_roster_updated(struct updates *updates, struct member_data *data)
{
    struct node *node = CONTAINER_OF(updates, struct node, updates);
    node_reload(node, data);
    node->core.io.roster_changed(node->core.io.context, data);
}

static void on_view(struct linking *linking)
{
    struct node *node = CONTAINER_OF(linking, struct node, linking);
    planner_new_view(&node->gossiping.planner);
    timer_set(&node->jobs.follower.timer, core_now(&node->core));
    live_refresh(&node->live);
}

static void on_job_published(struct jobs *jobs)
{
    live_refresh(&CONTAINER_OF(jobs, struct node, jobs)->live);
}

static void schedule_first_refinement(struct node *node)
{
    requests_schedule(&node->jobs.requests,
                      MIN(node->core.data->settings.refine_every, FIRST_REFINEMENT_DELAY));
}

struct node *node_new(const struct node_io *io, struct member_data *data, struct result *stored,
                      const struct live_state *live_state)
{
    struct node *node = NEW(struct node, 1);
    core_init(&node->core, io, data, stored);
    peers_init(&node->peers, &node->core,
               &(struct peer_events){node, on_peer_up, on_peer_down, on_peer_removed, on_message,
                                     on_ping_due, on_choose_relays});
    pacer_init(&node->builds, &node->core, 0);
    relay_chooser_init(&node->relay_chooser, &node->peers);
    forwarding_init(&node->forwarding, &node->peers);
    updates_init(&node->updates, &node->core, on_roster_updated);
    spreading_init(&node->spreading, &node->peers, &node->updates);
    agreement_init(&node->agreement, &node->peers);
    linking_init(&node->linking, &node->peers, &node->builds, on_view);
    gossiping_init(&node->gossiping, &node->linking);
    jobs_init(&node->jobs, &node->linking, &node->agreement, &node->gossiping, on_job_published);
    queries_init(&node->queries, &node->peers, &node->gossiping);
    live_init(&node->live, &node->linking, &node->agreement);

    peers_start(&node->peers);
    live_start(&node->live, live_state);
    linking_refresh(&node->linking);
    schedule_first_refinement(node);
    return node;
}

/* Nothing that was agreed under the federation's old name, damping or dangling policy holds. */
static void start_afresh(struct node *node)
{
    const char *reason = "the federation's settings changed";
    jobs_interrupt(&node->jobs, reason);
    gossiping_refuse_earlier(&node->gossiping);
    FOR_EACH_PEER (&node->peers, peer) {
        peers_drop(&node->peers, peer, reason);
        linking_forget(&node->linking, peer);
        planner_forget(&node->gossiping.planner, peer);
    }
}

void node_reload(struct node *node, struct member_data *data)
{
    struct member_data *old = node->core.data;
    const struct roster *before = member_data_roster(old), *after = member_data_roster(data);
    assert(identity_member(&data->identity)->id == node->peers.self->id);
    spreading_announce(&node->spreading, &data->store);
    node->core.data = member_data_hold(data);
    updates_take_data(&node->updates);
    peers_take_roster(&node->peers, before);
    bool afresh = before->id != after->id || before->settings_digest != after->settings_digest;
    if (afresh)
        start_afresh(node);
    live_reload(&node->live, old->settings.live, afresh);
    bool new_terms = before->terms_digest != after->terms_digest;
    if (new_terms)
        agreement_announce(&node->agreement);
    if (new_terms || old->settings.refine_every != data->settings.refine_every)
        schedule_first_refinement(node);
    jobs_wake(&node->jobs, core_now(&node->core)); /* `job_timeout_limit` may be lower */
    forwarding_reload(&node->forwarding, &old->settings);
    linking_refresh(&node->linking);
    member_data_release(old);
}

void node_stop(struct node *node)
{
    jobs_stop(&node->jobs);
    queries_stop(&node->queries);
    node->core.stopped = true;
}

void node_free(struct node *node)
{
    if (!node->core.stopped)
        node_stop(node);
    live_free(&node->live);
    jobs_free(&node->jobs);
    gossiping_free(&node->gossiping);
    linking_free(&node->linking);
    agreement_free(&node->agreement);
    updates_free(&node->updates);
    forwarding_free(&node->forwarding);
    peers_free(&node->peers);
    core_free(&node->core);
    free(node);
}

double node_deadline(const struct node *node)
{
    const struct timer timers[] = {
        node->peers.own_timer,
        node->peers.timer,
        node->forwarding.timer,
        node->updates.pacer.timer,
        node->builds.timer,
        node->gossiping.ticker.timer,
        node->gossiping.sender.timer,
        node->jobs.follower.timer,
        node->jobs.requests.leader.timer,
        node->queries.timer,
        {live_deadline(&node->live)},
    };
    double deadline = INFINITY;
    for (size_t i = 0; i < COUNT_OF(timers) && !node->core.stopped; i++)
        deadline = MIN(deadline, timers[i].due);
    return deadline;
}

/* Whether the timer is due. If so, it is cleared. */
static bool fires(const struct node *node, struct timer *timer, double now)
{
    if (node->core.stopped || timer->due > now)
        return false;
    timer_clear(timer);
    return true;
}

void node_poll(struct node *node)
{
    double now = core_now(&node->core);
    if (fires(node, &node->peers.own_timer, now))
        peers_deliver_own(&node->peers);
    if (fires(node, &node->peers.timer, now)) {
        relays_keep_own(&node->relay_chooser);
        peers_poll(&node->peers);
    }
    if (fires(node, &node->forwarding.timer, now))
        forwarding_poll(&node->forwarding);
    if (fires(node, &node->updates.pacer.timer, now))
        updates_poll(&node->updates);
    if (fires(node, &node->builds.timer, now)) {
        planner_poll(&node->gossiping.planner);
        linking_poll(&node->linking);
    }
    if (fires(node, &node->gossiping.ticker.timer, now))
        gossiping_tick(&node->gossiping);
    if (fires(node, &node->gossiping.sender.timer, now))
        sender_poll(&node->gossiping.sender);
    if (fires(node, &node->jobs.follower.timer, now))
        follower_poll(&node->jobs.follower);
    if (fires(node, &node->jobs.requests.leader.timer, now))
        requests_poll(&node->jobs.requests);
    if (fires(node, &node->queries.timer, now))
        queries_poll(&node->queries);
    if (fires(node, &(struct timer){live_deadline(&node->live)}, now))
        live_poll(&node->live);
}

void node_datagram(struct node *node, const uint8_t *bytes, size_t size, struct buffer *reply)
{
    buffer_truncate(reply, 0);
    if (!node->core.stopped)
        gossiping_datagram(&node->gossiping, bytes, size, reply);
}

void node_peer_up(struct node *node, uint64_t member, struct session_way way)
{
    peers_up(&node->peers, member, way);
}

void node_peer_down(struct node *node, uint64_t member, const char *reason)
{
    peers_down(&node->peers, member, reason);
}

void node_peer_heard(struct node *node, uint64_t member)
{
    peers_heard(&node->peers, member);
}

void node_message(struct node *node, uint64_t member, uint8_t type, struct blob *message)
{
    peers_message(&node->peers, member, type, message);
}

void node_visit(struct node *node, const struct visitor *visitor)
{
    if (!node->core.stopped)
        spreading_visit(&node->spreading, visitor);
}

void node_visitor_message(struct node *node, const struct visitor *visitor, uint8_t type,
                          const struct blob *message)
{
    if (node->core.stopped)
        return;
    if (type == MESSAGE_JOIN)
        invitations_take_join(&node->updates, visitor, message);
    else
        spreading_visitor_message(&node->spreading, visitor, type, message);
}

bool node_invite(struct node *node, const cJSON *entry, double seconds, struct buffer *token,
                 int64_t *expires, struct error *error)
{
    return invitations_make(&node->updates, entry, seconds, token, expires, error);
}

uint64_t node_roster_generation(const struct node *node)
{
    return node->updates.generation;
}

bool node_lead(struct node *node, const struct job_request *request, struct job_listener *listener,
               struct error *error)
{
    return requests_add(&node->jobs.requests, request, listener, error);
}

bool node_query(struct node *node, const struct query_request *request,
                struct query_listener *listener, struct error *error)
{
    return queries_ask(&node->queries, request, listener, error);
}

const char *node_cancel(struct node *node, enum job_kind *kind)
{
    const struct peer *leader = jobs_cancel(&node->jobs, kind);
    return leader ? peers_name(&node->peers, leader) : NULL;
}

const struct member_data *node_member_data(const struct node *node)
{
    return node->core.data;
}

struct result *node_result(const struct node *node)
{
    return node->core.result;
}

struct view *node_view(const struct node *node)
{
    return node->linking.view;
}

struct snapshot node_snapshot(const struct node *node)
{
    return ticker_snapshot(&node->gossiping.ticker);
}

const struct counters *node_counters(const struct node *node)
{
    return &node->gossiping.counters;
}

bool node_linked(const struct node *node, struct buffer *waiting)
{
    const struct planner *planner = &node->gossiping.planner;
    bool linked = linking_is_current(&node->linking) && planner_is_current(planner);
    FOR_EACH_PEER (&node->peers, peer) {
        if (!linking_waits_for(&node->linking, peer) && !planner_waits_for(planner, peer))
            continue;
        linked = false;
        if (waiting)
            name_list_add(waiting, peers_name(&node->peers, peer));
    }
    return linked;
}

bool node_settled(const struct node *node, struct error *waiting)
{
    return live_is_settled(&node->live, waiting);
}
