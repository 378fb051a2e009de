/* Works out from the start of a text file how it holds its links. */
#pragma once

#include "ctl/input/table/cell.h"
#include "ctl/input/table/columns.h"

struct layout {
    enum {
        LAYOUT_LIST,   /* a link list from its first line */
        LAYOUT_TABLE,  /* names as written, in rows that need more care */
        LAYOUT_EXPORT, /* a crawler's */
    } form;
    char separator;
    size_t first_line; /* the first below the titles and the header */
    struct columns columns;
    char headings[2][CELL_KEY_SIZE]; /* the keys of the source's and the target's, or "" */
    enum cell_kind kind;             /* of nearly all names; CELL_WORD if they vary */
    bool undirected;
};

/* Uses up nothing of the source. Skipped titles are remarked on. */
bool layout_detect(struct layout *layout, const struct stream *stream,
                   const struct input_options *options, struct read_stats *stats,
                   struct error *error);

/* A reader of the rows below the header, for the caller to give its functions. */
struct row_reader layout_reader(const struct layout *layout);
/* Whether the row is the header again, as where files were joined. */
bool layout_is_header(const struct layout *layout, const struct row *row);
/* Fails if the row has more cells than the header. */
bool layout_check_width(const struct layout *layout, const struct row *row, struct error *error);
