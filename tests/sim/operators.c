#include "tests/sim/operators.h"

#include <stdio.h>
#include <string.h>

#include "common/editions/in_force.h"
#include "tests/sim/faults.h"
#include "tests/sim/newcomer.h"
#include "tests/sim/require.h"

static const double dampings[DAMPINGS] = {0.85, 0.5, 0.7};

/* The stand-in signatures use only the public half. */
struct key operator_key(uint32_t member, uint32_t number)
{
    return (struct key){.public = {(uint8_t)member, (uint8_t)number, 1}};
}

uint32_t second_site_of(uint32_t member)
{
    return member == 1 ? SITE_APART : member == 2 ? SITE_WITHIN : NONE;
}

/* FIELD_ADDRESS is the port, and 0 for no address. */
static struct address address_of(uint32_t member, uint32_t port)
{
    struct address address = {.port = (uint16_t)port};
    if (port)
        snprintf(address.host, sizeof address.host, "m%u.test", member);
    return address;
}

struct roster_values values_of(const struct roster *roster)
{
    struct roster_values values = {0};
    for (uint32_t i = 0; i < roster->count; i++) {
        const struct member *member = &roster->members[i];
        uint32_t *of = values.of[member_number(member->name)];
        of[FIELD_LISTED] = true;
        of[FIELD_STEWARD] = member->steward;
        of[FIELD_ADDRESS] = member->address.port;
        of[FIELD_KEYS] = 2 * member->keys[0][1] + member->key_count - 1;
        of[FIELD_SHARE] = member->teleport < 0 ? 0 : (uint32_t)member->teleport;
        of[FIELD_SITE] = member->site_end - member->first_site - 1;
    }
    for (uint32_t i = 0; i < DAMPINGS; i++)
        if (dampings[i] == roster->damping)
            values.of[0][FIELD_DAMPING] = i;
    return values;
}

struct roster_spec spec_of(const struct roster_values *values)
{
    struct roster_spec spec = {dampings[values->of[0][FIELD_DAMPING]],
                               .dangling = DANGLING_BACKLINK};
    for (uint32_t site = 0; site < SITES; site++)
        spec.owner[site] = NONE;
    for (uint32_t k = 0; k < MEMBERS; k++) {
        const uint32_t *of = values->of[k];
        spec.share[k] = of[FIELD_SHARE] ? (double)of[FIELD_SHARE] : -1;
        if (of[FIELD_LISTED])
            roster_spec_admit(&spec, k);
        if (of[FIELD_LISTED] && of[FIELD_SITE])
            spec.owner[second_site_of(k)] = k;
    }
    return spec;
}

static struct roster *roster_of(const struct roster_values *values)
{
    struct roster_spec spec = spec_of(values);
    struct error error;
    struct roster *roster = roster_new("simulated", spec.damping, spec.dangling, &error);
    for (uint32_t k = 0; k < MEMBERS; k++) {
        const uint32_t *of = values->of[k];
        struct member member = {.address = address_of(k, of[FIELD_ADDRESS]),
                                .key_count = 1 + of[FIELD_KEYS] % 2,
                                .teleport = spec.share[k],
                                .steward = of[FIELD_STEWARD]};
        snprintf(member.name, sizeof member.name, "%s", member_names[k]);
        for (uint32_t i = 0; i < member.key_count; i++)
            memcpy(member.keys[i], operator_key(k, of[FIELD_KEYS] / 2 + i).public, KEY_PUBLIC_SIZE);
        require(!of[FIELD_LISTED] || roster_add(roster, &member, &error), &error);
        for (uint32_t site = 0; site < SITES; site++)
            require(spec.owner[site] != k || roster_add_site(roster, site_names[site], &error),
                    &error);
    }
    require(roster_finish(roster, &error), &error);
    return roster;
}

struct roster *roster_changed(const struct roster *roster, const struct change *change)
{
    struct roster_values values = values_of(roster);
    values.of[change->subject][change->field] = change->value;
    struct roster *changed = roster_of(&values);
    roster_set_edition(changed, roster->has_founder ? roster->founder : NULL, roster->edition);
    return changed;
}

static bool write_store(struct host *host, const struct roster_store *store, struct error *error)
{
    struct buffer content = {0};
    roster_store_write(store, &content);
    bool ok = host_store_roster(host, &content, error);
    buffer_free(&content);
    return ok;
}

/* The links and settings are those of `links`. */
static bool load(struct operators *operators, struct host *host, const struct member_data *links,
                 struct error *error)
{
    uint32_t k = host_number(host);
    const struct operator_files *files = &operators->files[k];
    struct identity identity = {.key = operator_key(k, files->key), .scheme = &scheme_stand_in};
    struct roster_reader reader = {member_names[k], &identity.key, .scheme = identity.scheme};
    struct roster_store store = {0};
    const struct blob *disk = host->roster_store;
    bool ok = (!disk || roster_store_read(&store, disk->data, disk->size, error)) &&
              (identity.roster = roster_in_force(files->roster, &store, &reader, error)) &&
              ((identity.self = roster_find_key(identity.roster, identity.key.public)) != NONE ||
               FAIL(error, "its roster lacks its key")) &&
              (!store.changed || write_store(host, &store, error));
    if (ok) {
        struct web web = web_copy(&links->web);
        struct member_data *data = member_data_new(&identity, &links->settings, &web);
        data->store = store;
        host_reload(host, data);
        member_data_release(data);
    } else {
        roster_store_free(&store);
    }
    roster_release(identity.roster);
    return ok;
}

