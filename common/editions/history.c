#include "common/editions/history.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "common/editions/patch.h"

enum {
    OWN_PATCH_LIMIT = 1024, /* bytes */
    PASS_LIMIT = 8,
    ID_TEXT_SIZE = 2 * EDITION_ID_SIZE,
};

enum admission {
    ADMITTED,
    NOT_YET, /* other editions must come first */
    REFUSED,
};

/* One edition on its way in. */
struct candidate {
    struct blob *blob;
    bool stored;               /* it has been admitted before, so the costly checks are spared */
    const struct roster *file; /* whose stewards may be the founder; or NULL */
    bool limited;              /* OWN_CHANGE_LIMIT holds for it */
    struct roster_edition fields;
    struct graph_edition edition;
};

static bool find_parents(const struct history *history, struct candidate *candidate)
{
    for (uint32_t i = 0; i < candidate->fields.parent_count; i++) {
        uint32_t parent =
            edition_set_find(&history->store->editions, &candidate->fields.parents[i]);
        if (parent >= history->graph.count)
            return false;
        edition_list_add(&candidate->edition.parents, parent);
    }
    return true;
}

/* Opposed and first editions count too, or a former steward could sign those without end. */
static uint32_t own_changes(const struct edition_graph *graph, uint64_t author)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < graph->count; i++) {
        const struct graph_edition *edition = &graph->editions[i];
        count +=
            edition->author == author && (!edition->needs[RIGHT_STEWARD] ||
                                          edition->opponents.count || edition->parents.count == 0);
    }
    return count;
}

/* Repeats would let any member make its editions as large as it likes. */
static bool has_distinct_parents(const struct edition_graph *graph,
                                 const struct edition_list *parents)
{
    bool distinct = true, *named = NEW(bool, graph->count + 1);
    for (size_t i = 0; i < parents->count; i++) {
        distinct &= !named[parents->items[i]];
        named[parents->items[i]] = true;
    }
    free(named);
    return distinct;
}

static bool read_patch(const struct history *history, struct candidate *candidate,
                       struct error *error)
{
    const struct roster_edition *fields = &candidate->fields;
    struct graph_edition *edition = &candidate->edition;
    const char *federation = history->store->federation;
    if (fields->federation != short_digest(federation, strlen(federation)))
        return FAIL(error, "it is for another federation");
    if (!has_distinct_parents(&history->graph, &edition->parents))
        return FAIL(error, "it names a parent twice");
    if (!(edition->patch = patch_parse(fields->patch, error)))
        return false;
    bool own = fields->parent_count && strlen(fields->patch) <= OWN_PATCH_LIMIT &&
               patch_is_own_change(edition->patch, fields->author);
    edition->id = edition_id_of(candidate->blob);
    edition->author = short_digest(fields->author, strlen(fields->author));
    edition->needs[RIGHT_MEMBER] = right_of(RIGHT_MEMBER, fields->author, NULL).digest;
    edition->needs[RIGHT_KEY] = right_of(RIGHT_KEY, fields->author, fields->key).digest;
    edition->needs[RIGHT_STEWARD] = own ? 0 : right_of(RIGHT_STEWARD, fields->author, NULL).digest;
    return !candidate->limited ||
           own_changes(&history->graph, edition->author) < OWN_CHANGE_LIMIT ||
           FAIL(error, "\"%s\" has changed its own entry %d times, so a steward must do it now",
                fields->author, OWN_CHANGE_LIMIT);
}

static bool is_by_founder(const struct history *history, const struct candidate *candidate)
{
    const struct roster_store *store = history->store;
    if (store->has_founder)
        return memcmp(store->founder, candidate->fields.key, KEY_PUBLIC_SIZE) == 0;
    uint32_t member =
        candidate->file ? roster_find_key(candidate->file, candidate->fields.key) : NONE;
    return member != NONE && candidate->file->members[member].steward;
}

static bool check_rights(const struct candidate *candidate, const cJSON *tree, struct error *error)
{
    const char *author = candidate->fields.author;
    const uint64_t *needs = candidate->edition.needs;
    struct rights held = {0};
    rights_add_entry(&held, patch_find_entry(tree, author), author);
    bool ok = (rights_have(&held, needs[RIGHT_KEY]) ||
               FAIL(error,
                    "the roster does not give \"%s\" the key that it signs with; offer a new "
                    "key as \"next_key\" before it is used",
                    author)) &&
              (!needs[RIGHT_STEWARD] || rights_have(&held, needs[RIGHT_STEWARD]) ||
               FAIL(error, "\"%s\" is no steward, so it can change only its own address and keys",
                    author));
    free(held.items);
    return ok;
}

