#include "ctl/input/table/page_values.h"

#include <string.h>

#include "common/base/text.h"
#include "common/graph/teleport.h"
#include "ctl/input/rules/url.h"
#include "ctl/input/stream/encoding.h"
#include "ctl/input/table/cell.h"
#include "ctl/input/table/sample.h"

struct pairs {
    struct scope scope;
    const char *what, *headings; /* of the value */
    bool (*take)(struct pairs *pairs, const char *name, const char *value, struct error *error);
    void *context;

    struct cell_place place;
    size_t name_column, value_column, width;
    struct buffer name, value, url, last;
};

/* The page that a name leads to. A URL may be written as a browser shows it. */
static uint32_t find_page(struct pairs *pairs, const char *name)
{
    uint32_t page = resolve(&pairs->scope, name, &pairs->last);
    if (resolved_to_page(page) || pairs->scope.web->sites.keys.count == 0 ||
        url_resolve(NULL, name, &pairs->url) != URL_WEB)
        return page;
    return resolve(&pairs->scope, pairs->url.data, &pairs->last);
}

static bool names_page(struct pairs *pairs, const struct row *row)
{
    return resolved_to_page(find_page(pairs, row_cell(row, 0)));
}

static char find_separator(struct pairs *pairs, struct sample *sample)
{
    char best = '\t';
    size_t most = 0;
    for (const char *separator = sample_separators; *separator; separator++) {
        size_t score = 0;
        for (size_t i = 0; i < sample->count; i++) {
            const struct row *row = sample_split(sample, i, *separator);
            score += row->count < 2 ? 0 : names_page(pairs, row) ? 4 : 1;
        }
        if (score > most) {
            best = *separator;
            most = score;
        }
    }
    return (char)(sample->declared ? sample->declared : best);
}

static bool read_header(struct pairs *pairs, const struct row *row)
{
    size_t value = SIZE_MAX, name = SIZE_MAX;
    for (size_t at = row->count; at-- > 0;) {
        const char *cell = row_cell(row, at);
        if (cell_choice(cell, pairs->headings) >= 0)
            value = at;
        else if (cell_choice(cell, "page pages url pageurl name address node nodeid id") >= 0)
            name = at;
    }
    if (row->count == 2 && value < 2)
        name = 1 - value;
    if (value == SIZE_MAX || name == SIZE_MAX)
        return false;
    pairs->name_column = name;
    pairs->value_column = value;
    pairs->width = row->count;
    return true;
}

/* The line below the titles and the header. A row that may be a misspelt page is never skipped. */
static size_t find_first_line(struct pairs *pairs, struct sample *sample, char separator)
{
    size_t first_line = sample->below;
    bool titles = true;
    for (size_t i = 0; i < MIN(sample->count, 20); i++) {
        const struct row *row = sample_split(sample, i, separator);
        if (names_page(pairs, row))
            break;
        if (read_header(pairs, row))
            return sample->lines[i].number + 1;
        if (cell_kind(row_cell(row, 0)) != CELL_WORD)
            break;
        titles &= row->count == 1 && strchr(row_cell(row, 0), ' ');
        if (titles && sample->lines[i].gap)
            first_line = sample->lines[i].number + 1;
    }
    return first_line;
}

static bool take_row(void *context, const struct row *row, size_t line, struct error *error)
{
    struct pairs *pairs = context;
    const char *name = row_cell(row, pairs->name_column);
    const char *value = row_cell(row, pairs->value_column);
    pairs->place.line = line;
    if (!*value)
        return FAIL(error, "\"%.200s\" has no %s; write page<TAB>%s", name, pairs->what,
                    pairs->what);
    if (row->count > pairs->width)
        return FAIL(error, "more than %zu columns; write page<TAB>%s", pairs->width, pairs->what);
    return (name = cell_utf8(&pairs->place, name, &pairs->name, error)) &&
           (value = cell_utf8(&pairs->place, value, &pairs->value, error)) &&
           name_check(name, strlen(name), error) && pairs->take(pairs, name, value, error);
}

static bool read_pairs(struct pairs *pairs, const char *path, struct error *error)
{
    struct source source;
    bool ok = source_open(&source, path, error) &&
              encoding_decode_source(&source, pairs->place.options->encoding, error);
    if (ok) {
        struct sample *sample = sample_take(&source);
        struct row_reader reader = {
            .separator = find_separator(pairs, sample), .take_row = take_row, .context = pairs};
        pairs->place.path = source.path;
        pairs->value_column = 1;
        pairs->width = 2;
        reader.first_line = find_first_line(pairs, sample, reader.separator);
        sample_free(sample);
        ok = rows_read(&reader, &source, error);
    }
    source_close(&source);
    buffer_free(&pairs->name);
    buffer_free(&pairs->value);
    buffer_free(&pairs->url);
    buffer_free(&pairs->last);
    return ok;
}

static bool take_weight(struct pairs *pairs, const char *name, const char *value,
                        struct error *error)
{
    struct lines *lines = pairs->context;
    uint32_t page = find_page(pairs, name);
    double weight;
    if (!cell_weight(value, &weight, error))
        return false;
    struct buffer line = {0};
    buffer_format(&line, "%s\t", resolved_to_page(page) ? web_name(pairs->scope.web, page) : name);
    text_add_short_number(&line, weight);
    bool ok = lines->sink(lines->context, line.data, line.size, error);
    buffer_free(&line);
    return ok;
}

double *input_read_teleport(const struct input_options *options, const struct web *web,
                            const char *path, struct error *error)
{
    struct input_tally tally = {0};
    struct teleport_reader reader;
    struct pairs pairs = {
        .scope = {.web = web},
        .what = "weight",
        .headings = "weight weights teleport value score share probability rank visits views count",
        .take = take_weight,
        .context = &reader.lines,
        .place = {.options = options, .tally = &tally},
    };
    teleport_start(&reader, &pairs.scope, path);
    double *weights = teleport_finish(&reader, read_pairs(&pairs, path, error), error);
    tally_show_remarks(&tally);
    return weights;
}

static bool take_site(struct pairs *pairs, const char *name, const char *site, struct error *error)
{
    struct web *web = pairs->context;
    uint32_t id = names_find_text(&web->names, name);
    if (id != NONE)
        return web_assign_site(web, id, site, error);
    tally_remark(pairs->place.tally, REMARK_UNUSED_SITE, "%s:%zu (\"%.80s\")", pairs->place.path,
                 pairs->place.line, name);
    return true;
}

bool pairs_read_sites(struct reading *reading, struct error *error)
{
    const char *path = reading->options->sites_path;
    struct pairs pairs = {
        .scope = {.web = reading->web},
        .what = "site",
        .headings = "site sites sitename host hostname domain group member",
        .take = take_site,
        .context = reading->web,
        .place = {.options = reading->options, .tally = reading->tally},
    };
    return read_pairs(&pairs, path, error) &&
           (reading->web->assignments.count ||
            FAIL(error, "%s: gives a site to none of the inputs' names; write page<TAB>site",
                 path));
}
