#include "common/rank/aggregate.h"

#include <assert.h>

struct builder {
    const struct shard *shard;
    const struct groups *groups;
    const uint32_t *slot_group;
    struct matrix phi;
    uint32_t entries;
};

/* The row of Φ that a row of A falls into, or NONE. */
static uint32_t group_row(const struct builder *builder, uint32_t row)
{
    if (row < builder->shard->pages)
        return builder->groups->of[row];
    if (!builder->slot_group)
        return NONE;
    uint32_t remote = builder->slot_group[row - builder->shard->pages];
    return remote == NONE ? NONE : builder->groups->count + remote;
}

static void add_entry(struct builder *builder, uint32_t row, double value)
{
    builder->phi.row[builder->entries] = row;
    builder->phi.value[builder->entries++] = value;
}

/* Adds at most one entry for each of the page's links. */
static void add_page(struct builder *builder, uint32_t page)
{
    const struct matrix *links = &builder->shard->links;
    uint32_t group = builder->groups->of[page], size = builder->groups->size[group];
    struct sum inside = {0}; /* most links stay, and make one entry */
    for (uint32_t k = links->start[page]; k < links->start[page + 1]; k++) {
        uint32_t row = group_row(builder, links->row[k]);
        if (row == group)
            sum_add(&inside, matrix_value(links, page, k));
        else if (row != NONE)
            add_entry(builder, row, matrix_value(links, page, k) / size);
    }
    if (inside.high > 0)
        add_entry(builder, group, sum_value(inside) / size);
}

struct matrix aggregate_matrix(const struct shard *shard, const struct groups *groups,
                               const uint32_t *slot_group, uint32_t remote_groups)
{
    assert(slot_group || remote_groups == 0);
    /* Lists the pages of each group in rising order: `head` has the first, and `next` the one after
     * each. */
    uint32_t *next = NEW(uint32_t, shard->pages), *head = memory_none(groups->count);
    for (uint32_t page = shard->pages; page-- > 0;) {
        next[page] = head[groups->of[page]];
        head[groups->of[page]] = page;
    }
    struct builder builder = {shard, groups, slot_group,
                              .phi = matrix_with_room(groups->count, groups->count + remote_groups,
                                                      matrix_entries(&shard->links), true)};
    for (uint32_t group = 0; group < groups->count; group++) {
        for (uint32_t page = head[group]; page != NONE; page = next[page])
            add_page(&builder, page);
        builder.phi.start[group + 1] = builder.entries;
    }
    assert(builder.entries <= matrix_entries(&shard->links));
    free(next);
    free(head);
    matrix_tidy(&builder.phi);
    return builder.phi;
}
