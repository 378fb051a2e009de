#include "common/rank/divide.h"

#include <assert.h>

struct ordering {
    const struct groups *groups;
    const double *values;
};

static int by_group_and_value(const void *a, const void *b, void *context)
{
    const struct ordering *by = context;
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    if (by->groups->of[left] != by->groups->of[right])
        return by->groups->of[left] < by->groups->of[right] ? -1 : 1;
    if (by->values[left] != by->values[right])
        return by->values[left] > by->values[right] ? -1 : 1;
    return (left > right) - (left < right);
}

/* The length of the longest run at the start of `pages` that can form a group. They are sorted by
 * value, highest first. */
static uint32_t longest_run(const uint32_t *pages, uint32_t count, const double *values,
                            double kappa)
{
    /* Summing distances from the highest keeps the mean of equal values exact. */
    double highest = values[pages[0]], below = 0;
    uint32_t longest = 1;
    for (uint32_t size = 2; size <= count; size++) {
        double lowest = values[pages[size - 1]];
        below += highest - lowest;
        double mean = highest - below / size;
        if (highest - mean > kappa * highest)
            break; /* the mean only falls from here */
        if (mean - lowest <= kappa * lowest)
            longest = size;
    }
    return longest;
}

/* `order` lists the pages by their old groups, highest first. */
static void name_parts(struct part_names *parts, const struct groups *groups,
                       const struct shard *shard, const uint32_t *order, const bool *divided)
{
    uint32_t *counts = NEW(uint32_t, shard->site_names.count);
    struct buffer name = {0};
    parts->name_of = memory_none(groups->count);
    for (uint32_t i = 0; i < shard->pages; i++) {
        uint32_t group = groups->of[order[i]], site = shard->site[order[i]];
        if (!divided[i] || groups->size[group] == 1 || parts->name_of[group] != NONE)
            continue;
        buffer_truncate(&name, 0);
        buffer_format(&name, "%s#%u", names_text(&shard->site_names, site), ++counts[site]);
        parts->name_of[group] = names_add(&parts->names, name.data, name.size);
    }
    buffer_free(&name);
    free(counts);
}

void groups_divide(struct groups *groups, struct part_names *parts, const struct shard *shard,
                   const double *values, double kappa)
{
    assert(kappa >= 0);
    uint32_t pages = shard->pages, *order = NEW(uint32_t, pages), *label = NEW(uint32_t, pages);
    bool *divided = NEW(bool, pages);
    for (uint32_t page = 0; page < pages; page++)
        order[page] = page;
    qsort_r(order, pages, sizeof *order, by_group_and_value, &(struct ordering){groups, values});
    for (uint32_t at = 0; at < pages;) {
        uint32_t size = groups->size[groups->of[order[at]]];
        for (uint32_t end = at + size; at < end;) {
            uint32_t first = at, run = longest_run(order + at, end - at, values, kappa);
            for (; at < first + run; at++) {
                label[order[at]] = first;
                divided[at] = run < size;
            }
        }
    }
    groups_free(groups);
    groups_of_labels(groups, shard, label, pages);
    name_parts(parts, groups, shard, order, divided);
    free(divided);
    free(label);
    free(order);
}

const char *parts_name(const struct part_names *parts, const struct groups *groups,
                       const struct shard *shard, uint32_t group)
{
    return parts->name_of && parts->name_of[group] != NONE
               ? names_text(&parts->names, parts->name_of[group])
               : groups_name(groups, shard, group);
}

void part_names_free(struct part_names *parts)
{
    free(parts->name_of);
    names_free(&parts->names);
    *parts = (struct part_names){0};
}
