#include "common/editions/conflicts.h"

struct judging {
    const struct edition_graph *graph;
    const bool *judged;
    bool has_founder;               /* the founder's first edition is among them */
    struct edition_list *opponents; /* by edition: the concurrent ones that take what it needs */
    enum effect *effects;           /* EFFECT_TAKES_ONLY until it is decided */
};

static bool takes_what_it_needs(const struct graph_edition *taker,
                                const struct graph_edition *edition)
{
    for (int kind = 0; kind < RIGHT_KINDS; kind++)
        if (edition->needs[kind] && rights_have(&taker->takes, edition->needs[kind]))
            return true;
    return false;
}

static void find_opposed(struct judging *judging, uint32_t taker)
{
    const struct edition_graph *graph = judging->graph;
    bool *past = graph_past(graph, &(struct edition_list){&taker, .count = 1});
    bool *future = NEW(bool, graph->count);
    future[taker] = true;
    for (uint32_t number = 0; number < graph->count; number++) {
        const struct graph_edition *edition = &graph->editions[number];
        for (size_t i = 0; i < edition->parents.count; i++)
            future[number] |= future[edition->parents.items[i]];
        if (judging->judged[number] && !past[number] && !future[number] &&
            takes_what_it_needs(&graph->editions[taker], edition))
            edition_list_add(&judging->opponents[number], taker);
    }
    free(past);
    free(future);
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
    enum effect effect = EFFECT_FULL - strongest(judging, &judging->opponents[number]);
    for (int kind = 0; kind < RIGHT_KINDS; kind++) {
        if (!judging->graph->editions[number].needs[kind])
            continue;
        enum effect granted = best_grant(judging, number, kind);
        effect = MIN(effect, granted);
    }
    return effect;
}

enum effect *conflicts_judge(const struct edition_graph *graph, const bool *judged)
{
    struct judging judging = {graph, judged, false, NEW(struct edition_list, graph->count + 1),
                              NEW(enum effect, graph->count + 1)};
    for (uint32_t number = 0; number < graph->count; number++) {
        const struct graph_edition *edition = &graph->editions[number];
        if (!judged[number])
            continue;
        judging.effects[number] = EFFECT_TAKES_ONLY;
        judging.has_founder |= edition->by_founder && edition->parents.count == 0;
        if (edition->takes.count)
            find_opposed(&judging, number);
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
    for (uint32_t number = 0; number < graph->count; number++)
        free(judging.opponents[number].items);
    free(judging.opponents);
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
