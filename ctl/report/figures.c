#include "ctl/report/figures.h"

#include <math.h>

#include "ctl/report/connectivity.h"
#include "ctl/report/html.h"

enum {
    MOST_MARKS = 200,
    BLUE = 0,
    ORANGE = 1,
    GREEN = 2,
};

static void open_figure(struct buffer *out, const char *title)
{
    buffer_format(out, "<figure>\n<h3>%s</h3>\n", title);
}

static void open_plot(struct plot *plot, struct buffer *out, const char *id, const char *title,
                      struct axis x, struct axis y)
{
    open_figure(out, title);
    plot_open(plot, out, id, title, x, y);
}

static void open_caption(struct plot *plot)
{
    plot_close(plot);
    buffer_add_text(plot->out, "<figcaption>");
}

static void close_figure(struct buffer *out)
{
    buffer_add_text(out, "</figcaption>\n</figure>\n");
}

static void draw_level(struct plot *plot, double y, unsigned colour, const char *label)
{
    struct point ends[] = {{plot->x.least, y}, {plot->x.most, y}};
    plot_draw(plot, &(struct series){ends, .count = 2}, PLOT_DASHED, colour, label);
}

static struct axis page_axis(const struct shard *shard)
{
    return (struct axis){"page, by site and name", 0, shard->pages, .whole = true};
}

static struct axis step_axis(const struct experiments *experiments, const char *label)
{
    return (struct axis){label, 1, (double)experiments->steps, true, true};
}

/* A large web's pages are drawn in runs of neighbours, one mark for each run. Returns the position
 * in the pages' order at which a run starts. */
static uint32_t run_start(const struct shard *shard, uint32_t run)
{
    return (uint32_t)((uint64_t)run * shard->pages / MIN(shard->pages, MOST_MARKS));
}

static void add_connectivity(struct buffer *out, const struct experiments *experiments)
{
    const struct shard *shard = &experiments->model->shard;
    open_figure(out, "Connectivity matrix");
    uint32_t cells = connectivity_draw(out, shard, experiments->order);
    buffer_format(out, "<figcaption>The %s non-zeros of A. Each site is a block on the diagonal.%s",
                  html_count(matrix_entries(&shard->links)).text,
                  cells < shard->pages ? " A cell spans many pages, and is stronger for more links."
                                       : "");
    close_figure(out);
}

static void add_node_parameters(struct buffer *out, const struct experiments *experiments)
{
    const struct shard *shard = &experiments->model->shard;
    struct series stems = {0};
    for (uint32_t run = 0; run < MIN(shard->pages, MOST_MARKS); run++) {
        uint32_t start = run_start(shard, run), end = run_start(shard, run + 1);
        double total = 0;
        for (uint32_t i = start; i < end; i++)
            total += groups_node_parameter(shard, shard->site, experiments->order[i]);
        if (total > 0)
            series_add(&stems, end, total / (end - start));
    }
    struct plot plot;
    struct axis y = {.label = "δᵢ"};
    axis_cover(&y, &stems);
    open_plot(&plot, out, "node-parameters", "Node parameters", page_axis(shard), y);
    plot_draw(&plot, &stems, PLOT_STEMS, BLUE, "δᵢ");
    draw_level(&plot, experiments->sweep.mean_node_parameter, ORANGE, "mean");
    open_caption(&plot);
    buffer_format(out,
                  "The share of each page’s links that leave its site, or 1 if it has none. The "
                  "mean is %s.%s",
                  html_decimal(experiments->sweep.mean_node_parameter).text,
                  shard->pages > MOST_MARKS ? " A stem is the mean of a run of pages." : "");
    close_figure(out);
    series_free(&stems);
}

/* Leaves the caption open. */
static void plot_against_delta(struct buffer *out, const struct experiments *experiments,
                               const char *id, const char *title, bool groups)
{
    const struct sweep *sweep = &experiments->sweep;
    struct series line = {0};
    for (const struct sweep_row *row = sweep->rows; row < sweep->rows + sweep->count; row++)
        series_add(&line, row->delta, groups ? row->groups : row->error);
    struct point ours = {experiments->model->delta,
                         groups ? experiments->aggregated.groups : experiments->oneshot_error};
    struct axis y = {groups ? "groups" : "‖x′ − x*‖₁", 0, ours.y, .whole = groups};
    struct plot plot;
    axis_cover(&y, &line);
    open_plot(&plot, out, id, title, (struct axis){"δ", .most = 1}, y);
    plot_draw(&plot, &line, PLOT_LINE, BLUE, NULL);
    plot_draw(&plot, &(struct series){&ours, .count = 1}, PLOT_RINGS, ORANGE, "the chosen δ");
    open_caption(&plot);
    series_free(&line);
}

