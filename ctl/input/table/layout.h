/* A layout says how a text file holds its links: its separator, header and columns, and which
 * reader suits it. This module detects it from a sample of the file. */
#pragma once

#include "ctl/input/table/cell.h"
#include "ctl/input/table/columns.h"

struct layout {
    enum {
        LAYOUT_LIST,   /* a link list from its first line; for list_read */
        LAYOUT_TABLE,  /* a spreadsheet or an edge list; for edges_read */
        LAYOUT_EXPORT, /* a crawler's export; for export_read */
    } form;
    char separator;
    size_t first_line; /* the number of the first line below the titles and the header */
    struct columns columns;
    /* The cell keys of the source's and the target's headings; "" without a header. */
    char headings[2][CELL_KEY_SIZE];
    enum cell_kind kind; /* of nearly all names; CELL_WORD if they vary */
    bool undirected;
};

/* Consumes nothing of the stream. Each title line that is to be skipped gets a remark in
 * `stats`. */
bool layout_detect(struct layout *layout, const struct stream *stream,
                   const struct input_options *options, struct read_stats *stats,
                   struct error *error);

/* A reader of the rows below the header. The caller fills in its callbacks and context. */
struct row_reader layout_reader(const struct layout *layout);
/* Whether the row repeats the header, as happens where files were concatenated. */
bool layout_is_header(const struct layout *layout, const struct row *row);
/* Fails if the row has more cells than the header. */
bool layout_check_width(const struct layout *layout, const struct row *row, struct error *error);
