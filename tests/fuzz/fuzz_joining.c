/* Joining, and members behind NAT. Member 0 is a steward, and the relay between the other two,
 * which have no address. The input's edits damage the messages of tunnels, PINGs, receipts and
 * editions. The first ones also damage a token, the JOIN that brings it, and the WELCOME.
 * Afterwards the members must link again, and agree on the roster. */
#include <sodium.h>
#include <string.h>

#include "common/editions/in_force.h"
#include "common/node/status.h"
#include "common/wire/message.h"
#include "common/wire/roster/join.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/members.h"

struct run {
    struct world world;
    struct fuzz_edits edits, join_edits;
    struct blob *welcome; /* the latest */
    /* A damaged FROM_RELAY, which its recipient is yet to send back as a TO_RELAY. */
    struct blob *echo;
    const struct host *echoer;
};

static struct roster *roster_with_steward(const struct roster *plain)
{
    struct error error;
    cJSON *tree = roster_tree(plain), *entry = json_get(tree, "members")->child;
    cJSON_AddTrueToObject(entry, "steward");
    while ((entry = entry->next))
        cJSON_DeleteItemFromObjectCaseSensitive(entry, "address");
    struct roster *roster = roster_parse(tree, &error);
    fuzz_require(roster);
    cJSON_Delete(tree);
    return roster;
}

static void restart_under(struct host *host, struct roster *file)
{
    const struct identity *identity = &host->data->identity;
    struct roster_reader reader = {identity_member(identity)->name, &identity->key,
                                   .scheme = identity->scheme};
    struct roster_store store = {0};
    struct error error;
    struct roster *roster = roster_in_force(file, &store, &reader, &error);
    struct member_data *data = roster ? member_data_under(host->data, roster, &error) : NULL;
    fuzz_require(data);
    data->store = store;
    host_crash(host, false);
    host_reload(host, data);
    host_start(host);
    member_data_release(data);
    roster_release(roster);
}

/* For the caller to release. */
static struct blob *on_its_way(struct run *run, struct blob *message)
{
    struct blob *damaged = fuzz_damage(&run->join_edits, message);
    return damaged ? damaged : blob_hold(message);
}

static struct blob *tamper(void *context, struct host *from, struct host *to, uint8_t type,
                           const struct blob *message)
{
    static const uint8_t types[] = {MESSAGE_FROM_RELAY, MESSAGE_PING, MESSAGE_DATAGRAM,
                                    MESSAGE_RECEIPT,    MESSAGE_HAVE, MESSAGE_EDITIONS};
    struct run *run = context;
    (void)from;
    struct blob *damaged =
        memchr(types, type, sizeof types) ? fuzz_damage(&run->edits, message) : NULL;
    /* The hook sees no TO_RELAY, since the sessions send those. They have the same layout. */
    if (!damaged || type != MESSAGE_FROM_RELAY || run->echo || damaged->size % 2)
        return damaged;
    run->echo = damaged;
    run->echoer = to;
    return NULL;
}

static void keep_welcome(void *context, uint64_t visit, uint8_t type, const struct blob *message)
{
    struct run *run = context;
    struct buffer copy = {0};
    (void)visit;
    if (type != MESSAGE_WELCOME)
        return;
    buffer_add(&copy, message->data, message->size);
    blob_release(run->welcome);
    run->welcome = blob_of(&copy);
}

static void run_for(struct run *run, double seconds)
{
    struct host *relay = &run->world.hosts[0];
    for (double until = run->world.now + seconds; world_step(&run->world, until);) {
        if (!run->echo)
            continue;
        uint64_t sender = identity_member(&run->echoer->data->identity)->id;
        if (sessions_is_up(&relay->sessions, sender))
            node_message(relay->node, sender, MESSAGE_TO_RELAY, run->echo);
        host_reschedule(relay);
        blob_release(run->echo);
        run->echo = NULL;
    }
}

static bool same_token(const struct token *a, const struct token *b)
{
    char texts[2][ADDRESS_TEXT_SIZE];
    return memcmp(a->key, b->key, sizeof a->key) == 0 &&
           memcmp(a->secret, b->secret, sizeof a->secret) == 0 &&
           text_equal(address_text(&a->address, texts[0]), address_text(&b->address, texts[1]));
}

/* Any bytes with a good check. What is accepted must read back the same. */
static void try_as_token(const uint8_t *data, size_t size)
{
    struct buffer bytes = {0}, text = {0};
    struct token token, again;
    struct error error;
    uint8_t digest[DIGEST_SIZE];
    full_digest(digest, data, size);
    buffer_add(&bytes, digest, 4);
    buffer_add(&bytes, data, size);
    buffer_add_text(&text, "aggpr1-");
    size_t room = sodium_base64_encoded_len(bytes.size, sodium_base64_VARIANT_URLSAFE_NO_PADDING);
    sodium_bin2base64(buffer_extend(&text, room), room, (const uint8_t *)bytes.data, bytes.size,
                      sodium_base64_VARIANT_URLSAFE_NO_PADDING);
    if (token_read(&token, text.data, &error)) {
        buffer_truncate(&text, 0);
        token_write(&token, &text);
        fuzz_require(token_read(&again, text.data, &error) && same_token(&token, &again));
    }
    buffer_free(&bytes);
    buffer_free(&text);
}

