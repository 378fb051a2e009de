#include "common/node/link/view.h"

#include <assert.h>

#include "common/base/sort.h"

struct statements statements_hold(struct statements statements)
{
    return (struct statements){blob_hold(statements.links), blob_hold(statements.answer)};
}

void statements_release(struct statements *statements)
{
    blob_release(statements->links);
    blob_release(statements->answer);
    *statements = (struct statements){0};
}

struct peer_statements peer_statements_hold(struct peer_statements statements)
{
    statements_hold(statements.heard);
    blob_hold(statements.answered);
    return statements;
}

void peer_statements_release(struct peer_statements *statements)
{
    statements_release(&statements->heard);
    blob_assign(&statements->answered, NULL);
}

struct neighbour *view_neighbour(const struct view *view, uint64_t id)
{
    return bsearch(&id, view->neighbours, view->neighbour_count, sizeof *view->neighbours,
                   sort_by_id);
}

const struct peer_statements *view_received(const struct view *view, uint64_t id)
{
    return bsearch(&id, view->received, view->received_count, sizeof *view->received, sort_by_id);
}

const struct member *view_member(const struct view *view, const struct neighbour *neighbour)
{
    const struct roster *roster = member_data_roster(view->data);
    uint32_t position = roster_find(roster, neighbour->id);
    assert(position != NONE);
    return &roster->members[position];
}

struct view *view_new(struct member_data *data, struct peer_statements *received, size_t count)
{
    struct view *view = NEW(struct view, 1);
    atomic_init(&view->references, 1);
    view->data = member_data_hold(data);
    view->received = received;
    view->received_count = count;
    qsort(received, count, sizeof *received, sort_by_id);
    return view;
}

void view_set_neighbours(struct view *view, uint64_t *ids, size_t count)
{
    uint32_t kept = 0;
    assert(!view->neighbours);
    qsort(ids, count, sizeof *ids, sort_by_id);
    for (size_t i = 0; i < count; i++) {
        const struct peer_statements *received = view_received(view, ids[i]);
        if ((kept == 0 || ids[i] != ids[kept - 1]) && !(received && received->absent) &&
            roster_find(member_data_roster(view->data), ids[i]) != NONE)
            ids[kept++] = ids[i];
    }
    view->neighbour_count = kept;
    view->neighbours = NEW(struct neighbour, kept);
    for (uint32_t n = 0; n < kept; n++)
        view->neighbours[n].id = ids[n];
}

struct view *view_hold(struct view *view)
{
    if (view)
        view->references++;
    return view;
}

void view_release(struct view *view)
{
    if (!view || --view->references > 0)
        return;
    for (size_t i = 0; i < view->received_count; i++)
        peer_statements_release(&view->received[i]);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        statements_release(&view->neighbours[n].said);
        free(view->neighbours[n].border);
        free(view->neighbours[n].targets);
    }
    free(view->received);
    free(view->neighbours);
    free(view->linked_from_outside);
    groups_free(&view->groups);
    part_names_free(&view->parts);
    shard_free(&view->shard);
    member_data_release(view->data);
    free(view);
}

const char *view_group_name(const struct view *view, uint32_t group)
{
    return parts_name(&view->parts, &view->groups, &view->shard, group);
}

uint32_t view_page(const struct view *view, const char *name)
{
    return shard_find(&view->shard, &view->data->scope, name);
}

double *view_outflow(const struct view *view, const struct neighbour *neighbour,
                     const struct sum *product)
{
    const struct sum *rows = product + view->shard.pages + neighbour->first_slot;
    double *values = NEW(double, neighbour->target_count);
    for (uint32_t i = 0; i < neighbour->target_count; i++)
        values[i] = sum_value(rows[neighbour->targets[i]]);
    return values;
}
