#include "common/node/link/guess.h"

#include "common/wire/message.h"

void snapshot_free(struct snapshot *snapshot)
{
    view_release(snapshot->view);
    free(snapshot->psi);
    *snapshot = (struct snapshot){0};
}

static double guess_value(const struct view *view, uint32_t page, const struct result *ranks,
                          const struct snapshot *snapshot)
{
    const char *name = shard_page_name(&view->shard, page);
    uint32_t ranked = ranks ? names_find_text(&ranks->pages, name) : NONE;
    if (ranked != NONE)
        return ranks->values[ranked];
    const struct view *old = snapshot->view;
    uint32_t then = old == view ? page : old ? view_page(old, name) : NONE;
    if (then == NONE)
        return view->shard.teleport[page];
    return snapshot->psi[old->groups.of[then]] / old->groups.size[old->groups.of[then]];
}

double *guess_values(const struct view *view, const struct result *ranks,
                     const struct snapshot *snapshot)
{
    double *values = NEW(double, view->shard.pages);
    for (uint32_t page = 0; page < view->shard.pages; page++) {
        double value = guess_value(view, page, ranks, snapshot);
        values[page] = value > 0 ? MIN(value, VALUE_CEILING) : 0;
    }
    return values;
}
