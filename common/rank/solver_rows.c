#include "common/rank/solver_rows.h"

enum {
    PADDING = 3
};

/* Makes room for the rows, and returns where each starts, by the matrix's numbering. */
static size_t *allocate(struct solver_rows *rows, const struct matrix *matrix,
                        const struct solver_order *order)
{
    uint32_t pages = matrix->columns, entries = matrix_entries(matrix);
    size_t *next = NEW(size_t, pages), size = 0;
    for (uint32_t k = 0; k < entries; k++)
        if (matrix->row[k] < pages)
            next[matrix->row[k]]++;
    rows->row = NEW(struct solver_row, pages);
    for (uint32_t place = 0; place < pages; place++) {
        size_t count = next[order->page[place]];
        rows->row[place].start = next[order->page[place]] = size;
        size += count + PADDING;
    }
    rows->slot = NEW(uint32_t, size + SOLVER_AHEAD);
    rows->weight = matrix->value ? NEW(double, size) : NULL;
    return next;
}

/* Enters a page in the rows of those that it links to. Returns the value of its link to itself. */
static double deal_column(struct solver_rows rows, const struct matrix *matrix, uint32_t page,
                          uint32_t slot, size_t *next)
{
    const uint32_t *target = matrix->row, pages = matrix->columns, end = matrix->start[page + 1];
    double loop = 0;
    for (uint32_t k = matrix->start[page]; k < end && target[k] < pages; k++) {
        if (target[k] == page) {
            loop = matrix_value(matrix, page, k);
            continue;
        }
        size_t at = next[target[k]]++;
        rows.slot[at] = slot;
        if (matrix->value)
            rows.weight[at] = matrix->value[k];
    }
    return loop;
}

struct solver_rows solver_rows_of(const struct matrix *matrix, const struct solver_order *order,
                                  double *loop)
{
    struct solver_rows rows;
    size_t *next = allocate(&rows, matrix, order);
    /* Links are dealt in the solver's order, so a row gets all its outer links first. */
    for (uint32_t c = 0; c < order->components; c++) {
        uint32_t from = order->first[c], to = order->first[c + 1];
        for (uint32_t place = from; place < to; place++) {
            struct solver_row *row = &rows.row[place];
            row->outer = (uint32_t)(next[order->page[place]] - row->start);
            row->start += row->outer;
        }
        for (uint32_t place = from; place < to; place++)
            loop[place] = deal_column(rows, matrix, order->page[place], place + 1, next);
        for (uint32_t place = from; place < to; place++)
            rows.row[place].inner = (uint32_t)(next[order->page[place]] - rows.row[place].start);
    }
    free(next);
    return rows;
}

void solver_rows_free(struct solver_rows *rows)
{
    free(rows->row);
    free(rows->slot);
    free(rows->weight);
    *rows = (struct solver_rows){0};
}

double solver_rows_outer(const struct solver_rows *rows, const double *share, uint32_t place)
{
    struct solver_row row = rows->row[place];
    struct sum sum = {0};
    for (size_t k = row.start - row.outer; k < row.start; k++)
        sum_add(&sum, (rows->weight ? rows->weight[k] : 1) * share[rows->slot[k]]);
    return sum_value(sum);
}

double solver_rows_long(const struct solver_rows *rows, const double *share, size_t from, size_t to)
{
    struct sum sum = {0};
    for (; from < to; from += SOLVER_PIECE)
        sum_add(&sum, solver_rows_piece(rows, share, from, MIN(from + SOLVER_PIECE, to)));
    return sum_value(sum);
}
