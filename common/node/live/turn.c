#include "common/node/live/turn.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "common/base/digest.h"
#include "common/base/sort.h"
#include "common/node/link/guess.h"
#include "common/node/link/view_build.h"
#include "common/rank/audit.h"
#include "common/wire/live/summary.h"
#include "common/wire/message.h"

/* A series ends once its odometer is so many times the flow, since it would lose precision. */
#define ODOMETER_LIMIT 1e6

/* What the steps of a turn pass on to each other. */
struct sums {
    struct turn *turn;
    const struct view *view; /* the workspace's */
    bool new_view;
    double damping;
    struct summary_entry *entries; /* by the turn's neighbours */
    struct sum *arrived;           /* by page: the flows that are held */
    struct sum held;               /* their total */
    double *constant;              /* by page: m·v and the damped inflow, within the limits */
    struct sum *product;           /* by row: A·y */
    struct solution *solution;     /* if a summary is wanted */
};

struct flow_messages flow_messages_hold(struct flow_messages flows)
{
    blob_hold(flows.heard);
    blob_hold(flows.held);
    blob_hold(flows.held_pages);
    blob_hold(flows.sent);
    return flows;
}

void flow_messages_release(struct flow_messages *flows)
{
    blob_release(flows->heard);
    blob_release(flows->held);
    blob_release(flows->held_pages);
    blob_release(flows->sent);
    *flows = (struct flow_messages){0};
}

void solution_release(struct solution *solution)
{
    if (!solution || --solution->references > 0)
        return;
    blob_release(solution->summary);
    view_release(solution->view);
    free(solution->values);
    free(solution->arrivals);
    free(solution);
}

void workspace_free(struct workspace *workspace)
{
    solver_free(workspace->solver);
    view_release(workspace->whole);
    view_release(workspace->view);
    free(workspace->values);
    *workspace = (struct workspace){0};
}

/* Makes the workspace fit the turn's view and lineup. Returns whether it had to change. */
static bool prepare(const struct turn *turn)
{
    struct workspace *workspace = turn->workspace;
    uint64_t lineup = 0, reported = workspace->reported;
    for (uint32_t i = 0; i < turn->lineup.listed.count; i++)
        lineup += lineup_listed(&turn->lineup, i);
    if (workspace->whole == turn->view && workspace->lineup == lineup)
        return false;
    workspace_free(workspace);
    struct view *view = view_for_lineup(turn->view, &turn->lineup, NULL);
    workspace->whole = view_hold(turn->view);
    workspace->view = view;
    workspace->lineup = lineup;
    workspace->values = guess_values(view, turn->served, &(struct snapshot){0});
    workspace->solver = NULL;
    workspace->reported = reported;
    return true;
}

static bool fits(const struct flow *flow, const struct neighbour *neighbour)
{
    return !neighbour->awaited && flow->pair == neighbour->pair &&
           (flow->count == 0 || flow->handles[flow->count - 1] < neighbour->border_size);
}

/* Makes the flow that was heard the one that is held, if it is fit for that. */
static bool accept_heard(const struct view *view, const struct neighbour *neighbour,
                         struct turn_neighbour *with)
{
    const struct identity *identity = &view->data->identity;
    struct flow flow;
    if (!with->flows.heard || with->flows.heard == with->flows.held)
        return false;
    bool readable = flow_read(&flow, with->flows.heard);
    bool accepted =
        readable && fits(&flow, neighbour) &&
        flow_receipt_verify(&flow.receipt, identity, neighbour->id, identity_member(identity)->id);
    with->refused =
        !accepted && (!readable || (!neighbour->awaited && flow.pair == neighbour->pair));
    if (accepted)
        blob_assign(&with->flows.held, with->flows.heard);
    flow_free(&flow);
    return accepted;
}

/* Turns a flow's handles into the view's pages, or NONE for a page that is gone. */
static void find_pages(const struct view *view, const struct neighbour *neighbour,
                       struct flow *flow, struct blob **names, bool rename)
{
    if (!fits(flow, neighbour)) {
        const char *name = *names ? (const char *)(*names)->data : NULL;
        for (size_t i = 0, left = name ? (*names)->size : 0; i < flow->count; i++) {
            size_t size = left ? strnlen(name, left) + 1 : 1;
            flow->handles[i] = size <= left ? view_page(view, name) : NONE;
            name = size < left ? name + size : NULL;
            left -= MIN(size, left);
        }
        return;
    }
    struct buffer text = {0};
    for (uint32_t i = 0; i < flow->count; i++) {
        flow->handles[i] = neighbour->border[flow->handles[i]];
        const char *name = rename ? shard_page_name(&view->shard, flow->handles[i]) : NULL;
        if (name)
            buffer_add(&text, name, strlen(name) + 1);
    }
    if (rename) {
        blob_release(*names);
        *names = blob_of(&text);
    }
}