/* Applies the patch, and notes what rights that gives and takes. */
static void apply_and_note(struct graph_edition *edition, cJSON *tree)
{
    const cJSON *members = json_get(edition->patch, "members");
    for (const cJSON *change = members ? members->child : NULL; change; change = change->next) {
        const char *name = change->string;
        struct rights before = {0}, after = {0};
        rights_add_entry(&before, patch_find_entry(tree, name), name);
        patch_apply_member(tree, change);
        rights_add_entry(&after, patch_find_entry(tree, name), name);
        rights_add_difference(&edition->gives, &after, &before);
        rights_add_difference(&edition->takes, &before, &after);
        free(before.items);
        free(after.items);
    }
    patch_apply_settings(tree, edition->patch);
}

/* A grant holds until the right is taken again. */
static void find_grants(const struct edition_graph *graph, struct graph_edition *edition,
                        const enum effect *effects)
{
    for (uint32_t at = 0; at < graph->count; at++) {
        uint32_t number = graph->order.items[at];
        const struct graph_edition *ancestor = &graph->editions[number];
        for (int kind = 0; kind < RIGHT_KINDS && effects[number] != EFFECT_VOID; kind++) {
            if (rights_have(&ancestor->takes, edition->needs[kind]))
                edition->grants[kind].count = 0;
            if (effects[number] == EFFECT_FULL &&
                rights_have(&ancestor->gives, edition->needs[kind]))
                edition_list_add(&edition->grants[kind], number);
        }
    }
}

/* Most editions follow the one before, whose roster is at hand. */
static struct merged roster_of_parents(struct history *history, const struct edition_list *parents)
{
    struct merged merged = history->last;
    history->last = (struct merged){0};
    if (merged.tree && parents->count == 1 && parents->items[0] == history->graph.count - 1)
        return merged;
    merged_free(&merged);
    return merge_editions(&history->graph, parents, history->store->federation);
}

static bool check_and_add(struct history *history, struct candidate *candidate, struct error *error)
{
    struct graph_edition *edition = &candidate->edition;
    struct roster_store *store = history->store;
    bool first = edition->parents.count == 0;
    if (!candidate->stored && !edition_verify(&candidate->fields, candidate->blob, history->scheme))
        return FAIL(error, "its signature is bad");
    struct merged merged = roster_of_parents(history, &edition->parents);
    bool ok = first || check_rights(candidate, merged.tree, error);
    if (ok)
        apply_and_note(edition, merged.tree);
    if (!ok || (first && !check_rights(candidate, merged.tree, error)) ||
        (!candidate->stored && !roster_is_valid(merged.tree, error))) {
        merged_free(&merged);
        return false;
    }
    if (edition->by_founder && !store->has_founder) {
        store->has_founder = true;
        memcpy(store->founder, candidate->fields.key, KEY_PUBLIC_SIZE);
    }
    find_grants(&history->graph, edition, merged.effects);
    merged.effects[history->graph.count] = EFFECT_FULL;
    graph_edition_find_claims(edition, candidate->fields.key);
    graph_add(&history->graph, edition);
    conflicts_note(&history->graph);
    merged.effects =
        memory_resize(merged.effects, history->graph.count + 1, sizeof *merged.effects);
    history->last = merged;
    edition_set_add(&store->editions, candidate->blob);
    store->changed |= !candidate->stored;
    return true;
}

static enum admission admit(struct history *history, struct candidate candidate,
                            struct error *error)
{
    struct graph_edition *edition = &candidate.edition;
    enum admission admission = REFUSED;
    if (!edition_read(&candidate.fields, candidate.blob)) {
        error_format(error, "it is malformed");
    } else if (!find_parents(history, &candidate)) {
        admission = NOT_YET;
    } else if (read_patch(history, &candidate, error)) {
        edition->by_founder = is_by_founder(history, &candidate);
        if (edition->parents.count == 0 && !edition->by_founder &&
            !conflicts_is_granted(&history->graph, edition))
            admission = NOT_YET;
        else if (check_and_add(history, &candidate, error))
            admission = ADMITTED;
    }
    if (admission != ADMITTED)
        graph_edition_free(edition);
    free(candidate.fields.parents);
    return admission;
}

bool history_open(struct history *history, struct roster_store *store,
                  const struct key_scheme *scheme, struct error *error)
{
    *history = (struct history){store, .scheme = scheme};
    for (uint32_t i = 0; i < store->editions.ids.count; i++)
        if (admit(history, (struct candidate){store->editions.blobs[i], .stored = true}, error) !=
            ADMITTED)
            return FAIL(error,
                        "edition %u in " ROSTER_STORE_NAME " is not valid; remove that file, "
                        "and this member catches up from the others",
                        i + 1);
    return true;
}

void history_close(struct history *history)
{
    merged_free(&history->last);
    graph_free(&history->graph);
}

/* Whether the edition is by one that is no steward, and may have come straight from its author. */
static bool is_limited(const struct blob *blob, const struct roster *in_force, uint64_t sender)
{
    struct roster_edition fields;
    uint32_t author =
        edition_read(&fields, blob) ? roster_find_name(in_force, fields.author) : NONE;
    free(fields.parents);
    if (author == NONE)
        return sender == 0;
    return !in_force->members[author].steward &&
           (sender == 0 || sender == in_force->members[author].id);
}

