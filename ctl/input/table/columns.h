/* Which column of a table holds what: the link's source, its target, its weight and so on. They are
 * found by the names in the header, or by the --*-column options. */
#pragma once

#include "ctl/input/rules/reading.h"
#include "ctl/input/table/rows.h"

enum column {
    COLUMN_SOURCE,
    COLUMN_TARGET,
    COLUMN_WEIGHT,
    /* The rest are found in crawlers' exports. */
    COLUMN_TYPE,
    COLUMN_STATUS,
    COLUMN_FOLLOW,
    COLUMN_NOFOLLOW,
    COLUMN_REL,
    COLUMN_ANCHOR,
    COLUMN_COUNT,
};

struct columns {
    uint32_t at[COLUMN_COUNT]; /* each column's position from 0, or NONE */
    size_t width;              /* of the header; 0 if there is none */
    bool doubled;              /* two columns have the source's name, or the target's */
};

/* The columns of a table without a header: source, target and weight are the first three, unless
 * the options give other numbers. */
struct columns columns_by_number(const struct input_options *options);
/* Reads a row as a header, and fills in the columns that it names. Returns whether those include
 * both the source and the target. */
bool columns_by_name(const struct input_options *options, const struct row *row,
                     struct columns *columns);
/* The name that --source-column or its like gives for this column. NULL if the option is absent, or
 * gives a number. */
const char *columns_asked_name(const struct input_options *options, enum column column);

static inline const char *columns_cell(const struct columns *columns, const struct row *row,
                                       enum column column)
{
    return row_cell(row, columns->at[column]);
}
