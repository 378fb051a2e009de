#include "ctl/input/rules/read_stats.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "ctl/cli/terminal.h"

struct wording {
    const char *key, *text;
};

static const struct wording drops[DROP_COUNT] = {
    [DROP_MISSING] = {"missing", "to missing pages"},
    [DROP_OUTSIDE] = {"other_site", "to other sites"},
    [DROP_FROM_OUTSIDE] = {"from_other_site", "from other sites"},
    [DROP_SAME_PAGE] = {"same_page", "to the same page"},
    [DROP_NOFOLLOW] = {"nofollow", "nofollow"},
    [DROP_SCHEME] = {"other_scheme", "to other schemes"},
    [DROP_MALFORMED] = {"malformed", "malformed"},
    [DROP_TOO_LONG] = {"too_long", "over the length limit"},
    [DROP_EXCLUDED] = {"excluded", "excluded"},
    [DROP_RESOURCE] = {"not_hyperlink", "not hyperlinks"},
};

static const struct wording remarks[REMARK_COUNT] = {
    [REMARK_TITLE] = {"title", "skipped as a title or header; --format links reads every line"},
    [REMARK_UNUSED_WEIGHT] = {"unused_weight", "weights were ignored; --weighted reads them"},
    [REMARK_UNUSED_COLUMN] = {"unused_column", "only the source and target columns were read"},
    [REMARK_CODE_PAGE] = {"code_page",
                          "not UTF-8, so read as Windows-1252; --encoding names another code page"},
    [REMARK_TIDIED] = {"tidied", "stray spaces or quotes were removed; --format links keeps them"},
    [REMARK_SPACED_PAGE] = {"spaced_page", "no tab, so read as one page and not as a link"},
    [REMARK_ODD_NAME] = {"odd_name", "read as a page, though unlike the other names"},
    [REMARK_TWIN_ID] = {"twin_id", "read as another page than the same number without \".0\""},
    [REMARK_OPEN_QUOTE] = {"open_quote", "a quote that isn't closed was read as part of a name"},
    [REMARK_SPLIT] = {"split",
                      "spaces were read as separators; --format links keeps them in names"},
    [REMARK_UNDIRECTED] = {"undirected", "the graph is undirected, so each edge links both ways"},
    [REMARK_LINK_TYPE] = {"link_type", "an unknown type of link was read as a hyperlink"},
    [REMARK_BLIND_REDIRECT] = {"blind_redirect",
                               "a redirect that doesn't say where it leads was kept as a page"},
    [REMARK_CANONICAL] = {"canonical", "a canonical link to a missing page, or to the same path on "
                                       "another site, was ignored; check --base and --alias"},
    [REMARK_NO_BODY] = {"no_body", "the body is absent or damaged, so links may be lacking"},
    [REMARK_RECAPTURE] = {"recapture", "read more than once; the first copy counts"},
    [REMARK_LOOP] = {"loop", "a symbolic link that loops was not followed"},
    [REMARK_SPECIAL_FILE] = {"special_file", "skipped: a dead symbolic link, or no regular file"},
    [REMARK_UNUSED_SITE] = {"unused_site", "given a site, but not among the inputs"},
};

void read_stats_remark(struct read_stats *stats, enum remark remark, const char *location, ...)
{
    if (stats->remarks[remark].count++)
        return;
    va_list arguments;
    va_start(arguments, location);
    vsnprintf(stats->remarks[remark].first, sizeof stats->remarks[remark].first, location,
              arguments);
    va_end(arguments);
}

void read_stats_show_remarks(const struct read_stats *stats)
{
    for (int i = 0; i < REMARK_COUNT; i++) {
        size_t count = stats->remarks[i].count;
        if (count == 1)
            terminal_note("note: %s: %s", stats->remarks[i].first, remarks[i].text);
        else if (count)
            terminal_note("note: %s and %zu more: %s", stats->remarks[i].first, count - 1,
                          remarks[i].text);
    }
}

/* Adds to the readers' counts the links that were dropped later, when the shard was built. */
static void count_drops(const struct read_stats *stats, const struct shard *shard,
                        size_t counts[DROP_COUNT])
{
    const struct web *web = shard->web;
    memcpy(counts, stats->dropped, sizeof stats->dropped);
    counts[DROP_MISSING] += shard->to_missing;
    counts[DROP_OUTSIDE] += stats->keeps_outside ? 0 : shard->to_outside;
    counts[DROP_FROM_OUTSIDE] += shard->from_outside;
    /* Only where a page has several names can a link turn out to lead back to it. */
    for (size_t i = 0; web->names.count > shard->pages && i < web->link_count; i++)
        counts[DROP_SAME_PAGE] += shard->row_of[web->links[i].source] < shard->pages &&
                                  resolved_to_itself(shard->row_of, web->links[i]);
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

void read_stats_show(const struct read_stats *stats, const struct shard *shard)
{
    size_t counts[DROP_COUNT], redirects = 0;
    struct buffer line = {0};
    count_drops(stats, shard, counts);
    for (uint32_t name = 0; name < shard->web->redirects.count; name++)
        redirects += web_redirect(shard->web, name) != NONE;
    buffer_format(&line, "read %u page%s and %u link%s", shard->pages, plural(shard->pages),
                  shard->link_count, plural(shard->link_count));
    if (stats->keeps_outside && shard->to_outside)
        buffer_format(&line, ", and %zu to other sites", shard->to_outside);
    if (redirects)
        buffer_format(&line, "; folded %zu redirect%s", redirects, plural(redirects));
    const char *before = "; dropped ";
    for (int i = 0; i < DROP_COUNT; i++) {
        if (counts[i]) {
            buffer_format(&line, "%s%zu %s", before, counts[i], drops[i].text);
            before = ", ";
        }
    }
    terminal_note("%s", line.data);
    buffer_free(&line);
    read_stats_show_remarks(stats);
}

void read_stats_put(struct json_writer *json, const struct read_stats *stats,
                    const struct shard *shard)
{
    size_t counts[DROP_COUNT];
    count_drops(stats, shard, counts);
    json_put_count(json, "pages", shard->pages);
    json_put_count(json, "links", shard->link_count);
    json_put_count(json, "links_to_other_sites", shard->to_outside);
    json_open_object(json, "dropped");
    for (int i = 0; i < DROP_COUNT; i++)
        if (i != DROP_OUTSIDE)
            json_put_count(json, drops[i].key, counts[i]);
    json_close(json);
    json_open_array(json, "notes");
    for (int i = 0; i < REMARK_COUNT; i++) {
        if (!stats->remarks[i].count)
            continue;
        json_open_object(json, NULL);
        json_put_text(json, "kind", remarks[i].key);
        json_put_count(json, "count", stats->remarks[i].count);
        json_put_text(json, "first", stats->remarks[i].first);
        json_put_text(json, "message", remarks[i].text);
        json_close(json);
    }
    json_close(json);
}
