/* A roster's editions: admitting and merging them, HAVE and EDITIONS, and roster.state.
 *
 * The first edition has the stewards a and b, and the member c. Each line of the input is another
 * one, which is signed validly: its author's name and its key, a letter each; a digit for each
 * parent; and the patch, where "@k" stands for the key k. A line of "!" and four bytes is an edit
 * (members.h), which damages copies of the messages and of the file. */
#include <ctype.h>
#include <sodium.h>
#include <string.h>

#include "common/editions/in_force.h"
#include "common/editions/patch.h"
#include "common/wire/channel/channel.h"
#include "common/wire/envelope.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/members.h"

#define FEDERATION "ring"
#define ENTRY(name, rest)                                                                          \
    "\"" name "\":{\"name\":\"" name "\",\"key\":\"@" name "\",\"sites\":[\"" name "\"]" rest "}"
#define STEWARD(name) ENTRY(name, ",\"steward\":true")

enum {
    KEY_COUNT = 8,
    EDITION_LIMIT = 10,
};

static struct key keys[KEY_COUNT];
static struct roster *first_roster;

struct script {
    struct edition_set editions;
    struct buffer edits;
    bool steward_signs; /* any edition but the first */
};

static const struct key *key_named(char letter)
{
    return &keys[(uint8_t)(letter - 'a') % KEY_COUNT];
}

static void add_edition(struct edition_set *set, const char *line, const char *end)
{
    struct edition_id parents[EDITION_LIMIT];
    struct roster_edition edition = {short_digest(FEDERATION, strlen(FEDERATION)),
                                     (char[]){line[0], '\0'}, .parents = parents};
    struct buffer patch = {0};
    const char *at = line + 2;
    for (; at < end && isdigit((uint8_t)*at) && edition.parent_count < set->ids.count; at++)
        parents[edition.parent_count++] =
            edition_id_of(set->blobs[(uint32_t)(*at - '0') % set->ids.count]);
    for (; at < end; at++) {
        char key[KEY_TEXT_SIZE];
        if (*at == '@' && at + 1 < end) {
            key_to_text(key_named(*++at)->public, key);
            buffer_add_text(&patch, key);
        } else {
            buffer_add(&patch, at, 1);
        }
    }
    edition.patch = buffer_text(&patch);
    struct blob *blob = edition_write(edition, key_named(line[1]), &scheme_stand_in);
    edition_set_add(set, blob);
    blob_release(blob);
    buffer_free(&patch);
}

static struct script read_script(const char *text, size_t size)
{
    static const char first[] =
        "aa{\"members\":{" STEWARD("a") "," STEWARD("b") "," ENTRY("c", "") "}}";
    struct script script = {0};
    add_edition(&script.editions, first, first + strlen(first));
    for (size_t at = 0, length; at < size; at += length + 1) {
        const char *line = text + at, *end = memchr(line, '\n', size - at);
        length = end ? (size_t)(end - line) : size - at;
        if (length > 4 && line[0] == '!') {
            buffer_add(&script.edits, line + 1, 4);
        } else if (length > 2 && script.editions.ids.count < EDITION_LIMIT) {
            add_edition(&script.editions, line, line + length);
            script.steward_signs |= key_named(line[1]) < key_named('c');
        }
    }
    return script;
}

/* A member's store, with its history. */
struct holder {
    struct roster_store store;
    struct history history;
};

static void holder_open(struct holder *holder)
{
    struct error error;
    holder->store = (struct roster_store){FEDERATION, .has_founder = true};
    memcpy(holder->store.founder, key_named('a')->public, KEY_PUBLIC_SIZE);
    fuzz_require(history_open(&holder->history, &holder->store, &scheme_stand_in, &error));
}

static void holder_close(struct holder *holder)
{
    history_close(&holder->history);
    roster_store_free(&holder->store);
}

static uint32_t offer_one(struct holder *holder, struct blob *edition)
{
    struct edition_set one = {0};
    struct error error;
    edition_set_add(&one, edition);
    uint32_t admitted = history_admit(&holder->history, &one, first_roster, 1, &error);
    edition_set_free(&one);
    return admitted;
}

/* Offers the first `count` one by one, until no more are admitted. */
static void offer(struct holder *holder, const struct edition_set *set, uint32_t count,
                  bool backwards)
{
    for (uint32_t admitted = 1; admitted;) {
        admitted = 0;
        for (uint32_t i = 0; i < count; i++)
            admitted += offer_one(holder, set->blobs[backwards ? count - 1 - i : i]);
    }
}

static struct roster *roster_of(const struct holder *holder)
{
    struct error error;
    struct roster *roster = history_roster(&holder->history, NULL, NULL, &error);
    fuzz_require(roster);
    return roster;
}

static void require_same(const struct holder *holder, const struct roster *expected)
{
    struct roster *roster = roster_of(holder);
    struct buffer texts[2] = {{0}};
    roster_write(roster, &texts[0]);
    roster_write(expected, &texts[1]);
    fuzz_require(text_equal(texts[0].data, texts[1].data));
    buffer_free(&texts[0]);
    buffer_free(&texts[1]);
    roster_release(roster);
}

static struct blob *damaged(const void *bytes, size_t size, const struct buffer *edits)
{
    struct buffer out = {0};
    buffer_add(&out, bytes, size);
    for (size_t at = 0; at < edits->size; at += 4) {
        const uint8_t *edit = (const uint8_t *)edits->data + at;
        fuzz_edit(&out, edit, (size_t)256 * (edit[0] % 16));
    }
    return blob_of(&out);
}

