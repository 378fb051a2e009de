#include "ctl/report/plot.h"

#include <math.h>
#include <stdio.h>

#include "common/base/memory.h"
#include "ctl/report/html.h"

enum {
    HEIGHT = 284,
    LEFT = 66,
    RIGHT = PLOT_WIDTH - 24,
    TOP = 30,
    BOTTOM = HEIGHT - 42,
    LEGEND_Y = 11,
    MOST_STEPS = 6,
};

void series_add(struct series *series, double x, double y)
{
    GROW(series->points, series->capacity, series->count + 1);
    series->points[series->count++] = (struct point){x, y};
}

void series_free(struct series *series)
{
    free(series->points);
    *series = (struct series){0};
}

/* A value in the units in which its axis is evenly spaced: its logarithm, or itself. */
static double level(const struct axis *axis, double value)
{
    return axis->logarithmic ? log10(value) : value;
}

void axis_cover(struct axis *axis, const struct series *series)
{
    for (size_t i = 0; i < series->count; i++) {
        if (isfinite(level(axis, series->points[i].y))) {
            axis->least = fmin(axis->least, series->points[i].y);
            axis->most = fmax(axis->most, series->points[i].y);
        }
    }
}

/* The distance between ticks, in the units of level(). */
static double step_of(const struct axis *axis)
{
    double rough = (level(axis, axis->most) - level(axis, axis->least)) / MOST_STEPS * (1 - 1e-9);
    if (axis->logarithmic)
        return ceil(rough);
    double unit = pow(10, floor(log10(rough))), ratio = rough / unit;
    double step = unit * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
    return axis->whole ? fmax(step, 1) : step;
}

/* Makes the axis's range non-empty, and with `widen` extends it to round numbers. Returns the
 * distance between ticks. */
static double fit_axis(struct axis *axis, bool widen)
{
    if (!(axis->most > axis->least))
        axis->most = axis->logarithmic ? axis->least * 10 : axis->least + 1;
    double step = step_of(axis), unit = axis->logarithmic ? 1 : step;
    if (widen) {
        double least = floor(level(axis, axis->least) / unit + 1e-9) * unit;
        double most = fmax(ceil(level(axis, axis->most) / unit - 1e-9) * unit, least + unit);
        axis->least = axis->logarithmic ? pow(10, least) : least;
        axis->most = axis->logarithmic ? pow(10, most) : most;
    }
    return axis->logarithmic ? step_of(axis) : step;
}

static double place(const struct axis *axis, double at, double start, double end)
{
    double least = level(axis, axis->least);
    return start + (end - start) * (at - least) / (level(axis, axis->most) - least);
}

static struct html_number tick_text(const struct axis *axis, double at)
{
    struct html_number formatted;
    if (axis->logarithmic && (axis->least < 1e-3 || axis->most > 1e4) && at != 0)
        return html_power((int)lround(at));
    double value = axis->logarithmic ? pow(10, at) : at;
    if (axis->whole && axis->most < 1e5)
        return html_count((uint64_t)llround(value));
    bool millions = value >= 1e6, thousands = value >= 1e3;
    snprintf(formatted.text, sizeof formatted.text, "%g%s",
             value / (millions    ? 1e6
                      : thousands ? 1e3
                                  : 1),
             millions    ? "M"
             : thousands ? "k"
                         : "");
    return formatted;
}

static void add_ticks(struct buffer *out, const struct axis *axis, double step, bool across)
{
    long last = lround(floor(level(axis, axis->most) / step + 1e-9));
    for (long i = lround(ceil(level(axis, axis->least) / step - 1e-9)); i <= last; i++) {
        double at = (double)i * step;
        double x = place(axis, at, LEFT, RIGHT), y = place(axis, at, BOTTOM, TOP);
        if (across)
            buffer_format(out,
                          "<path class=\"rule\" d=\"M%.1f %dv4\"/>"
                          "<text class=\"middle\" x=\"%.1f\" y=\"%d\">%s</text>\n",
                          x, BOTTOM, x, BOTTOM + 18, tick_text(axis, at).text);
        else
            buffer_format(out,
                          "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
                          "<text class=\"end\" x=\"%d\" y=\"%.1f\">%s</text>\n",
                          LEFT, y, RIGHT, LEFT - 6, y + 4, tick_text(axis, at).text);
    }
}

