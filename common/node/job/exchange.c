#include "common/node/job/exchange.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "common/rank/audit.h"
#include "common/rank/oneshot.h"
#include "common/wire/channel/channel.h"

static double damping_of(const struct exchange *exchange)
{
    return member_data_roster(exchange->view->data)->damping;
}

/* Whether an INFLOW with that many values passes in this round. Release 0.1 waits even for an empty
 * one. */
static bool inflow_passes(const struct exchange *exchange, const struct peer_inflow *with,
                          uint32_t count)
{
    return count || exchange->report.round == 1 || !with->encrypted;
}

/* Starts a round: works out A·y, and writes the INFLOW for each neighbour. */
static void write_outflow(struct exchange *exchange)
{
    const struct view *view = exchange->view;
    const struct shard *shard = &view->shard;
    struct round_report *report = &exchange->report;
    report->round++;
    memset(exchange->flow, 0, shard->links.rows * sizeof *exchange->flow);
    matrix_multiply(&shard->links, exchange->values, exchange->flow);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct neighbour *neighbour = &view->neighbours[n];
        struct peer_inflow *with = &exchange->inflows[n];
        with->awaited = inflow_passes(exchange, with, with->count);
        blob_assign(&exchange->outgoing[n], NULL);
        if (!inflow_passes(exchange, with, neighbour->target_count))
            continue;
        struct inflow inflow = {
            .job = exchange->job,
            .round = report->round,
            .pair = neighbour->pair,
            .handle_count = report->round == 1 ? neighbour->target_count : 0,
            .handles = neighbour->targets,
            .count = neighbour->target_count,
            .values = view_outflow(view, neighbour, exchange->flow),
        };
        exchange->outgoing[n] =
            inflow_write(&inflow, with->encrypted ? NULL : &view->data->identity, neighbour->id);
        with->sent = inflow.receipt.total;
        report->bytes += channel_wire_size(exchange->outgoing[n]->size, with->encrypted);
        free(inflow.values);
    }
}

static void find_border_pages(struct exchange *exchange)
{
    const struct view *view = exchange->view;
    struct mixing_history *history = &exchange->history;
    bool *on_border = NEW(bool, view->shard.pages);
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        for (uint32_t i = 0; i < exchange->inflows[n].count; i++)
            on_border[exchange->inflows[n].pages[i]] = true;
    exchange->border_pages = NEW(uint32_t, view->shard.pages);
    for (uint32_t page = 0; page < view->shard.pages; page++)
        if (on_border[page])
            exchange->border_pages[history->size++] = page;
    exchange->assumed = NEW(double, history->size);
    exchange->received = NEW(double, history->size);
    history->weight = NEW(double, history->size);
    free(on_border);
}

void exchange_begin(struct exchange *exchange, struct view *view, uint64_t job, enum job_kind kind,
                    const struct result *ranks, const struct snapshot *snapshot,
                    const struct names *encrypted)
{
    const struct shard *shard = &view->shard;
    *exchange = (struct exchange){
        .view = view_hold(view),
        .job = job,
        .kind = kind,
        .outgoing = NEW(struct blob *, view->neighbour_count),
        .inflows = NEW(struct peer_inflow, view->neighbour_count),
        .report = {.share = shard->share,
                   .pages = shard->pages,
                   .links = shard->link_count,
                   .groups = view->groups.count},
        .values = guess_values(view, kind == JOB_REFINE ? ranks : NULL, snapshot),
        .best = NEW(double, shard->pages),
        .flow = NEW(struct sum, shard->links.rows),
    };
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        exchange->inflows[n].encrypted =
            names_find(encrypted, (const char *)&view->neighbours[n].id, sizeof(uint64_t)) != NONE;
    /* x̄ is the same on all pages of a group, which a guess from other groups is not. */
    if (kind != JOB_REFINE && snapshot->view != view) {
        double *totals = groups_totals(&view->groups, shard->pages, exchange->values);
        free(exchange->values);
        exchange->values = groups_means(&view->groups, shard->pages, totals);
        free(totals);
    }
    write_outflow(exchange);
}

static struct inflow read_inflow(const struct blob *message, struct codec *codec)
{
    struct inflow inflow = {0};
    *codec = codec_reading_blob(message);
    code_inflow(codec, &inflow);
    return inflow;
}

