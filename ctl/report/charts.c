#include "ctl/report/charts.h"

#include <math.h>

#include "common/base/text.h"
#include "ctl/report/html.h"
#include "ctl/report/plot.h"

enum {
    NAMED = PLOT_COLOURS, /* position NAMED is all the others */
    BAR_PITCH = 42,
    RIBBONS_HEIGHT = 230,
    POST_WIDTH = 8,
    POST_GAP = 7,
    LABEL_HEIGHT = 12,
};

static void add_bar(struct buffer *out, unsigned position, struct site_share site,
                    double page_share, double scale)
{
    unsigned top = position * BAR_PITCH;
    buffer_format(out, "<text class=\"name\" y=\"%u\">", top + 13);
    html_short(out, site.name, 44);
    buffer_format(out,
                  "</text><text class=\"name end\" x=\"%d\" y=\"%u\">%s</text>"
                  "<rect class=\"solid c%u\" y=\"%u\" width=\"%.1f\" height=\"10\" rx=\"2\"/>"
                  "<rect class=\"shade\" y=\"%u\" width=\"%.1f\" height=\"3\"/>\n",
                  PLOT_WIDTH, top + 13, html_percent(site.value).text, position, top + 19,
                  fmax(0, fmin(site.value * scale, PLOT_WIDTH)), top + 31,
                  fmin(page_share * scale, PLOT_WIDTH));
}

void chart_shares(struct buffer *out, const struct report *report)
{
    unsigned named = (unsigned)MIN(report->site_count, NAMED);
    double pages = (double)report->page_count, longest = 0;
    for (unsigned i = 0; i < named; i++)
        longest = fmax(longest, fmax(report->sites[i].value, report->sites[i].pages / pages));
    buffer_add_text(out, "<figure>\n");
    plot_open_svg(out, "shares", "Each site’s share of rank and of pages", named * BAR_PITCH);
    for (unsigned i = 0; i < named; i++)
        add_bar(out, i, report->sites[i], report->sites[i].pages / pages, PLOT_WIDTH / longest);
    buffer_add_text(out, "</svg>\n<figcaption>A thick bar is the share of rank, and a thin one "
                         "the share of pages.");
    if (named < report->site_count) {
        double value = 0, others = 0;
        for (size_t i = named; i < report->site_count; i++) {
            value += report->sites[i].value;
            others += report->sites[i].pages;
        }
        buffer_format(out, " The rest, %s of the sites, hold %s of the rank on %s of the pages.",
                      html_count(report->site_count - named).text, html_percent(value).text,
                      html_percent(others / pages).text);
    }
    buffer_add_text(out, "</figcaption>\n</figure>\n");
}

/* One side of the Sankey diagram: the senders, or the receivers. Each site there is drawn as a
 * post, an upright bar at which its ribbons end. */
struct side {
    uint32_t place[NAMED];
    unsigned named;
    double drawn[NAMED + 1], top[NAMED + 1]; /* each post's total flow, and its y */
};

static unsigned position_of(const struct side *side, uint32_t place)
{
    for (unsigned i = 0; i < side->named; i++)
        if (side->place[i] == place)
            return i;
    return NAMED;
}

static struct side choose_side(const struct report *report, bool senders)
{
    struct side side = {0};
    double *total = NEW(double, report->places.count);
    for (const struct site_flow *flow = report->flows; flow < report->flows + report->flow_count;
         flow++)
        total[senders ? flow->from : flow->to] += flow->value;
    while (side.named < NAMED) {
        uint32_t best = 0;
        for (uint32_t place = 1; place < report->places.count; place++)
            best = total[place] > total[best] ? place : best;
        if (total[best] == 0)
            break;
        side.place[side.named++] = best;
        total[best] = 0;
    }
    free(total);
    return side;
}

/* Gives each post room for its label, and returns the height of them all. */
static double stack_posts(struct side *side, double scale)
{
    double y = 22;
    for (unsigned i = 0; i <= NAMED; i++) {
        double height = side->drawn[i] * scale, room = fmax(height, LABEL_HEIGHT);
        side->top[i] = y + (room - height) / 2;
        y += side->drawn[i] > 0 ? room + POST_GAP : 0;
    }
    return y;
}

static const char *name_at(const struct report *report, const struct side *side, unsigned position)
{
    return position < side->named ? names_text(&report->places, side->place[position])
                                  : "other sites";
}

