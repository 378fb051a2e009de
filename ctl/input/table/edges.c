#include "ctl/input/table/edges.h"

#include <string.h>

#include "common/base/text.h"
#include "common/graph/linklist.h"

struct edges {
    struct web *web;
    const struct layout *layout;
    struct linklist_reader list;
    struct cell_location location;
    struct buffer scratch;
    size_t width; /* of the first link's row */
    bool unused_weights, unused_columns, undirected, lone_pages;
};

static bool take_comment(void *context, const char *line, size_t size, struct error *error)
{
    struct edges *edges = context;
    while (size && (line[size - 1] == edges->layout->separator || line[size - 1] == ' '))
        size--;
    return !line_is_comment(line, size) ||
           edges->list.lines.sink(edges->list.lines.context, line, size, error);
}

static bool add_name(struct edges *edges, const char *cell, uint32_t *id, struct error *error)
{
    const char *name = cell_utf8(&edges->location, cell, &edges->scratch, error);
    if (!name || !web_add_name(edges->web, name, strlen(name), id, error))
        return false;
    edges->web->kind[*id] |= WEB_LISTED;
    return true;
}

/* Checks a row of a table that has no header and no column options. Its cells after the second may
 * be a weight or notes, which is safe. But they may also be more targets or the rest of a name, and
 * then the row is refused. */
static bool check_bare_row(struct edges *edges, const struct row *row, struct error *error)
{
    bool attributes = row_cell(row, 2)[0] == '{'; /* as NetworkX writes them */
    bool blanks = edges->layout->separator == ROW_BLANKS;
    size_t width = attributes ? 2 : row->count;
    edges->width = edges->width ? edges->width : width;
    if (width != edges->width &&
        (blanks || (MAX(width, edges->width) > 3 && cell_kind(row_cell(row, 0)) == CELL_ID)))
        return FAIL(error,
                    "%zu columns, but the first link has %zu; write one link on each line, with "
                    "tabs between names that hold spaces",
                    width, edges->width);
    double weight;
    if (row->count == 2 || (row->count == 3 && cell_weight(row_cell(row, 2), &weight, error)))
        return true;
    bool safe = attributes || cell_pair_is_link(row_cell(row, 0), row_cell(row, 1));
    for (size_t i = 2; i < row->count; i++)
        safe &= cell_kind(row_cell(row, i)) != CELL_URL;
    edges->unused_columns = true;
    if (!safe && row->count > 3)
        error_format(error, "more than three columns");
    return safe || FAIL(error,
                        "%s; if there are other columns, give --source-column and "
                        "--target-column",
                        error->text);
}

static bool read_weight(struct edges *edges, const struct row *row, double *weight,
                        struct error *error)
{
    const struct columns *columns = &edges->layout->columns;
    const char *cell = columns_cell(columns, row, COLUMN_WEIGHT);
    *weight = 1;
    if (!edges->web->weighted) {
        edges->unused_weights |= *cell && !edges->unused_columns;
        return true;
    }
    if (columns->at[COLUMN_WEIGHT] == NONE && columns->width == 3 &&
        columns->at[COLUMN_TYPE] != NONE)
        return true;
    if (columns->at[COLUMN_WEIGHT] == NONE && columns->width == 3)
        cell = row_cell(row, 3 - columns->at[COLUMN_SOURCE] - columns->at[COLUMN_TARGET]);
    else if (columns->at[COLUMN_WEIGHT] == NONE && row->count > 2)
        return FAIL(error, "found no column of weights; give --weight-column");
    else if (columns->at[COLUMN_WEIGHT] < columns->width && !*cell)
        return FAIL(error, "the weight is empty; fill it in or remove the row");
    return !*cell || text_equal(cell, "{}") || cell_weight(cell, weight, error);
}

static bool take_row(void *context, const struct row *row, size_t line, struct error *error)
{
    struct edges *edges = context;
    const struct columns *columns = &edges->layout->columns;
    const struct input_options *options = edges->location.options;
    const char *from = columns_cell(columns, row, COLUMN_SOURCE);
    const char *to = columns_cell(columns, row, COLUMN_TARGET);
    bool bare = !columns->width && !options->source_column && !options->target_column &&
                !options->weight_column;
    edges->location.line = line;
    if (layout_is_header(edges->layout, row))
        return true;
    if (!*from && !*to && columns->width)
        return true;
    if (!*from)
        return FAIL(error, "the source, in column %u, is empty; fill it in or remove the row",
                    columns->at[COLUMN_SOURCE] + 1);
    if (!*to &&
        (columns->width ? *columns_cell(columns, row, COLUMN_WEIGHT) != '\0' : row->count > 1))
        return FAIL(error, "the target, in column %u, is empty; fill it in or remove the row",
                    columns->at[COLUMN_TARGET] + 1);
    uint32_t source, target;
    double weight;
    if (!layout_check_width(edges->layout, row, error) || !add_name(edges, from, &source, error))
        return false;
    if (!*to) {
        edges->lone_pages = true;
        if (row->count == 1 && cell_kind(from) != CELL_URL && strpbrk(from, " ,;"))
            read_stats_remark(edges->location.stats, REMARK_SPACED_PAGE, "%s:%zu",
                              edges->location.path, line);
        return true;
    }
    if ((bare && !check_bare_row(edges, row, error)) || !read_weight(edges, row, &weight, error) ||
        !add_name(edges, to, &target, error) ||
        !web_add_link(edges->web, source, target, weight, error))
        return false;
    bool both = edges->layout->undirected ||
                strcasecmp(columns_cell(columns, row, COLUMN_TYPE), "undirected") == 0;
    edges->undirected |= both;
    return !both || source == target || web_add_link(edges->web, target, source, weight, error);
}

bool edges_read(struct reading *reading, struct stream *stream, const struct layout *layout,
                struct error *error)
{
    struct edges edges = {.web = reading->web,
                          .layout = layout,
                          .location = {reading->options, reading->stats, stream->path, 0}};
    struct row_reader reader = layout_reader(layout);
    reader.take_row = take_row;
    reader.take_comment = take_comment;
    reader.context = &edges;
    linklist_start(&edges.list, reading->web, stream->path);
    bool ok = linklist_finish(&edges.list, rows_read(&reader, stream, error), error);
    if (edges.unused_weights)
        read_stats_remark(reading->stats, REMARK_UNUSED_WEIGHT, "%s", stream->path);
    if (edges.unused_columns && !reading->web->weighted)
        read_stats_remark(reading->stats, REMARK_UNUSED_COLUMN, "%s", stream->path);
    /* It might also be a list of lone pages, some with a space in their names. */
    if (edges.lone_pages && layout->separator == ROW_BLANKS && layout->kind == CELL_WORD &&
        reading->options->format == FORMAT_AUTO)
        read_stats_remark(reading->stats, REMARK_SPLIT, "%s", stream->path);
    if (edges.undirected)
        read_stats_remark(reading->stats, REMARK_UNDIRECTED, "%s", stream->path);
    buffer_free(&edges.scratch);
    return ok;
}
