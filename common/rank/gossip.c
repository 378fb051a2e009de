#include "common/rank/gossip.h"

#include <assert.h>

const char *const partition_names[] = {"member", "group", "single", NULL};

/* An entry of one column of Φ. Entries with the same label form a partition set. */
struct entry {
    uint32_t label, row;
    double value;
};

static int by_label(const void *a, const void *b)
{
    const struct entry *left = a, *right = b;
    if (left->label != right->label)
        return left->label < right->label ? -1 : 1;
    return (left->row > right->row) - (left->row < right->row);
}

void gossip_init(struct gossip *gossip, const struct matrix *phi, enum partition partition,
                 const uint32_t *member_of, double alpha, double damping)
{
    assert(alpha > 0 && alpha <= 1);
    assert(damping >= 0 && damping < 1);
    assert(phi->rows >= phi->columns);
    uint32_t groups = phi->columns, most = matrix_entries(phi), entries = 0, sets = 0;
    double m = 1 - damping;
    *gossip = (struct gossip){
        .alpha = alpha,
        .teleport = m * alpha / (1 - (1 - alpha) * m),
        .neighbours = {groups, phi->rows, NEW(uint32_t, (size_t)groups + 1), NEW(uint32_t, most),
                       NEW(double, most)},
        .first_set = NEW(uint32_t, (size_t)groups + 1),
        .sets = NEW(struct gossip_set, (size_t)most + 1),
        .outward = NEW(double, groups),
        .leak = NEW(double, groups),
    };
    struct entry *column = NEW(struct entry, phi->rows);
    for (uint32_t group = 0; group < groups; group++) {
        uint32_t size = 0;
        struct sum total = {0};
        for (uint32_t k = phi->start[group]; k < phi->start[group + 1]; k++) {
            uint32_t row = phi->row[k];
            uint32_t label = partition == PARTITION_MEMBER  ? member_of[row]
                             : partition == PARTITION_GROUP ? row
                                                            : 0;
            sum_add(&total, matrix_value(phi, group, k));
            if (row != group)
                column[size++] = (struct entry){label, row, matrix_value(phi, group, k)};
        }
        qsort(column, size, sizeof *column, by_label);
        for (uint32_t i = 0; i < size; i++) {
            if (i == 0 || column[i].label != column[i - 1].label)
                gossip->sets[sets++].first = entries;
            gossip->sets[sets - 1].weight += column[i].value;
            gossip->outward[group] += column[i].value;
            gossip->neighbours.row[entries] = column[i].row;
            gossip->neighbours.value[entries++] = column[i].value;
        }
        gossip->leak[group] = MAX(1 - sum_value(total), 0);
        gossip->neighbours.start[group + 1] = entries;
        gossip->first_set[group + 1] = sets;
    }
    assert(sets <= entries && entries <= most);
    gossip->sets[sets].first = entries;
    gossip->sets = memory_resize(gossip->sets, (size_t)sets + 1, sizeof *gossip->sets);
    free(column);
}

void gossip_free(struct gossip *gossip)
{
    matrix_free(&gossip->neighbours);
    free(gossip->first_set);
    free(gossip->sets);
    free(gossip->outward);
    free(gossip->leak);
    *gossip = (struct gossip){0};
}

uint32_t gossip_set_count(const struct gossip *gossip, uint32_t group)
{
    return gossip->first_set[group + 1] - gossip->first_set[group];
}

static const struct gossip_set *set_of(const struct gossip *gossip, uint32_t group, uint32_t set)
{
    return &gossip->sets[gossip->first_set[group] + set - 1];
}

double gossip_probability(const struct gossip *gossip, uint32_t group, uint32_t set)
{
    if (set == 0)
        return gossip_set_count(gossip, group) ? 1 - gossip->alpha : 1;
    return gossip->alpha * set_of(gossip, group, set)->weight / gossip->outward[group];
}

uint32_t gossip_draw(const struct gossip *gossip, uint32_t group, double chance)
{
    uint32_t count = gossip_set_count(gossip, group), set = 0;
    while (set < count && (chance -= gossip_probability(gossip, group, set)) >= 0)
        set++;
    return set;
}

uint32_t gossip_spread(const struct gossip *gossip, uint32_t group, uint32_t set, double value,
                       double *rows)
{
    double kept = 1 - gossip->alpha * gossip->leak[group];
    uint32_t size = 0;
    if (set) {
        const struct gossip_set *chosen = set_of(gossip, group, set);
        double boost = gossip->alpha / gossip_probability(gossip, group, set);
        for (uint32_t k = chosen[0].first; k < chosen[1].first; k++)
            rows[gossip->neighbours.row[k]] += boost * gossip->neighbours.value[k] * value;
        kept -= boost * chosen->weight;
        size = chosen[1].first - chosen[0].first;
    }
    rows[group] += MAX(kept, 0) * value; /* rounding must not make it negative */
    return size;
}