void plot_open_svg(struct buffer *out, const char *id, const char *title, unsigned height)
{
    buffer_format(out,
                  "<svg id=\"%s\" class=\"plot\" viewBox=\"0 0 %d %u\" role=\"img\" "
                  "aria-label=\"%s\">\n",
                  id, PLOT_WIDTH, height, title);
}

void plot_open(struct plot *plot, struct buffer *out, const char *id, const char *title,
               struct axis x, struct axis y)
{
    *plot = (struct plot){.out = out, .x = x, .y = y, .legend_x = LEFT};
    plot_open_svg(out, id, title, HEIGHT);
    add_ticks(out, &plot->y, fit_axis(&plot->y, true), false);
    add_ticks(out, &plot->x, fit_axis(&plot->x, false), true);
    buffer_format(out,
                  "<path class=\"rule\" d=\"M%d %dH%d\"/>\n"
                  "<text class=\"middle\" x=\"%d\" y=\"%d\">%s</text>\n"
                  "<text class=\"middle\" transform=\"translate(11 %d) rotate(-90)\">%s</text>\n",
                  LEFT, BOTTOM, RIGHT, (LEFT + RIGHT) / 2, HEIGHT - 5, x.label, (TOP + BOTTOM) / 2,
                  y.label);
}

void plot_close(struct plot *plot)
{
    buffer_add_text(plot->out, "</svg>\n");
}

/* `base` is where a stem starts. */
static void add_point(struct buffer *out, enum plot_style style, struct point at, bool first,
                      double base)
{
    if (style == PLOT_CROSSES)
        buffer_format(out, "M%.1f %.1fl4 4m0-4l-4 4", at.x - 2, at.y - 2);
    else if (style == PLOT_RINGS)
        buffer_format(out, "M%.1f %.1fa3 3 0 1 0 .01 0", at.x, at.y - 3);
    else if (style == PLOT_STEMS)
        buffer_format(out, "M%.1f %.1fV%.1f", at.x, at.y, base);
    else if (first)
        buffer_format(out, "M%.1f %.1fh0", at.x, at.y); /* alone, it shows as a dot */
    else
        buffer_format(out, "L%.1f %.1f", at.x, at.y);
}

static void add_key(struct plot *plot, enum plot_style style, const char *label)
{
    bool line = style == PLOT_LINE || style == PLOT_DASHED;
    double x = plot->legend_x, width = line ? 16 : 6;
    if (line)
        buffer_format(plot->out, "M%.1f %dh16", x, LEGEND_Y);
    else
        add_point(plot->out, style, (struct point){x + 3, LEGEND_Y - (style == PLOT_STEMS ? 5 : 0)},
                  true, LEGEND_Y + 5);
    buffer_format(plot->out, "\"/><text class=\"name\" x=\"%.1f\" y=\"%d\">%s</text>\n",
                  x + width + 5, LEGEND_Y + 4, label);
    for (const char *at = label; *at; at++)
        width += (*at & 0xc0) == 0x80 ? 0 : 6.6;
    plot->legend_x += width + 18;
}

void plot_draw(struct plot *plot, const struct series *series, enum plot_style style,
               unsigned colour, const char *label)
{
    static const char *const classes[] = {"line", "line dashed", "mark", "mark", "mark"};
    bool first = true;
    buffer_format(plot->out, "<path class=\"%s c%u\" d=\"", classes[style], colour);
    for (size_t i = 0; i < series->count; i++) {
        struct point at = {place(&plot->x, level(&plot->x, series->points[i].x), LEFT, RIGHT),
                           place(&plot->y, level(&plot->y, series->points[i].y), BOTTOM, TOP)};
        if (!isfinite(at.x) || !isfinite(at.y))
            continue;
        add_point(plot->out, style, at, first, BOTTOM);
        first = false;
    }
    if (label)
        add_key(plot, style, label);
    else
        buffer_add_text(plot->out, "\"/>\n");
}
