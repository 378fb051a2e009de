#include "ctl/input/table/layout.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/table/sample.h"

enum {
    TITLE_LIMIT = 20 /* rows above the first link */
};

struct detection {
    struct layout *layout;
    struct sample *sample;
    const struct input_options *options;
    const char *path;
    size_t header; /* its index in the sample, or SIZE_MAX */
    size_t start;  /* the index of the first row of data */
};

static const struct row *row_at(const struct detection *detection, size_t index)
{
    return sample_split(detection->sample, index, detection->layout->separator);
}

static const char *cell_at(const struct detection *detection, size_t index, enum column column)
{
    return columns_cell(&detection->layout->columns, row_at(detection, index), column);
}

static bool is_link(const struct columns *columns, const struct row *row)
{
    return cell_pair_is_link(columns_cell(columns, row, COLUMN_SOURCE),
                             columns_cell(columns, row, COLUMN_TARGET));
}

/* Looks for the header. Of two rows that both name the columns it takes the second, since a row
 * that names groups of columns may come first. */
static void find_header(struct detection *detection)
{
    struct sample *sample = detection->sample;
    struct layout *layout = detection->layout;
    const char *separators = detection->options->format == FORMAT_EDGES ? " "
                             : sample->declared_separator
                                 ? (char[]){sample->declared_separator, '\0'}
                                 : sample_separators;
    for (size_t i = 0; i < MIN(sample->count, TITLE_LIMIT); i++) {
        if (is_link(&layout->columns, row_at(detection, i)) ||
            (detection->header != SIZE_MAX && i > detection->header + 1))
            return;
        for (const char *separator = separators; *separator; separator++) {
            struct columns columns;
            const struct row *row = sample_split(sample, i, *separator);
            /* A sentence may have "from" and "to" in it, but a header is as wide as its table. */
            if (!columns_by_name(detection->options, row, &columns) ||
                (*separator == ROW_BLANKS &&
                 (layout->separator != ROW_BLANKS ||
                  (i + 1 < sample->count && row_at(detection, i + 1)->count != columns.width))))
                continue;
            layout->separator = *separator;
            layout->columns = columns;
            detection->header = i;
            detection->start = i + 1;
            break;
        }
    }
}

/* Finds the first row that surely is a link, as `*first`. Returns that link's kind if nine in ten
 * of the names from there on share it, and otherwise CELL_WORD. */
static enum cell_kind find_kind(const struct detection *detection, size_t *first)
{
    size_t count = detection->sample->count, names = 0, alike = 0;
    *first = detection->start;
    while (*first < count && !is_link(&detection->layout->columns, row_at(detection, *first)))
        ++*first;
    if (*first == count || *first > detection->start + TITLE_LIMIT)
        return CELL_WORD;
    enum cell_kind kind = cell_kind(cell_at(detection, *first, COLUMN_SOURCE));
    for (size_t i = *first; i < count; i++) {
        for (int column = COLUMN_SOURCE; column <= COLUMN_TARGET; column++) {
            const char *cell = cell_at(detection, i, column);
            names += *cell != '\0';
            alike += cell_kind(cell) == kind;
        }
    }
    return alike * 10 >= names * 9 ? kind : CELL_WORD;
}

/* Whether the name is a source or a target in the sample, at index `from` or later. */
static bool recurs(const struct detection *detection, const char *name, size_t from)
{
    for (size_t i = from; *name && i < detection->sample->count; i++)
        if (text_equal(name, cell_at(detection, i, COLUMN_SOURCE)) ||
            text_equal(name, cell_at(detection, i, COLUMN_TARGET)))
            return true;
    return false;
}

/* Whether a row above the data is a title, to be skipped, rather than a link or a lone page.
 * `first` is the first row that surely is a link, if the names are of one kind. */
