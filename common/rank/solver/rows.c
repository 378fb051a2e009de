#include "common/rank/solver/rows.h"

#include <assert.h>

#include "common/base/bulk.h"

enum {
    PADDING = 3
};

static_assert(SOLVER_PIECE % (PADDING + 1) == 0, "only a row's last piece may read past its end");

/* Each thread fills the rows of its own range of the matrix's pages. */
struct builder {
    const struct matrix *matrix;
    const struct solver_order *order;
    struct parallel parallel;
    struct solver_rows rows;
    size_t *next; /* by the matrix's numbering: first each row's size, then its next free entry */
    double *loop;
};

struct range {
    uint32_t from, to;
};

static struct range pages_of(const struct builder *builder, unsigned index)
{
    uint64_t pages = builder->matrix->columns, parts = builder->parallel.size;
    return (struct range){(uint32_t)(pages * index / parts),
                          (uint32_t)(pages * (index + 1) / parts)};
}

static bool in_range(struct range range, uint32_t page)
{
    return page >= range.from && page < range.to;
}

/* The entries of a column whose rows are among `pages`. Mostly that is all or none. */
static inline struct range entries_in(const struct matrix *matrix, uint32_t column,
                                      struct range pages)
{
    const uint32_t *row = matrix->row;
    struct range entries = {matrix->start[column], matrix->start[column + 1]};
    if (entries.from == entries.to || row[entries.from] >= pages.to ||
        row[entries.to - 1] < pages.from)
        return (struct range){0};
    while (row[entries.from] < pages.from)
        entries.from++;
    while (row[entries.to - 1] >= pages.to)
        entries.to--;
    return entries;
}

static void count_links(void *argument, unsigned index)
{
    const struct builder *builder = argument;
    struct range own = pages_of(builder, index);
    const uint32_t *row = builder->matrix->row;
    size_t *next = builder->next;
    for (uint32_t k = 0, end = matrix_entries(builder->matrix); k < end; k++)
        if (in_range(own, row[k]))
            next[row[k]]++;
}

static void allocate_rows(struct builder *builder)
{
    struct solver_rows *rows = &builder->rows;
    size_t size = 0;
    rows->row = NEW_BULK(struct solver_row, builder->matrix->columns);
    for (uint32_t place = 0; place < builder->matrix->columns; place++) {
        size_t *next = &builder->next[builder->order->page[place]], count = *next;
        rows->row[place].start = *next = size;
        size += count + PADDING;
    }
    rows->slot = NEW_BULK(uint32_t, size);
    rows->weight = builder->matrix->value ? NEW_BULK(double, size) : NULL;
}

/* Enters the page at a place in the rows of those that it links to. */
static void add_column_to_rows(const struct builder *builder, uint32_t place, struct range own)
{
    const struct matrix matrix = *builder->matrix;
    struct solver_rows rows = builder->rows;
    size_t *next = builder->next;
    uint32_t page = builder->order->page[place];
    struct range entries = entries_in(&matrix, page, own);
    for (uint32_t k = entries.from; k < entries.to; k++) {
        if (matrix.row[k] == page) {
            builder->loop[place] = matrix_value(&matrix, page, k);
            continue;
        }
        size_t at = next[matrix.row[k]]++;
        rows.slot[at] = place + 1;
        if (matrix.value)
            rows.weight[at] = matrix.value[k];
    }
}

/* Columns are added in the solver's order, so a row gets all its links from earlier components
 * first. */
static void fill_rows(void *argument, unsigned index)
{
    const struct builder *builder = argument;
    const struct solver_order *order = builder->order;
    struct solver_row *row = builder->rows.row;
    struct range own = pages_of(builder, index);
    for (uint32_t c = 0; c < order->components; c++) {
        uint32_t from = order->first[c], to = order->first[c + 1];
        for (uint32_t place = from; place < to; place++) {
            if (in_range(own, order->page[place])) {
                row[place].outer = (uint32_t)(builder->next[order->page[place]] - row[place].start);
                row[place].start += row[place].outer;
            }
        }
        for (uint32_t place = from; place < to; place++)
            add_column_to_rows(builder, place, own);
        for (uint32_t place = from; place < to; place++)
            if (in_range(own, order->page[place]))
                row[place].inner = (uint32_t)(builder->next[order->page[place]] - row[place].start);
    }
}

struct solver_rows solver_rows_of(const struct matrix *matrix, const struct solver_order *order,
                                  const struct parallel *parallel, double *loop)
{
    struct builder builder = {matrix, order, solver_parallel_for(parallel, matrix_entries(matrix)),
                              .next = NEW_BULK(size_t, matrix->columns), .loop = loop};
    parallel_run(&builder.parallel, count_links, &builder);
    allocate_rows(&builder);
    parallel_run(&builder.parallel, fill_rows, &builder);
    free(builder.next);
    return builder.rows;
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
