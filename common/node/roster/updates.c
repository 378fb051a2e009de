#include "common/node/roster/updates.h"

#include <string.h>

#include "common/editions/in_force.h"

enum {
    MEMBER_LIMIT = 2,   /* updates that may wait, from one member */
    VISITOR_LIMIT = 16, /* and of each kind from all visitors together */
    VISITOR_REST = 10,  /* times as long as a visitor's editions took, if they were of no use */
};

struct update {
    struct work work;
    TAILQ_ENTRY(update) link;
    struct updates *updates;
    struct update_request request;

    /* While it runs. */
    uint64_t generation;
    struct member_data *old;
    struct roster_store store;
    struct member_data *data; /* the outcome, or NULL */
    struct error error;       /* empty unless something was refused */
};

void updates_init(struct updates *updates, struct core *core,
                  void (*adopt)(struct updates *updates, struct member_data *data))
{
    *updates = (struct updates){core, .adopt = adopt, .visitors_at = -INFINITY};
    pacer_init(&updates->pacer, core, 0);
    TAILQ_INIT(&updates->waiting);
    updates_take_data(updates);
}

static void free_request(struct update_request *request)
{
    edition_set_free(&request->editions);
    cJSON_Delete(request->entry);
}

static void free_update(struct update *update)
{
    TAILQ_REMOVE(&update->updates->waiting, update, link);
    free_request(&update->request);
    free(update);
}

void updates_free(struct updates *updates)
{
    for (struct update *update = TAILQ_FIRST(&updates->waiting), *next; update; update = next) {
        next = TAILQ_NEXT(update, link);
        free_update(update);
    }
    roster_store_free(&updates->store);
    free(updates->problem);
}

void updates_take_data(struct updates *updates)
{
    roster_store_free(&updates->store);
    if (core_roster(updates->core)->stewarded)
        updates->store = roster_store_copy(&updates->core->data->store);
    updates->generation += updates->core->data->store.changed;
}

static bool write_store(const struct updates *updates, const struct roster_store *store,
                        struct error *error)
{
    const struct node_io *io = &updates->core->io;
    struct buffer content = {0};
    roster_store_write(store, &content);
    bool ok = io->store_roster(io->context, &content, error);
    buffer_free(&content);
    return ok;
}

bool updates_replace_store(struct updates *updates, struct roster_store *store, struct error *error)
{
    bool ok = write_store(updates, store, error);
    roster_store_free(ok ? &updates->store : store);
    if (ok) {
        updates->store = *store;
        updates->generation++;
    }
    return ok;
}

/* Off the event loop */

static bool admit_newcomer(struct update *update, struct history *history)
{
    const struct identity *identity = &update->old->identity;
    const cJSON *entry = update->request.entry;
    struct invitation *invitation =
        roster_store_invitation(&update->store, update->request.secret_hash);
    if (!invitation || invitation->used)
        return FAIL(&update->error, "the token has been used already");
    if (roster_find_name(identity->roster, json_text(entry, "name")) != NONE)
        return FAIL(&update->error, "the name \"%s\" has been taken since the token was made",
                    json_text(entry, "name"));
    invitation->used = true;
    memcpy(invitation->key, update->request.visitor.key, KEY_PUBLIC_SIZE);
    cJSON *patch = cJSON_CreateObject();
    cJSON_AddItemToObject(cJSON_AddObjectToObject(patch, "members"), json_text(entry, "name"),
                          cJSON_Duplicate(entry, true));
    struct error why;
    bool ok = history_sign(history, identity_member(identity)->name, &identity->key, patch, &why) ||
              FAIL(&update->error, "%s", why.text);
    cJSON_Delete(patch);
    return ok;
}

/* A member never stores a roster that it could not start with. And a visitor's word counts only if
 * it is a member by that roster or by ours, so one that has been removed can't bring editions in.
 */
static bool may_adopt(struct update *update, const struct roster *roster)
{
    const struct identity *identity = &update->old->identity;
    uint32_t self = roster_find(roster, identity_member(identity)->id);
    const uint8_t *visitor = update->request.visitor.key;
    if (!update->request.sender && roster_find_key(roster, visitor) == NONE &&
        roster_find_key(identity->roster, visitor) == NONE)
        return false;
    if (self == NONE)
        return FAIL(&update->error,
                    "the stewards' roster does not list this member; if it has been "
                    "removed, stop its daemon");
    return member_has_key(&roster->members[self], identity->key.public) ||
           FAIL(&update->error, "the stewards' roster has another key for this member");
}