static void take_flow(struct sums *sums, const struct neighbour *neighbour,
                      struct turn_neighbour *with, struct summary_entry *entry)
{
    struct solution *solution = sums->solution;
    struct flow flow;
    bool fresh = accept_heard(sums->view, neighbour, with);
    if (!flow_read(&flow, with->flows.held))
        return;
    find_pages(sums->view, neighbour, &flow, &with->flows.held_pages, fresh || sums->new_view);
    entry->held = flow.receipt;
    double scale = flow.receipt.total > with->limit ? with->limit / flow.receipt.total : 1;
    for (uint32_t i = 0; i < flow.count; i++) {
        uint32_t page = flow.handles[i];
        double used = MIN(scale * flow.values[i], VALUE_CEILING);
        if (page == NONE)
            continue;
        sum_add(&sums->arrived[page], flow.values[i]);
        sum_add(&sums->held, flow.values[i]);
        sums->constant[page] += sums->damping * used;
        if (solution) {
            GROW(solution->arrivals, solution->arrival_capacity, solution->arrival_count + 1);
            solution->arrivals[solution->arrival_count++] =
                (struct arrival){page, (uint32_t)(neighbour - sums->view->neighbours), used};
        }
    }
    flow_free(&flow);
}

/* The turn's neighbour n in the view that is solved, or NULL if that is a graph without it. */
static const struct neighbour *counted_neighbour(const struct sums *sums, uint32_t n)
{
    uint64_t id = sums->turn->view->neighbours[n].id;
    return view_received(sums->view, id) ? view_neighbour(sums->view, id) : NULL;
}

/* Starts each neighbour's entry, and adds up the flows. */
static void take_flows(struct sums *sums)
{
    const struct turn *turn = sums->turn;
    const struct shard *shard = &sums->view->shard;
    for (uint32_t page = 0; page < shard->pages; page++)
        sums->constant[page] = (1 - sums->damping) * shard->teleport[page];
    for (uint32_t n = 0; n < turn->view->neighbour_count; n++) {
        const struct neighbour *stated = &turn->view->neighbours[n],
                               *counted = counted_neighbour(sums, n);
        sums->entries[n] =
            (struct summary_entry){.id = stated->id,
                                   .state = !counted                             ? LINK_LEFT_OUT
                                            : counted->awaited || counted->fault ? LINK_UNSETTLED
                                                                                 : LINK_SETTLED,
                                   .in_touch = turn->neighbours[n].in_touch && !stated->fault,
                                   .pair = stated->pair,
                                   .asked = stated->asked};
        if (counted)
            take_flow(sums, counted, &turn->neighbours[n], &sums->entries[n]);
    }
}

/* Solves so well that the residual makes up at most a quarter of the tolerance. The audit takes y
 * for a solution, so a loose tolerance is no reason to stop sooner. */
static void solve(struct sums *sums, const struct parallel *parallel)
{
    struct workspace *workspace = sums->turn->workspace;
    const struct shard *shard = &sums->view->shard;
    double m = 1 - sums->damping, least_total = sum_of(sums->constant, shard->pages);
    double tolerance = MIN(sums->view->data->settings.tolerance, TOLERANCE_DEFAULT);
    /* No page can have more than this, whatever false flows have left behind. */
    for (uint32_t page = 0; page < shard->pages; page++)
        workspace->values[page] = MIN(workspace->values[page], least_total / m);
    if (!workspace->solver)
        workspace->solver = solver_new(&shard->links, sums->damping, parallel);
    solver_solve(workspace->solver, sums->constant, workspace->values,
                 tolerance * m * least_total / 8, UINT32_MAX);
    matrix_multiply(&shard->links, workspace->values, sums->product);
}

static double distance(const struct flow *a, const struct flow *b)
{
    struct sum sum = {0};
    for (uint32_t i = 0, k = 0; i < a->count || k < b->count;) {
        uint32_t left = i < a->count ? a->handles[i] : NONE,
                 right = k < b->count ? b->handles[k] : NONE;
        double first = left <= right && i < a->count ? a->values[i++] : 0;
        double second = right <= left && k < b->count ? b->values[k++] : 0;
        sum_add(&sum, fabs(first - second));
    }
    return sum_value(sum);
}

