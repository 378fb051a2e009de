#include "common/editions/merge.h"

#include "common/base/digest.h"
#include "common/editions/patch.h"

/* Which depths have an edition that is concurrent with another, for the caller to free. An edition
 * at any other depth meets the very roster that it was checked against when it was admitted. */
static bool *contested_depths(const struct edition_graph *graph, const bool *past)
{
    bool *contested = NEW(bool, graph->count + 1), *taken = NEW(bool, graph->count + 1);
    uint32_t *next_depth = NEW(uint32_t, graph->count + 1); /* that of its deepest child, or 0 */
    for (uint32_t number = graph->count; number-- > 0;) {
        const struct graph_edition *edition = &graph->editions[number];
        if (!past[number])
            continue;
        contested[edition->depth] |= taken[edition->depth];
        taken[edition->depth] = true;
        uint32_t end = next_depth[number] ? next_depth[number] : graph->count;
        for (uint32_t depth = edition->depth + 1; depth < end; depth++)
            contested[depth] = true;
        for (size_t i = 0; i < edition->parents.count; i++) {
            uint32_t *next = &next_depth[edition->parents.items[i]];
            *next = MAX(*next, edition->depth);
        }
    }
    free(taken);
    free(next_depth);
    return contested;
}

/* A member that loses a key in this way can't be told from a thief, so it is taken out too. */
static void apply_takings(cJSON *tree, const struct rights *takes)
{
    for (size_t i = 0; i < takes->count; i++) {
        cJSON *entry = patch_find_entry(tree, takes->items[i].name);
        if (entry && takes->items[i].kind == RIGHT_STEWARD)
            cJSON_DeleteItemFromObjectCaseSensitive(entry, "steward");
        else if (entry)
            cJSON_Delete(cJSON_DetachItemViaPointer(
                cJSON_GetObjectItemCaseSensitive(tree, "members"), entry));
    }
}

/* `contested` is NULL to check every edition. */
static cJSON *apply_all(const struct edition_graph *graph, const enum effect *effects,
                        const bool *contested, const char *federation)
{
    cJSON *tree = patch_empty_tree(federation);
    uint64_t applied = 1; /* a fingerprint of what the tree is made of */
    for (uint32_t at = 0; at < graph->count; at++) {
        uint32_t number = graph->order.items[at];
        struct graph_edition *edition = &graph->editions[number];
        if (effects[number] == EFFECT_VOID)
            continue;
        if (effects[number] == EFFECT_TAKES_ONLY)
            apply_takings(tree, &edition->takes);
        else if (contested && (!contested[edition->depth] || edition->fits_after == applied))
            patch_apply(tree, edition->patch);
        else if (patch_apply_what_fits(&tree, edition->patch) && contested)
            edition->fits_after = applied;
        applied = fingerprint_add(fingerprint_add(applied, number), effects[number]);
    }
    return tree;
}

struct merged merge_editions(const struct edition_graph *graph, const struct edition_list *latest,
                             const char *federation)
{
    bool *past = graph_past(graph, latest), *contested = contested_depths(graph, past);
    struct merged merged = {.effects = conflicts_judge(graph, past)};
    struct error ignored;
    merged.tree = apply_all(graph, merged.effects, contested, federation);
    /* A later edition can change whether another steward's first one counts, and so the past. */
    if (!roster_is_valid(merged.tree, &ignored)) {
        cJSON_Delete(merged.tree);
        merged.tree = apply_all(graph, merged.effects, NULL, federation);
    }
    free(past);
    free(contested);
    return merged;
}

void merged_free(struct merged *merged)
{
    cJSON_Delete(merged->tree);
    free(merged->effects);
    *merged = (struct merged){0};
}
