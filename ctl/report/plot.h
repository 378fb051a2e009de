/* Plots with two axes, as SVG that plot.css styles. With that sheet inside it, each stands alone as
 * a file. Texts passed here must be our own, since they are not escaped. */
#pragma once

#include "common/base/buffer.h"

/* Narrow, so that the text of a plot can still be read when it is scaled to a phone. */
#define PLOT_WIDTH 400
/* The classes c0 to c7 are colours, and c8 is grey. */
#define PLOT_COLOURS 8

struct point {
    double x, y;
};

/* A zeroed one is empty. */
struct series {
    struct point *points;
    size_t count, capacity;
};

void series_add(struct series *series, double x, double y);
void series_free(struct series *series);

struct axis {
    const char *label;
    double least, most;
    bool logarithmic; /* then `least` must be positive */
    bool whole;       /* ticks at whole numbers only */
};

/* Widens the axis to hold the y of each point that it can show. */
void axis_cover(struct axis *axis, const struct series *series);

struct plot {
    struct buffer *out;
    struct axis x, y;
    double legend_x;
};

/* Adds only the <svg> start tag, for a picture PLOT_WIDTH wide that has no axes. */
void plot_open_svg(struct buffer *out, const char *id, const char *title, unsigned height);
/* Draws the axes, with `y` widened to round numbers. */
void plot_open(struct plot *plot, struct buffer *out, const char *id, const char *title,
               struct axis x, struct axis y);
void plot_close(struct plot *plot);

enum plot_style {
    PLOT_LINE,
    PLOT_DASHED,
    PLOT_CROSSES,
    PLOT_RINGS,
    PLOT_STEMS,
};

/* Draws a series. Points that a logarithmic axis can't show, such as 0, are left out. `label` is
 * for the legend, and may be NULL. */
void plot_draw(struct plot *plot, const struct series *series, enum plot_style style,
               unsigned colour, const char *label);
