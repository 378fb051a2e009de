#include "common/node/gossip/planner.h"

#include "common/wire/message.h"

#define ANSWER_WAIT 10.0 /* seconds */

/* The GROUPS that have passed between us and one peer; either may be NULL. */
struct record {
    struct blob *heard; /* its latest; kept while it is away */
    struct blob *told;  /* ours, in this session */
};

struct build {
    struct work work;
    struct planner *planner;
    struct view *view;
    struct blob **groups; /* by the view's neighbours */
    struct snapshot snapshot;
    struct result *ranks;

    struct plan *plan;
    struct estimate estimate;
};

static struct record *record_of(const struct planner *planner, const struct peer *peer)
{
    return peer_record(peer, planner->record_key);
}

void planner_init(struct planner *planner, const struct linking *linking, struct ticker *ticker)
{
    *planner = (struct planner){.core = linking->core,
                                .linking = linking,
                                .ticker = ticker,
                                .record_key = peers_reserve(linking->peers, sizeof(struct record))};
}

void planner_new_view(struct planner *planner)
{
    if (!planner->stale)
        planner->wait_until = core_now(planner->core) + ANSWER_WAIT;
    planner->stale = true;
}

void planner_message(struct planner *planner, struct peer *peer, struct blob *message)
{
    planner->stale |= blob_assign(&record_of(planner, peer)->heard, message);
    timer_set(&planner->linking->pacer->timer, core_now(planner->core) + STATEMENT_BURST_TIME);
}

static void tell_groups(struct planner *planner, struct peer *peer)
{
    const struct plan *plan = planner->ticker->plan;
    if (peer->state != PEER_UP || !plan)
        return;
    const struct neighbour *neighbour = view_neighbour(plan->view, peer->id);
    struct blob *groups =
        neighbour ? plan_state_groups(plan, neighbour, planner->ticker->grouping) : NULL;
    linking_tell(planner->linking, peer, MESSAGE_GROUPS, &record_of(planner, peer)->told, groups);
    blob_release(groups);
}

void planner_peer_up(struct planner *planner, struct peer *peer)
{
    blob_assign(&record_of(planner, peer)->told, NULL);
    tell_groups(planner, peer);
}

void planner_forget(struct planner *planner, struct peer *peer)
{
    blob_assign(&record_of(planner, peer)->told, NULL);
    blob_assign(&record_of(planner, peer)->heard, NULL);
}

static void run_build(struct work *work, const struct parallel *parallel)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    (void)parallel;
    build->plan = plan_build(build->view, build->groups);
    plan_start_estimate(build->plan, &build->estimate, build->snapshot.view ? NULL : build->ranks,
                        &build->snapshot);
}

static void finish_build(struct work *work)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    struct planner *planner = build->planner;
    planner->building = false;
    pacer_end(planner->linking->pacer);
    ticker_adopt(planner->ticker, build->plan, &build->estimate);
    FOR_EACH_PEER (planner->linking->peers, peer)
        tell_groups(planner, peer);

    for (uint32_t n = 0; n < build->view->neighbour_count; n++)
        blob_release(build->groups[n]);
    free((void *)build->groups);
    snapshot_free(&build->snapshot);
    result_release(build->ranks);
    view_release(build->view);
    free(build);
}

static void start_build(struct planner *planner)
{
    struct view *view = planner->linking->view;
    struct build *build = NEW(struct build, 1);
    *build = (struct build){.work = {run_build, finish_build},
                            .planner = planner,
                            .view = view_hold(view),
                            .groups = NEW(struct blob *, view->neighbour_count),
                            .snapshot = ticker_state(planner->ticker),
                            .ranks = result_hold(planner->core->result)};
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct peer *peer = peers_find(planner->linking->peers, view->neighbours[n].id);
        build->groups[n] = peer ? blob_hold(record_of(planner, peer)->heard) : NULL;
    }
    planner->stale = false;
    planner->building = true;
    pacer_start(planner->linking->pacer, &build->work);
}

void planner_poll(struct planner *planner)
{
    const struct linking *linking = planner->linking;
    if (!planner->stale || !linking->view || !pacer_is_ready(linking->pacer))
        return;
    bool current = linking_is_current(linking);
    if (core_now(planner->core) >= planner->wait_until ||
        (current && !linking_expects_answers(linking)))
        start_build(planner);
    else if (current)
        timer_set(&linking->pacer->timer, planner->wait_until);
}

static bool has_latest_view(const struct planner *planner)
{
    return planner->ticker->plan && planner->ticker->plan->view == planner->linking->view;
}

bool planner_is_current(const struct planner *planner)
{
    return has_latest_view(planner) && !planner->stale && !planner->building;
}

bool planner_waits_for(const struct planner *planner, const struct peer *peer)
{
    const struct plan *plan = planner->ticker->plan;
    const struct neighbour *neighbour =
        has_latest_view(planner) ? view_neighbour(plan->view, peer->id) : NULL;
    return neighbour && !plan->peer_rows[neighbour - plan->view->neighbours].known;
}
