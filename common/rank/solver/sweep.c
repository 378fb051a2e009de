#include "common/rank/solver/sweep.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "common/base/bulk.h"
#include "common/rank/solver/extrapolation.h"

enum {
    PAGE_COST = 16,         /* a page's own work, in entries */
    CACHED_PAGES = 1 << 19, /* about how many pages' shares stay in a processor's cache */
    LOOK_AHEAD = 16,        /* in places, when prefetching */
};

/* A component is cut into parts, one for each thread. Within a sweep a part sees the old shares of
 * the others, so the result does not depend on how the threads happen to run. */
struct component {
    struct solver *solver;
    uint32_t from, to;
    struct parallel parallel;
    unsigned step;                      /* which of the steps the next sweep records */
    double factor[EXTRAPOLATION_DEPTH]; /* of the next extrapolation */
    struct part {
        uint32_t from, to;
        double change, size; /* 1-norms of the last step and of the values */
        struct extrapolation_products products;
    } parts[PARALLEL_LIMIT];
};

size_t solver_sweep_cost(const struct solver *solver, uint32_t from, uint32_t to)
{
    if (to - from < 2)
        return 0;
    const struct solver_row *row = solver->rows.row;
    return row[to - 1].start - row[from].start + (size_t)PAGE_COST * (to - from);
}

/* Where to cut a component so that the places before the cut cost about `cost`. The cut is moved to
 * the start of a block, since most links stay in their block, and links between parts slow the
 * convergence. */
static uint32_t cut_after(const struct solver *solver, uint32_t from, uint32_t to, size_t cost)
{
    const uint32_t *page = solver->order.page;
    uint32_t below = from, above = to;
    while (above - below > 1) {
        uint32_t middle = below + (above - below) / 2;
        if (solver_sweep_cost(solver, from, middle) < cost)
            below = middle;
        else
            above = middle;
    }
    /* Looks both ways for the nearest start of a block. */
    for (; below > from && above < to; below--, above++) {
        if (page[below - 1] / SOLVER_BLOCK != page[below] / SOLVER_BLOCK)
            return below;
        if (page[above - 1] / SOLVER_BLOCK != page[above] / SOLVER_BLOCK)
            return above;
    }
    return below == from ? from : to;
}

static void split_into_parts(struct component *component, struct solver *solver, uint32_t from,
                             uint32_t to)
{
    size_t cost = solver_sweep_cost(solver, from, to);
    unsigned parts = solver_parallel_for(solver->parallel, cost).size;
    component->solver = solver;
    component->from = from;
    component->to = to;
    component->parallel.size = parts;
    for (uint32_t i = 0, start = from; i < parts; i++) {
        uint32_t end = i + 1 == parts ? to : cut_after(solver, from, to, cost / parts * (i + 1));
        component->parts[i].from = start;
        component->parts[i].to = start = MAX(start, end);
    }
}

/* Rewrites a part's links from other parts, so that they read the copy of the shares from before
 * the sweep. */
static void use_old_shares_of_other_parts(void *argument, unsigned index)
{
    const struct component *component = argument;
    struct solver_rows rows = component->solver->rows;
    uint32_t from = component->parts[index].from, to = component->parts[index].to;
    uint32_t count = component->solver->count;
    for (uint32_t place = from; place < to; place++) {
        uint32_t *slot = rows.slot + rows.row[place].start, inner = rows.row[place].inner;
        /* A row's slots rise, so the foreign ones are at its two ends. */
        for (; inner > 0 && slot[inner - 1] > to; inner--)
            slot[inner - 1] += count;
        for (uint32_t k = 0; k < inner && slot[k] <= from; k++)
            slot[k] += count;
    }
}

void solver_sweep_prepare(struct solver *solver)
{
    const struct solver_order *order = &solver->order;
    uint32_t largest = 0;
    bool shared = false;
    for (uint32_t c = 0; c < order->components; c++) {
        struct component component;
        split_into_parts(&component, solver, order->first[c], order->first[c + 1]);
        largest = MAX(largest, component.to - component.from);
        if (component.parallel.size > 1) {
            parallel_run(&component.parallel, use_old_shares_of_other_parts, &component);
            shared = true;
        }
    }
    size_t slots = 1 + (shared ? 2 : 1) * (size_t)solver->count,
           steps = EXTRAPOLATION_DEPTH * (size_t)largest;
    solver->share = NEW_BULK(double, slots);
    solver->steps = NEW_BULK(double, steps);
}

/* Where one of the steps is recorded, for the pages from `place` on. */
static double *step_at(const struct component *component, unsigned step, uint32_t place)
{
    return component->solver->steps + (size_t)step * (component->to - component->from) +
           (place - component->from);
}

