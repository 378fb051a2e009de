#include "common/rank/aggregate.h"

struct matrix aggregate_matrix(const struct shard *shard, const struct groups *groups,
                               const uint32_t *slot_group, uint32_t remote_groups)
{
    const struct matrix *links = &shard->links;
    struct matrix_draft draft = {0};
    for (uint32_t page = 0; page < shard->pages; page++) {
        uint32_t group = groups->of[page];
        struct sum inside = {0}; /* most links stay, and make one entry */
        for (uint32_t k = links->start[page]; k < links->start[page + 1]; k++) {
            uint32_t row = links->row[k];
            double share = matrix_value(links, page, k) / groups->size[group];
            if (row < shard->pages && groups->of[row] == group)
                sum_add(&inside, share);
            else if (row < shard->pages)
                matrix_draft_add(&draft, group, groups->of[row], share);
            else if (slot_group[row - shard->pages] != NONE)
                matrix_draft_add(&draft, group, groups->count + slot_group[row - shard->pages],
                                 share);
        }
        if (inside.high > 0)
            matrix_draft_add(&draft, group, group, sum_value(inside));
    }
    return matrix_of_draft(&draft, groups->count, groups->count + remote_groups);
}
