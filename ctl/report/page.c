#include "ctl/report/page.h"

#include <math.h>
#include <sodium.h>
#include <string.h>

#include "common/base/date.h"
#include "common/base/text.h"
#include "ctl/report/assets.h"
#include "ctl/report/charts.h"
#include "ctl/report/figures.h"
#include "ctl/report/html.h"
#include "ctl/report/tables.h"

/* Adds a directive to the Content-Security-Policy. It names our style or script by its hash, so no
 * other can run. */
static void add_hash(struct buffer *out, const char *directive, const char *text)
{
    unsigned char hash[crypto_hash_sha256_BYTES];
    char digits[sodium_base64_ENCODED_LEN(sizeof hash, sodium_base64_VARIANT_ORIGINAL)];
    crypto_hash_sha256(hash, (const unsigned char *)text, strlen(text));
    sodium_bin2base64(digits, sizeof digits, hash, sizeof hash, sodium_base64_VARIANT_ORIGINAL);
    buffer_format(out, "; %s 'sha256-%s'", directive, digits);
}

static void add_head(struct buffer *out, const struct report *report)
{
    char *style = text_format("%s%s", asset_plot_css, asset_page_css);
    buffer_add_text(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                         "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src "
                         "'none'; img-src data:; base-uri 'none'; form-action 'none'");
    add_hash(out, "style-src", style);
    add_hash(out, "script-src", asset_page_js);
    buffer_add_text(out,
                    "\">\n<meta http-equiv=\"x-dns-prefetch-control\" content=\"off\">\n"
                    "<meta name=\"referrer\" content=\"no-referrer\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                    "<meta name=\"generator\" content=\"aggprctl " AGGPR_VERSION "\">\n"
                    "<link rel=\"icon\" href=\"data:,\">\n<title>PageRank of ");
    html_short(out, buffer_text(&report->subject), HTML_NAME_LIMIT);
    buffer_format(out, "</title>\n<style>%s</style>\n</head>\n", style);
    free(style);
}

static void add_tile(struct buffer *out, const char *id, const char *label, const char *value)
{
    buffer_format(out, "<div><dt>%s</dt><dd id=\"%s\">%s</dd></div>\n", label, id, value);
}

static void add_tiles(struct buffer *out, const struct report *report)
{
    const struct summary *summary = &report->summary;
    buffer_add_text(out, "<dl class=\"tiles\">\n");
    add_tile(out, "page-count", "Pages", html_count(report->page_count).text);
    add_tile(out, "link-count", "Links", html_count(summary->links).text);
    add_tile(out, "site-count", "Sites", html_count(report->site_count).text);
    add_tile(out, "group-count", "Groups", html_count(summary->groups).text);
    add_tile(out, "stage", "Stage", stage_names[summary->stage]);
    add_tile(out, "bound", "Error bound",
             isfinite(summary->bound) ? html_bound(summary->bound).text : "none");
    buffer_add_text(out, "</dl>\n");
}

static void add_coverage(struct buffer *out, const struct report *report)
{
    struct sum sum = {0};
    for (size_t page = 0; page < report->page_count; page++)
        sum_add(&sum, report->pages[page].value);
    buffer_add_text(out, "<p id=\"coverage\">");
    if (report->page_count < report->summary.pages)
        buffer_format(out, "Only %s of the %s pages are here. ",
                      html_count(report->page_count).text, html_count(report->summary.pages).text);
    buffer_format(out, "The ranks sum to %.6g%s", sum_value(sum),
                  isfinite(report->summary.bound)
                      ? ", and their errors together are proven to be within the bound. "
                      : ". No bound on their error is proven. ");
    if (report->member) {
        buffer_add_text(out, "Pages and sites are those of the whole federation. Flows, orphans "
                             "and broken links are those of member <b>");
        html_text(out, report->member);
        buffer_add_text(out, "</b> alone, since a member knows only its own links.");
    } else {
        buffer_add_text(out, "The report covers all pages and links of the inputs.");
    }
    buffer_add_text(out, "</p>\n");
}

static void add_warnings(struct buffer *out, const struct report *report)
{
    if (report->summary.stage == STAGE_ONESHOT) {
        buffer_add_text(out, "<p class=\"warning\">These are the one-shot values x′, an "
                             "approximation");
        if (report->summary.negative)
            buffer_format(out, " that is negative on %s of the pages",
                          html_count(report->summary.negative).text);
        buffer_add_text(out, ". Run aggprctl refine for the exact ranks.</p>\n");
    }
    char *warnings = text_copy(buffer_text(&report->warnings)), *rest = NULL;
    for (char *warning = strtok_r(warnings, "\n", &rest); warning;
         warning = strtok_r(NULL, "\n", &rest)) {
        buffer_add_text(out, "<p class=\"warning\">");
        html_short(out, warning, HTML_NAME_LIMIT);
        buffer_add_text(out, "</p>\n");
    }
    free(warnings);
}

