#include "common/editions/conflicts.h"

#include <string.h>

#include "common/base/digest.h"
#include "common/editions/patch.h"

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

static bool demotes(const struct graph_edition *edition, uint64_t member)
{
    for (size_t i = 0; i < edition->takes.count; i++) {
        const struct right *right = &edition->takes.items[i];
        if (right->kind == RIGHT_STEWARD &&
            short_digest(right->name, strlen(right->name)) == member)
            return true;
    }
    return false;
}

/* Whether the edition drops a key that was used in the rival's past, and not in its own. A demoted
 * steward needs no office for that, and could so void the editions that its demotion rests on. */
static bool disowns_past_of(const struct edition_graph *graph, const struct graph_edition *edition,
                            const struct graph_edition *rival)
{
    bool *known = graph_past(graph, &edition->parents), *past = graph_past(graph, &rival->parents);
    bool disowns = false;
    for (uint32_t number = 0; number < graph->count; number++)
        disowns |= past[number] && !known[number] &&
                   takes_what_it_needs(edition, &graph->editions[number]);
    free(known);
    free(past);
    return disowns;
}

/* Whether the rival rests on a first edition that says the same as this one. */
static bool starts_alike(const struct edition_graph *graph, const struct graph_edition *rival,
                         const struct graph_edition *first)
{
    bool *past = graph_past(graph, &rival->parents), alike = false;
    for (uint32_t number = 0; number < graph->count; number++)
        alike |= past[number] && graph->editions[number].parents.count == 0 &&
                 patch_equal(graph->editions[number].patch, first->patch);
    free(past);
    return alike;
}

static bool opposes(const struct edition_graph *graph, const struct graph_edition *rival,
                    const struct graph_edition *edition)
{
    if (!takes_what_it_needs(rival, edition) && !has_better_claim(rival, edition) &&
        !(demotes(rival, edition->author) && disowns_past_of(graph, edition, rival)))
        return false;
    if (edition->parents.count)
        return true;
    /* A rival that descends only from another steward's first edition has its rights from the
     * founder's. And members differ in who that is, which must not matter if both say the same. */
    return !(edition->founded && !rival->founded) && !starts_alike(graph, rival, edition);
}

void conflicts_note(struct edition_graph *graph)
{
    uint32_t last = graph->count - 1;
    struct graph_edition *added = &graph->editions[last];
    bool *past = graph_past(graph, &added->parents);
    for (uint32_t number = 0; number < last; number++) {
        struct graph_edition *other = &graph->editions[number];
        if (!past[number] && opposes(graph, other, added))
            edition_list_add(&added->opponents, number);
        if (!past[number] && opposes(graph, added, other))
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

/* The strongest of the other editions that give a right which this one needs. */
static enum effect strongest_giver(const struct judging *judging, uint32_t number,
                                   enum right_kind kind, bool first_only)
{
    const struct edition_graph *graph = judging->graph;
    enum effect effect = EFFECT_VOID;
    for (uint32_t at = 0; at < graph->count; at++) {
        uint32_t other = graph->order.items[at];
        if (first_only && graph->editions[other].depth > 0)
            break;
        if (other != number &&
            rights_have(&graph->editions[other].gives, graph->editions[number].needs[kind]))
            effect = MAX(effect, judging->effects[other]);
    }
    return effect;
}

/* The effect of the best grant of a right that the edition needs. A first edition has no ancestors,
 * so unless it is the founder's, its rights must come from any other edition.
 *
 * If several stewards have signed a first edition, members differ in which they take for the
 * founder's. So that this makes no difference, a grant by one is as good as the same by another. */
static enum effect best_grant(const struct judging *judging, uint32_t number, enum right_kind kind)
{
    const struct graph_edition *editions = judging->graph->editions, *edition = &editions[number];
    const struct edition_list *grants = &edition->grants[kind];
    if (edition->parents.count == 0)
        return edition->by_founder || !judging->has_founder
                   ? EFFECT_FULL
                   : strongest_giver(judging, number, kind, false);
    enum effect effect = strongest(judging, grants);
    if (effect == EFFECT_FULL || grants->count == 0 || editions[grants->items[0]].depth > 0)
        return effect;
    enum effect by_first = strongest_giver(judging, number, kind, true);
    return MAX(effect, by_first);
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