/* A mistyped token is refused, or is the same one. */
static struct token invite(struct run *run)
{
    static const char entry_text[] = "{\"name\": \"new\", \"sites\": [\"d\"]}";
    struct buffer text = {0}, typed = {0};
    struct token token = {0}, mistyped;
    struct error error;
    int64_t expires;
    cJSON *entry = json_parse(entry_text, strlen(entry_text), "entry", &error);
    fuzz_require(node_invite(run->world.hosts[0].node, entry, 60, &text, &expires, &error) &&
                 token_read(&token, text.data, &error));
    struct blob *printed = blob_of(&text), *arrived = on_its_way(run, printed);
    buffer_add(&typed, arrived->data, arrived->size);
    fuzz_require(!token_read(&mistyped, buffer_text(&typed), &error) ||
                 same_token(&token, &mistyped));
    buffer_free(&typed);
    blob_release(arrived);
    blob_release(printed);
    cJSON_Delete(entry);
    return token;
}

/* Whether it admits the visitor, with a roster that lists its key. */
static bool welcomes(const struct blob *message, const struct visitor *visitor)
{
    struct codec codec = codec_reading_blob(message);
    struct welcome welcome;
    struct error error;
    code_welcome(&codec, &welcome);
    if (codec.bad || !welcome.admitted)
        return false;
    cJSON *tree = json_parse(welcome.text, strlen(welcome.text), "roster", &error);
    struct roster *roster = tree ? roster_parse(tree, &error) : NULL;
    bool listed = roster && roster_find_key(roster, visitor->key) != NONE;
    roster_release(roster);
    cJSON_Delete(tree);
    return listed;
}

static bool is_admitted(struct run *run, const struct visitor *visitor, const struct blob *join)
{
    struct host *steward = &run->world.hosts[0];
    blob_release(run->welcome);
    run->welcome = NULL;
    node_visitor_message(steward->node, visitor, MESSAGE_JOIN, join);
    host_reschedule(steward);
    run_for(run, 0.05);
    bool admitted = run->welcome && welcomes(run->welcome, visitor);
    fuzz_require(admitted ==
                 (roster_find_key(member_data_roster(steward->data), visitor->key) != NONE));
    return admitted;
}

/* Of a visitor whose JOIN is damaged, and a later one with the token as it is, just one gets in. */
static void join_twice(struct run *run, const struct token *token)
{
    const struct visitor first = {1, .key = {1}}, second = {2, .key = {2}};
    struct join join = {.address = "new.test:7470"};
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    memcpy(join.secret, token->secret, sizeof join.secret);
    code_join(&codec, &join);
    struct blob *good = blob_of(&out), *arrived = on_its_way(run, good);
    bool admitted = is_admitted(run, &first, arrived);
    fuzz_require(!admitted || memcmp(arrived->data, token->secret, sizeof token->secret) == 0);
    blob_release(arrived);
    if (run->welcome) {
        arrived = on_its_way(run, run->welcome);
        welcomes(arrived, &first);
        blob_release(arrived);
    }
    fuzz_require(is_admitted(run, &second, good) != admitted);
    blob_release(good);
}

static void ignore_job(struct job_listener *listener, struct result *published,
                       const struct error *error)
{
    (void)listener;
    (void)published;
    (void)error;
}

static bool all_have_linked(const struct world *world, uint32_t members)
{
    for (const struct host *host = world->hosts; host < world->hosts + world->count; host++)
        if (!node_linked(host->node, NULL) || member_data_roster(host->data)->count != members)
            return false;
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct run run = {.edits = {data, data + size, 0}, .join_edits = {data, data + size, 0}};
    struct world *world = &run.world;
    struct job_listener listener = {NULL, ignore_job};
    struct buffer status = {0};
    struct error error;
    fuzz_members(world, settings_default());
    try_as_token(data, size);
    struct roster *file = roster_with_steward(member_data_roster(world->hosts[0].data));
    for (uint32_t k = 0; k < world->count; k++)
        restart_under(&world->hosts[k], file);
    roster_release(file);

    world->hooks =
        (struct world_hooks){.context = &run, .tamper = tamper, .to_visitor = keep_welcome};
    for (int turn = 0; turn < 20 && !all_have_linked(world, 3); turn++)
        run_for(&run, 0.5);
    node_lead(world->hosts[1].node, &(struct job_request){JOB_REFINE, 0.5, 9, .timeout = 1},
              &listener, &error);
    host_reschedule(&world->hosts[1]);
    run_for(&run, 0.5);
    struct token token = invite(&run);
    join_twice(&run, &token);
    struct json_writer json = {.out = &status};
    json_open_object(&json, NULL);
    node_put_status(world->hosts[0].node, &json);

    world->hooks.tamper = NULL;
    for (double until = world->now + 120; !all_have_linked(world, 4); world_run(world, 0.5))
        fuzz_require(world->now < until);
    world_free(world);
    blob_release(run.welcome);
    buffer_free(&status);
    return 0;
}