static void add_header(struct buffer *out, const struct report *report, bool experiments)
{
    buffer_format(out, "<header>\n<p class=\"kicker\">PageRank of%s</p>\n<h1>",
                  report->member ? " the federation" : "");
    html_short(out, buffer_text(&report->subject), HTML_NAME_LIMIT);
    buffer_add_text(out, "</h1>\n<p>Computed at <time>");
    date_add(out, report->summary.time);
    buffer_add_text(out, "</time>");
    if (!isnan(report->damping))
        buffer_format(out, ", with damping %g", report->damping);
    buffer_format(out, "%s%s.", report->weighted ? ", weighted links" : "",
                  report->personalised ? ", personalised" : "");
    if (report->dangling >= 0)
        buffer_format(out, " A dangling page %s.",
                      report->dangling == DANGLING_BACKLINK
                          ? "links back to the pages that link to it"
                          : "sends its rank where teleportation goes");
    buffer_add_text(out, "</p>\n");
    add_tiles(out, report);
    add_coverage(out, report);
    add_warnings(out, report);
    buffer_format(out,
                  "<nav><a href=\"#pages\">Top pages</a> <a href=\"#sites\">Sites</a> "
                  "<a href=\"#flows\">Flow</a> <a href=\"#orphans\">Orphans</a> "
                  "<a href=\"#broken\">Broken links</a>%s</nav>\n</header>\n",
                  experiments ? " <a href=\"#experiments\">Experiments</a>" : "");
}

static void open_section(struct buffer *out, const char *id, const char *title, const char *lead)
{
    buffer_format(out, "<section id=\"%s\">\n<h2>%s</h2>\n<p>%s</p>\n", id, title, lead);
}

static void add_sites(struct buffer *out, const struct report *report, size_t rows)
{
    open_section(out, "sites", "Sites",
                 report->member ? "Each site’s share of all rank, beside its share of the pages. A "
                                  "site that this member’s flows don’t name counts under its host."
                                : "Each site’s share of all rank, beside its share of the pages.");
    buffer_add_text(out, "<div class=\"beside\">\n");
    chart_shares(out, report);
    tables_sites(out, report, rows);
    buffer_add_text(out, "</div>\n</section>\n");
}

static void add_flows(struct buffer *out, const struct report *report, size_t rows)
{
    open_section(out, "flows", "Flow of rank between sites",
                 report->member ? "What links pass to and from this member’s sites, after damping."
                                : "What links pass from one site to another, after damping.");
    if (report->flow_count) {
        buffer_add_text(out, "<div class=\"beside\">\n");
        chart_flows(out, report);
        tables_flows(out, report, rows);
        buffer_add_text(out, "</div>\n");
    } else {
        buffer_add_text(out, "<p class=\"empty\">No rank passes from one site to another.</p>\n");
    }
    buffer_add_text(out, "</section>\n");
}

void page_write(struct buffer *out, const struct report *report, size_t rows,
                const struct experiments *experiments)
{
    add_head(out, report);
    buffer_add_text(out, "<body>\n");
    add_header(out, report, experiments != NULL);
    buffer_add_text(out, "<main>\n");
    open_section(out, "pages", "Top pages",
                 "A page’s rank is the share of time that a random surfer spends on it.");
    tables_pages(out, report, rows);
    buffer_add_text(out, "</section>\n");
    add_sites(out, report, rows);
    add_flows(out, report, rows);
    buffer_add_text(out, "<div class=\"halves\">\n");
    open_section(out, "orphans", "Orphans", "Pages that no other page links to.");
    tables_orphans(out, report, rows);
    buffer_add_text(out, "</section>\n");
    open_section(out, "broken", "Broken links", "Links to pages that are known not to exist.");
    tables_broken(out, report, rows);
    buffer_add_text(out, "</section>\n</div>\n");
    if (experiments) {
        open_section(out, "experiments", "Experiments",
                     "The plots of Ishii, Tempo and Bai, <cite>A Web Aggregation Approach for "
                     "Distributed Randomized PageRank Algorithms</cite> (2012), drawn for this "
                     "web. Errors are 1-norms.");
        figures_write(out, experiments);
        buffer_add_text(out, "</section>\n");
    }
    buffer_format(out,
                  "</main>\n<footer>Written by aggprctl " AGGPR_VERSION
                  ". This file makes no network request.</footer>\n"
                  "<script>%s</script>\n</body>\n</html>\n",
                  asset_page_js);
}
