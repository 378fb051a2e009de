#include "ctl/input/table/page_values.h"

#include <string.h>

#include "common/base/text.h"
#include "common/graph/teleport.h"
#include "ctl/input/rules/url.h"
#include "ctl/input/stream/encoding.h"
#include "ctl/input/table/cell.h"
#include "ctl/input/table/sample.h"

struct page_values {
    struct scope scope;
    const char *what, *headings; /* the value's name in messages, and its known headings */
    bool (*take)(struct page_values *file, const char *name, const char *value,
                 struct error *error);
    void *context;

    struct cell_location location;
    size_t name_column, value_column, width;
    struct buffer name, value, url, last;
};

/* The page that a name leads to. A URL may be written as a browser shows it. */
static uint32_t find_page(struct page_values *file, const char *name)
{
    uint32_t page = resolve(&file->scope, name, &file->last);
    if (resolved_to_page(page) || file->scope.web->sites.keys.count == 0 ||
        url_resolve(NULL, name, &file->url) != URL_WEB)
        return page;
    return resolve(&file->scope, file->url.data, &file->last);
}

static bool names_page(struct page_values *file, const struct row *row)
{
    return resolved_to_page(find_page(file, row_cell(row, 0)));
}

static char find_separator(struct page_values *file, struct sample *sample)
{
    char best = '\t';
    size_t most = 0;
    for (const char *separator = sample_separators; *separator; separator++) {
        size_t score = 0;
        for (size_t i = 0; i < sample->count; i++) {
            const struct row *row = sample_split(sample, i, *separator);
            score += row->count < 2 ? 0 : names_page(file, row) ? 4 : 1;
        }
        if (score > most) {
            best = *separator;
            most = score;
        }
    }
    return (char)(sample->declared_separator ? sample->declared_separator : best);
}

static bool read_header(struct page_values *file, const struct row *row)
{
    size_t value = SIZE_MAX, name = SIZE_MAX;
    for (size_t at = row->count; at-- > 0;) {
        const char *cell = row_cell(row, at);
        if (cell_choice(cell, file->headings) >= 0)
            value = at;
        else if (cell_choice(cell, "page pages url pageurl name address node nodeid id") >= 0)
            name = at;
    }
    if (row->count == 2 && value < 2)
        name = 1 - value;
    if (value == SIZE_MAX || name == SIZE_MAX)
        return false;
    file->name_column = name;
    file->value_column = value;
    file->width = row->count;
    return true;
}

/* The number of the first line below the titles and the header. A row that may be a misspelt page
 * is never skipped. */
static size_t find_first_line(struct page_values *file, struct sample *sample, char separator)
{
    size_t first_line = sample->first_line;
    bool titles = true;
    for (size_t i = 0; i < MIN(sample->count, 20); i++) {
        const struct row *row = sample_split(sample, i, separator);
        if (names_page(file, row))
            break;
        if (read_header(file, row))
            return sample->lines[i].number + 1;
        if (cell_kind(row_cell(row, 0)) != CELL_WORD)
            break;
        titles &= row->count == 1 && strchr(row_cell(row, 0), ' ');
        if (titles && sample->lines[i].gap_follows)
            first_line = sample->lines[i].number + 1;
    }
    return first_line;
}

static bool take_row(void *context, const struct row *row, size_t line, struct error *error)
{
    struct page_values *file = context;
    const char *name = row_cell(row, file->name_column);
    const char *value = row_cell(row, file->value_column);
    file->location.line = line;
    if (!*value)
        return FAIL(error, "\"%.200s\" has no %s; write page<TAB>%s", name, file->what, file->what);
    if (row->count > file->width)
        return FAIL(error, "more than %zu columns; write page<TAB>%s", file->width, file->what);
    return (name = cell_utf8(&file->location, name, &file->name, error)) &&
           (value = cell_utf8(&file->location, value, &file->value, error)) &&
           name_check(name, strlen(name), error) && file->take(file, name, value, error);
}

static bool read_file(struct page_values *file, const char *path, struct error *error)
{
    struct stream stream;
    bool ok = stream_open(&stream, path, error) &&
              encoding_decode_stream(&stream, file->location.options->encoding, error);
    if (ok) {
        struct sample *sample = sample_take(&stream);
        struct row_reader reader = {
            .separator = find_separator(file, sample), .take_row = take_row, .context = file};
        file->location.path = stream.path;
        file->value_column = 1;
        file->width = 2;
        reader.first_line = find_first_line(file, sample, reader.separator);
        sample_free(sample);
        ok = rows_read(&reader, &stream, error);
    }
    stream_close(&stream);
    buffer_free(&file->name);
    buffer_free(&file->value);
    buffer_free(&file->url);
    buffer_free(&file->last);
    return ok;
}

static bool take_weight(struct page_values *file, const char *name, const char *value,
                        struct error *error)
{
    struct lines *lines = file->context;
    uint32_t page = find_page(file, name);
    double weight;
    if (!cell_weight(value, &weight, error))
        return false;
    struct buffer line = {0};
    buffer_format(&line, "%s\t", resolved_to_page(page) ? web_name(file->scope.web, page) : name);
    text_add_short_number(&line, weight);
    bool ok = lines->sink(lines->context, line.data, line.size, error);
    buffer_free(&line);
    return ok;
}

double *page_values_read_teleport(const struct input_options *options, const struct web *web,
                                  const char *path, struct error *error)
{
    struct read_stats stats = {0};
    struct teleport_reader reader;
    struct page_values file = {
        .scope = {.web = web},
        .what = "weight",
        .headings = "weight weights teleport value score share probability rank visits views count",
        .take = take_weight,
        .context = &reader.lines,
        .location = {.options = options, .stats = &stats},
    };
    teleport_start(&reader, &file.scope, path);
    double *weights = teleport_finish(&reader, read_file(&file, path, error), error);
    read_stats_show_remarks(&stats);
    return weights;
}

static bool take_site(struct page_values *file, const char *name, const char *site,
                      struct error *error)
{
    struct web *web = file->context;
    uint32_t id = names_find_text(&web->names, name);
    if (id != NONE)
        return web_assign_site(web, id, site, error);
    read_stats_remark(file->location.stats, REMARK_UNUSED_SITE, "%s:%zu (\"%.80s\")",
                      file->location.path, file->location.line, name);
    return true;
}

bool page_values_read_sites(struct reading *reading, struct error *error)
{
    const char *path = reading->options->sites_path;
    struct page_values file = {
        .scope = {.web = reading->web},
        .what = "site",
        .headings = "site sites sitename host hostname domain group member",
        .take = take_site,
        .context = reading->web,
        .location = {.options = reading->options, .stats = reading->stats},
    };
    return read_file(&file, path, error) &&
           (reading->web->assignments.count ||
            FAIL(error, "%s: gives a site to none of the inputs' names; write page<TAB>site",
                 path));
}