/* One HAVE, and the EDITIONS that answers it. */
static void catch_up(struct holder *behind, const struct holder *ahead, const struct buffer *edits)
{
    struct names known = {0};
    struct edition_set offered = {0};
    struct error error;
    struct blob *sent = have_message(&behind->store.editions);
    struct blob *have = damaged(sent->data, sent->size, edits);
    have_message_read(&known, have);
    struct blob *reply = editions_message(&ahead->store.editions, &known, MESSAGE_LIMIT);
    if (reply) {
        struct blob *arrived = damaged(reply->data, reply->size, edits);
        struct codec codec = codec_reading_blob(arrived);
        code_edition_set(&codec, &offered);
        history_admit(&behind->history, &offered, first_roster, 1, &error);
        blob_release(arrived);
    }
    edition_set_free(&offered);
    names_free(&known);
    blob_release(reply);
    blob_release(have);
    blob_release(sent);
}

/* Starts from a damaged copy of the file, which has a good checksum. */
static void start_from_damaged(const struct buffer *file, const struct buffer *edits)
{
    static const char magic[] = "aggpr roster\n";
    struct roster_store store;
    struct buffer again = {0};
    struct codec codec;
    struct error error;
    uint32_t version;
    fuzz_require(envelope_open(&codec, &version, magic, UINT32_MAX,
                               codec_reading(file->data, file->size), &error));
    struct blob *content = damaged(codec.at, codec.left, edits);
    envelope_begin(&again, magic, version);
    buffer_add(&again, content->data, content->size);
    envelope_end(&again);
    if (roster_store_read(&store, again.data, again.size, &error)) {
        struct roster_store copy = roster_store_copy(&store);
        struct roster_reader reader = {"a", key_named('a'), .scheme = &scheme_stand_in};
        roster_release(roster_in_force(first_roster, &copy, &reader, &error));
        roster_store_free(&copy);
    }
    roster_store_free(&store);
    blob_release(content);
    buffer_free(&again);
}

static void check_restart(struct holder *holder, const struct roster *roster,
                          const struct buffer *edits)
{
    struct holder restarted;
    struct buffer file = {0}, seen = {0};
    struct error error;
    roster_write(first_roster, &seen);
    holder->store.seen = seen.data;
    holder->store.invitations = NEW(struct invitation, holder->store.invitation_count = 1);
    holder->store.invitations[0].entry = text_copy("{\"name\":\"d\",\"sites\":[\"d\"]}");
    roster_store_write(&holder->store, &file);
    fuzz_require(roster_store_read(&restarted.store, file.data, file.size, &error) &&
                 history_open(&restarted.history, &restarted.store, &scheme_stand_in, &error));
    require_same(&restarted, roster);
    holder_close(&restarted);
    if (edits->size)
        start_from_damaged(&file, edits);
    buffer_free(&file);
}

/* The patch from the first roster to this one gives this one. */
static void check_patch(const struct holder *holder, const struct roster *roster)
{
    struct error error;
    cJSON *patch = patch_between(first_roster, roster);
    struct roster *patched = history_roster(&holder->history, first_roster->edition, patch, &error);
    fuzz_require(patched && patched->terms_digest == roster->terms_digest &&
                 !patch_between(patched, roster));
    roster_release(patched);
    cJSON_Delete(patch);
}

/* Without a steward's key, no more can change than c's address and keys, or that c is gone. */
static void check_without_stewards(const struct roster *roster)
{
    cJSON *patch = patch_between(first_roster, roster);
    const cJSON *members = json_get(patch, "members");
    fuzz_require(!patch || patch_is_own_change(patch, "c") ||
                 (cJSON_GetArraySize(patch) == 1 && cJSON_GetArraySize(members) == 1 &&
                  roster_find_name(roster, "c") == NONE));
    cJSON_Delete(patch);
}

static void set_up(void)
{
    struct holder founder;
    struct error error;
    fuzz_require(sodium_init() >= 0);
    for (size_t k = 0; k < KEY_COUNT; k++)
        key_from_seed(&keys[k], (const uint8_t[KEY_SEED_SIZE]){(uint8_t)k});
    struct script script = read_script("", 0);
    struct roster *none = roster_new(FEDERATION, DAMPING_DEFAULT, DANGLING_BACKLINK, &error);
    holder_open(&founder);
    fuzz_require(history_admit(&founder.history, &script.editions, none, 1, &error) == 1);
    first_roster = roster_of(&founder);
    holder_close(&founder);
    roster_release(none);
    edition_set_free(&script.editions);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!first_roster)
        set_up();
    struct script script = read_script((const char *)data, size);
    uint32_t count = script.editions.ids.count;
    struct holder holders[3];
    for (size_t k = 0; k < COUNT_OF(holders); k++)
        holder_open(&holders[k]);

    /* All come to the same roster, however the editions reach them. */
    offer(&holders[0], &script.editions, count, false);
    struct roster *roster = roster_of(&holders[0]);
    offer(&holders[1], &script.editions, count, true);
    require_same(&holders[1], roster);
    offer(&holders[2], &script.editions, count / 2, false);
    if (script.edits.size)
        catch_up(&holders[2], &holders[1], &script.edits);
    catch_up(&holders[2], &holders[1], &(struct buffer){0});
    require_same(&holders[2], roster);
    check_restart(&holders[1], roster, &script.edits);

    check_patch(&holders[0], roster);
    if (!script.steward_signs)
        check_without_stewards(roster);

    roster_release(roster);
    for (size_t k = 0; k < COUNT_OF(holders); k++)
        holder_close(&holders[k]);
    edition_set_free(&script.editions);
    buffer_free(&script.edits);
    return 0;
}