/* Adds a neighbour's values to `arrived`, if they are fit to use. */
static bool take_inflow(struct exchange *exchange, uint32_t n, const struct inflow *inflow,
                        struct sum *arrived)
{
    const struct neighbour *neighbour = &exchange->view->neighbours[n];
    struct peer_inflow *from = &exchange->inflows[n];
    if (exchange->report.round == 1) {
        from->pages = NEW(uint32_t, inflow->handle_count);
        for (; from->count < inflow->handle_count; from->count++) {
            if (inflow->handles[from->count] >= neighbour->border_size)
                return false;
            from->pages[from->count] = neighbour->border[inflow->handles[from->count]];
        }
    }
    if (inflow->round != exchange->report.round || inflow->count != from->count)
        return false;
    bool may_be_negative = exchange->kind == JOB_CERTIFY && inflow->round > 1;
    double size = 0;
    for (uint32_t i = 0; i < inflow->count; i++) {
        if (inflow->values[i] < 0 && !may_be_negative)
            return false;
        sum_add(&arrived[from->pages[i]], inflow->values[i]);
        size += fabs(inflow->values[i]);
    }
    return fabs(sum_of(inflow->values, inflow->count) - inflow->receipt.total) <= 1e-12 * size;
}

static bool take_all(struct exchange *exchange, struct sum *arrived, enum failure *failure,
                     struct error *error)
{
    const struct view *view = exchange->view;
    bool ok = true;
    for (uint32_t n = 0; ok && n < view->neighbour_count; n++) {
        const char *name = view_member(view, &view->neighbours[n])->name;
        if (!exchange->inflows[n].awaited)
            continue;
        assert(exchange->inflows[n].latest);
        struct codec codec;
        struct inflow inflow = read_inflow(exchange->inflows[n].latest, &codec);
        bool stale = !codec.bad && inflow.pair != view->neighbours[n].pair;
        *failure = stale ? FAILURE_TRANSIENT : FAILURE_FINAL;
        if (stale)
            ok = FAIL(error, "its links with member \"%s\" changed as the job began", name);
        else if (codec.bad || !take_inflow(exchange, n, &inflow, arrived))
            ok = FAIL(error, "member \"%s\" sent it malformed values", name);
        if (!ok)
            exchange->culprit = view->neighbours[n].id;
        inflow_free(&inflow);
    }
    return ok;
}

/* Adds the round's inflow to the history for mixing, and its inner products to the report. */
static void remember_round(struct exchange *exchange, const struct sum *arrived)
{
    struct mixing_history *history = &exchange->history;
    struct round_report *report = &exchange->report;
    if (report->round == 1)
        find_border_pages(exchange);
    for (uint32_t i = 0; i < history->size; i++) {
        uint32_t page = exchange->border_pages[i];
        exchange->received[i] = MIN(sum_value(arrived[page]), VALUE_CEILING);
        /* Mixing minimises a 2-norm, and the bound is a 1-norm. Weighing each page by 1/value
         * brings the two close together. */
        if (report->round == 1)
            history->weight[i] = 1 / (exchange->values[page] + exchange->received[i] + 0.01);
    }
    if (report->round > 1) /* the first round's values came from no assumed inflow */
        mixing_history_add(history, exchange->assumed, exchange->received, report->products);
    report->product_count = history->count;
}

bool exchange_take(struct exchange *exchange, const struct parallel *parallel,
                   enum failure *failure, struct error *error)
{
    const struct shard *shard = &exchange->view->shard;
    struct round_report *report = &exchange->report;
    struct sum *arrived = NEW(struct sum, shard->pages);
    bool ok = take_all(exchange, arrived, failure, error);
    if (ok && exchange->kind == JOB_REFINE)
        remember_round(exchange, arrived);
    for (uint32_t page = 0; page < shard->pages; page++)
        sum_merge(&exchange->flow[page], arrived[page]);
    free(arrived);
    if (!ok)
        return false;

    report->certificate =
        certificate_of(shard, damping_of(exchange), exchange->values, exchange->flow);
    if (exchange->kind != JOB_REFINE && report->round == 1) {
        /* x′ has the total of x̄, and that is all that the leader takes from this round. */
        double *means = exchange->values;
        exchange->values = oneshot_solve(shard, &exchange->view->groups, damping_of(exchange),
                                         means, exchange->flow, parallel);
        free(means);
    }
    report->negative = 0;
    for (uint32_t page = 0; page < shard->pages; page++)
        report->negative += exchange->values[page] < 0;
    report->leaked = audit_leaked(shard, exchange->values);
    return true;
}

void exchange_keep(struct exchange *exchange)
{
    assert(exchange->report.round >= 1);
    exchange->best_round = exchange->report.round;
    memcpy(exchange->best, exchange->values, exchange->view->shard.pages * sizeof(double));
    for (uint32_t n = 0; n < exchange->view->neighbour_count; n++) {
        blob_release(exchange->inflows[n].best);
        exchange->inflows[n].best = blob_hold(exchange->inflows[n].latest);
        exchange->inflows[n].best_sent = exchange->inflows[n].sent;
    }
}

