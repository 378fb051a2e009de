#include "common/graph/linklist.h"

#include <assert.h>
#include <string.h>

#include "common/base/text.h"

static bool add_listed(struct web *web, const char *name, size_t size, uint32_t *id,
                       struct error *error)
{
    if (!web_add_name(web, name, size, id, error))
        return false;
    web->kind[*id] |= WEB_LISTED;
    return true;
}

static bool add_text(struct web *web, const char *name, uint32_t *id, struct error *error)
{
    return web_add_name(web, name, strlen(name), id, error);
}

/* Acts on "# WORD: FIRST[ SECOND]". Any other comment is only a comment. */
static bool read_directive(struct linklist_reader *reader, char *line, struct error *error)
{
    static const char *const words[] = {"# link list", "# site",    "# file",   "# alias",
                                        "# redirect",  "# missing", "# assign", NULL};
    enum {
        VERSION,
        SITE,
        FILE_NAME,
        ALIAS,
        REDIRECT,
        MISSING,
        ASSIGN
    };
    struct web *web = reader->web;
    char *first = strstr(line, ": ");
    if (!first)
        return true;
    *first = '\0';
    first += 2;
    int word = text_choice(line, words);
    char *second = strchr(first, strchr(first, '\t') ? '\t' : ' ');
    if (word >= ALIAS && !second)
        return FAIL(error, "\"%s:\" needs two names, with a space or a tab between them", line);
    if (word >= ALIAS)
        *second++ = '\0';

    uint32_t a, b;
    double version;
    switch (word) {
    case VERSION:
        if (text_starts(first, "version ") &&
            text_to_number(first + 8, strlen(first + 8), &version) && version > LINKLIST_VERSION)
            return FAIL(error,
                        "this link list has version %g, and %d is the newest known here; "
                        "upgrade aggpr",
                        version, LINKLIST_VERSION);
        return true;
    case SITE:
        return sites_add(&reader->declared, first, 0, error);
    case FILE_NAME:
        if (!add_text(web, first, &a, error))
            return false;
        web->kind[a] |= WEB_FILE;
        return true;
    case ALIAS:
        return sites_add_alias(&web->sites, first, second, 0, error);
    case REDIRECT:
    case MISSING:
        if (!add_text(web, first, &a, error) || !add_text(web, second, &b, error))
            return false;
        if (word == REDIRECT)
            web_add_redirect(web, a, b);
        else
            web_add_missing(web, a, b);
        return true;
    case ASSIGN:
        return add_text(web, first, &a, error) && web_assign_site(web, a, second, error);
    default:
        return true;
    }
}

static bool read_weight(struct linklist_reader *reader, const char *field, size_t size,
                        double *weight, struct error *error)
{
    if (memchr(field, '\t', size))
        return FAIL(error, "more than three columns; write source<TAB>target[<TAB>weight]");
    if (!text_to_number(field, size, weight))
        return FAIL(error, "the third column, \"%.*s\", is not a weight; write a number like 2.5",
                    (int)MIN(size, 80), field);
    reader->unused_weights += !reader->web->weighted;
    return true;
}

static bool read_line(void *context, const char *line, size_t size, struct error *error)
{
    struct linklist_reader *reader = context;
    struct web *web = reader->web;
    bool comment = line_is_comment(line, size);
    while (size && line[size - 1] == '\t')
        size--;
    if (size == 0)
        return true;
    if (comment) {
        char *copy = text_format("%.*s", (int)size, line);
        bool ok = read_directive(reader, copy, error);
        free(copy);
        return ok;
    }

    const char *end = line + size, *tab = memchr(line, '\t', size);
    size_t source_size = (tab ? tab : end) - line;
    /* Lists mostly run page by page, so the source is often the last line's. */
    uint32_t source = reader->last_source, target;
    if ((source == NONE || names_size(&web->names, source) != source_size ||
         memcmp(web_name(web, source), line, source_size) != 0) &&
        !add_listed(web, line, source_size, &source, error))
        return false;
    reader->last_source = source;
    if (!tab)
        return true;

    const char *name = tab + 1;
    double weight = 1;
    tab = memchr(name, '\t', end - name);
    return (!tab || read_weight(reader, tab + 1, end - tab - 1, &weight, error)) &&
           add_listed(web, name, (tab ? tab : end) - name, &target, error) &&
           web_add_link(web, source, target, weight, error);
}

