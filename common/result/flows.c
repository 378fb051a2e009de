#include "common/result/flows.h"

#include <assert.h>

struct matrix flows_between_sites(const struct shard *shard, double damping, const double *values,
                                  const uint32_t *slot_place, uint32_t places)
{
    assert(slot_place || shard->links.rows == shard->pages);
    const struct matrix *links = &shard->links;
    uint32_t sites = shard->site_names.count;
    struct matrix_draft draft = {0};
    for (uint32_t page = 0; page < shard->pages; page++) {
        double inside = 0; /* most links stay, and make one entry */
        for (uint32_t k = links->start[page]; k < links->start[page + 1]; k++) {
            uint32_t row = links->row[k];
            uint32_t place =
                row < shard->pages ? shard->site[row] : sites + slot_place[row - shard->pages];
            double flow = damping * matrix_value(links, page, k) * values[page];
            if (place == shard->site[page])
                inside += flow;
            else
                matrix_draft_add(&draft, shard->site[page], place, flow);
        }
        if (inside != 0)
            matrix_draft_add(&draft, shard->site[page], shard->site[page], inside);
    }
    return matrix_of_draft(&draft, sites, sites + places);
}

uint32_t *flows_orphans(const struct shard *shard, const bool *linked_from_outside, uint32_t *count)
{
    const struct web *web = shard->web;
    bool *linked = NEW(bool, shard->pages);
    for (size_t i = 0; i < web->link_count; i++) {
        uint32_t source = shard->row_of[web->links[i].source],
                 target = shard->row_of[web->links[i].target];
        if (source < shard->pages && target < shard->pages && source != target)
            linked[target] = true;
    }
    uint32_t *orphans = NEW(uint32_t, shard->pages);
    *count = 0;
    for (uint32_t page = 0; page < shard->pages; page++)
        if (!linked[page] && !(linked_from_outside && linked_from_outside[page]))
            orphans[(*count)++] = shard->name[page];
    names_sort(&web->names, orphans, *count);
    for (uint32_t i = 0; i < *count; i++)
        orphans[i] = shard->row_of[orphans[i]];
    free(linked);
    return orphans;
}
