#include "common/graph/linklist.h"

#include <string.h>

#include "common/base/text.h"
#include "common/graph/matrix.h"
#include "common/graph/resolve.h"

enum {
    FLUSH_SIZE = 1 << 16
};

struct writer {
    const struct web *web;
    file_sink sink;
    void *context;
    struct buffer out;
    uint32_t *resolved;
    struct names written;    /* every name that a link line may show */
    uint32_t *order;         /* their numbers, sorted by name */
    uint32_t *place;         /* for each of the web's names, where its page is in that order */
    uint32_t *missing_place; /* for each link known to be missing, where its target is */
};

static bool flush(struct writer *writer, size_t threshold, struct error *error)
{
    if (writer->out.size < threshold)
        return true;
    bool ok = writer->sink(writer->context, writer->out.data, writer->out.size, error);
    buffer_truncate(&writer->out, 0);
    return ok;
}

static const char *placed_name(const struct writer *writer, uint32_t place)
{
    return names_text(&writer->written, writer->order[place]);
}

/* Works out the name under which each of the web's names is written, and sorts those. */
static void place_names(struct writer *writer)
{
    const struct web *web = writer->web;
    struct scope scope = {.web = web};
    struct buffer last = {0};
    writer->resolved = resolve_all(&scope);
    writer->place = NEW(uint32_t, web->names.count);
    for (uint32_t name = 0; name < web->names.count; name++) {
        uint32_t resolved = writer->resolved[name];
        const char *text = web_name(web, resolved_to_page(resolved) ? resolved : name);
        if (resolved == RESOLVED_ELSEWHERE) {
            resolve(&scope, text, &last);
            text = last.data;
        }
        writer->place[name] = names_add_text(&writer->written, text);
    }
    writer->missing_place = NEW(uint32_t, web->missing_count);
    for (size_t i = 0; i < web->missing_count; i++)
        writer->missing_place[i] =
            names_add_text(&writer->written, web_name(web, web->missing[i].target));
    uint32_t count = writer->written.count, *position = NEW(uint32_t, count);
    writer->order = NEW(uint32_t, count);
    for (uint32_t i = 0; i < count; i++)
        writer->order[i] = i;
    names_sort(&writer->written, writer->order, count);
    for (uint32_t i = 0; i < count; i++)
        position[writer->order[i]] = i;
    for (uint32_t name = 0; name < web->names.count; name++)
        writer->place[name] = position[writer->place[name]];
    for (size_t i = 0; i < web->missing_count; i++)
        writer->missing_place[i] = position[writer->missing_place[i]];
    free(position);
    buffer_free(&last);
}

static void add_pair(struct writer *writer, const char *word, const char *a, const char *b)
{
    buffer_format(&writer->out, "# %s: %s%c%s\n", word, a, strchr(a, ' ') ? '\t' : ' ', b);
}

static bool write_declarations(struct writer *writer, struct error *error)
{
    const struct web *web = writer->web;
    buffer_add_text(&writer->out, LIST_HEADER);
    const struct sites *sites = &web->sites;
    for (uint32_t key = 0; key < sites->keys.count; key++)
        if (sites_is_site(sites, key))
            buffer_format(&writer->out, "# site: %s\n", names_text(&sites->keys, key));
    for (uint32_t key = 0; key < sites->keys.count; key++)
        if (!sites_is_site(sites, key))
            add_pair(writer, "alias", names_text(&sites->keys, key), sites_target(sites, key));
    bool ok = true;
    for (uint32_t name = 0; ok && name < web->names.count; name++) {
        const char *text = web_name(web, name);
        if (web_assigned_site(web, name))
            add_pair(writer, "assign", text, web_assigned_site(web, name));
        if (web->kind[name] & WEB_REDIRECT)
            add_pair(writer, "redirect", text, web_name(web, web_redirect(web, name)));
        else if ((web->kind[name] & (WEB_FILE | WEB_PAGE)) == WEB_FILE)
            buffer_format(&writer->out, "# file: %s\n", text);
        ok = flush(writer, FLUSH_SIZE, error);
    }
    return ok;
}