/* A batch of lines, each split as if it were "source<TAB>target". Lines in a row that have the same
 * source share one entry for it. */
struct split_lines {
    struct span names[2 * LINES_BATCH];
    size_t count;
    uint8_t source[LINES_BATCH], target[LINES_BATCH]; /* each line's, as positions in `names` */
};

static_assert(2 * LINES_BATCH <= NAMES_BATCH, "a batch's names are looked up in one call");
static_assert(2 * LINES_BATCH <= UINT8_MAX + 1, "a position in `names` fits in a byte");

static void split_batch(struct split_lines *split, const struct span *batch, size_t count)
{
    split->count = 0;
    struct span source = {0}; /* with its tab, if it has one */
    for (size_t i = 0; i < count; i++) {
        struct span line = batch[i];
        if (line.size && line.text[line.size - 1] == '\r')
            line.size--;
        if (source.size && source.size <= line.size &&
            memcmp(source.text, line.text, source.size) == 0) {
            split->source[i] = split->source[i - 1];
        } else {
            const char *tab = memchr(line.text, '\t', line.size);
            source = (struct span){line.text, tab ? tab + 1 - line.text : 0};
            split->source[i] = (uint8_t)split->count;
            split->names[split->count++] = (struct span){line.text, tab ? tab - line.text : 0};
        }
        split->target[i] = (uint8_t)split->count;
        split->names[split->count++] =
            (struct span){line.text + source.size, line.size - source.size};
    }
}

/* The fast path. Most lines link two names that are known already. No known name is empty or holds
 * a tab, so a line whose two halves are both found needs no other check. All other lines go to
 * read_line. */
static bool read_batch(struct lines *lines, const struct span *batch, size_t count,
                       struct error *error)
{
    struct linklist_reader *reader = lines->context;
    struct web *web = reader->web;
    struct split_lines split;
    uint32_t ids[COUNT_OF(split.names)];
    split_batch(&split, batch, count);
    names_find_many(&web->names, split.names, split.count, ids);
    for (size_t i = 0; i < count; i++) {
        uint32_t source = ids[split.source[i]], target = ids[split.target[i]];
        if (source != NONE && target != NONE && batch[i].text[0] != '#' &&
            web_add_link(web, source, target, 1, error)) {
            web->kind[source] |= WEB_LISTED;
            web->kind[target] |= WEB_LISTED;
            reader->last_source = source;
            lines->number++;
        } else if (!lines_pass(lines, batch[i].text, batch[i].size, error)) {
            return false;
        }
    }
    return true;
}

void linklist_start(struct linklist_reader *reader, struct web *web, const char *path)
{
    *reader = (struct linklist_reader){
        .lines = {.path = path,
                  .sink = read_line,
                  .context = reader,
                  .batch_sink = web->weighted ? NULL : read_batch},
        .web = web,
        .last_source = NONE,
    };
}

bool linklist_finish(struct linklist_reader *reader, bool ok, struct error *error)
{
    struct web *web = reader->web;
    ok = lines_finish(&reader->lines, ok, error);
    for (uint32_t name = 0; name < web->names.count; name++) {
        if (!(web->kind[name] & WEB_LISTED))
            continue;
        web->kind[name] &= (uint8_t)~WEB_LISTED;
        if (reader->declared.keys.count == 0 ||
            web_match_site(web, &reader->declared, web_name(web, name)) != NONE)
            web->kind[name] |= WEB_PAGE;
    }
    ok = ok && (sites_add_all(&web->sites, &reader->declared, false, error) ||
                FAIL_AT(error, "%s", reader->lines.path));
    sites_free(&reader->declared);
    return ok;
}

bool linklist_load(struct web *web, const char *path, struct error *error)
{
    struct linklist_reader reader;
    linklist_start(&reader, web, path);
    return linklist_finish(&reader, file_stream(path, lines_feed, &reader.lines, error), error);
}