static void add_trade_off(struct buffer *out, const struct experiments *experiments)
{
    plot_against_delta(out, experiments, "groups-by-delta", "Groups against δ", true);
    buffer_format(out, "A page with δᵢ above δ becomes a group of its own. δ = %g leaves %s.",
                  experiments->model->delta, html_count(experiments->aggregated.groups).text);
    close_figure(out);
    plot_against_delta(out, experiments, "error-by-delta", "Error against δ", false);
    buffer_format(out, "The true error of the one-shot values x′. At δ = %g it is %s.",
                  experiments->model->delta, html_decimal(experiments->oneshot_error).text);
    close_figure(out);
}

static void add_ranks(struct buffer *out, const struct experiments *experiments)
{
    const struct shard *shard = &experiments->model->shard;
    const double *exact = experiments->sweep.exact;
    const uint32_t *order = experiments->order;
    struct series truth = {0}, oneshot = {0};
    for (uint32_t run = 0; run < MIN(shard->pages, MOST_MARKS); run++) {
        uint32_t best = run_start(shard, run);
        for (uint32_t i = best; i < run_start(shard, run + 1); i++)
            best = exact[order[i]] > exact[order[best]] ? i : best;
        series_add(&truth, best + 1, exact[order[best]]);
        series_add(&oneshot, best + 1, experiments->oneshot[order[best]]);
    }
    struct plot plot;
    struct axis y = {.label = "rank × pages"};
    for (size_t i = 0; i < truth.count; i++) {
        truth.points[i].y *= shard->pages;
        oneshot.points[i].y *= shard->pages;
    }
    axis_cover(&y, &truth);
    axis_cover(&y, &oneshot);
    open_plot(&plot, out, "ranks", "x′ beside x*", page_axis(shard), y);
    plot_draw(&plot, &oneshot, PLOT_RINGS, ORANGE, "x′");
    plot_draw(&plot, &truth, PLOT_CROSSES, BLUE, "x*");
    open_caption(&plot);
    buffer_format(out,
                  "The one-shot values at δ = %g, and the true ranks, as multiples of the mean.%s",
                  experiments->model->delta,
                  shard->pages > MOST_MARKS ? " The highest page of each run is drawn." : "");
    close_figure(out);
    series_free(&truth);
    series_free(&oneshot);
}

static void add_paths(struct buffer *out, const struct experiments *experiments)
{
    struct plot plot;
    struct axis y = {"group value", .most = experiments->limits[0]};
    for (unsigned i = 0; i < experiments->path_count; i++)
        axis_cover(&y, &experiments->paths[i]);
    open_plot(&plot, out, "paths", "Paths of ψ", step_axis(experiments, "step k"), y);
    plot_draw(&plot, &(struct series){0}, PLOT_LINE, PLOT_COLOURS, "ψᵢ(k)");
    plot_draw(&plot, &(struct series){0}, PLOT_DASHED, PLOT_COLOURS, "ξ′ᵢ");
    for (unsigned i = 0; i < experiments->path_count; i++) {
        draw_level(&plot, experiments->limits[i], i, NULL);
        plot_draw(&plot, &experiments->paths[i], PLOT_LINE, i, NULL);
    }
    open_caption(&plot);
    buffer_format(out,
                  "The time averages of the highest groups, and their limits. The paper’s "
                  "synchronous gossip, with α = %g, a partition set for each site and seed %s.",
                  experiments->alpha, html_count(experiments->seed).text);
    close_figure(out);
}