static bool is_title(const struct detection *detection, size_t index, size_t first)
{
    const struct sample *sample = detection->sample;
    enum cell_kind kind = detection->layout->kind;
    char *source = text_copy(cell_at(detection, index, COLUMN_SOURCE));
    char *target = text_copy(cell_at(detection, index, COLUMN_TARGET));
    bool title = !recurs(detection, source, index + 1) && !recurs(detection, target, index + 1);
    if (kind == CELL_WORD) {
        title &= !*target && strchr(source, ' ') && cell_kind(source) == CELL_WORD &&
                 sample->lines[index].gap_follows && index + 1 < sample->count;
    } else if (index < first && cell_kind(source) != kind) {
        bool apart = sample->lines[first - 1].gap_follows || text_ends(source, ":");
        bool heading = strchr(source, ' ') || row_at(detection, index)->filled > 1;
        title = !recurs(detection, source, first) &&
                (apart || (title && (*target ? cell_kind(target) != kind : heading)));
    } else {
        title = false;
    }
    free(source);
    free(target);
    return title;
}

static bool fail_columns(const struct detection *detection, size_t index, const char *problem,
                         struct error *error)
{
    const struct sample_line *line = &detection->sample->lines[index];
    struct buffer cells = {0};
    const struct row *row = row_at(detection, index);
    for (size_t i = 0; i < row->count && cells.size < 300; i++)
        buffer_format(&cells, "%s\"%.40s\"", i ? ", " : "", row_cell(row, i));
    error_format(error,
                 "%s:%zu: %s among %s; give --source-column and --target-column, by name or number",
                 detection->path, line->number, problem, buffer_text(&cells));
    buffer_free(&cells);
    return false;
}

/* Refuses a header that names only one of the source and the target, since the other would be a
 * guess. */
static bool check_half_header(const struct detection *detection, size_t index, struct error *error)
{
    struct columns columns;
    columns_by_name(detection->options, row_at(detection, index), &columns);
    uint32_t source = columns.at[COLUMN_SOURCE], target = columns.at[COLUMN_TARGET];
    uint32_t named = MIN(source, target);
    if (named == NONE || (columns.width == 2 && source != 1 && target != 0) ||
        cell_kind(row_cell(row_at(detection, index), named)) != CELL_WORD ||
        detection->options->source_column || index + 1 == detection->sample->count ||
        cell_kind(row_cell(row_at(detection, index + 1), named)) == CELL_WORD)
        return true;
    return fail_columns(detection, index,
                        source == NONE ? "found no source column" : "found no target column",
                        error);
}

static bool check_header(const struct detection *detection, struct error *error)
{
    const struct layout *layout = detection->layout;
    size_t header = detection->header;
    for (int column = COLUMN_SOURCE; column <= COLUMN_WEIGHT; column++) {
        const char *name = columns_asked_name(detection->options, column);
        if (name && (header == SIZE_MAX || layout->columns.at[column] == NONE)) {
            size_t shown = header == SIZE_MAX ? 0 : header;
            while (shown + 1 < detection->sample->count && row_at(detection, shown)->count < 2)
                shown++;
            char *problem = text_format("found no header with the column \"%.80s\"", name);
            fail_columns(detection, shown, problem, error);
            free(problem);
            return false;
        }
    }
    if (header == SIZE_MAX)
        return check_half_header(detection, 0, error) &&
               (detection->start < 2 || check_half_header(detection, detection->start - 1, error));
    if (layout->columns.doubled)
        return fail_columns(detection, header, "two columns have one name", error);
    if (header && layout->kind == CELL_WORD && !detection->sample->lines[header - 1].gap_follows &&
        *cell_at(detection, header - 1, COLUMN_SOURCE) &&
        *cell_at(detection, header - 1, COLUMN_TARGET))
        return FAIL(error,
                    "%s:%zu: this looks like a header, but has links above it; remove it or them, "
                    "or give --format links to read every line as a link",
                    detection->path, detection->sample->lines[header].number);
    return true;
}

/* A crawler's export has web URLs, and a column that only crawlers write. A Type column that says
 * "directed" or "undirected" is an edge list's. */