static void must_load(struct operators *operators, struct host *host,
                      const struct member_data *links)
{
    struct error error = {""};
    bool ok = load(operators, host, links, &error);
    checker_require(&operators->checker, ok || host->disk_full, "m%u can't load its files: %s",
                    host_number(host), error.text);
    if (ok && !host->node)
        host_start(host);
}

void operator_load(struct operators *operators, struct host *host)
{
    must_load(operators, host, host->data);
}

static struct member_data *invent_links(struct checker *checker, uint32_t member,
                                        struct roster_spec spec)
{
    return oracle_publish(&checker->oracle, &checker->world.random, member, spec);
}

void operator_publish(struct operators *operators, struct host *host, struct roster_spec spec)
{
    struct member_data *links = invent_links(&operators->checker, host_number(host), spec);
    must_load(operators, host, links);
    member_data_release(links);
}

/* Enters the editions that the author has signed since its store had `known`. */
static void record(struct operators *operators, struct change change, uint32_t known)
{
    const struct host *host = &operators->checker.world.hosts[change.author];
    const struct edition_set *editions = &host->node->updates.store.editions;
    change.key = operators->files[change.author].key;
    for (uint32_t i = known; i < editions->ids.count; i++) {
        struct edition_id id = edition_id_of(editions->blobs[i]);
        struct roster_edition fields;
        edition_read(&fields, editions->blobs[i]);
        if (fields.parent_count && member_number(fields.author) == change.author &&
            ledger_find(&operators->ledger, &id) == NONE)
            ledger_add(&operators->ledger, change, editions->blobs[i]);
        free(fields.parents);
    }
}

bool operator_edit(struct operators *operators, struct change change)
{
    struct host *host = &operators->checker.world.hosts[change.author];
    struct operator_files *files = &operators->files[change.author], before = *files;
    uint32_t known = host->node->updates.store.editions.ids.count;
    struct error error;
    files->roster = roster_changed(member_data_roster(host->data), &change);
    if (change.field == FIELD_KEYS && change.subject == change.author)
        files->key = change.value / 2;
    bool ok = load(operators, host, host->data, &error);
    roster_release(ok ? before.roster : files->roster);
    if (ok) {
        record(operators, change, known);
    } else {
        *files = before;
        note(&operators->checker, host, error.text);
    }
    return ok;
}

static bool make_token(struct host *steward, uint32_t newcomer, struct token *token)
{
    cJSON *entry = cJSON_CreateObject();
    struct buffer text = {0};
    struct error error;
    cJSON_AddStringToObject(entry, "name", member_names[newcomer]);
    cJSON_AddItemToObject(entry, "sites", cJSON_CreateStringArray(&site_names[newcomer], 1));
    bool ok = node_invite(steward->node, entry, 600, &text, &(int64_t){0}, &error);
    require(!ok || token_read(token, text.data, &error), &error);
    cJSON_Delete(entry);
    buffer_free(&text);
    return ok;
}

void operator_invite(struct operators *operators, struct change change)
{
    struct checker *checker = &operators->checker;
    struct host *steward = &checker->world.hosts[change.author];
    uint32_t known = steward->node->updates.store.editions.ids.count;
    struct key key = operator_key(change.subject, 0), thief = operator_key(change.subject, 99);
    struct address address = address_of(change.subject, change.address);
    char text[ADDRESS_TEXT_SIZE];
    struct join join = {.address = address_text(&address, text) ? text : ""};
    struct token token;
    struct error error;
    if (!make_token(steward, change.subject, &token))
        return;
    memcpy(join.secret, token.secret, sizeof join.secret);
    if (draw(checker, 3) == 0) /* it gives up too soon, and tries again */
        roster_release(newcomer_join(steward, &key, join, 0.01 * draw(checker, 3), &error));
    struct roster *roster = newcomer_join(steward, &key, join, 10, &error);
    operators->files[change.subject].roster = roster;
    record(operators, change, known);
    /* The steward may have lost its office meanwhile, and the newcomer its place with that. */
    checker_require(checker, roster || !identity_member(&steward->data->identity)->steward,
                    "m%u could not join: %s", change.subject, error.text);
    roster = newcomer_join(steward, &thief, join, 10, &error);
    checker_require(checker, !roster, "a token was good twice");
    roster_release(roster);
}

void operators_init(struct operators *operators, uint64_t seed, bool verbose)
{
    struct checker *checker = &operators->checker;
    struct roster_values *founded = &operators->ledger.founded, all = {0};
    *operators = (struct operators){0};
    checker_init_world(checker, seed, verbose);
    uint32_t founders = 1 + draw(checker, 4);
    checker->oracle.members = MEMBERS;
    checker->oracle.live = checker->oracle.steady = true;
    for (uint32_t k = 0; k < MEMBERS; k++) {
        all.of[k][FIELD_LISTED] = true;
        founded->of[k][FIELD_LISTED] = k < founders;
        founded->of[k][FIELD_ADDRESS] = k < founders && (k == 0 || draw(checker, 4) > 0);
    }
    for (uint32_t stewards = 1 + draw(checker, 3); stewards > 0; stewards--)
        founded->of[draw(checker, founders)][FIELD_STEWARD] = true;
    for (uint32_t k = 0; k < MEMBERS; k++) {
        struct member_data *links = invent_links(checker, k, spec_of(&all));
        world_add(&checker->world, links)->blocks_udp = draw(checker, 6) == 0;
        member_data_release(links);
    }
    for (uint32_t k = 0; k < founders; k++) {
        operators->files[k].roster = roster_of(founded);
        operator_load(operators, &checker->world.hosts[k]);
    }
}

void operators_free(struct operators *operators)
{
    checker_free(&operators->checker);
    ledger_free(&operators->ledger);
    for (uint32_t k = 0; k < MEMBERS; k++)
        roster_release(operators->files[k].roster);
}
