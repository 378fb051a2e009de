#include "ctl/input/crawl/export.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/html/markup.h"
#include "ctl/input/rules/url.h"

enum link_type {
    HYPERLINK,
    REDIRECT,
    REFRESH,
    CANONICAL,
    RESOURCE,
};

struct export_reader {
    struct crawl *crawl;
    const struct layout *layout;
    struct cell_location location;
    struct buffer from, to, scratch;
    /* The set of targets that have had a fact added for their status, so that each gets it once. */
    struct names noted;
    bool unused_weights;
};

static enum link_type type_of(struct export_reader *reader, const char *cell)
{
    static const char *const resources[] = {
        "image", "img",   "css",   "stylesheet", "script",  "hreflang", "frame", "font",
        "video", "audio", "embed", "sitemap",    "preload", "prefetch", "icon",  "alternate"};
    char key[CELL_KEY_SIZE];
    if (!*cell || cell_choice(cell, "hyperlink ahref href a anchor link text textlink imagelink "
                                    "internal external follow dofollow nofollow") >= 0)
        return HYPERLINK;
    cell_key(cell, key);
    if (strstr(key, "canonical"))
        return CANONICAL;
    if (strstr(key, "refresh") || text_equal(key, "javascriptredirect"))
        return REFRESH;
    if (strstr(key, "redirect") || text_equal(key, "httpumleitung"))
        return REDIRECT;
    for (size_t i = 0; i < COUNT_OF(resources); i++)
        if (strstr(key, resources[i]))
            return RESOURCE;
    if (cell_choice(cell, "js swf flash form misc other bild amphtml htmlamp relnext relprev "
                          "htmlrelnext htmlrelprev httprelnext httprelprev resource") >= 0)
        return RESOURCE;
    read_stats_remark(reader->location.stats, REMARK_LINK_TYPE, "%s:%zu (\"%.40s\")",
                      reader->location.path, reader->location.line, cell);
    return HYPERLINK;
}

/* Reads the cell of a Follow column, or with `inverse` of a Nofollow one. Clears `*follow` if it
 * says that the link is not followed. */
static bool read_follow(const char *cell, bool inverse, bool *follow, struct error *error)
{
    /* A spreadsheet writes true and false in its own language. */
    bool yes = cell_choice(cell, "true yes y t 1 10 wahr vrai verdadero verdadeiro vero waar") >= 0;
    bool no = cell_choice(cell, "false no n f 0 00 falsch faux falso onwaar") >= 0;
    bool forbids = cell_choice(cell, "nofollow") >= 0 || markup_rel_forbids(cell);
    *follow &= !(inverse ? yes : no) && !forbids;
    return yes || no || forbids || !*cell || cell_choice(cell, "follow dofollow") >= 0 ||
           FAIL(error, "\"%.40s\" doesn't say whether the link is followed; write true or false",
                cell);
}

static bool read_source(struct export_reader *reader, const char *cell, struct error *error)
{
    const struct names *bases = &reader->crawl->bases;
    const char *base = bases->count == 1 && cell[0] == '/' ? names_text(bases, 0) : NULL;
    if (!(cell = cell_utf8(&reader->location, cell, &reader->scratch, error)))
        return false;
    enum url_kind kind = url_resolve(base, cell, &reader->from);
    if (kind == URL_TOO_LONG)
        return FAIL(error, "the source is longer than the limit of %d bytes", NAME_LIMIT);
    return kind == URL_WEB ||
           FAIL(error,
                "the source \"%.200s\" is not an http or https URL; correct or remove the row",
                cell);
}

static bool add_source(struct export_reader *reader, enum link_type type, uint32_t *source,
                       struct error *error)
{
    struct crawl *crawl = reader->crawl;
    uint32_t folder;
    if (!crawl_add_name(crawl, reader->from.data, source, error))
        return false;
    /* The source of an image may be a style sheet. */
    if (type == REDIRECT || type == RESOURCE || crawl->web->kind[*source] & WEB_PAGE)
        return true;
    buffer_truncate(&reader->scratch, 0);
    buffer_add_text(&reader->scratch, reader->from.data);
    url_drop_index(&reader->scratch);
    if (!crawl_add_page(crawl, *source, error) ||
        !crawl_add_name(crawl, reader->scratch.data, &folder, error))
        return false;
    if (folder != *source)
        crawl_add_fact(crawl, FACT_INDEX, *source, folder);
    return true;
}