static bool is_export(const struct detection *detection)
{
    const struct columns *columns = &detection->layout->columns;
    bool crawler = false, urls = false;
    for (int column = COLUMN_TYPE; column < COLUMN_COUNT; column++)
        crawler |= columns->at[column] != NONE;
    for (size_t i = detection->start; crawler && i < detection->sample->count; i++) {
        urls |= strncasecmp(cell_at(detection, i, COLUMN_SOURCE), "http", 4) == 0 &&
                cell_kind(cell_at(detection, i, COLUMN_SOURCE)) == CELL_URL;
        crawler = cell_choice(cell_at(detection, i, COLUMN_TYPE), "directed undirected") < 0;
    }
    return crawler && urls;
}

static bool is_list(const struct detection *detection)
{
    const struct input_options *options = detection->options;
    const struct sample *sample = detection->sample;
    if (detection->layout->separator != '\t' || detection->layout->first_line ||
        sample->has_foreign_comments || sample->undirected || options->format != FORMAT_AUTO ||
        options->source_column || options->target_column || options->weight_column)
        return false;
    size_t quoted = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const struct row *row = row_at(detection, i);
        const char *third = row_cell(row, 2);
        if (row->count > 3 || third[strspn(third, "0123456789+-.,eE")])
            return false;
        quoted += sample->lines[i].text[0] == '"';
    }
    return sample->has_version_line || quoted == 0 || quoted < sample->count;
}

static bool detect(struct detection *detection, struct read_stats *stats, struct error *error)
{
    struct layout *layout = detection->layout;
    struct sample *sample = detection->sample;
    size_t first;
    if (!sample->has_version_line)
        find_header(detection);
    layout->kind = find_kind(detection, &first);
    while (detection->header == SIZE_MAX && !sample->has_version_line &&
           detection->start < MIN(sample->count, TITLE_LIMIT) &&
           is_title(detection, detection->start, first)) {
        const struct sample_line *line = &sample->lines[detection->start++];
        read_stats_remark(stats, REMARK_TITLE, "%s:%zu (\"%.*s\")", detection->path, line->number,
                          (int)MIN(line->size, 60), line->text);
    }
    if (sample->count && !sample->has_version_line && !check_header(detection, error))
        return false;
    for (int column = 0; detection->header != SIZE_MAX && column <= COLUMN_TARGET; column++)
        cell_key(cell_at(detection, detection->header, column), layout->headings[column]);
    layout->first_line =
        detection->start ? sample->lines[detection->start - 1].number + 1 : sample->first_line;
    layout->form = detection->options->format == FORMAT_CRAWL || is_export(detection)
                       ? LAYOUT_EXPORT
                   : is_list(detection) ? LAYOUT_LIST
                                        : LAYOUT_TABLE;
    return true;
}

bool layout_detect(struct layout *layout, const struct stream *stream,
                   const struct input_options *options, struct read_stats *stats,
                   struct error *error)
{
    struct sample *sample = sample_take(stream);
    *layout = (struct layout){
        .separator =
            (char)(options->format == FORMAT_EDGES ? ROW_BLANKS : sample_separator(sample)),
        .columns = columns_by_number(options),
        .undirected = sample->undirected,
    };
    struct detection detection = {layout, sample, options, stream->path, .header = SIZE_MAX};
    bool ok = detect(&detection, stats, error);
    sample_free(sample);
    return ok;
}

struct row_reader layout_reader(const struct layout *layout)
{
    const uint32_t *at = layout->columns.at;
    return (struct row_reader){
        .separator = layout->separator,
        .first_line = layout->first_line,
        .hash_is_data = at[COLUMN_SOURCE] && at[COLUMN_TARGET] && layout->separator != ROW_BLANKS,
    };
}

bool layout_is_header(const struct layout *layout, const struct row *row)
{
    return layout->columns.width == row->count &&
           cell_choice(columns_cell(&layout->columns, row, COLUMN_SOURCE), layout->headings[0]) ==
               0 &&
           cell_choice(columns_cell(&layout->columns, row, COLUMN_TARGET), layout->headings[1]) ==
               0;
}

bool layout_check_width(const struct layout *layout, const struct row *row, struct error *error)
{
    return layout->columns.width == 0 || row->count <= layout->columns.width ||
           FAIL(error,
                "%zu cells, but the header has %zu; name every column, and put quotes around a "
                "cell that holds the separator",
                row->count, layout->columns.width);
}
