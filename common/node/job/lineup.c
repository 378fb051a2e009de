#include "common/node/job/lineup.h"

struct lineup lineup_of(const struct job_message *prepare)
{
    struct lineup lineup = {.lists_present = prepare->lists_present};
    for (uint32_t i = 0; i < prepare->listed_count; i++)
        names_add(&lineup.listed, (const char *)&prepare->listed[i], sizeof *prepare->listed);
    return lineup;
}

bool lineup_has(const struct lineup *lineup, uint64_t id)
{
    bool listed = names_find(&lineup->listed, (const char *)&id, sizeof id) != NONE;
    return listed == lineup->lists_present;
}

struct peer_statements *lineup_statements(const struct lineup *lineup, const struct view *view,
                                          size_t *count)
{
    bool whole = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        whole &= lineup_has(lineup, view->neighbours[n].id);
    if (whole)
        return NULL;
    struct peer_statements *all =
        NEW(struct peer_statements, view->received_count + view->neighbour_count);
    *count = 0;
    for (size_t i = 0; i < view->received_count; i++) {
        const struct peer_statements *old = &view->received[i];
        all[(*count)++] = (struct peer_statements){old->member, statements_hold(old->heard),
                                                   !lineup_has(lineup, old->member)};
    }
    /* A neighbour that has stated nothing needs the mark too. */
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        uint64_t id = view->neighbours[n].id;
        if (!lineup_has(lineup, id) && !view_received(view, id))
            all[(*count)++] = (struct peer_statements){.member = id, .absent = true};
    }
    return all;
}

void lineup_free(struct lineup *lineup)
{
    names_free(&lineup->listed);
}
