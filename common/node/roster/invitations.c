#include "common/node/roster/invitations.h"

#include <string.h>

#include "common/base/date.h"
#include "common/wire/message.h"
#include "common/wire/roster/join.h"

enum {
    INVITATION_LIMIT = 10000,
    /* An invitation is kept for so many seconds after its end, to say why its token is refused. */
    KEEP_TIME = 30 * 86400,
};

static cJSON *entry_of(const struct invitation *invitation)
{
    struct error ignored;
    return json_parse(invitation->entry, strlen(invitation->entry), "", &ignored);
}

static void add_key(cJSON *entry, const uint8_t key[KEY_PUBLIC_SIZE])
{
    char text[KEY_TEXT_SIZE];
    key_to_text(key, text);
    cJSON_AddStringToObject(entry, "key", text);
}

static bool check_steward(const struct updates *updates, struct error *error)
{
    const struct member *self = identity_member(&updates->core->data->identity);
    if (!self->steward)
        return FAIL(error, "\"%s\" is no steward, and only a steward can invite; %s", self->name,
                    core_roster(updates->core)->stewarded
                        ? "`aggprctl roster show` names them"
                        : "`aggprctl roster promote` gives the federation one");
    if (!member_has_address(self))
        return FAIL(error, "\"%s\" has no address, so a newcomer could not call it", self->name);
    return !updates->store.waits ||
           FAIL(error, "\"%s\" has yet to get the roster's editions from another member",
                self->name);
}

/* Writes the entry as the roster would spell it, if that could take it now. Later patches find its
 * sites by that spelling. */
static bool spell_entry(const struct roster *roster, const cJSON *entry, struct buffer *text,
                        struct error *error)
{
    cJSON *tree = roster_tree(roster), *trial = cJSON_Duplicate(entry, true);
    add_key(trial, (const uint8_t[KEY_PUBLIC_SIZE]){0});
    cJSON_AddItemToArray(cJSON_GetObjectItemCaseSensitive(tree, "members"), trial);
    struct roster *larger = roster_parse(tree, error);
    bool fits = larger;
    if (fits) {
        larger->members[roster->count].key_count = 0;
        roster_put_entry(&(struct json_writer){.out = text}, larger, roster->count);
    }
    roster_release(larger);
    cJSON_Delete(tree);
    return fits;
}

static void drop_outdated(struct roster_store *store, const char *name, int64_t now)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < store->invitation_count; i++) {
        struct invitation *invitation = &store->invitations[i];
        cJSON *entry = entry_of(invitation);
        const char *invited = json_text(entry, "name");
        if (invitation->expires < now - KEEP_TIME ||
            (!invitation->used && invited && text_equal(invited, name)))
            free(invitation->entry);
        else
            store->invitations[kept++] = *invitation;
        cJSON_Delete(entry);
    }
    store->invitation_count = kept;
}

bool invitations_make(struct updates *updates, const cJSON *entry, double seconds,
                      struct buffer *token, int64_t *expires, struct error *error)
{
    const struct core *core = updates->core;
    const struct identity *identity = &core->data->identity;
    struct buffer text = {0};
    if (!check_steward(updates, error) || !spell_entry(identity->roster, entry, &text, error))
        return false;
    struct token made = {.address = identity_member(identity)->address};
    memcpy(made.key, identity->key.public, sizeof made.key);
    core->io.random(core->io.context, made.secret, sizeof made.secret);

    struct invitation invitation = {.expires = core_wall_time(core) + (int64_t)ceil(seconds),
                                    .entry = text.data};
    full_digest(invitation.secret_hash, made.secret, sizeof made.secret);
    struct roster_store store = roster_store_copy(&updates->store);
    drop_outdated(&store, json_text(entry, "name"), core_wall_time(core));
    store.invitations =
        memory_resize(store.invitations, store.invitation_count + 1, sizeof invitation);
    store.invitations[store.invitation_count++] = invitation;
    if (store.invitation_count > INVITATION_LIMIT) {
        roster_store_free(&store);
        return FAIL(error, "more than the limit of %d invitations in a month", INVITATION_LIMIT);
    }
    if (!updates_replace_store(updates, &store, error))
        return false;
    core_log(core, "invited \"%s\"", json_text(entry, "name"));
    token_write(&made, token);
    *expires = invitation.expires;
    return true;
}

/* `error` is NULL to admit the visitor. */
static void reply(const struct updates *updates, const struct visitor *visitor,
                  const struct error *error)
{
    const struct core *core = updates->core;
    struct buffer roster = {0}, out = {0};
    struct codec codec = codec_writing(&out);
    if (!error)
        roster_write(core_roster(core), &roster);
    code_welcome(&codec, &(struct welcome){!error, error ? error->text : roster.data});
    struct blob *message = blob_of(&out);
    core->io.send_to_visitor(core->io.context, visitor->visit, MESSAGE_WELCOME, message);
    blob_release(message);
    buffer_free(&roster);
}

/* A newcomer whose welcome was lost comes again with the same key. */
static bool is_admitted(const struct updates *updates, const struct update_request *request)
{
    const struct invitation *invitation =
        roster_store_invitation(&updates->store, request->secret_hash);
    return invitation && invitation->used &&
           memcmp(invitation->key, request->visitor.key, KEY_PUBLIC_SIZE) == 0 &&
           roster_find_key(core_roster(updates->core), request->visitor.key) != NONE;
}

static void on_update_done(struct updates *updates, const struct update_request *request,
                           const struct error *error)
{
    const char *name = json_text(request->entry, "name");
    bool admitted = is_admitted(updates, request);
    if (!error)
        core_log(updates->core, "admitted \"%s\", which brought its token", name);
    else if (!admitted)
        core_log(updates->core, "could not admit \"%s\": %s", name, error->text);
    reply(updates, &request->visitor, admitted ? NULL : error);
}

static bool check_invitation(const struct updates *updates, const struct invitation *invitation,
                             struct error *error)
{
    if (!invitation)
        return FAIL(error,
                    "the steward does not know this token; a newer one may have replaced it");
    if (invitation->used)
        return FAIL(error, "the token has been used already");
    if (core_wall_time(updates->core) < invitation->expires)
        return check_steward(updates, error);
    struct buffer time = {0};
    date_add(&time, invitation->expires);
    error_format(error, "the token expired at %s", time.data);
    buffer_free(&time);
    return false;
}

void invitations_take_join(struct updates *updates, const struct visitor *visitor,
                           const struct blob *message)
{
    struct update_request request = {.visitor = *visitor, .done = on_update_done};
    struct codec codec = codec_reading_blob(message);
    struct join join;
    struct error error;
    code_join(&codec, &join);
    if (codec.bad)
        return;
    full_digest(request.secret_hash, join.secret, sizeof join.secret);
    const struct invitation *invitation =
        roster_store_invitation(&updates->store, request.secret_hash);
    if (is_admitted(updates, &request)) {
        reply(updates, visitor, NULL);
        return;
    }
    if (!check_invitation(updates, invitation, &error)) {
        reply(updates, visitor, &error);
        return;
    }
    request.entry = entry_of(invitation);
    if (!json_text(request.entry, "name")) {
        cJSON_Delete(request.entry);
        return;
    }
    add_key(request.entry, visitor->key);
    if (*join.address)
        cJSON_AddStringToObject(request.entry, "address", join.address);
    updates_add(updates, &request);
}