static void note_status(struct export_reader *reader, uint32_t target, unsigned long status)
{
    bool gone = status == 404 || status == 410;
    uint32_t key[] = {target, gone}, known = reader->noted.count;
    if ((status < 400 || gone) && names_add(&reader->noted, (char *)key, sizeof key) == known)
        crawl_add_fact(reader->crawl,
                       gone            ? FACT_GONE
                       : status >= 300 ? FACT_MOVED
                                       : FACT_NAMED,
                       target, NONE);
}

static bool add_hyperlink(struct export_reader *reader, const struct row *row, struct link link,
                          unsigned long status, struct error *error)
{
    const struct columns *columns = &reader->layout->columns;
    struct web *web = reader->crawl->web;
    const char *weight_cell = columns_cell(columns, row, COLUMN_WEIGHT);
    bool follow = !markup_rel_forbids(columns_cell(columns, row, COLUMN_REL)) &&
                  !markup_rel_forbids(columns_cell(columns, row, COLUMN_TYPE));
    double weight = 1;
    if (!read_follow(columns_cell(columns, row, COLUMN_FOLLOW), false, &follow, error) ||
        !read_follow(columns_cell(columns, row, COLUMN_NOFOLLOW), true, &follow, error) ||
        (web->weighted && *weight_cell && !cell_weight(weight_cell, &weight, error)))
        return false;
    reader->unused_weights |= *weight_cell && !web->weighted;
    if (!follow)
        reader->location.stats->dropped[DROP_NOFOLLOW]++;
    else if (status == 404 || status == 410)
        web_add_missing(web, link.source, link.target);
    else
        return crawl_add_link(reader->crawl, link.source, link.target, weight, error);
    return true;
}

static bool take_row(void *context, const struct row *row, size_t line, struct error *error)
{
    struct export_reader *reader = context;
    struct crawl *crawl = reader->crawl;
    const struct columns *columns = &reader->layout->columns;
    size_t *dropped = crawl->stats->dropped;
    reader->location.line = line;
    if (layout_is_header(reader->layout, row) || (!*columns_cell(columns, row, COLUMN_SOURCE) &&
                                                  !*columns_cell(columns, row, COLUMN_TARGET)))
        return true;
    if (!layout_check_width(reader->layout, row, error) ||
        !read_source(reader, columns_cell(columns, row, COLUMN_SOURCE), error))
        return false;
    enum link_type type = type_of(reader, columns_cell(columns, row, COLUMN_TYPE));
    if (!crawl_covers(crawl, &reader->from)) {
        dropped[crawl_excludes(crawl, reader->from.data) ? DROP_EXCLUDED : DROP_FROM_OUTSIDE]++;
        return true;
    }
    struct link link;
    const char *cell = columns_cell(columns, row, COLUMN_TARGET);
    if (!add_source(reader, type, &link.source, error) ||
        !(cell = cell_utf8(&reader->location, cell, &reader->scratch, error)))
        return false;
    if (!*cell)
        return true;
    enum drop drop = html_resolve(&crawl->web->sites, reader->from.data, cell, &reader->to);
    if (drop == DROP_NONE && !crawl_covers(crawl, &reader->to) &&
        crawl_excludes(crawl, reader->to.data))
        drop = DROP_EXCLUDED;
    if (drop != DROP_NONE) {
        dropped[drop]++;
        return true;
    }
    if (!crawl_add_name(crawl, reader->to.data, &link.target, error))
        return false;
    unsigned long status = strtoul(columns_cell(columns, row, COLUMN_STATUS), NULL, 10);
    note_status(reader, link.target, status);
    if (type == HYPERLINK)
        return add_hyperlink(reader, row, link, status, error);
    if (type == RESOURCE)
        dropped[DROP_RESOURCE]++;
    else if (link.source != link.target)
        crawl_add_fact(crawl,
                       type == REDIRECT  ? FACT_REDIRECT
                       : type == REFRESH ? FACT_REFRESH
                                         : FACT_CANONICAL,
                       link.source, link.target);
    return true;
}

bool export_read(struct crawl *crawl, struct stream *stream, const struct layout *layout,
                 struct error *error)
{
    struct export_reader reader = {.crawl = crawl,
                                   .layout = layout,
                                   .location = {crawl->options, crawl->stats, stream->path, 0}};
    struct row_reader rows = layout_reader(layout);
    rows.take_row = take_row;
    rows.context = &reader;
    bool ok = rows_read(&rows, stream, error);
    if (reader.unused_weights)
        read_stats_remark(crawl->stats, REMARK_UNUSED_WEIGHT, "%s", stream->path);
    buffer_free(&reader.from);
    buffer_free(&reader.to);
    buffer_free(&reader.scratch);
    names_free(&reader.noted);
    return ok;
}
