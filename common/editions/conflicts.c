#include "common/editions/conflicts.h"

struct judging {
    const struct edition_graph *graph;
    bool has_founder;     /* the founder's first edition is among those that are judged */
    enum effect *effects; /* EFFECT_TAKES_ONLY until it is decided */
};

static bool takes_what_it_needs(const struct graph_edition *taker,
                                const struct graph_edition *edition)
{
    for (int kind = 0; kind < RIGHT_KINDS; kind++)
        if (edition->needs[kind] && rights_have(&taker->takes, edition->needs[kind]))
            return true;
    return false;
}

static bool has_better_claim(const struct graph_edition *rival, const struct graph_edition *edition)
{
    for (size_t i = 0; !edition->needs[RIGHT_STEWARD] && i < edition->claims.count; i++) {
        const struct entry_claim *claim = &edition->claims.items[i];
        for (size_t k = 0; !claim->firm && k < rival->claims.count; k++) {
            const struct entry_claim *other = &rival->claims.items[k];
            if (other->firm && other->what == claim->what && other->member != claim->member)
                return true;
        }
    }
    return false;
}

/* An edition that descends only from another steward's first one has its rights from the founder's
 * first, so it can't void that. */
static bool opposes(const struct graph_edition *rival, const struct graph_edition *edition)
{
    if (edition->founded && edition->parents.count == 0 && !rival->founded)
        return false;
    return takes_what_it_needs(rival, edition) || has_better_claim(rival, edition);
}

void conflicts_note(struct edition_graph *graph)
{
    uint32_t last = graph->count - 1;
    struct graph_edition *added = &graph->editions[last];
    bool *past = graph_past(graph, &added->parents);
    for (uint32_t number = 0; number < last; number++) {
        struct graph_edition *other = &graph->editions[number];
        if (!past[number] && opposes(other, added))
            edition_list_add(&added->opponents, number);
        if (!past[number] && opposes(added, other))
            edition_list_add(&other->opponents, last);
    }
    free(past);
}

static enum effect strongest(const struct judging *judging, const struct edition_list *editions)
{
    enum effect effect = EFFECT_VOID;
    for (size_t i = 0; i < editions->count; i++)
        effect = MAX(effect, judging->effects[editions->items[i]]);
    return effect;
}

/* The effect of the best grant of a right that the edition needs. A first edition has no ancestors,
 * so unless it is the founder's, its rights must come from any other edition. */
static enum effect best_grant(const struct judging *judging, uint32_t number, enum right_kind kind)
{
    const struct edition_graph *graph = judging->graph;
    const struct graph_edition *edition = &graph->editions[number];
    if (edition->parents.count)
        return strongest(judging, &edition->grants[kind]);
    if (edition->by_founder || !judging->has_founder)
        return EFFECT_FULL;
    enum effect effect = EFFECT_VOID;
    for (uint32_t other = 0; other < graph->count; other++)
        if (other != number && rights_have(&graph->editions[other].gives, edition->needs[kind]))
            effect = MAX(effect, judging->effects[other]);
    return effect;
}

static enum effect effect_of(const struct judging *judging, uint32_t number)
{
    const struct graph_edition *edition = &judging->graph->editions[number];
    enum effect effect = EFFECT_FULL - strongest(judging, &edition->opponents);
    for (int kind = 0; kind < RIGHT_KINDS; kind++) {
        if (!edition->needs[kind])
            continue;
        enum effect granted = best_grant(judging, number, kind);
        effect = MIN(effect, granted);
    }
    return effect;
}

enum effect *conflicts_judge(const struct edition_graph *graph, const bool *judged)
{
    struct judging judging = {graph, false, NEW(enum effect, graph->count + 1)};
    for (uint32_t number = 0; number < graph->count; number++) {
        if (!judged[number])
            continue;
        judging.effects[number] = EFFECT_TAKES_ONLY;
        judging.has_founder |= graph->editions[number].founded;
    }
    for (bool decided = true; decided;) {
        decided = false;
        for (uint32_t number = 0; number < graph->count; number++) {
            if (judging.effects[number] != EFFECT_TAKES_ONLY)
                continue;
            judging.effects[number] = effect_of(&judging, number);
            decided |= judging.effects[number] != EFFECT_TAKES_ONLY;
        }
    }
    return judging.effects;
}

bool conflicts_is_granted(const struct edition_graph *graph, const struct graph_edition *edition)
{
    for (int kind = 0; kind < RIGHT_KINDS; kind++) {
        uint32_t number = 0;
        while (number < graph->count &&
               !rights_have(&graph->editions[number].gives, edition->needs[kind]))
            number++;
        if (number == graph->count)
            return false;
    }
    return true;
}