/* Solves our own pages, taking the inflow to be the leader's mix of the recent ones. */
static void solve_for_inflow(struct exchange *exchange, const struct job_message *step,
                             const struct parallel *parallel)
{
    const struct shard *shard = &exchange->view->shard;
    const struct mixing_history *history = &exchange->history;
    double damping = damping_of(exchange), *constant = NEW(double, shard->pages);
    uint32_t mixed = MIN(step->coefficient_count, history->count);
    if (mixed)
        mixing_combine(history, step->coefficients, mixed, exchange->assumed);
    else
        memcpy(exchange->assumed, exchange->received, history->size * sizeof(double));
    for (uint32_t page = 0; page < shard->pages; page++)
        constant[page] = (1 - damping) * shard->teleport[page];
    for (uint32_t i = 0; i < history->size; i++) {
        /* The true inflow lies in this range, so cutting to it can only help. */
        double *inflow = &exchange->assumed[i];
        *inflow = *inflow > 0 ? MIN(*inflow, VALUE_CEILING) : 0;
        constant[exchange->border_pages[i]] += damping * *inflow;
    }
    double total = MAX(sum_of(exchange->values, shard->pages), sum_of(constant, shard->pages));
    if (!exchange->solver)
        exchange->solver = solver_new(&shard->links, damping, parallel);
    solver_solve(exchange->solver, constant, exchange->values, step->accuracy * total, UINT32_MAX);
    free(constant);
}

void exchange_step(struct exchange *exchange, const struct job_message *step,
                   const struct parallel *parallel)
{
    if (exchange->kind == JOB_REFINE)
        solve_for_inflow(exchange, step, parallel);
    write_outflow(exchange);
}

void exchange_sign(struct exchange *exchange)
{
    const struct view *view = exchange->view;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct peer_inflow *with = &exchange->inflows[n];
        with->awaited = with->encrypted;
        blob_release(exchange->outgoing[n]);
        exchange->outgoing[n] =
            with->encrypted
                ? receipt_message(&view->data->identity, exchange->job, exchange->best_round,
                                  view->neighbours[n].id, with->best_sent)
                : NULL;
    }
}

bool exchange_ledger(struct exchange *exchange, bool is_signed, struct job_message *ledger,
                     struct error *error)
{
    const struct view *view = exchange->view;
    const struct identity *identity = &view->data->identity;
    assert(exchange->best_round >= 1);
    ledger->receipts = NEW(struct receipt, view->neighbour_count);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct codec codec;
        struct inflow inflow = read_inflow(exchange->inflows[n].best, &codec);
        struct receipt receipt = inflow.receipt;
        inflow_free(&inflow);
        receipt.sender = view->neighbours[n].id;
        if (receipt.total == 0)
            continue;
        if (is_signed && exchange->inflows[n].encrypted && !receipt_is_signed(&receipt))
            receipt_take_signature(&receipt, exchange->inflows[n].latest);
        /* The leader would take a bad receipt for our forgery. */
        if (is_signed && !receipt_verify(&receipt, identity, exchange->job, exchange->best_round,
                                         identity_member(identity)->id)) {
            exchange->culprit = receipt.sender;
            return FAIL(error, "member \"%s\" did not sign for what it sent",
                        view_member(view, &view->neighbours[n])->name);
        }
        ledger->receipts[ledger->receipt_count++] = receipt;
    }
    return true;
}

struct result *exchange_result(const struct exchange *exchange, const struct result_header *header)
{
    const struct view *view = exchange->view;
    assert(exchange->best_round >= 1);
    struct result *result = result_new(header, damping_of(exchange), &view->shard, exchange->best);
    result->edition = view->data->edition;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct codec codec;
        struct inflow inflow = read_inflow(exchange->inflows[n].best, &codec);
        for (uint32_t i = 0; i < inflow.count; i++)
            result_add_arrival(result, shard_page_name(&view->shard, exchange->inflows[n].pages[i]),
                               view_member(view, &view->neighbours[n])->name, inflow.values[i]);
        inflow_free(&inflow);
    }
    return result;
}

void exchange_free(struct exchange *exchange)
{
    for (uint32_t n = 0; exchange->view && n < exchange->view->neighbour_count; n++) {
        blob_release(exchange->outgoing[n]);
        blob_release(exchange->inflows[n].latest);
        blob_release(exchange->inflows[n].best);
        free(exchange->inflows[n].pages);
    }
    if (exchange->solver)
        solver_free(exchange->solver);
    view_release(exchange->view);
    mixing_history_free(&exchange->history);
    free((void *)exchange->outgoing);
    free(exchange->inflows);
    free(exchange->values);
    free(exchange->best);
    free(exchange->flow);
    free(exchange->border_pages);
    free(exchange->assumed);
    free(exchange->received);
    *exchange = (struct exchange){0};
}
