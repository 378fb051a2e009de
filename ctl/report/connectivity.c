#include "ctl/report/connectivity.h"

#include <math.h>

#include "ctl/report/html.h"
#include "ctl/report/plot.h"

enum {
    MOST_EXACT = 200, /* pages that still get a cell each */
    CELLS = 100,      /* for more pages than that */
    SHADES = 4,
    SIDE = 256,
    LEFT = (PLOT_WIDTH - SIDE) / 2 + 10,
    TOP = 6,
    HEIGHT = 284,
};

/* The links in each cell, row by row. */
static uint32_t *count_links(const struct shard *shard, const uint32_t *order, uint32_t cells)
{
    uint32_t *cell_of = NEW(uint32_t, shard->pages), *counts = NEW(uint32_t, cells * cells);
    for (uint32_t i = 0; i < shard->pages; i++)
        cell_of[order[i]] = (uint32_t)((uint64_t)i * cells / shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++)
        for (uint32_t k = shard->links.start[page]; k < shard->links.start[page + 1]; k++)
            counts[cell_of[shard->links.row[k]] * cells + cell_of[page]]++;
    free(cell_of);
    return counts;
}

/* Replaces each count by a shade from 1 to SHADES on a logarithmic scale, or 0 for none. */
static void shade(uint32_t *counts, uint32_t size)
{
    uint32_t most = 0;
    for (uint32_t i = 0; i < size; i++)
        most = MAX(most, counts[i]);
    for (uint32_t i = 0; i < size; i++)
        counts[i] = counts[i] ? (uint32_t)ceil(SHADES * (log1p(counts[i]) / log1p(most))) : 0;
}

/* One stroke for each run of cells in a row. */
static void add_runs(struct buffer *out, const uint32_t *shades, uint32_t cells, uint32_t wanted)
{
    buffer_format(out, "<path class=\"cells s%u\" d=\"", wanted);
    for (uint32_t row = 0; row < cells; row++, shades += cells) {
        for (uint32_t at = 0; at < cells; at++) {
            uint32_t start = at;
            while (at < cells && shades[at] == wanted)
                at++;
            if (at > start)
                buffer_format(out, "M%u %uh%u", start, row, at - start);
        }
    }
    buffer_add_text(out, "\"/>\n");
}

uint32_t connectivity_draw(struct buffer *out, const struct shard *shard, const uint32_t *order)
{
    uint32_t cells = shard->pages <= MOST_EXACT ? shard->pages : CELLS;
    uint32_t *shades = count_links(shard, order, cells);
    shade(shades, cells * cells);
    plot_open_svg(out, "connectivity", "The connectivity matrix", HEIGHT);
    buffer_format(out, "<g transform=\"translate(%d %d) scale(%.4f) translate(0 .5)\">\n", LEFT,
                  TOP, (double)SIDE / cells);
    for (uint32_t wanted = 1; wanted <= SHADES; wanted++)
        add_runs(out, shades, cells, wanted);
    struct html_number last = html_count(shard->pages);
    buffer_format(out,
                  "</g>\n<path class=\"rule\" d=\"M%d %dh%dv%dh-%dz\"/>\n"
                  "<text x=\"%d\" y=\"%d\">1</text>"
                  "<text class=\"middle\" x=\"%d\" y=\"%d\">from page</text>"
                  "<text class=\"end\" x=\"%d\" y=\"%d\">%s</text>\n",
                  LEFT, TOP, SIDE, SIDE, SIDE, LEFT, HEIGHT - 5, LEFT + SIDE / 2, HEIGHT - 5,
                  LEFT + SIDE, HEIGHT - 5, last.text);
    buffer_format(out,
                  "<text class=\"end\" x=\"%d\" y=\"%d\">1</text>"
                  "<text class=\"end\" x=\"%d\" y=\"%d\">to page</text>"
                  "<text class=\"end\" x=\"%d\" y=\"%d\">%s</text>\n</svg>\n",
                  LEFT - 6, TOP + 10, LEFT - 6, TOP + SIDE / 2 + 4, LEFT - 6, TOP + SIDE,
                  last.text);
    free(shades);
    return cells;
}
