/* Keeps the view and the gossip plan in step with what the neighbours state, and tells them what
 * has changed in turn. */
#include "common/node/internal.h"

#include "common/wire/channel.h"
#include "common/wire/statement.h"

/* In seconds. */
#define GATHERING_TIME 0.01 /* statements come in bursts, and one build serves for all */
#define PATIENCE 10.0

struct build {
    struct work work;
    double started_at;
    struct result *ranks;

    struct member_data *data;
    struct peer_statements *received;
    size_t received_count;

    struct view *view;
    struct blob **groups;
    struct snapshot snapshot;
    struct plan *plan;
    struct estimate estimate;
};

static struct blob *no_links(void)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_links_statement(&codec, &(struct links_statement){0});
    return blob_of(&out);
}

static void tell(struct node *node, struct peer *peer, uint8_t type, struct blob **told,
                 struct blob *statement)
{
    if (!blob_assign(told, statement) || !statement)
        return;
    if (statement->size <= MESSAGE_LIMIT)
        node_send(node, peer, type, statement);
    else
        node_log(node,
                 "cannot link with member \"%s\": the links between us need a message of "
                 "more than %d bytes",
                 peer_name(node, peer), MESSAGE_LIMIT);
}

/* Sends what this session hasn't carried yet. */
static void bring_up_to_date(struct node *node, struct peer *peer)
{
    const struct view *view = node->linking.view;
    const struct plan *plan = node->gossiping.plan;
    if (peer->state != PEER_UP || peer == node->self || !view)
        return;
    const struct neighbour *neighbour = view_neighbour(view, peer->id);
    struct statements said = neighbour ? neighbour->said : (struct statements){0};
    /* Saying that there are none clears what it may remember from before. */
    if (!said.links && (peer->told.links || !peer->told_links))
        node_send_once(node, peer, MESSAGE_LINKS, no_links());
    peer->told_links = true;
    tell(node, peer, MESSAGE_LINKS, &peer->told.links, said.links);
    tell(node, peer, MESSAGE_ANSWER, &peer->told.answer, said.answer);

    neighbour = plan ? view_neighbour(plan->view, peer->id) : NULL;
    struct blob *groups =
        neighbour ? plan_state_groups(plan, neighbour, node->gossiping.grouping) : NULL;
    tell(node, peer, MESSAGE_GROUPS, &peer->told_groups, groups);
    blob_release(groups);
}

static void forget_told(struct peer *peer)
{
    statements_release(&peer->told);
    blob_assign(&peer->told_groups, NULL);
    peer->told_links = false;
}

void linking_peer_up(struct node *node, struct peer *peer)
{
    forget_told(peer);
    bring_up_to_date(node, peer);
}

void linking_forget(struct peer *peer)
{
    forget_told(peer);
    statements_release(&peer->heard);
    blob_assign(&peer->heard_groups, NULL);
    peer->introduced = false;
}

void linking_refresh(struct node *node)
{
    node->linking.view_stale = true;
    node_due(node, PART_LINKING, node_now(node) + GATHERING_TIME);
}

bool linking_is_current(const struct node *node)
{
    return node->linking.view && !node->linking.view_stale && !node->linking.viewing;
}

void linking_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message)
{
    if (type == MESSAGE_GROUPS) {
        node->linking.plan_stale |= blob_assign(&peer->heard_groups, message);
        node_due(node, PART_LINKING, node_now(node) + GATHERING_TIME);
        return;
    }
    if (type == MESSAGE_LINKS) {
        uint32_t targets;
        struct codec codec = codec_reading_blob(message);
        code_u32(&codec, &targets);
        message = targets ? message : NULL;
        peer->introduced = true;
    }
    if (blob_assign(type == MESSAGE_LINKS ? &peer->heard.links : &peer->heard.answer, message)) {
        peer->changes++;
        linking_refresh(node);
    }
}

static void end_build(struct node *node, struct build *build)
{
    double now = node_now(node);
    /* However often a neighbour changes its mind, building takes at most half of a core. */
    node->linking.not_before = now + (now - build->started_at);
    node->linking.viewing = node->linking.planning = false;
    FOR_EACH_PEER (node, peer)
        bring_up_to_date(node, peer);
    node_due(node, PART_LINKING, now);
    node_due(node, PART_FOLLOWER, now);
    result_release(build->ranks);
    free(build);
}

static void build_view(struct work *work, const struct parallel *parallel)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    (void)parallel;
    build->view = view_build(build->data, build->received, build->received_count, build->ranks);
}

