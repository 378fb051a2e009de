#include "common/editions/graph.h"

#include <string.h>

#include "common/base/digest.h"
#include "common/base/text.h"

void edition_list_add(struct edition_list *list, uint32_t number)
{
    GROW(list->items, list->capacity, list->count + 1);
    list->items[list->count++] = number;
}

struct right right_of(enum right_kind kind, const char *name, const uint8_t *key)
{
    struct buffer text = {0};
    buffer_format(&text, "%d %s ", kind, name);
    buffer_add(&text, key, key ? KEY_PUBLIC_SIZE : 0);
    struct right right = {kind, name, short_digest(text.data, text.size)};
    buffer_free(&text);
    return right;
}

static void rights_add(struct rights *rights, struct right right)
{
    GROW(rights->items, rights->capacity, rights->count + 1);
    rights->items[rights->count++] = right;
}

void rights_add_entry(struct rights *rights, const cJSON *entry, const char *name)
{
    const char *const texts[] = {json_text(entry, "key"), json_text(entry, "next_key")};
    uint8_t key[KEY_PUBLIC_SIZE];
    if (entry)
        rights_add(rights, right_of(RIGHT_MEMBER, name, NULL));
    if (json_bool(entry, "steward"))
        rights_add(rights, right_of(RIGHT_STEWARD, name, NULL));
    for (size_t k = 0; k < COUNT_OF(texts); k++)
        if (texts[k] && key_from_text(texts[k], key))
            rights_add(rights, right_of(RIGHT_KEY, name, key));
}

void rights_add_difference(struct rights *rights, const struct rights *these,
                           const struct rights *others)
{
    for (size_t i = 0; i < these->count; i++)
        if (!rights_have(others, these->items[i].digest))
            rights_add(rights, these->items[i]);
}

bool rights_have(const struct rights *rights, uint64_t digest)
{
    for (size_t i = 0; i < rights->count; i++)
        if (rights->items[i].digest == digest)
            return true;
    return false;
}

static void add_claim(struct entry_claims *claims, const void *what, size_t size, uint64_t member,
                      bool firm)
{
    GROW(claims->items, claims->capacity, claims->count + 1);
    claims->items[claims->count++] = (struct entry_claim){short_digest(what, size), member, firm};
}

static void add_claims_of_change(struct entry_claims *claims, const cJSON *change, bool firm)
{
    uint64_t member = short_digest(change->string, strlen(change->string));
    for (const cJSON *field = change->child; field; field = field->next) {
        uint8_t key[KEY_PUBLIC_SIZE];
        char text[ADDRESS_TEXT_SIZE];
        struct address address;
        struct error ignored;
        if (!cJSON_IsString(field) || text_equal(field->string, "name"))
            continue;
        if (!text_equal(field->string, "address")) {
            if (key_from_text(field->valuestring, key))
                add_claim(claims, key, sizeof key, member, firm);
        } else if (address_parse(&address, field->valuestring, &ignored)) {
            address_text(&address, text);
            add_claim(claims, text, strlen(text), member, firm);
        }
    }
}

void graph_edition_find_claims(struct graph_edition *edition, const uint8_t key[KEY_PUBLIC_SIZE])
{
    const cJSON *members = json_get(edition->patch, "members");
    add_claim(&edition->claims, key, KEY_PUBLIC_SIZE, edition->author, true);
    for (const cJSON *change = members ? members->child : NULL; change; change = change->next)
        add_claims_of_change(&edition->claims, change, edition->needs[RIGHT_STEWARD] != 0);
}

static bool comes_before(const struct graph_edition *a, const struct graph_edition *b)
{
    return a->depth != b->depth ? a->depth < b->depth : memcmp(&a->id, &b->id, sizeof a->id) < 0;
}

void graph_add(struct edition_graph *graph, const struct graph_edition *edition)
{
    uint32_t number = graph->count++;
    GROW(graph->editions, graph->capacity, graph->count);
    struct graph_edition *added = &graph->editions[number];
    *added = *edition;
    added->founded = added->by_founder && added->parents.count == 0;
    for (size_t i = 0; i < added->parents.count; i++) {
        const struct graph_edition *parent = &graph->editions[added->parents.items[i]];
        added->depth = MAX(added->depth, parent->depth + 1);
        added->founded |= parent->founded;
    }

    edition_list_add(&graph->order, number);
    uint32_t *order = graph->order.items;
    for (size_t at = number; at > 0 && comes_before(added, &graph->editions[order[at - 1]]); at--) {
        order[at] = order[at - 1];
        order[at - 1] = number;
    }
}

void graph_edition_free(struct graph_edition *edition)
{
    cJSON_Delete(edition->patch);
    free(edition->parents.items);
    free(edition->gives.items);
    free(edition->takes.items);
    free(edition->claims.items);
    free(edition->opponents.items);
    for (int kind = 0; kind < RIGHT_KINDS; kind++)
        free(edition->grants[kind].items);
}

void graph_free(struct edition_graph *graph)
{
    for (uint32_t i = 0; i < graph->count; i++)
        graph_edition_free(&graph->editions[i]);
    free(graph->editions);
    free(graph->order.items);
}

bool *graph_past(const struct edition_graph *graph, const struct edition_list *latest)
{
    bool *past = NEW(bool, graph->count + 1);
    for (size_t i = 0; i < latest->count; i++)
        past[latest->items[i]] = true;
    for (uint32_t number = graph->count; number-- > 0;) {
        const struct edition_list *parents = &graph->editions[number].parents;
        for (size_t i = 0; past[number] && i < parents->count; i++)
            past[parents->items[i]] = true;
    }
    return past;
}

struct edition_list graph_heads(const struct edition_graph *graph)
{
    struct edition_list heads = {0};
    bool *is_parent = NEW(bool, graph->count + 1);
    for (uint32_t number = 0; number < graph->count; number++)
        for (size_t i = 0; i < graph->editions[number].parents.count; i++)
            is_parent[graph->editions[number].parents.items[i]] = true;
    for (uint32_t at = 0; at < graph->count; at++)
        if (!is_parent[graph->order.items[at]])
            edition_list_add(&heads, graph->order.items[at]);
    free(is_parent);
    return heads;
}
