#include "common/node/live/solving.h"

#include <math.h>
#include <string.h>

#include "common/wire/message.h"

enum {
    UNREAD_LIMIT = 2,  /* flows from one neighbour for each turn of ours */
    QUIET_PERIODS = 3, /* without a change, before a member reports */
};

/* In seconds. */
/* The least time between turns, so that one serves for all neighbours' flows. It doubles when a
 * neighbour can't keep up, and then shrinks again with each turn. Otherwise the quick members would
 * take up the slow one's time with flows that it never uses. */
#define SHORTEST_PERIOD 0.1
#define LONGEST_PERIOD 0.5
#define PERIOD_RECOVERY 0.95
#define REPORT_PERIOD 5.0 /* at most, while changes go on */
#define LINKING_WAIT 1.0
/* An honest member's flow is ahead of its summary only until the next tally. */
#define EXCESS_TIME 15.0
/* A limit moves only by more than this share, since each move changes what is due again. */
#define LIMIT_STEP 0.01

/* The pacer's budget, and its charges. Changes that never end slow to two turns a second, and to a
 * tenth of a core. */
#define BUDGET 600.0
#define TURN_CHARGE 0.5
#define SUMMARY_CHARGE 2.0
#define WORK_CHARGE 10 /* times the turn's own duration */

struct turn_work {
    struct work work;
    struct solving *solving;
    struct turn turn;
    uint32_t *restarts; /* by neighbour, as at the start */
};

void solving_init(struct solving *solving, struct summaries *summaries,
                  const struct linking *linking)
{
    *solving =
        (struct solving){.attendance = summaries->attendance,
                         .summaries = summaries,
                         .linking = linking,
                         .record_key = peers_reserve(linking->peers, sizeof(struct flow_record)),
                         .unreported_since = INFINITY,
                         .wait_until = INFINITY,
                         .period = SHORTEST_PERIOD,
                         .started_at = -INFINITY,
                         .limits_due = INFINITY};
    pacer_init(&solving->pacer, linking->core, BUDGET);
}

static void drop_solutions(struct solving *solving, size_t first)
{
    for (size_t i = first; i < SOLUTION_LIMIT; i++) {
        solution_release(solving->solutions[i]);
        solving->solutions[i] = NULL;
    }
}

void solving_reset(struct solving *solving)
{
    drop_solutions(solving, 0);
    summaries_set_own(solving->summaries, NULL);
    solving->view = NULL;
    solving->discard = solving->pacer.running;
    if (!solving->pacer.running)
        workspace_free(&solving->workspace);
}

void solving_refresh(struct solving *solving)
{
    solving->moved = true;
    attendance_wake(solving->attendance);
}

void solving_take_flow(struct solving *solving, struct peer *peer, struct blob *message)
{
    struct flow_record *record = flow_record_of(solving, peer);
    record->unread++;
    if (blob_assign(&record->flows.heard, message) && peer->neighbour && !record->set_aside)
        solving_refresh(solving);
}

void solving_slow_down(struct solving *solving, const struct peer *peer)
{
    if (peer->neighbour && !flow_record_of(solving, peer)->set_aside)
        solving->period = MIN(2 * solving->period, LONGEST_PERIOD);
}

void solving_restart(struct solving *solving, struct peer *peer)
{
    struct flow_record *record = flow_record_of(solving, peer);
    const struct result *served = solving->attendance->core->result;
    record->told = record->warned = false;
    record->restarts++;
    if (peer->neighbour)
        solving_refresh(solving);
    if (peer->state == PEER_UP && served && !served->header.live &&
        !lineup_has(&served->terms.lineup, peer->id)) {
        solving->overtaken_job = served->header.job;
        solving_refresh(solving);
    }
}

void solving_forget(struct solving *solving, struct peer *peer)
{
    struct flow_record *record = flow_record_of(solving, peer);
    flow_messages_release(&record->flows);
    *record = (struct flow_record){.restarts = record->restarts + 1};
}

void solving_set_aside(struct solving *solving, struct peer *peer, bool set_aside)
{
    flow_record_of(solving, peer)->set_aside = set_aside;
    if (peer->neighbour)
        solving_refresh(solving);
}

static double limit_of(const struct flow_record *record, double now)
{
    return record->in_excess && now >= record->limit_at ? record->limit : INFINITY;
}

