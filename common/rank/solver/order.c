#include "common/rank/solver/order.h"

#include <assert.h>

#include "common/base/bulk.h"

/* Tarjan's depth-first search for components, with Pearce's single mark for each page. */
struct search {
    const struct matrix *matrix;
    /* A page's mark is 0 until it is seen. Then it is the earliest visit that the page leads back
     * to, and in the end its component's label. Labels count down from NONE, so they are never
     * taken for an earlier visit. */
    uint32_t *mark;
    uint32_t visits, label;
    /* The pages from the root to the present one, each with the number of its visit and the next
     * entry of its column to follow. */
    struct step {
        uint32_t page, visit, entry;
    } * path;
    uint32_t *open, open_count; /* pages that were left before their component was complete */
    /* All pages, in the order that they keep within a component. Each block is filled backwards as
     * the search leaves its pages, from its `block_end` down. */
    uint32_t *finished;
    uint32_t *block_end;
};

static struct step enter(struct search *search, uint32_t page)
{
    search->mark[page] = ++search->visits;
    return (struct step){page, search->visits, search->matrix->start[page]};
}

static void leave(struct search *search, struct step step)
{
    uint32_t *mark = search->mark;
    search->finished[--search->block_end[step.page / SOLVER_BLOCK]] = step.page;
    if (mark[step.page] < step.visit) {
        search->open[search->open_count++] = step.page;
        return;
    }
    while (search->open_count && mark[search->open[search->open_count - 1]] >= step.visit)
        mark[search->open[--search->open_count]] = search->label;
    mark[step.page] = search->label--;
}

/* Follows a page's links up to the first page not yet seen, and returns that or NONE. A link is
 * looked at again on the way back, when its target's mark is known. */
static uint32_t advance(struct search *search, struct step *step)
{
    const struct matrix *matrix = search->matrix;
    uint32_t *mark = search->mark, least = mark[step->page], unseen = NONE, k = step->entry;
    for (uint32_t end = matrix->start[step->page + 1]; k < end; k++) {
        uint32_t target = matrix->row[k];
        if (target >= matrix->columns)
            break;
        if (!mark[target]) {
            unseen = target;
            break;
        }
        least = MIN(least, mark[target]);
    }
    mark[step->page] = least;
    step->entry = k;
    return unseen;
}

static void search_from(struct search *search, uint32_t root)
{
    search->path[0] = enter(search, root);
    for (uint32_t depth = 1; depth;) {
        uint32_t next = advance(search, &search->path[depth - 1]);
        if (next == NONE)
            leave(search, search->path[--depth]);
        else
            search->path[depth++] = enter(search, next);
    }
}

struct solver_order solver_order_of(const struct matrix *matrix)
{
    uint32_t pages = matrix->columns;
    struct search search = {.matrix = matrix,
                            .mark = NEW_BULK(uint32_t, pages),
                            .label = NONE,
                            .path = NEW(struct step, pages),
                            .finished = NEW(uint32_t, pages),
                            .block_end = NEW(uint32_t, pages / SOLVER_BLOCK + 1),
                            .open = NEW(uint32_t, pages)};
    for (uint32_t block = 0; block <= pages / SOLVER_BLOCK; block++)
        search.block_end[block] = MIN((block + 1) * SOLVER_BLOCK, pages);
    for (uint32_t page = 0; page < pages; page++)
        if (!search.mark[page])
            search_from(&search, page);
    assert(search.visits == pages && search.open_count == 0);
    free(search.path);

    /* The search completes a component after all that it links to, so the last comes first. */
    uint32_t lowest = search.label + 1, components = NONE - search.label;
    struct solver_order order = {search.open, components, NEW(uint32_t, (size_t)components + 2)};
    for (uint32_t page = 0; page < pages; page++)
        order.first[search.mark[page] - lowest + 2]++;
    for (uint32_t c = 0; c < components; c++)
        order.first[c + 2] += order.first[c + 1];
    for (uint32_t i = 0; i < pages; i++)
        order.page[order.first[search.mark[search.finished[i]] - lowest + 1]++] =
            search.finished[i];
    assert(order.first[components] == pages);
    free(search.mark);
    free(search.finished);
    free(search.block_end);
    return order;
}

void solver_order_free(struct solver_order *order)
{
    free(order->page);
    free(order->first);
    *order = (struct solver_order){0};
}
