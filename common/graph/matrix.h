/* A sparse matrix, by columns: column j lists where page j's value goes. Rows from `columns` on
 * stand for pages, or groups, of other members. */
#pragma once

#include "common/base/sum.h"
#include "common/graph/web.h"

struct matrix {
    uint32_t columns, rows;
    uint32_t *start; /* column j has the entries from start[j] up to start[j + 1] */
    uint32_t *row;   /* each entry's row; rising within a column, without repeats */
    double *value;   /* by entry; NULL if each column's entries are equal and sum to 1 */
};

/* Builds a matrix from links: a link's source is its column, and its target its row. Without
 * weights, a repeated link counts once. With them, repeats add up, and the sums are not normalised.
 *
 * If `number` is given, it maps each end of a link to its row. A link is then left out if its
 * source gets no column or its target no row, or if two different ends get the same number. */
struct matrix matrix_of_links(uint32_t columns, uint32_t rows, const struct link *links,
                              const double *weights, size_t count, const uint32_t *number);
/* A zeroed matrix with room for so many entries, for the caller to fill column by column. */
struct matrix matrix_with_room(uint32_t columns, uint32_t rows, size_t entries, bool values);
/* Sorts each column, merges its repeats as matrix_of_links does, and gives back spare room. */
void matrix_tidy(struct matrix *matrix);
/* Scales each column that has entries to sum to 1. */
void matrix_normalise(struct matrix *matrix);
/* Adds M·x to `sums`, which has one for each row. */
void matrix_multiply(const struct matrix *matrix, const double *x, struct sum *sums);
void matrix_free(struct matrix *matrix);

static inline uint32_t matrix_entries(const struct matrix *matrix)
{
    return matrix->start[matrix->columns];
}

static inline uint32_t matrix_column_size(const struct matrix *matrix, uint32_t column)
{
    return matrix->start[column + 1] - matrix->start[column];
}

/* The value of an entry. `entry` is a position in `row`, and must lie in that column. */
static inline double matrix_value(const struct matrix *matrix, uint32_t column, uint32_t entry)
{
    return matrix->value ? matrix->value[entry] : 1.0 / matrix_column_size(matrix, column);
}

/* A draft collects the entries of a matrix with values. They may come in any order, and repeats add
 * up. A zeroed draft is empty. */
struct matrix_draft {
    struct link *links;
    double *values;
    size_t count, link_capacity, value_capacity;
};

void matrix_draft_add(struct matrix_draft *draft, uint32_t column, uint32_t row, double value);
/* Builds the matrix, and frees the draft. */
struct matrix matrix_of_draft(struct matrix_draft *draft, uint32_t columns, uint32_t rows);