/* Leaves the caption open. */
static void plot_errors(struct buffer *out, const struct experiments *experiments, const char *id,
                        const char *title, const struct series *refinement)
{
    struct plot plot;
    struct axis x = step_axis(experiments, refinement ? "step, or round" : "step k");
    struct axis y = {"‖x − x*‖₁", 0.1, 0.1, .logarithmic = true};
    axis_cover(&y, &experiments->aggregated.errors);
    axis_cover(&y, &experiments->full_order.errors);
    if (refinement && refinement->count) {
        axis_cover(&y, refinement);
        x.most = fmax(x.most, refinement->points[refinement->count - 1].x);
    }
    open_plot(&plot, out, id, title, x, y);
    plot_draw(&plot, &experiments->aggregated.errors, PLOT_LINE, BLUE, "aggregated");
    plot_draw(&plot, &experiments->full_order.errors, PLOT_DASHED, ORANGE, "full order");
    if (refinement)
        plot_draw(&plot, refinement, PLOT_LINE, GREEN, "refinement");
    open_caption(&plot);
}

static void add_errors(struct buffer *out, const struct experiments *experiments)
{
    const struct gossip_run *ours = &experiments->aggregated, *full = &experiments->full_order;
    const struct series *bounds = &experiments->refinement;
    plot_errors(out, experiments, "errors", "Aggregated against full-order error", NULL);
    buffer_format(out,
                  "Gossip among the groups ends at %s, having sent %s values. Among all pages it "
                  "ends at %s, having sent %s.",
                  html_decimal(ours->error).text, html_count(ours->values_sent).text,
                  html_decimal(full->error).text, html_count(full->values_sent).text);
    close_figure(out);

    plot_errors(out, experiments, "refinement", "Refinement beside gossip", bounds);
    buffer_format(out,
                  "Beyond the paper: the proven bound of the daemon’s refinement, on %u simulated "
                  "member%s. A round costs more than a step.",
                  experiments->members, experiments->members == 1 ? "" : "s");
    if (bounds->count)
        buffer_format(out, " It reaches <span>%s</span> in round %.0f.",
                      html_bound(bounds->points[bounds->count - 1].y).text,
                      bounds->points[bounds->count - 1].x);
    buffer_add_text(out, experiments->refined ? "" : " It fell short of the tolerance.");
    close_figure(out);
}

static void describe_live(struct buffer *out, const struct live_run *run)
{
    static const char *const events[] = {
        "They start cold", "A site gains three links",
        "The largest other member stops, and the site gains three more", "That member is back"};
    buffer_format(out,
                  "Beyond the paper: live ranks on %u simulated member%s, with 20 ms of delay. The "
                  "error is that of "
                  "the ranks served. Their bound is shown while they are for the present links.",
                  run->member_count, run->member_count == 1 ? "" : "s");
    for (size_t phase = 0; phase < run->phase_count; phase++) {
        const struct live_sample *start = &run->starts[phase], *end = &run->ends[phase];
        buffer_format(out, " %s at %.1f s; %.1f s later the bound is <span>%s</span>.",
                      events[phase], start->time, end->time - start->time,
                      isfinite(end->bound) ? html_bound(end->bound).text : "lacking");
    }
}

static void add_live(struct buffer *out, const struct live_run *run)
{
    struct series working = {0}, errors = {0}, bounds = {0};
    struct axis x = {"virtual seconds", 0, .most = 1}, y = {"error", 1, 1, .logarithmic = true};
    for (const struct live_sample *at = run->samples; at < run->samples + run->count; at++) {
        x.most = fmax(x.most, at->time);
        series_add(&working, at->time, at->working_error);
        if (isfinite(at->error))
            series_add(&errors, at->time, at->error);
        if (isfinite(at->bound))
            series_add(&bounds, at->time, at->bound);
    }
    axis_cover(&y, &working);
    axis_cover(&y, &errors);
    axis_cover(&y, &bounds);
    struct plot plot;
    open_plot(&plot, out, "live", "Live ranks through a change and an outage", x, y);
    plot_draw(&plot, &errors, PLOT_LINE, BLUE, "served");
    plot_draw(&plot, &working, PLOT_DASHED, ORANGE, "being computed");
    plot_draw(&plot, &bounds, PLOT_RINGS, GREEN, "bound");
    open_caption(&plot);
    describe_live(out, run);
    close_figure(out);
    series_free(&working);
    series_free(&errors);
    series_free(&bounds);
}

void figures_write(struct buffer *out, const struct experiments *experiments)
{
    buffer_add_text(out, "<div class=\"figures\">\n");
    add_connectivity(out, experiments);
    add_node_parameters(out, experiments);
    add_trade_off(out, experiments);
    add_ranks(out, experiments);
    add_paths(out, experiments);
    add_errors(out, experiments);
    add_live(out, &experiments->live);
    buffer_add_text(out, "</div>\n");
}