static void adopt_view(struct node *node, struct work *work)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    struct linking *linking = &node->linking;
    view_release(linking->view);
    linking->view = build->view;
    if (!linking->plan_stale)
        linking->patience = node_now(node) + PATIENCE;
    linking->plan_stale = true;
    for (uint32_t n = 0; n < build->view->neighbour_count; n++) {
        const struct neighbour *neighbour = &build->view->neighbours[n];
        peers_get(node, neighbour->id);
        if (neighbour->fault)
            node_log(node, "cannot link with member \"%s\": %s",
                     view_member(build->view, neighbour)->name, neighbour->fault);
    }
    node_due(node, PART_PEERS, node_now(node));
    member_data_release(build->data);
    end_build(node, build);
}

static void build_plan(struct work *work, const struct parallel *parallel)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    (void)parallel;
    build->plan = plan_build(build->view, build->groups);
    plan_start_estimate(build->plan, &build->estimate, build->snapshot.view ? NULL : build->ranks,
                        &build->snapshot);
}

static void adopt_plan(struct node *node, struct work *work)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    gossiping_adopt(node, build->plan, &build->estimate);
    for (uint32_t n = 0; n < build->view->neighbour_count; n++)
        blob_release(build->groups[n]);
    free((void *)build->groups);
    snapshot_free(&build->snapshot);
    view_release(build->view);
    end_build(node, build);
}

static struct build *new_build(struct node *node, struct work work)
{
    struct build *build = NEW(struct build, 1);
    build->work = work;
    build->started_at = node_now(node);
    build->ranks = result_hold(node->result);
    return build;
}

static void start_view(struct node *node)
{
    struct build *build = new_build(node, (struct work){build_view, adopt_view});
    build->data = member_data_hold(node->data);
    build->received = NEW(struct peer_statements, node->peer_ids.count);
    FOR_EACH_PEER (node, peer)
        if (peer->heard.links || peer->heard.answer)
            build->received[build->received_count++] =
                (struct peer_statements){peer->id, statements_hold(peer->heard), false};
    node->linking.view_stale = false;
    node->linking.viewing = true;
    node_run(node, &build->work);
}

static void start_plan(struct node *node)
{
    struct build *build = new_build(node, (struct work){build_plan, adopt_plan});
    struct view *view = build->view = view_hold(node->linking.view);
    build->snapshot = node_snapshot(node);
    build->groups = NEW(struct blob *, view->neighbour_count);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct peer *peer = peers_find(node, view->neighbours[n].id);
        build->groups[n] = peer ? blob_hold(peer->heard_groups) : NULL;
    }
    node->linking.plan_stale = false;
    node->linking.planning = true;
    node_run(node, &build->work);
}

/* Whether there is hope of hearing from it soon. */
static bool is_expected(const struct peer *peer)
{
    return peer && peer->member != NONE && (peer->state == PEER_UP || peer->failed_at == -INFINITY);
}

static bool answers_are_due(const struct node *node)
{
    const struct view *view = node->linking.view;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        if (view->neighbours[n].awaited && is_expected(peers_find(node, view->neighbours[n].id)))
            return true;
    return false;
}

void linking_poll(struct node *node)
{
    const struct linking *linking = &node->linking;
    double now = node_now(node);
    if (linking->viewing || linking->planning || !(linking->view_stale || linking->plan_stale))
        return;
    /* Past its patience, gossip gets a plan even while a neighbour keeps the view changing. */
    bool overdue = linking->view && linking->plan_stale && now >= linking->patience;
    if (now < linking->not_before)
        node_due(node, PART_LINKING, linking->not_before);
    else if (linking->view_stale && !overdue)
        start_view(node);
    else if (linking->view && (overdue || !answers_are_due(node)))
        start_plan(node);
    else if (linking->view)
        node_due(node, PART_LINKING, linking->patience);
}

bool node_linked(const struct node *node, struct buffer *waiting)
{
    const struct view *view = node->linking.view;
    const struct plan *plan = node->gossiping.plan;
    bool planned = plan && plan->view == view;
    bool linked =
        linking_is_current(node) && planned && !node->linking.plan_stale && !node->linking.planning;
    FOR_EACH_PEER (node, peer) {
        const struct neighbour *neighbour = view ? view_neighbour(view, peer->id) : NULL;
        bool settled = neighbour
                           ? !neighbour->awaited &&
                                 (!planned || plan->peer_rows[neighbour - view->neighbours].known)
                           : peer->introduced || !is_expected(peer) || !peer_is_watched(node, peer);
        linked &= settled;
        if (!settled && waiting)
            name_list_add(waiting, peer_name(node, peer));
    }
    return linked;
}