/* The flow that y gives to a neighbour. The caller frees its values, and not its handles. */
static struct flow due_flow(const struct sums *sums, const struct neighbour *neighbour)
{
    return (struct flow){neighbour->pair, .count = neighbour->target_count,
                         .handles = neighbour->targets,
                         .values = view_outflow(sums->view, neighbour, sums->product)};
}

/* Fills in what is due to neighbour n, and how far that is from what it was sent. */
static void measure_outflow(struct sums *sums, uint32_t n, const struct neighbour *neighbour)
{
    struct summary_entry *entry = &sums->entries[n];
    struct flow due = due_flow(sums, neighbour), sent;
    entry->due = sum_of(due.values, due.count);
    if (flow_read(&sent, sums->turn->neighbours[n].flows.sent) && sent.pair == due.pair) {
        entry->sent = sent.receipt.version;
        entry->held_back = distance(&due, &sent);
    }
    flow_free(&sent);
    free(due.values);
}

static void set_sent(const struct sums *sums, uint32_t n, struct flow *flow)
{
    struct turn_neighbour *with = &sums->turn->neighbours[n];
    blob_release(with->flows.sent);
    with->flows.sent = flow_write(flow, &sums->view->data->identity, sums->entries[n].id);
    with->send = true;
}

static void write_new_version(struct sums *sums, uint32_t n)
{
    struct summary_entry *entry = &sums->entries[n];
    struct flow_messages *flows = &sums->turn->neighbours[n].flows;
    struct flow due = due_flow(sums, counted_neighbour(sums, n));
    /* Rounded up, past the rounding of the distance too. */
    entry->sent.odometer =
        nextafter(entry->sent.odometer + entry->held_back * (1 + 8 * DBL_EPSILON), INFINITY);
    if (!entry->sent.series || !flows->own_series ||
        entry->sent.odometer > ODOMETER_LIMIT * entry->due)
        entry->sent = (struct flow_version){fingerprint_add(sums->turn->seed, entry->id) | 1, 0};
    entry->held_back = 0;
    flows->own_series = true;
    due.receipt.version = entry->sent;
    set_sent(sums, n, &due);
    free(due.values);
}

/* For a new session. It is signed again, since our key may have changed. */
static void repeat_version(const struct sums *sums, uint32_t n)
{
    struct flow sent;
    if (flow_read(&sent, sums->turn->neighbours[n].flows.sent))
        set_sent(sums, n, &sent);
    flow_free(&sent);
}

/* A total so small that one for each member is still far below that of all. A member without a
 * teleport share needs it: its rank may fall for ever, and always by a large part of itself. */
static double negligible_total(const struct sums *sums)
{
    const struct roster *roster = member_data_roster(sums->view->data);
    double least_share = 1; /* of a member with one page */
    if (sums->view->shard.share > 0)
        return 0;
    for (uint32_t k = 0; k < roster->count; k++)
        if (roster->members[k].teleport > 0)
            least_share = MIN(least_share, roster->members[k].teleport);
    return 0.01 * (1 - sums->damping) * least_share / roster->count;
}

/* How much change may be held back in all. That makes up at most half of the tolerance. It is never
 * less than what rounding alone would change, or the members would never fall silent. */
static double hold_back_limit(const struct sums *sums)
{
    double m = 1 - sums->damping,
           total = sum_of(sums->turn->workspace->values, sums->view->shard.pages) +
                   negligible_total(sums);
    return total * MAX(sums->view->data->settings.tolerance * m / 4 / MAX(sums->damping, 0.5),
                       DBL_EPSILON * MAX(1 / m, 16));
}

static bool can_send(const struct summary_entry *entry)
{
    return entry->state == LINK_SETTLED && entry->in_touch;
}

/* Holds back the smallest changes, as far as the limit goes, and sends the others. */
static void write_flows(struct sums *sums)
{
    uint32_t count = sums->turn->view->neighbour_count;
    double *changes = NEW(double, count), limit = hold_back_limit(sums), kept = 0;
    for (uint32_t n = 0; n < count; n++) {
        const struct neighbour *neighbour = counted_neighbour(sums, n);
        if (neighbour)
            measure_outflow(sums, n, neighbour);
        changes[n] = can_send(&sums->entries[n]) ? sums->entries[n].held_back : 0;
    }
    uint32_t *order = sort_values_largest_first(changes, count);
    for (uint32_t i = count; i-- > 0;) {
        uint32_t n = order[i];
        kept += changes[n];
        if (!can_send(&sums->entries[n]))
            continue;
        if (kept > limit || !sums->entries[n].sent.series)
            write_new_version(sums, n);
        else if (!sums->turn->neighbours[n].told)
            repeat_version(sums, n);
    }
    free(order);
    free(changes);
}

