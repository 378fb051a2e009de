#include "common/graph/matrix.h"

#include <string.h>

#include "common/base/bulk.h"

static inline bool renumber(const struct matrix *matrix, const uint32_t *number, struct link *link)
{
    if (!number)
        return true;
    bool loop = link->source == link->target;
    *link = (struct link){number[link->source], number[link->target]};
    return link->source < matrix->columns && link->target < matrix->rows &&
           (loop || link->source != link->target);
}

/* Merges rows[0..middle) and rows[middle..count), each of them sorted. */
static void merge_rows(uint32_t *rows, uint32_t middle, uint32_t count, uint32_t *spare)
{
    if (rows[middle - 1] <= rows[middle])
        return;
    memcpy(spare, rows, middle * sizeof *rows);
    for (uint32_t left = 0, right = middle, at = 0; left < middle; at++) {
        bool from_right = right < count && rows[right] < spare[left];
        rows[at] = from_right ? rows[right++] : spare[left++];
    }
}

/* A merge sort of short runs. Columns are mostly short, and often nearly in order. */
static void sort_rows(uint32_t *rows, uint32_t count)
{
    enum {
        RUN = 32
    };
    for (uint32_t i = 1; i < count; i++) {
        uint32_t row = rows[i], first = i / RUN * RUN;
        if (rows[i - 1] <= row)
            continue;
        /* An insertion with no branch on the rows, which would mostly be mispredicted. */
        for (uint32_t at = i; at > first; at--) {
            uint32_t lesser = MIN(rows[at], row);
            rows[at] = MAX(rows[at - 1], lesser);
        }
        rows[first] = MIN(rows[first], row);
    }
    if (count <= RUN)
        return;
    uint32_t *spare = memory_resize(NULL, count, sizeof *spare);
    for (size_t run = RUN; run < count; run *= 2)
        for (size_t at = 0; at + run < count; at += 2 * run)
            merge_rows(rows + at, (uint32_t)run, (uint32_t)MIN(2 * run, count - at), spare);
    free(spare);
}

void matrix_tidy(struct matrix *matrix)
{
    struct sum *sums = matrix->value ? NEW(struct sum, matrix->rows) : NULL;
    uint32_t kept = 0;
    for (uint32_t j = 0; j < matrix->columns; j++) {
        uint32_t from = matrix->start[j], to = matrix->start[j + 1];
        for (uint32_t k = from; sums && k < to; k++)
            sum_add(&sums[matrix->row[k]], matrix->value[k]);
        sort_rows(matrix->row + from, to - from);
        matrix->start[j] = kept;
        for (uint32_t k = from, last = NONE; k < to; k++) {
            if (matrix->row[k] == last)
                continue;
            last = matrix->row[k];
            if (sums) {
                matrix->value[kept] = sum_value(sums[last]);
                sums[last] = (struct sum){0};
            }
            matrix->row[kept++] = last;
        }
    }
    matrix->start[matrix->columns] = kept;
    matrix->row = memory_resize(matrix->row, kept, sizeof *matrix->row);
    if (sums)
        matrix->value = memory_resize(matrix->value, kept, sizeof *matrix->value);
    free(sums);
}

struct matrix matrix_with_room(uint32_t columns, uint32_t rows, size_t entries, bool values)
{
    return (struct matrix){columns, rows, NEW(uint32_t, (size_t)columns + 1),
                           NEW(uint32_t, entries), values ? NEW(double, entries) : NULL};
}

struct matrix matrix_of_links(uint32_t columns, uint32_t rows, const struct link *links,
                              const double *weights, size_t count, const uint32_t *number)
{
    struct matrix matrix = {columns, rows, NEW(uint32_t, (size_t)columns + 2), NULL, NULL};
    /* A counting sort. Column j is counted in start[j + 2], so that after the running sum start[j +
     * 1] is where it begins. Filling the column then moves start[j + 1] on to its end. */
    for (size_t i = 0; i < count; i++) {
        struct link link = links[i];
        if (renumber(&matrix, number, &link))
            matrix.start[link.source + 2]++;
    }
    for (uint32_t j = 0; j < columns; j++)
        matrix.start[j + 2] += matrix.start[j + 1];
    matrix.row = NEW_BULK(uint32_t, matrix.start[columns + 1]);
    matrix.value = weights ? NEW_BULK(double, matrix.start[columns + 1]) : NULL;
    for (size_t i = 0; i < count; i++) {
        struct link link = links[i];
        if (!renumber(&matrix, number, &link))
            continue;
        uint32_t k = matrix.start[link.source + 1]++;
        matrix.row[k] = link.target;
        if (weights)
            matrix.value[k] = weights[i];
    }
    matrix_tidy(&matrix);
    return matrix;
}

void matrix_normalise(struct matrix *matrix)
{
    for (uint32_t j = 0; matrix->value && j < matrix->columns; j++) {
        double total = sum_of(matrix->value + matrix->start[j], matrix_column_size(matrix, j));
        for (uint32_t k = matrix->start[j]; k < matrix->start[j + 1]; k++)
            matrix->value[k] /= total;
    }
}

void matrix_multiply(const struct matrix *matrix, const double *x, struct sum *sums)
{
    for (uint32_t j = 0; j < matrix->columns; j++) {
        uint32_t from = matrix->start[j], to = matrix->start[j + 1];
        if (matrix->value) {
            for (uint32_t k = from; k < to; k++)
                sum_add(&sums[matrix->row[k]], matrix->value[k] * x[j]);
        } else if (to > from) {
            double share = x[j] / (to - from);
            for (uint32_t k = from; k < to; k++)
                sum_add(&sums[matrix->row[k]], share);
        }
    }
}

void matrix_free(struct matrix *matrix)
{
    free(matrix->start);
    free(matrix->row);
    free(matrix->value);
    *matrix = (struct matrix){0};
}

void matrix_draft_add(struct matrix_draft *draft, uint32_t column, uint32_t row, double value)
{
    GROW(draft->links, draft->link_capacity, draft->count + 1);
    GROW(draft->values, draft->value_capacity, draft->count + 1);
    draft->links[draft->count] = (struct link){column, row};
    draft->values[draft->count++] = value;
}

struct matrix matrix_of_draft(struct matrix_draft *draft, uint32_t columns, uint32_t rows)
{
    static const double no_values[1];
    struct matrix matrix = matrix_of_links(
        columns, rows, draft->links, draft->values ? draft->values : no_values, draft->count, NULL);
    free(draft->links);
    free(draft->values);
    *draft = (struct matrix_draft){0};
    return matrix;
}
