/* Finds the columns of a table by the names in its header. */
#pragma once

#include "ctl/input/rules/reading.h"
#include "ctl/input/table/rows.h"

enum column {
    COLUMN_SOURCE,
    COLUMN_TARGET,
    COLUMN_WEIGHT,
    /* The rest are a crawler's. */
    COLUMN_TYPE,
    COLUMN_STATUS,
    COLUMN_FOLLOW,
    COLUMN_NOFOLLOW,
    COLUMN_REL,
    COLUMN_ANCHOR,
    COLUMN_COUNT,
};

struct columns {
    uint32_t at[COLUMN_COUNT]; /* from 0, or NONE */
    size_t width;              /* of the header; 0 if there is none */
    bool doubled;              /* two columns have the source's name, or the target's */
};

/* For a table without a header: the first three, unless the options give other numbers. */
struct columns columns_by_number(const struct input_options *options);
/* Finds what it can, and returns whether the row names both the source and the target. */
bool columns_by_name(const struct input_options *options, const struct row *row,
                     struct columns *columns);
/* The option's value if it gives this column by name, otherwise NULL. */
const char *columns_asked_name(const struct input_options *options, enum column column);

static inline const char *columns_cell(const struct columns *columns, const struct row *row,
                                       enum column column)
{
    return row_cell(row, columns->at[column]);
}