static uint64_t fingerprint_of(const struct sums *sums, const struct live_summary *summary)
{
    const struct member_data *data = sums->view->data;
    uint64_t print = fingerprint_add(data->edition, member_data_roster(data)->terms_digest);
    print = fingerprint_add(print, summary->job ? summary->job + summary->outdated : 0);
    print = fingerprint_add(print, short_digest(data->identity.key.public, KEY_PUBLIC_SIZE));
    print = fingerprint_add_double(print, data->settings.tolerance);
    for (uint32_t n = 0; n < summary->count; n++) {
        const struct summary_entry *entry = &summary->entries[n];
        const uint64_t words[] = {entry->id,   entry->state,       entry->in_touch,
                                  entry->pair, entry->sent.series, entry->held.version.series};
        const double numbers[] = {entry->sent.odometer, entry->held.version.odometer,
                                  entry->held.total, sums->turn->neighbours[n].limit};
        for (size_t i = 0; i < COUNT_OF(words); i++)
            print = fingerprint_add(print, words[i]);
        for (size_t i = 0; i < COUNT_OF(numbers); i++)
            print = fingerprint_add_double(print, numbers[i]);
    }
    return print;
}

static struct certificate certify(const struct sums *sums)
{
    const struct shard *shard = &sums->view->shard;
    struct sum due = {0};
    for (uint32_t page = 0; page < shard->pages; page++)
        sum_merge(&sums->product[page], sums->arrived[page]);
    for (uint32_t n = 0; n < sums->turn->view->neighbour_count; n++)
        sum_add(&due, sums->entries[n].due);
    struct certificate part =
        certificate_of(shard, sums->damping, sums->turn->workspace->values, sums->product);
    certificate_balance_flows(&part, sums->damping, sum_value(due), sum_value(sums->held));
    return part;
}

static void write_summary(struct sums *sums)
{
    struct turn *turn = sums->turn;
    struct workspace *workspace = turn->workspace;
    const struct view *view = sums->view;
    const struct result *job = turn->served && !turn->served->header.live ? turn->served : NULL;
    struct live_summary summary = {.serial = turn->serial,
                                   .job = job ? job->header.job : 0,
                                   .job_members = job ? job->header.members : 0,
                                   .outdated = turn->outdated,
                                   .certificate = certify(sums),
                                   .leaked = audit_leaked(&view->shard, workspace->values),
                                   .share = view->shard.share,
                                   .pages = view->shard.pages,
                                   .files = view->shard.pages - view->data->pages,
                                   .links = view->shard.link_count,
                                   .groups = view->groups.count,
                                   .count = turn->view->neighbour_count,
                                   .entries = sums->entries};
    struct solution *solution = sums->solution;
    uint64_t print = fingerprint_of(sums, &summary);
    solver_free(workspace->solver);
    workspace->solver = NULL;
    if (print == workspace->reported) {
        solution_release(solution);
        return;
    }
    workspace->reported = print;
    live_summary_vouch(&summary, &view->data->identity);
    solution->summary = live_summary_write(&summary, &view->data->identity);
    solution->digest = short_digest(solution->summary->data, solution->summary->size);
    solution->job = summary.job;
    solution->view = view_hold(workspace->view);
    solution->values = memory_copy(workspace->values, view->shard.pages, sizeof(double));
    turn->solution = solution;
}

void turn_run(struct turn *turn, const struct parallel *parallel)
{
    bool new_view = prepare(turn);
    const struct view *view = turn->workspace->view;
    struct sums sums = {.turn = turn,
                        .view = view,
                        .new_view = new_view,
                        .damping = member_data_roster(view->data)->damping,
                        .entries = NEW(struct summary_entry, turn->view->neighbour_count),
                        .arrived = NEW(struct sum, view->shard.pages),
                        .constant = NEW(double, view->shard.pages),
                        .product = NEW(struct sum, view->shard.links.rows),
                        .solution = turn->serial ? NEW(struct solution, 1) : NULL};
    take_flows(&sums);
    solve(&sums, parallel);
    write_flows(&sums);
    if (sums.solution) {
        sums.solution->references = 1;
        write_summary(&sums);
    }
    free(sums.entries);
    free(sums.arrived);
    free(sums.constant);
    free(sums.product);
}