void solving_take_excesses(struct solving *solving, const struct tally *tally)
{
    const struct peers *peers = solving->attendance->peers;
    double now = core_now(peers->core);
    struct names senders = {0};
    for (uint32_t i = 0; i < tally->excess_count; i++)
        names_add(&senders, (const char *)&tally->excesses[i].sender, sizeof(uint64_t));
    FOR_EACH_PEER (peers, peer) {
        struct flow_record *record = flow_record_of(solving, peer);
        uint32_t listed = names_find(&senders, (const char *)&peer->id, sizeof peer->id);
        double before = limit_of(record, now);
        if (listed != NONE && !record->in_excess) {
            record->limit_at = now + EXCESS_TIME;
            solving->limits_due = MIN(solving->limits_due, record->limit_at);
        }
        double due = listed != NONE ? tally->excesses[listed].due : INFINITY;
        if (!record->in_excess || fabs(due - record->limit) > LIMIT_STEP * record->limit)
            record->limit = due;
        record->in_excess = listed != NONE;
        if (limit_of(record, now) != before)
            solving_refresh(solving);
    }
    names_free(&senders);
}

static void apply_limits(struct solving *solving, double now)
{
    solving->limits_due = INFINITY;
    FOR_EACH_PEER (solving->attendance->peers, peer) {
        const struct flow_record *record = flow_record_of(solving, peer);
        if (record->in_excess && record->limit_at > now)
            solving->limits_due = MIN(solving->limits_due, record->limit_at);
        solving->moved |= record->in_excess;
    }
}

static void run_turn(struct work *work, const struct parallel *parallel)
{
    turn_run(&CONTAINER_OF(work, struct turn_work, work)->turn, parallel);
}

/* Takes over what the turn has made of the flows between us and a neighbour. If its view
 * was from before a reload, it may have checked and signed by keys that have been replaced. */
static void finish_neighbour(struct solving *solving, struct peer *peer,
                             const struct turn_neighbour *with, uint32_t restarts, bool current)
{
    struct peers *peers = solving->attendance->peers;
    struct flow_record *record = flow_record_of(solving, peer);
    struct flow_messages *flows = &record->flows;
    solving->changes += blob_assign(&flows->held, with->flows.held);
    solving->changes += blob_assign(&flows->held_pages, with->flows.held_pages);
    solving->changes += blob_assign(&flows->sent, with->flows.sent);
    flows->own_series = with->flows.own_series;
    if (with->refused && current && flows->heard == with->flows.heard) {
        if (!record->warned)
            core_log(peers->core,
                     "member \"%s\" sent a flow that is malformed, or not signed by it",
                     peers_name(peers, peer));
        record->warned = true;
        blob_assign(&flows->heard, NULL);
    }
    /* In a new session the next turn sends it. */
    if (with->send && record->restarts == restarts) {
        record->told = current;
        solving->sent++;
        peers_send(peers, peer, MESSAGE_FLOW, flows->sent);
    }
}

static void add_solution(struct solving *solving, struct solution *solution)
{
    drop_solutions(solving, SOLUTION_LIMIT - 1);
    memmove((void *)(solving->solutions + 1), (void *)solving->solutions,
            (SOLUTION_LIMIT - 1) * sizeof(struct solution *));
    solving->solutions[0] = solution;
    summaries_set_own(solving->summaries, solution->summary);
}

static void finish_turn(struct work *work)
{
    struct turn_work *running = CONTAINER_OF(work, struct turn_work, work);
    struct solving *solving = running->solving;
    struct turn *turn = &running->turn;
    double duration = pacer_end(&solving->pacer);
    pacer_charge(&solving->pacer,
                 MAX(TURN_CHARGE, WORK_CHARGE * duration) + (turn->solution ? SUMMARY_CHARGE : 0));
    solving->ended_at = core_now(solving->attendance->core);
    for (uint32_t n = 0; n < turn->view->neighbour_count; n++) {
        struct peer *peer = peers_find(solving->attendance->peers, turn->view->neighbours[n].id);
        if (!solving->discard && peer && peer->member != NONE)
            finish_neighbour(solving, peer, &turn->neighbours[n], running->restarts[n],
                             turn->view->data == solving->attendance->core->data);
        flow_messages_release(&turn->neighbours[n].flows);
    }
    if (solving->discard) {
        solution_release(turn->solution);
        workspace_free(&solving->workspace);
    } else if (turn->solution) {
        solving->serial = turn->serial;
        solving->changes++;
        add_solution(solving, turn->solution);
    }
    solving->discard = false;
    view_release(turn->view);
    lineup_free(&turn->lineup);
    result_release(turn->served);
    free(turn->neighbours);
    free(running->restarts);
    free(running);
}

/* Drops the flows between us and former neighbours, except one that may be for a view to come. */
static void drop_former_neighbours(struct solving *solving)
{
    FOR_EACH_PEER (solving->attendance->peers, peer) {
        struct flow_messages *flows = &flow_record_of(solving, peer)->flows;
        if (peer->neighbour)
            continue;
        struct blob *heard = blob_hold(flows->heard);
        flow_messages_release(flows);
        flows->heard = heard;
    }
}

