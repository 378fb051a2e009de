#include "common/editions/in_force.h"

#include <string.h>

#include "common/editions/patch.h"

/* A store of another federation, or of another founder, is left over from earlier times. */
static void adapt_store(struct roster_store *store, const struct roster *file)
{
    if (!text_equal(store->federation, file->name) ||
        (file->has_founder && store->has_founder &&
         memcmp(store->founder, file->founder, KEY_PUBLIC_SIZE) != 0)) {
        roster_store_free(store);
        memcpy(store->federation, file->name, sizeof store->federation);
    }
    if (file->has_founder && !store->has_founder) {
        store->has_founder = true;
        memcpy(store->founder, file->founder, KEY_PUBLIC_SIZE);
    }
}

static struct roster *last_seen(const struct roster_store *store)
{
    struct error ignored;
    return store->seen ? roster_parse_text(store->seen, "", &ignored) : NULL;
}

/* A newcomer's operator may correct its address before any edition has come, to tell that edit
 * from. A member that has lost its store signs the very edition that it signed before. */
static void sign_early_move(struct history *history, const struct roster *file,
                            const struct roster_reader *reader)
{
    struct error ignored;
    struct roster *before = history_roster(history, file->edition, NULL, &ignored);
    cJSON *patch = patch_between(before, file);
    if (patch_is_own_change(patch, reader->name) &&
        !json_get(json_get(json_get(patch, "members"), reader->name), "key"))
        history_sign_on(history, file->edition, reader->name, reader->key, patch, &ignored);
    cJSON_Delete(patch);
    roster_release(before);
}

bool roster_catch_up(struct history *history, const struct roster_reader *reader)
{
    struct roster *file = history->store->waits ? last_seen(history->store) : NULL;
    bool awaits = file && file->edition, has = !awaits || history_has(history, file->edition, NULL);
    if (awaits && has)
        sign_early_move(history, file, reader);
    roster_release(file);
    return has;
}

static void mark_seen(struct roster_store *store, const struct roster *file)
{
    struct buffer text = {0};
    roster_write(file, &text);
    store->changed |= !store->seen || !text_equal(store->seen, text.data);
    free(store->seen);
    store->seen = text.data;
}

/* Whether the member may sign a first edition. If its file names editions, it has lost its store,
 * and gets those from the others, unless it knows of none. */
static bool may_found(const struct roster *file, const char *name)
{
    uint32_t self = roster_find_name(file, name);
    return self != NONE && file->members[self].steward &&
           (!file->has_founder || member_has_key(&file->members[self], file->founder)) &&
           (!file->edition || file->count == 1);
}

static bool found(struct history *history, const struct roster *file,
                  const struct roster_reader *reader, struct error *error)
{
    cJSON *patch = patch_between(NULL, file);
    history->store->has_founder = true;
    memcpy(history->store->founder, reader->key->public, KEY_PUBLIC_SIZE);
    bool ok = history_sign(history, reader->name, reader->key, patch, error);
    cJSON_Delete(patch);
    return ok;
}

/* Sets `*edits` to what the operator has changed in the file, or to NULL. aggprctl writes the file
 * from the roster in force, and names that edition. Any other edit is told from the file as it was.
 */
static bool find_edits(const struct history *history, const struct roster *file, cJSON **edits,
                       struct error *error)
{
    struct roster *before = last_seen(history->store);
    const char *seen_edition = before && before->edition ? before->edition : "";
    bool ok = true;
    if (!text_equal(seen_edition, file->edition ? file->edition : "")) {
        bool known = history_has(history, seen_edition, NULL);
        ok = (file->edition && history_has(history, file->edition, known ? seen_edition : NULL)) ||
             FAIL(error, "it is older than the one that was last read");
        roster_release(before);
        before = ok ? history_roster(history, file->edition, NULL, error) : NULL;
    }
    *edits = before ? patch_between(before, file) : NULL;
    roster_release(before);
    return ok;
}

/* Edits may repeat what another steward has done meanwhile, so only what is new is signed. */
static struct roster *apply_edits(struct history *history, const cJSON *edits,
                                  const struct roster_reader *reader, struct error *error)
{
    struct roster *wanted = history_roster(history, NULL, edits, error);
    if (!wanted || !edits || !reader->key)
        return wanted;
    struct roster *present = history_roster(history, NULL, NULL, error);
    cJSON *patch = patch_between(present, wanted);
    bool ok = !patch || ((roster_has_steward(wanted) || !roster_has_steward(present) ||
                          FAIL(error, "it would leave no steward")) &&
                         history_sign(history, reader->name, reader->key, patch, error));
    cJSON_Delete(patch);
    roster_release(present);
    roster_release(wanted);
    return ok ? history_roster(history, NULL, NULL, error) : NULL;
}

static struct roster *follow_history(struct history *history, struct roster *file,
                                     const struct roster_reader *reader, struct error *error)
{
    bool empty = history->graph.count == 0, founder = may_found(file, reader->name);
    history->store->waits =
        !founder && (empty || (file->edition && !history_has(history, file->edition, NULL)));
    if (history->store->waits || (empty && !reader->key))
        return roster_hold(file);
    if (empty)
        return found(history, file, reader, error) ? history_roster(history, NULL, NULL, error)
                                                   : NULL;

    cJSON *edits = NULL;
    struct roster *roster = reader->ignores_edits || find_edits(history, file, &edits, error)
                                ? apply_edits(history, edits, reader, error)
                                : NULL;
    if (!roster)
        error_format(error, "%s; `aggprctl roster revert` drops the file's changes", error->text);
    cJSON_Delete(edits);
    return roster;
}

struct roster *roster_in_force(struct roster *file, struct roster_store *store,
                               const struct roster_reader *reader, struct error *error)
{
    struct history history;
    adapt_store(store, file);
    struct roster *roster = history_open(&history, store, reader->scheme, error)
                                ? follow_history(&history, file, reader, error)
                                : NULL;
    if (roster)
        mark_seen(store, file);
    history_close(&history);
    return roster;
}
