#include "common/rank/groups.h"

#include <assert.h>
#include <string.h>

/* Shares like 1/5 are not exact, and must not tip a page that stands exactly at δ. */
static const double slack = 1e-12;

double groups_node_parameter(const struct shard *shard, const uint32_t *label, uint32_t page)
{
    const struct matrix *links = &shard->links;
    struct sum leaving = {0};
    for (uint32_t k = links->start[page]; k < links->start[page + 1]; k++)
        if (links->row[k] >= shard->pages || label[links->row[k]] != label[page])
            sum_add(&leaving, matrix_value(links, page, k));
    return matrix_column_size(links, page) ? MIN(sum_value(leaving), 1) : 1;
}

/* Whether page j's entry k is a link to a page of its site, and j is still in the site's group. */
static bool is_link_within_site_group(const struct shard *shard, const uint32_t *label, uint32_t j,
                                      uint32_t k)
{
    uint32_t row = shard->links.row[k];
    return row < shard->pages && shard->site[row] == label[j];
}

/* The reversed links within sites: column i lists the pages that link to page i and are still in
 * the group of i's site. The matrix has values if the shard's links do. */
static struct matrix links_from_same_site(const struct shard *shard, const uint32_t *label)
{
    const struct matrix *links = &shard->links;
    uint32_t pages = shard->pages, *next = NEW(uint32_t, (size_t)pages + 1);
    for (uint32_t j = 0; j < pages; j++)
        for (uint32_t k = links->start[j]; k < links->start[j + 1]; k++)
            if (is_link_within_site_group(shard, label, j, k))
                next[links->row[k] + 1]++;
    for (uint32_t i = 0; i < pages; i++)
        next[i + 1] += next[i];
    struct matrix sources = matrix_with_room(pages, pages, next[pages], links->value != NULL);
    memcpy(sources.start, next, ((size_t)pages + 1) * sizeof *next);
    for (uint32_t j = 0; j < pages; j++) {
        for (uint32_t k = links->start[j]; k < links->start[j + 1]; k++) {
            if (!is_link_within_site_group(shard, label, j, k))
                continue;
            uint32_t at = next[links->row[k]]++;
            sources.row[at] = j;
            if (links->value)
                sources.value[at] = links->value[k];
        }
    }
    free(next);
    return sources;
}

void groups_split(struct groups *groups, const struct shard *shard, double delta)
{
    assert(delta >= 0 && delta <= 1);
    uint32_t pages = shard->pages, sites = shard->site_names.count, waiting = 0;
    /* A page's label is its site while it is in the site's group, and sites + page once it has
     * left. */
    uint32_t *label = memory_copy(shard->site, pages, sizeof *label);
    uint32_t *leavers = NEW(uint32_t, pages);
    struct sum *parameter = NEW(struct sum, pages);

    for (uint32_t page = 0; page < pages; page++) {
        parameter[page].high = groups_node_parameter(shard, shard->site, page);
        if (parameter[page].high > delta + slack) {
            label[page] = sites + page;
            leavers[waiting++] = page;
        }
    }
    struct matrix sources = links_from_same_site(shard, label);
    /* When a page leaves, the links to it from its old group now leave that group. This raises the
     * node parameters of their sources, which may have to leave in turn. */
    while (waiting) {
        uint32_t leaver = leavers[--waiting];
        for (uint32_t k = sources.start[leaver]; k < sources.start[leaver + 1]; k++) {
            uint32_t page = sources.row[k];
            if (label[page] >= sites)
                continue;
            sum_add(&parameter[page], sources.value
                                          ? sources.value[k]
                                          : 1.0 / matrix_column_size(&shard->links, page));
            if (sum_value(parameter[page]) > delta + slack) {
                label[page] = sites + page;
                leavers[waiting++] = page;
            }
        }
    }
    groups_of_labels(groups, shard, label, sites + pages);
    matrix_free(&sources);
    free(parameter);
    free(leavers);
    free(label);
}

void groups_of_labels(struct groups *groups, const struct shard *shard, const uint32_t *label,
                      uint32_t limit)
{
    uint32_t *number = memory_none(limit);
    *groups = (struct groups){.of = NEW(uint32_t, shard->pages)};
    for (uint32_t page = 0; page < shard->pages; page++) {
        if (number[label[page]] == NONE)
            number[label[page]] = groups->count++;
        groups->of[page] = number[label[page]];
    }
    groups->size = NEW(uint32_t, groups->count);
    groups->first = NEW(uint32_t, groups->count);
    for (uint32_t page = 0; page < shard->pages; page++)
        if (groups->size[groups->of[page]]++ == 0)
            groups->first[groups->of[page]] = page;
    groups->teleport = groups_totals(groups, shard->pages, shard->teleport);
    free(number);
}

void groups_free(struct groups *groups)
{
    free(groups->of);
    free(groups->size);
    free(groups->first);
    free(groups->teleport);
    *groups = (struct groups){0};
}

const char *groups_name(const struct groups *groups, const struct shard *shard, uint32_t group)
{
    uint32_t page = groups->first[group];
    return groups->size[group] == 1 ? shard_page_name(shard, page)
                                    : names_text(&shard->site_names, shard->site[page]);
}

double *groups_totals(const struct groups *groups, uint32_t pages, const double *x)
{
    double *totals = NEW(double, groups->count);
    for (uint32_t page = 0; page < pages; page++)
        totals[groups->of[page]] += x[page];
    return totals;
}

double *groups_means(const struct groups *groups, uint32_t pages, const double *totals)
{
    double *means = NEW(double, pages);
    for (uint32_t page = 0; page < pages; page++)
        means[page] = totals[groups->of[page]] / groups->size[groups->of[page]];
    return means;
}