/* The serial only says which of two summaries is the later. The wall clock carries that over a loss
 * of the stored state, and nothing is proven from it. */
static uint64_t next_serial(const struct solving *solving)
{
    int64_t time = core_wall_time(solving->attendance->core);
    return MAX(solving->serial + 1, time > 0 ? (uint64_t)time << 16 : 0);
}

static void start_turn(struct solving *solving, bool report, double now)
{
    struct core *core = solving->attendance->core;
    struct view *view = solving->linking->view;
    const struct result *served = core->result;
    struct turn_work *running = NEW(struct turn_work, 1);
    *running =
        (struct turn_work){.work = {run_turn, finish_turn},
                           .solving = solving,
                           .turn = {.workspace = &solving->workspace,
                                    .view = view_hold(view),
                                    .neighbours = NEW(struct turn_neighbour, view->neighbour_count),
                                    .served = result_hold(core->result),
                                    .outdated = !result_is_for(served, view->data) ||
                                                served->header.job == solving->overtaken_job,
                                    .seed = core_random(core),
                                    .serial = report ? next_serial(solving) : 0},
                           .restarts = NEW(uint32_t, view->neighbour_count)};
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct peer *peer = peers_find(solving->attendance->peers, view->neighbours[n].id);
        struct flow_record *record = peer ? flow_record_of(solving, peer) : NULL;
        if (!record)
            continue;
        if (record->unread > UNREAD_LIMIT)
            peers_send_once(solving->attendance->peers, peer, MESSAGE_SLOWER,
                            blob_of(&(struct buffer){0}));
        record->unread = 0;
        running->restarts[n] = record->restarts;
        running->turn.neighbours[n] = (struct turn_neighbour){
            flow_messages_hold(record->flows), attendance_in_touch(solving->attendance, peer),
            record->told, .limit = limit_of(record, now)};
        if (record->set_aside)
            lineup_list(&running->turn.lineup, peer->id);
    }
    if (solving->view != view)
        drop_former_neighbours(solving);
    solving->view = view;
    solving->period =
        solving->moved ? MAX(PERIOD_RECOVERY * solving->period, SHORTEST_PERIOD) : SHORTEST_PERIOD;
    solving->moved = false;
    solving->wait_until = INFINITY;
    solving->unreported_since = report ? INFINITY : MIN(solving->unreported_since, now);
    solving->started_at = now;
    solving->turns++;
    pacer_start(&solving->pacer, &running->work);
}

/* Whether a turn would soon be undone, by a new view or by a neighbour that is being called. */
static bool links_are_changing(const struct solving *solving)
{
    const struct linking *linking = solving->linking;
    const struct view *view = linking->view;
    if (!linking_is_current(linking))
        return true;
    for (uint32_t n = 0; view != solving->view && n < view->neighbour_count; n++) {
        const struct peer *peer = peers_find(linking->peers, view->neighbours[n].id);
        if (peer && (peer->state == PEER_UP ? view->neighbours[n].awaited ||
                                                  !attendee_of(solving->attendance, peer)->pinged
                                            : peer_is_untried(peer)))
            return true;
    }
    return false;
}

/* When the next turn is due, or INFINITY. */
static double next_turn(struct solving *solving, double now)
{
    if (!solving->moved)
        return solving->unreported_since == INFINITY
                   ? INFINITY
                   : solving->ended_at + QUIET_PERIODS * solving->period;
    solving->wait_until = MIN(solving->wait_until, now + LINKING_WAIT);
    if (now < solving->wait_until && links_are_changing(solving))
        return solving->wait_until;
    return solving->started_at + solving->period;
}

void solving_poll(struct solving *solving)
{
    struct timer *timer = &solving->attendance->timer;
    double now = core_now(solving->attendance->core);
    if (now >= solving->limits_due)
        apply_limits(solving, now);
    timer_set(timer, solving->limits_due);
    if (!solving->linking->view || solving->pacer.running)
        return;
    double due = next_turn(solving, now);
    if (now < due)
        timer_set(timer, due);
    else if (pacer_is_ready(&solving->pacer))
        start_turn(solving, !solving->moved || now >= solving->unreported_since + REPORT_PERIOD,
                   now);
}

struct solution *solving_tallied(struct solving *solving, uint64_t digest)
{
    for (size_t i = 0; i < SOLUTION_LIMIT && solving->solutions[i]; i++) {
        if (solving->solutions[i]->digest == digest) {
            drop_solutions(solving, i + 1);
            return solving->solutions[i];
        }
    }
    return NULL;
}

bool solving_is_at_rest(const struct solving *solving)
{
    return solving->solutions[0] && !solving->moved && !solving->pacer.running &&
           solving->unreported_since == INFINITY && linking_is_current(solving->linking);
}