static void run_update(struct work *work, const struct parallel *parallel)
{
    struct update *update = CONTAINER_OF(work, struct update, work);
    const struct update_request *request = &update->request;
    const struct identity *identity = &update->old->identity;
    struct roster_reader reader = {identity_member(identity)->name, &identity->key,
                                   .scheme = identity->scheme};
    struct history history;
    (void)parallel;
    bool grew = history_open(&history, &update->store, identity->scheme, &update->error) &&
                (request->entry ? admit_newcomer(update, &history)
                                : history_admit(&history, &request->editions, identity->roster,
                                                request->sender, &update->error) > 0);
    struct roster *roster = grew && roster_catch_up(&history, &reader)
                                ? history_roster(&history, NULL, NULL, &update->error)
                                : NULL;
    if (roster && may_adopt(update, roster))
        update->data = member_data_under(update->old, roster, &update->error);
    roster_release(roster);
    history_close(&history);
}

/* Back on it */

static void note_problem(struct updates *updates, const struct update *update)
{
    const struct roster *roster = core_roster(updates->core);
    uint32_t sender = roster_find(roster, update->request.sender);
    if (sender == NONE || !update->error.text[0])
        return;
    if (!updates->problem || !text_equal(updates->problem, update->error.text))
        core_log(updates->core, "refused an edition of the roster from \"%s\": %s",
                 roster->members[sender].name, update->error.text);
    free(updates->problem);
    updates->problem = text_copy(update->error.text);
}

/* Returns whether the update has taken effect. */
static bool commit(struct updates *updates, struct update *update)
{
    if (!update->data || !write_store(updates, &update->store, &update->error))
        return false;
    update->store.waits = false;
    update->data->store = update->store;
    update->store = (struct roster_store){0};
    free(updates->problem);
    updates->problem = NULL;
    core_log(updates->core, "took up edition %u of the roster, with %u members",
             update->data->store.editions.ids.count, member_data_roster(update->data)->count);
    updates->adopt(updates, update->data);
    return true;
}

static void finish_update(struct work *work)
{
    struct update *update = CONTAINER_OF(work, struct update, work);
    struct updates *updates = update->updates;
    const struct update_request *request = &update->request;
    double took = pacer_end(&updates->pacer);
    /* Otherwise a reload or an invitation has come in between, and the update runs again. */
    bool current = update->generation == updates->generation &&
                   update->old == updates->core->data && !updates->core->stopped;
    bool ok = current && commit(updates, update);
    member_data_release(update->old);
    member_data_release(update->data);
    roster_store_free(&update->store);
    if (!current)
        return;
    if (!ok && !request->sender && !request->entry)
        updates->visitors_at = core_now(updates->core) + VISITOR_REST * took;
    note_problem(updates, update);
    if (request->done)
        request->done(updates, request, ok ? NULL : &update->error);
    free_update(update);
}

static bool has_news(const struct updates *updates, const struct update_request *request)
{
    const struct names *offered = &request->editions.ids;
    for (uint32_t i = 0; i < offered->count; i++)
        if (names_find(&updates->store.editions.ids, names_text(offered, i), EDITION_ID_SIZE) ==
            NONE)
            return request->sender || core_now(updates->core) >= updates->visitors_at;
    return request->entry;
}

void updates_add(struct updates *updates, struct update_request *request)
{
    unsigned count = 0;
    struct update *update;
    TAILQ_FOREACH(update, &updates->waiting, link)
    count += update->request.sender == request->sender && !update->request.entry == !request->entry;
    if (count >= (request->sender ? MEMBER_LIMIT : VISITOR_LIMIT) || !has_news(updates, request)) {
        free_request(request);
        return;
    }
    update = NEW(struct update, 1);
    update->updates = updates;
    update->request = *request;
    TAILQ_INSERT_TAIL(&updates->waiting, update, link);
    timer_set(&updates->pacer.timer, core_now(updates->core));
}

void updates_poll(struct updates *updates)
{
    if (TAILQ_EMPTY(&updates->waiting) || !pacer_is_ready(&updates->pacer))
        return;
    for (struct update *update = TAILQ_FIRST(&updates->waiting), *next; update; update = next) {
        next = TAILQ_NEXT(update, link);
        if (!core_roster(updates->core)->stewarded || !has_news(updates, &update->request)) {
            free_update(update);
            continue;
        }
        update->work = (struct work){run_update, finish_update};
        update->generation = updates->generation;
        update->old = member_data_hold(updates->core->data);
        update->store = roster_store_copy(&updates->store);
        update->data = NULL;
        update->error.text[0] = '\0';
        pacer_start(&updates->pacer, &update->work);
        return;
    }
}