static unsigned colour_at(const struct report *report, const struct side *side, unsigned position)
{
    for (unsigned i = 0; position < side->named && i < MIN(report->site_count, NAMED); i++)
        if (text_equal(report->sites[i].name, name_at(report, side, position)))
            return i;
    return NAMED;
}

static void add_posts(struct buffer *out, const struct report *report, const struct side *side,
                      double scale, bool left)
{
    buffer_format(out, "<text%s x=\"%d\" y=\"12\">%s</text>\n", left ? "" : " class=\"end\"",
                  left ? 0 : PLOT_WIDTH, left ? "From" : "To");
    for (unsigned i = 0; i <= NAMED; i++) {
        if (side->drawn[i] == 0)
            continue;
        double height = side->drawn[i] * scale;
        buffer_format(out,
                      "<rect class=\"solid c%u\" x=\"%d\" y=\"%.1f\" width=\"%d\" height=\"%.1f\"/>"
                      "<text class=\"name halo%s\" x=\"%d\" y=\"%.1f\">",
                      colour_at(report, side, i), left ? 0 : PLOT_WIDTH - POST_WIDTH, side->top[i],
                      POST_WIDTH, fmax(height, 1), left ? "" : " end",
                      left ? POST_WIDTH + 5 : PLOT_WIDTH - POST_WIDTH - 5,
                      side->top[i] + height / 2 + 4);
        html_short(out, name_at(report, side, i), 27);
        buffer_add_text(out, "</text>\n");
    }
}

/* Takes copies of the sides, since it moves their tops down as it goes. */
static void add_ribbons(struct buffer *out, const struct report *report, struct side from,
                        struct side to, double between[][NAMED + 1], double scale)
{
    const int left = POST_WIDTH, middle = PLOT_WIDTH / 2, right = PLOT_WIDTH - POST_WIDTH;
    for (unsigned i = 0; i <= NAMED; i++) {
        for (unsigned j = 0; j <= NAMED; j++) {
            if (between[i][j] == 0)
                continue;
            double a = from.top[i], b = to.top[j], size = fmax(between[i][j] * scale, 0.5);
            unsigned colour = i < NAMED ? colour_at(report, &from, i) : colour_at(report, &to, j);
            buffer_format(out,
                          "<path class=\"ribbon c%u\" d=\"M%d %.1fC%d %.1f %d %.1f %d %.1fv%.1f"
                          "C%d %.1f %d %.1f %d %.1fz\"><title>",
                          colour, left, a, middle, a, middle, b, right, b, size, middle, b + size,
                          middle, a + size, left, a + size);
            html_short(out, name_at(report, &from, i), 80);
            buffer_add_text(out, " → ");
            html_short(out, name_at(report, &to, j), 80);
            buffer_format(out, ": %s</title></path>\n", html_percent(between[i][j]).text);
            from.top[i] += between[i][j] * scale;
            to.top[j] += between[i][j] * scale;
        }
    }
}

void chart_flows(struct buffer *out, const struct report *report)
{
    struct side from = choose_side(report, true), to = choose_side(report, false);
    double between[NAMED + 1][NAMED + 1] = {{0}}, drawn = 0;
    bool all = true;
    for (size_t k = 0; k < report->flow_count; k++) {
        struct site_flow flow = report->flows[k];
        unsigned i = position_of(&from, flow.from), j = position_of(&to, flow.to);
        /* Among thousands of sites, that one ribbon would hide the rest. */
        if (i == NAMED && j == NAMED) {
            all = false;
            continue;
        }
        between[i][j] += flow.value;
        from.drawn[i] += flow.value;
        to.drawn[j] += flow.value;
        drawn += flow.value;
    }
    double scale = RIBBONS_HEIGHT / fmax(drawn, 1e-300);
    double height = fmax(stack_posts(&from, scale), stack_posts(&to, scale));
    buffer_add_text(out, "<figure>\n");
    plot_open_svg(out, "ribbons", "The flow of rank between sites", (unsigned)ceil(height));
    add_ribbons(out, report, from, to, between, scale);
    add_posts(out, report, &from, scale, true);
    add_posts(out, report, &to, scale, false);
    buffer_format(out,
                  "</svg>\n<figcaption>These links carry %s of all rank, against %s for those "
                  "within a site.",
                  html_percent(report->flow_between).text, html_percent(report->flow_within).text);
    if (!all)
        buffer_format(out, " The flows of the named sites are drawn: %s of what crosses.",
                      html_percent(drawn / report->flow_between).text);
    buffer_add_text(out, "</figcaption>\n</figure>\n");
}