/* Each member sends its editions in an order in which it could admit them. If it began with another
 * steward's first edition than we did, that takes a further pass here. */
uint32_t history_admit(struct history *history, const struct edition_set *offered,
                       const struct roster *in_force, uint64_t sender, struct error *error)
{
    uint32_t admitted = 0, limited = 0;
    for (uint32_t pass = 0, before = NONE; pass < PASS_LIMIT && admitted != before; pass++) {
        before = admitted;
        for (uint32_t i = 0; i < offered->ids.count; i++) {
            if (names_find(&history->store->editions.ids, names_text(&offered->ids, i),
                           EDITION_ID_SIZE) != NONE)
                continue;
            struct candidate candidate = {offered->blobs[i], .file = in_force,
                                          .limited =
                                              is_limited(offered->blobs[i], in_force, sender)};
            if (candidate.limited && limited == OWN_CHANGE_LIMIT)
                continue;
            enum admission admission = admit(history, candidate, error);
            if (admission == REFUSED)
                return admitted;
            admitted += admission == ADMITTED;
            limited += admission == ADMITTED && candidate.limited;
        }
    }
    return admitted;
}

/* Finds the editions of a roster's `edition`: their ids in hexadecimal, with spaces between. */
static bool find_named(const struct history *history, const char *text, struct edition_list *found)
{
    for (const char *at = text; *at; at += ID_TEXT_SIZE + (at[ID_TEXT_SIZE] == ' ')) {
        struct edition_id id;
        if (strnlen(at, ID_TEXT_SIZE) < ID_TEXT_SIZE ||
            sodium_hex2bin(id.bytes, sizeof id.bytes, at, ID_TEXT_SIZE, NULL, NULL, NULL) != 0 ||
            edition_set_find(&history->store->editions, &id) == NONE)
            return false;
        edition_list_add(found, edition_set_find(&history->store->editions, &id));
    }
    return true;
}

/* Those that `edition` names, or with NULL the latest of all; for the caller to free. */
static struct edition_list latest_of(const struct history *history, const char *edition)
{
    struct edition_list latest = {0};
    if (!edition)
        return graph_heads(&history->graph);
    find_named(history, edition, &latest);
    return latest;
}

bool history_sign(struct history *history, const char *author, const struct key *key,
                  const cJSON *patch, struct error *error)
{
    return history_sign_on(history, NULL, author, key, patch, error);
}

bool history_sign_on(struct history *history, const char *edition, const char *author,
                     const struct key *key, const cJSON *patch, struct error *error)
{
    const char *federation = history->store->federation;
    struct edition_list heads = latest_of(history, edition);
    struct merged now = merge_editions(&history->graph, &heads, federation);
    struct buffer text = {0};
    json_put_tree(&(struct json_writer){.out = &text}, NULL, patch);
    struct roster_edition fields = {
        short_digest(federation, strlen(federation)), author, .parent_count = (uint32_t)heads.count,
        .parents = NEW(struct edition_id, heads.count), .patch = text.data};
    for (size_t i = 0; i < heads.count; i++)
        fields.parents[i] = history->graph.editions[heads.items[i]].id;
    struct candidate candidate = {edition_write(fields, key, history->scheme),
                                  .limited =
                                      !json_bool(patch_find_entry(now.tree, author), "steward")};
    error_format(error, "\"%s\" is not the founder", author);
    struct edition_id id = edition_id_of(candidate.blob);
    bool ok = edition_set_find(&history->store->editions, &id) != NONE ||
              admit(history, candidate, error) == ADMITTED;
    blob_release(candidate.blob);
    merged_free(&now);
    buffer_free(&text);
    free(fields.parents);
    free(heads.items);
    return ok;
}

bool history_has(const struct history *history, const char *edition, const char *earlier)
{
    struct edition_list latest = {0}, before = {0};
    bool has = find_named(history, edition, &latest) &&
               (!earlier || find_named(history, earlier, &before));
    bool *past = graph_past(&history->graph, &latest);
    for (size_t i = 0; i < before.count; i++)
        has &= past[before.items[i]];
    free(past);
    free(latest.items);
    free(before.items);
    return has;
}

struct roster *history_roster(const struct history *history, const char *edition,
                              const cJSON *patch, struct error *error)
{
    struct edition_list latest = latest_of(history, edition);
    struct buffer names = {0};
    struct merged merged = merge_editions(&history->graph, &latest, history->store->federation);
    if (patch)
        patch_apply(merged.tree, patch);
    struct roster *roster = roster_parse(merged.tree, error);
    assert(roster || patch);
    for (size_t i = 0; i < latest.count; i++) {
        char text[ID_TEXT_SIZE + 1];
        buffer_format(&names, "%s%s", i ? " " : "",
                      sodium_bin2hex(text, sizeof text,
                                     history->graph.editions[latest.items[i]].id.bytes,
                                     EDITION_ID_SIZE));
    }
    if (roster)
        roster_set_edition(roster, history->store->founder, names.data);
    buffer_free(&names);
    merged_free(&merged);
    free(latest.items);
    return roster;
}