static void sweep_part(void *argument, unsigned index)
{
    struct component *component = argument;
    struct part *part = &component->parts[index];
    struct solver *solver = component->solver;
    const struct solver_rows *rows = &solver->rows;
    double *step = step_at(component, component->step, part->from), change = 0, size = 0;
    bool outgrows_cache = component->to - component->from > CACHED_PAGES;
    for (uint32_t place = part->from, to = part->to; place < to; place++, step++) {
        const struct solver_page *page = &solver->pages[place];
        if (outgrows_cache)
            solver_rows_prefetch(rows, solver->share, MIN(place + LOOK_AHEAD, to - 1));
        double value =
            (page->constant + solver_rows_inner(rows, solver->share, place)) * page->gain;
        double moved = value - page->value;
        solver_set(solver, place, value);
        *step = moved;
        change += fabs(moved);
        size += fabs(value);
    }
    part->change = change;
    part->size = size;
}

static void measure_part(void *argument, unsigned index)
{
    struct component *component = argument;
    struct part *part = &component->parts[index];
    part->products = extrapolation_products_of(
        step_at(component, 0, part->from), component->to - component->from, part->to - part->from);
}

static void extrapolate_part(void *argument, unsigned index)
{
    const struct component *component = argument;
    const struct part *part = &component->parts[index];
    struct solver *solver = component->solver;
    const double *step = step_at(component, 0, part->from),
                 least = solver->positive ? 0 : -INFINITY;
    size_t stride = component->to - component->from;
    for (uint32_t place = part->from, to = part->to; place < to; place++, step++) {
        double correction = 0;
        for (size_t i = 1; i < EXTRAPOLATION_DEPTH; i++) /* the first factor is 0 */
            correction += component->factor[i] * step[i * stride];
        solver_set(solver, place, MAX(solver->pages[place].value + correction, least));
    }
}

/* Returns the 1-norm of the step, and sets `*size` to that of the values. */
static double sweep(struct component *component, double *size)
{
    double *share = component->solver->share + 1 + component->from, change = 0;
    if (component->parallel.size > 1)
        memcpy(share + component->solver->count, share,
               (component->to - component->from) * sizeof *share);
    parallel_run(&component->parallel, sweep_part, component);
    *size = 0;
    for (unsigned i = 0; i < component->parallel.size; i++) {
        change += component->parts[i].change;
        *size += component->parts[i].size;
    }
    return change;
}

static void extrapolate(struct component *component)
{
    parallel_run(&component->parallel, measure_part, component);
    for (unsigned i = 1; i < component->parallel.size; i++)
        extrapolation_products_add(&component->parts[0].products, &component->parts[i].products);
    if (extrapolation_factors(&component->parts[0].products, component->factor))
        parallel_run(&component->parallel, extrapolate_part, component);
}

/* Plain sweeps are sure to converge, and extrapolation is not. This judges both by the lengths of
 * the steps. */
struct progress {
    bool extrapolating;
    double step_ceiling; /* a step that plain sweeps would stay under */
    double shortest;     /* the shortest step so far */
    uint32_t idle;       /* sweeps since then */
};

/* Notes a step of length `change`, and returns whether to go on. Gives up extrapolating if that
 * falls behind what plain sweeps would do. */
static bool progress_note(struct progress *progress, double change, double damping)
{
    /* A sweep shrinks the residual by the damping at least, and a step is at most 1 / (1 - damping)
     * times the residual. So without rounding, a shorter step comes within this many sweeps. */
    double patience = 2 * EXTRAPOLATION_DEPTH + 7 / (1 - damping);
    progress->step_ceiling = MIN(progress->step_ceiling * damping, 10 * change / (1 - damping));
    progress->idle = change < progress->shortest ? 0 : progress->idle + 1;
    progress->shortest = MIN(progress->shortest, change);
    if (progress->extrapolating && (change > progress->step_ceiling || progress->idle > patience))
        *progress = (struct progress){.shortest = change};
    return progress->idle <= patience;
}

struct solver_outcome solver_sweep_component(struct solver *solver, uint32_t from, uint32_t to,
                                             double residual, uint32_t sweep_limit)
{
    assert(from + 1 < to && to <= solver->count);
    assert(sweep_limit > 0);
    struct component component;
    split_into_parts(&component, solver, from, to);
    struct progress progress = {
        .extrapolating = true, .step_ceiling = DBL_MAX, .shortest = INFINITY};
    struct solver_outcome outcome = {0};
    for (;;) {
        component.step = outcome.sweeps++ % EXTRAPOLATION_DEPTH;
        double size, change = sweep(&component, &size);
        /* After a sweep, the only residual is what its step would send back to pages already
         * swept. */
        outcome.residual = solver->damping * change;
        if (!(outcome.residual > residual) || change <= 2 * DBL_EPSILON * size ||
            outcome.sweeps >= sweep_limit || !progress_note(&progress, change, solver->damping))
            return outcome;
        if (progress.extrapolating && component.step == EXTRAPOLATION_DEPTH - 1)
            extrapolate(&component);
    }
}
