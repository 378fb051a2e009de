#include "ctl/report/tables.h"

#include <math.h>

#include "ctl/report/html.h"

/* A column of a table. Its cells are written without classes or end tags, which keeps a row small;
 * page.css finds them by position. */
struct column {
    const char *heading;
    enum {
        TEXT,
        NUMBER,
        PICTURE
    } kind;
};

/* Returns how many rows to write. `columns` ends with a zeroed one. */
static size_t open_table(struct buffer *out, const char *noun, size_t count, size_t rows,
                         const struct column *columns)
{
    if (count == 0) {
        buffer_format(out, "<p class=\"empty\">There are no %s.</p>\n", noun);
        return 0;
    }
    buffer_format(out, "<div class=\"listing\" data-noun=\"%s\">\n<table>\n<thead><tr>", noun);
    for (; columns->heading; columns++)
        buffer_format(out, "<th scope=\"col\"%s>%s",
                      columns->kind == PICTURE  ? " aria-hidden=\"true\""
                      : columns->kind == NUMBER ? " data-sort=\"number\""
                                                : " data-sort=\"text\"",
                      columns->heading);
    buffer_add_text(out, "</thead>\n<tbody>\n");
    return MIN(count, rows);
}

/* `which` says how the rows were chosen, and `rest` is the rank of those left out, or NaN. */
static void close_table(struct buffer *out, const char *which, size_t count, size_t shown,
                        double rest)
{
    if (count == 0)
        return;
    buffer_add_text(out, "</tbody>\n</table>\n");
    if (shown < count) {
        buffer_format(out, "<p class=\"rest\">This file lists, and searches, the %s %s of %s.",
                      which, html_count(shown).text, html_count(count).text);
        if (isfinite(rest))
            buffer_format(out, " The others have %s of all rank.", html_percent(rest).text);
        buffer_add_text(out, "</p>\n");
    }
    buffer_add_text(out, "</div>\n");
}

static void add_name(struct buffer *out, const char *name)
{
    buffer_add_text(out, "<td>");
    html_name(out, name);
}

static void add_site(struct buffer *out, const char *name)
{
    buffer_add_text(out, "<td>");
    html_short(out, name, HTML_NAME_LIMIT);
}

void tables_pages(struct buffer *out, const struct report *report, size_t rows)
{
    static const struct column columns[] = {{"#", NUMBER},      {"Page", TEXT}, {"Rank", NUMBER},
                                            {"× mean", NUMBER}, {"", PICTURE},  {0}};
    size_t shown = open_table(out, "pages", report->page_count, rows, columns);
    double rest = 0;
    for (size_t i = 0; i < shown; i++) {
        double value = report->pages[i].value;
        buffer_format(out, "<tr><td>%zu", i + 1);
        add_name(out, report->pages[i].name);
        buffer_format(out, "<td>%s<td>%s<td><svg><rect width=\"%.1f%%\"/></svg>\n",
                      html_decimal(value).text,
                      html_decimal(value * (double)report->page_count).text,
                      value > 0 ? 100 * value / report->pages[0].value : 0);
    }
    for (size_t i = shown; i < report->page_count; i++)
        rest += report->pages[i].value;
    close_table(out, "highest", report->page_count, shown, rest);
}

void tables_sites(struct buffer *out, const struct report *report, size_t rows)
{
    static const struct column columns[] = {
        {"#", NUMBER}, {"Site", TEXT}, {"Pages", NUMBER}, {"Rank", NUMBER}, {0}};
    size_t shown = open_table(out, "sites", report->site_count, rows, columns);
    double rest = 0;
    for (size_t i = 0; i < shown; i++) {
        const struct site_share *site = &report->sites[i];
        buffer_format(out, "<tr><td>%zu", i + 1);
        add_site(out, site->name);
        buffer_format(out, "<td>%s<td>%s\n", html_count(site->pages).text,
                      html_percent(site->value).text);
    }
    for (size_t i = shown; i < report->site_count; i++)
        rest += report->sites[i].value;
    close_table(out, "highest", report->site_count, shown, rest);
}

void tables_flows(struct buffer *out, const struct report *report, size_t rows)
{
    static const struct column columns[] = {{"From", TEXT}, {"To", TEXT}, {"Rank", NUMBER}, {0}};
    size_t shown = open_table(out, "flows", report->flow_count, rows, columns);
    for (size_t i = 0; i < shown; i++) {
        buffer_add_text(out, "<tr>");
        add_site(out, names_text(&report->places, report->flows[i].from));
        add_site(out, names_text(&report->places, report->flows[i].to));
        buffer_format(out, "<td>%s\n", html_percent(report->flows[i].value).text);
    }
    close_table(out, "largest", report->flow_count, shown, NAN);
}

void tables_orphans(struct buffer *out, const struct report *report, size_t rows)
{
    static const struct column columns[] = {{"Page", TEXT}, {"Rank", NUMBER}, {0}};
    size_t shown = open_table(out, "orphans", report->orphan_count, rows, columns);
    for (size_t i = 0; i < shown; i++) {
        buffer_add_text(out, "<tr>");
        add_name(out, report->orphans[i].name);
        buffer_format(out, "<td>%s\n", html_decimal(report->orphans[i].value).text);
    }
    close_table(out, "highest", report->orphan_count, shown, NAN);
}

void tables_broken(struct buffer *out, const struct report *report, size_t rows)
{
    static const struct column columns[] = {{"On page", TEXT}, {"Missing page", TEXT}, {0}};
    size_t shown = open_table(out, "broken links", report->broken_count, rows, columns);
    for (size_t i = 0; i < shown; i++) {
        buffer_add_text(out, "<tr>");
        add_name(out, names_text(&report->broken_names, report->broken[i].source));
        add_name(out, names_text(&report->broken_names, report->broken[i].target));
        buffer_add_text(out, "\n");
    }
    close_table(out, "first", report->broken_count, shown, NAN);
}