/* The links to be written, as a matrix whose rows and columns are places in the sorted order. It
 * has the links to missing pages if `missing` is set, and otherwise all the others. */
static struct matrix collect_links(const struct writer *writer, bool missing)
{
    const struct web *web = writer->web;
    size_t most = web->link_count + (missing ? web->missing_count : 0), count = 0;
    struct link *links = NEW(struct link, most);
    double *weights = web->weighted && !missing ? NEW(double, most) : NULL;
    for (size_t i = 0; i < most; i++) {
        bool known = i >= web->link_count;
        struct link link = known ? web->missing[i - web->link_count] : web->links[i];
        if (!resolved_to_page(writer->resolved[link.source]) ||
            (!known && resolved_to_itself(writer->resolved, link)) ||
            (known || writer->resolved[link.target] == RESOLVED_MISSING) != missing)
            continue;
        if (weights)
            weights[count] = web->weights[i];
        uint32_t target =
            known ? writer->missing_place[i - web->link_count] : writer->place[link.target];
        links[count++] = (struct link){writer->place[link.source], target};
    }
    uint32_t size = writer->written.count;
    struct matrix matrix = matrix_of_links(size, size, links, weights, count, NULL);
    free(links);
    free(weights);
    return matrix;
}

static bool check_not_comment(const char *line, struct error *error)
{
    return !line_is_comment(line, strlen(line)) ||
           FAIL(error, "\"%.200s\" would read back as a comment; rename the page", line);
}

static bool write_links(struct writer *writer, struct error *error)
{
    const struct web *web = writer->web;
    struct matrix links = collect_links(writer, false), missing = collect_links(writer, true);
    bool *unlisted = NEW(bool, links.columns), ok = true;
    for (uint32_t name = 0; name < web->names.count; name++)
        if (web->kind[name] & WEB_PAGE && writer->resolved[name] == name)
            unlisted[writer->place[name]] = true;
    for (uint32_t k = 0; k < matrix_entries(&links); k++)
        unlisted[links.row[k]] = false;

    for (uint32_t j = 0; ok && j < links.columns; j++) {
        const char *source = placed_name(writer, j);
        for (uint32_t k = missing.start[j]; k < missing.start[j + 1]; k++)
            add_pair(writer, "missing", source, placed_name(writer, missing.row[k]));
        size_t first_line = writer->out.size;
        for (uint32_t k = links.start[j]; k < links.start[j + 1]; k++) {
            buffer_add_text(&writer->out, source);
            buffer_add_text(&writer->out, "\t");
            buffer_add_text(&writer->out, placed_name(writer, links.row[k]));
            if (links.value) {
                buffer_add_text(&writer->out, "\t");
                text_add_short_number(&writer->out, links.value[k]);
            }
            buffer_add_text(&writer->out, "\n");
        }
        /* The tab keeps a name like "#tag" from being a comment, and "1,2" from being a link. */
        if (unlisted[j] && matrix_column_size(&links, j) == 0)
            buffer_format(&writer->out, "%s%s\n", source,
                          strchr("#%`", source[0]) || strpbrk(source, " ,;|") ? "\t" : "");
        ok = check_not_comment(writer->out.data + first_line, error) &&
             flush(writer, FLUSH_SIZE, error);
    }
    free(unlisted);
    matrix_free(&links);
    matrix_free(&missing);
    return ok;
}

bool linklist_write(const struct web *web, file_sink sink, void *context, struct error *error)
{
    struct writer writer = {.web = web, .sink = sink, .context = context};
    place_names(&writer);
    bool ok = write_declarations(&writer, error) && write_links(&writer, error);
    buffer_add_text(&writer.out, LIST_END_LINE "\n");
    ok = ok && flush(&writer, 1, error);
    buffer_free(&writer.out);
    names_free(&writer.written);
    free(writer.resolved);
    free(writer.order);
    free(writer.place);
    free(writer.missing_place);
    return ok;
}
