/* Editions of a roster, signed and passed on by hand. The expected rosters are spelt out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"
#include "common/editions/in_force.h"
#include "common/editions/patch.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

/* In the JSON of these tests ' stands for ", and $x for the public key of the letter x. */
#define ENTRY(name, more) "{'name':'" name "','key':'$" name "','sites':['" name ".test']" more "}"
#define STEWARD ",'steward':true"
#define ROSTER(top, members) "{'name':'ring'," top "'members':[" members "]}"
#define MEMBERS ENTRY("a", STEWARD) "," ENTRY("b", STEWARD) "," ENTRY("c", "") "," ENTRY("d", "")
#define SET(name, fields) "{'members':{'" name "':{" fields "}}}"
#define ADD(name, more) "{'members':{'" name "':" ENTRY(name, more) "}}"
#define REMOVE(name) "{'members':{'" name "':null}}"

/* A member's store, and the key that it signs with. */
struct party {
    char name[2];
    struct key key;
    struct roster_store store;
    struct error error; /* of what it did last */
};

static struct key key_of(char letter)
{
    struct key key;
    key_from_seed(&key, (uint8_t[KEY_SEED_SIZE]){(uint8_t)letter});
    return key;
}

static cJSON *tree_of(const char *text)
{
    struct buffer json = {0};
    struct error error;
    for (const char *at = text; *at; at++) {
        char key[KEY_TEXT_SIZE];
        if (*at == '$') {
            key_to_text(key_of(*++at).public, key);
            buffer_add_text(&json, key);
        } else {
            buffer_add(&json, *at == '\'' ? "\"" : at, 1);
        }
    }
    cJSON *tree = json_parse(json.data, json.size, "test", &error);
    buffer_free(&json);
    if (!tree)
        abort();
    return tree;
}

static struct roster *roster_of(const char *text)
{
    struct error error;
    cJSON *tree = tree_of(text);
    struct roster *roster = roster_parse(tree, &error);
    cJSON_Delete(tree);
    if (!roster)
        abort();
    return roster;
}

/* Reads a roster file as a start or a reload does, and releases it. */
static bool reads(struct party *party, struct roster *file)
{
    struct roster_reader reader = {party->name, &party->key, .scheme = &scheme_25519};
    struct roster *roster = roster_in_force(file, &party->store, &reader, &party->error);
    bool ok = roster;
    roster_release(roster);
    roster_release(file);
    return ok;
}

static struct history open_history(struct party *party)
{
    struct history history;
    party->error.text[0] = '\0';
    CU_ASSERT(history_open(&history, &party->store, &scheme_25519, &party->error));
    return history;
}

static struct roster *roster_at(struct party *party)
{
    struct history history = open_history(party);
    struct roster *roster = history_roster(&history, NULL, NULL, &party->error);
    history_close(&history);
    return roster;
}

static bool signs(struct party *party, const char *patch_text)
{
    struct history history = open_history(party);
    cJSON *patch = tree_of(patch_text);
    bool ok = history_sign(&history, party->name, &party->key, patch, &party->error);
    cJSON_Delete(patch);
    history_close(&history);
    return ok;
}

/* Returns how many are admitted. */
static uint32_t offer(struct party *to, const struct edition_set *editions, uint64_t sender)
{
    struct roster *in_force =
        to->store.editions.ids.count ? roster_at(to) : roster_of(to->store.seen);
    struct history history = open_history(to);
    uint32_t count = history_admit(&history, editions, in_force, sender, &to->error);
    history_close(&history);
    roster_release(in_force);
    return count;
}

static uint64_t id_of(const struct party *party)
{
    return short_digest(party->name, 1);
}

static uint32_t hears(struct party *to, const struct party *from)
{
    return offer(to, &from->store.editions, id_of(from));
}

static uint32_t offer_one(struct party *to, struct blob *edition, uint64_t sender)
{
    struct edition_set one = {0};
    edition_set_add(&one, edition);
    uint32_t count = offer(to, &one, sender);
    edition_set_free(&one);
    return count;
}

/* Signs with none of the author's own checks, on top of its edition number `parent`, or of none. */
static struct blob *forgery(const struct party *party, uint32_t parent, const char *patch_text)
{
    struct edition_id id = edition_id_of(party->store.editions.blobs[parent == NONE ? 0 : parent]);
    cJSON *patch = tree_of(patch_text);
    struct buffer text = {0};
    json_put_tree(&(struct json_writer){.out = &text}, NULL, patch);
    struct blob *edition =
        edition_write((struct roster_edition){short_digest("ring", 4), party->name,
                                              .parent_count = parent != NONE, &id, text.data},
                      &party->key, &scheme_25519);
    buffer_free(&text);
    cJSON_Delete(patch);
    return edition;
}

static bool takes_forgery(struct party *to, const struct party *from, uint32_t parent,
                          const char *patch)
{
    struct blob *edition = forgery(from, parent, patch);
    uint32_t count = offer_one(to, edition, id_of(from));
    blob_release(edition);
    return count;
}

static void describe_member(const struct roster *roster, const struct member *member,
                            struct buffer *out)
{
    buffer_format(out, "%s%s%s", out->size ? " " : "", member->name, member->steward ? "*" : "");
    for (unsigned k = 0; k < member->key_count; k++)
        for (const char *letter = "abcdefghxyz"; *letter; letter++)
            if ((k || *letter != member->name[0]) &&
                memcmp(key_of(*letter).public, member->keys[k], KEY_PUBLIC_SIZE) == 0)
                buffer_format(out, "%c%c", k ? '+' : '=', *letter);
    if (member_has_address(member))
        buffer_format(out, ":%u", member->address.port);
    for (uint32_t site = member->first_site + 1; site < member->site_end; site++)
        buffer_format(out, ",%s", names_text(&roster->sites.keys, site));
}

/* The roster is described by its members in order of their names. After a name come * for a
 * steward, =x for a changed key, +x for a next key, :port, and any further sites. */
static bool has(struct party *party, const char *expected)
{
    struct roster *roster = roster_at(party);
    struct buffer text = {0};
    for (char name[] = "a"; name[0] <= 'h'; name[0]++)
        if (roster_find_name(roster, name) != NONE)
            describe_member(roster, &roster->members[roster_find_name(roster, name)], &text);
    bool same = strcmp(buffer_text(&text), expected) == 0;
    if (!same)
        printf("\n    %s has \"%s\", not \"%s\"", party->name, buffer_text(&text), expected);
    buffer_free(&text);
    roster_release(roster);
    return same;
}

static struct party party_of(char letter, const char *file)
{
    struct party party = {{letter}, .key = key_of(letter)};
    CU_ASSERT(reads(&party, roster_of(file)));
    return party;
}

enum {
    RING_SIZE = 4
};

/* Members that all have the first edition. */
struct ring {
    struct party a, b, c, d;
};

static struct ring ring_new(void)
{
    const char *file = ROSTER("'founder':'$a',", MEMBERS);
    struct ring ring = {party_of('a', file), party_of('b', file), party_of('c', file),
                        party_of('d', file)};
    CU_ASSERT(hears(&ring.b, &ring.a) && hears(&ring.c, &ring.a) && hears(&ring.d, &ring.a));
    return ring;
}

static void ring_free(struct ring *ring)
{
    struct party *all[] = {&ring->a, &ring->b, &ring->c, &ring->d};
    for (size_t i = 0; i < RING_SIZE; i++)
        roster_store_free(&all[i]->store);
}

/* Has all hear from all, and returns whether each then has that roster. */
static bool all_have(struct ring *ring, const char *expected)
{
    struct party *all[] = {&ring->a, &ring->b, &ring->c, &ring->d};
    bool same = true;
    for (size_t to = 0; to < RING_SIZE; to++) {
        for (size_t from = 0; from < RING_SIZE; from++)
            hears(all[to], all[from]);
        same &= has(all[to], expected);
    }
    return same;
}

TEST(a_replayed_edition_brings_no_member_back)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, ADD("e", "")) && hears(&ring.c, &ring.a) == 1);
    CU_ASSERT(signs(&ring.a, REMOVE("e")) && hears(&ring.d, &ring.a) == 2);
    CU_ASSERT_EQUAL(hears(&ring.d, &ring.c), 0);
    CU_ASSERT(has(&ring.c, "a* b* c d e") && has(&ring.d, "a* b* c d"));
    /* Nor does it count before its parent has come. */
    CU_ASSERT_EQUAL(offer_one(&ring.b, ring.a.store.editions.blobs[2], id_of(&ring.a)), 0);
    CU_ASSERT(all_have(&ring, "a* b* c d"));
    ring_free(&ring);
}

TEST(a_member_that_is_no_steward_changes_nothing_but_its_address_and_keys)
{
    static const char *const patches[] = {
        SET("c", "'sites':['c.test','e.test']"),
        SET("c", "'aliases':{'e.test':'c.test'}"),
        SET("c", "'address':'h:1','teleport':9"),
        SET("c", "'steward':true"),
        SET("d", "'address':'h:1'"),
        SET("d", "'key':'$x'"),
        ADD("c", ""),
        ADD("e", ""),
        REMOVE("d"),
        "{'damping':0.5,'members':{'c':{'address':'h:1'}}}",
        "{'members':{'c':{'address':'h:1'},'d':null}}",
    };
    struct ring ring = ring_new();
    for (size_t i = 0; i < COUNT_OF(patches); i++) {
        CU_ASSERT_FALSE(signs(&ring.c, patches[i]));
        CU_ASSERT_FALSE(takes_forgery(&ring.d, &ring.c, 0, patches[i]));
        CHECK_CONTAINS(ring.d.error.text, "\"c\" is no steward");
    }
    CU_ASSERT_FALSE(takes_forgery(&ring.d, &ring.c, NONE, ADD("c", STEWARD)));
    CU_ASSERT_FALSE(takes_forgery(&ring.d, &ring.c, 0, SET("c", "'next_key':'$d'")));
    CHECK_CONTAINS(ring.d.error.text, "have the same key");
    ring.c.name[0] = 'a';
    CU_ASSERT_FALSE(takes_forgery(&ring.d, &ring.c, 0, REMOVE("b")));
    CHECK_CONTAINS(ring.d.error.text, "does not give \"a\" the key");
    CU_ASSERT(all_have(&ring, "a* b* c d"));
    ring_free(&ring);
}

TEST(an_edition_with_any_byte_changed_is_not_admitted)
{
    struct ring ring = ring_new();
    struct blob *edition = forgery(&ring.a, 0, REMOVE("d"));
    for (size_t at = 0; at < edition->size; at++) {
        edition->data[at] ^= 1;
        CU_ASSERT_EQUAL(offer_one(&ring.c, edition, id_of(&ring.a)), 0);
        edition->data[at] ^= 1;
    }
    CU_ASSERT_EQUAL(offer_one(&ring.c, edition, id_of(&ring.a)), 1);
    blob_release(edition);
    ring_free(&ring);
}

TEST(an_edition_can_not_be_padded_with_parents)
{
    struct ring ring = ring_new();
    struct edition_id first = edition_id_of(ring.c.store.editions.blobs[0]);
    struct blob *edition = edition_write(
        (struct roster_edition){short_digest("ring", 4), "c", .parent_count = 2,
                                (struct edition_id[]){first, first}, "{\"members\":{\"c\":{}}}"},
        &ring.c.key, &scheme_25519);
    CU_ASSERT_EQUAL(offer_one(&ring.d, edition, id_of(&ring.c)), 0);
    CHECK_CONTAINS(ring.d.error.text, "names a parent twice");
    blob_release(edition);
    ring_free(&ring);
}

TEST(a_member_moves_and_rotates_its_key_and_the_old_one_is_then_worthless)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.c, SET("c", "'address':'h:7'")));
    ring.c.key = key_of('x');
    CU_ASSERT_FALSE(signs(&ring.c, SET("c", "'key':'$x'")));
    CHECK_CONTAINS(ring.c.error.text, "next_key");
    ring.c.key = key_of('c');
    CU_ASSERT(signs(&ring.c, SET("c", "'next_key':'$x'")));
    CU_ASSERT(all_have(&ring, "a* b* c+x:7 d"));
    ring.c.key = key_of('x');
    CU_ASSERT(signs(&ring.c, SET("c", "'key':'$x','next_key':null")));
    CU_ASSERT(all_have(&ring, "a* b* c=x:7 d"));

    ring.c.key = key_of('c');
    CU_ASSERT_FALSE(takes_forgery(&ring.d, &ring.c, 3, SET("c", "'address':'h:8'")));
    CU_ASSERT(takes_forgery(&ring.d, &ring.c, 2, SET("c", "'key':'$y','next_key':'$x'")));
    CU_ASSERT(takes_forgery(&ring.d, &ring.c, 2, SET("c", "'address':'h:8'")));
    CU_ASSERT(all_have(&ring, "a* b* c=x:7 d"));
    ring_free(&ring);
}

TEST(a_steward_replaces_a_stolen_key_whatever_the_thief_has_signed)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.c, SET("c", "'next_key':'$y'")));
    ring.c.key = key_of('y');
    CU_ASSERT(signs(&ring.c, SET("c", "'key':'$y','next_key':null,'address':'h:6'")));
    CU_ASSERT(signs(&ring.a, SET("c", "'key':'$x','next_key':null")));
    CU_ASSERT(all_have(&ring, "a* b* c=x d"));
    ring_free(&ring);
}

TEST(a_member_pushes_no_other_out_by_claiming_its_key_or_address_on_old_parents)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.d, SET("d", "'address':'h:4'")) &&
              signs(&ring.d, SET("d", "'next_key':'$x'")));
    ring.d.key = key_of('x');
    CU_ASSERT(signs(&ring.d, SET("d", "'key':'$x','next_key':null")) && hears(&ring.a, &ring.d));
    CU_ASSERT(signs(&ring.a, ADD("e", ",'address':'h:5'")));
    CU_ASSERT(takes_forgery(&ring.a, &ring.c, 0, SET("c", "'address':'h:5'")));
    CU_ASSERT(takes_forgery(&ring.a, &ring.c, 0, SET("c", "'next_key':'$e'")));
    CU_ASSERT(takes_forgery(&ring.a, &ring.c, 0, SET("c", "'next_key':'$x'")));
    CU_ASSERT(all_have(&ring, "a* b* c d=x:4 e:5"));
    ring_free(&ring);
}

TEST(two_stewards_at_once_lose_neither_change)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, ADD("e", "")) && signs(&ring.a, SET("c", "'steward':true")));
    CU_ASSERT(signs(&ring.b, ADD("f", "")) && signs(&ring.b, REMOVE("d")) &&
              signs(&ring.b, SET("c", "'sites':['c.test','more.test']")));
    CU_ASSERT(signs(&ring.c, SET("c", "'address':'h:3'")));
    CU_ASSERT(signs(&ring.d, SET("d", "'address':'h:4'")));
    CU_ASSERT(all_have(&ring, "a* b* c*:3,more.test e f"));
    CU_ASSERT(signs(&ring.c, REMOVE("e")));
    CU_ASSERT(all_have(&ring, "a* b* c*:3,more.test f"));
    ring_free(&ring);
}

TEST(sites_that_two_stewards_give_and_take_at_once_add_up)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, SET("c", "'sites':{'old.test':true}")) && hears(&ring.b, &ring.a));
    CU_ASSERT(signs(&ring.a, SET("c", "'sites':{'old.test':null}")));
    CU_ASSERT(signs(&ring.b, SET("c", "'sites':{'more.test':true,'c.test':true,'no.test':null}")));
    CU_ASSERT(all_have(&ring, "a* b* c,more.test d"));
    ring_free(&ring);
}

TEST(of_two_that_give_away_one_site_the_later_loses_only_that)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, SET("c", "'sites':['c.test','more.test']")));
    CU_ASSERT(signs(&ring.b, ADD("e", "")));
    CU_ASSERT(
        signs(&ring.b, "{'members':{'d':{'sites':['d.test','more.test']},'e':{'steward':true}}}"));
    CU_ASSERT(all_have(&ring, "a* b* c,more.test d e*"));
    ring_free(&ring);
}

TEST(stewards_that_remove_each_other_both_go_and_add_no_one)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, SET("c", "'steward':true")) && hears(&ring.b, &ring.a));
    CU_ASSERT(signs(&ring.a, REMOVE("b")) && signs(&ring.a, ADD("e", "")));
    CU_ASSERT(signs(&ring.b, "{'members':{'a':null,'f':" ENTRY("f", STEWARD) "}}"));
    CU_ASSERT(all_have(&ring, "c* d"));
    CU_ASSERT(signs(&ring.c, ADD("a", "")));
    CU_ASSERT(all_have(&ring, "a c* d"));
    ring_free(&ring);
}

TEST(a_removed_steward_gains_nothing_by_naming_old_parents)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, REMOVE("b")) && signs(&ring.a, ADD("e", "")));
    CU_ASSERT(signs(&ring.b, ADD("b", STEWARD ",'address':'h:2'")) && signs(&ring.b, REMOVE("d")) &&
              signs(&ring.b, SET("c", "'steward':true")));
    /* Nor does one that it has made a steward. */
    CU_ASSERT(hears(&ring.c, &ring.b) && signs(&ring.c, ADD("f", "")) &&
              signs(&ring.c, REMOVE("b")));
    CU_ASSERT(takes_forgery(&ring.d, &ring.b, NONE, ADD("b", STEWARD)));
    CU_ASSERT(all_have(&ring, "a* c d e"));
    CU_ASSERT_FALSE(signs(&ring.b, ADD("b", "")));
    ring_free(&ring);
}

TEST(a_demoted_steward_does_not_regain_its_office_by_disowning_its_key)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.b, SET("c", "'steward':true")) && hears(&ring.c, &ring.b));
    CU_ASSERT(signs(&ring.c, SET("b", "'steward':null")));
    CU_ASSERT(takes_forgery(&ring.c, &ring.b, 0, SET("b", "'key':'$x'")));
    CU_ASSERT(all_have(&ring, "a* c d"));
    ring_free(&ring);
}

TEST(a_removed_founder_can_not_found_the_roster_anew)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.b, REMOVE("a")) && hears(&ring.c, &ring.b));
    CU_ASSERT(
        takes_forgery(&ring.c, &ring.a, NONE,
                      "{'members':{'a':" ENTRY("a", STEWARD) ",'e':" ENTRY("e", STEWARD) "}}"));
    CU_ASSERT(all_have(&ring, "b* c d"));
    ring_free(&ring);
}

TEST(two_stewards_that_both_found_the_roster_agree_even_if_one_removes_the_other)
{
    const char *file = ROSTER("", MEMBERS);
    struct ring ring = {party_of('a', file), party_of('b', file), party_of('c', file),
                        party_of('d', file)};
    CU_ASSERT(signs(&ring.b, REMOVE("a")) && hears(&ring.c, &ring.a) && hears(&ring.d, &ring.b));
    CU_ASSERT(signs(&ring.c, SET("c", "'address':'h:3'")));
    CU_ASSERT(all_have(&ring, "b* c:3 d"));
    ring_free(&ring);
}

TEST(a_third_founder_admits_what_follows_a_quarrel_of_two_others)
{
    const char *file = ROSTER(
        "", ENTRY("a", STEWARD) "," ENTRY("b", STEWARD) "," ENTRY("c", STEWARD) "," ENTRY("d", ""));
    struct ring ring = {party_of('a', file), party_of('b', file), party_of('c', file),
                        party_of('d', file)};
    CU_ASSERT(signs(&ring.a, SET("b", "'steward':null")) &&
              signs(&ring.b, SET("a", "'steward':null")));
    CU_ASSERT(hears(&ring.a, &ring.b) && signs(&ring.a, SET("a", "'address':'h:1'")));
    CU_ASSERT(all_have(&ring, "a:1 b c* d"));
    ring_free(&ring);
}

TEST(a_member_that_is_no_steward_can_add_only_so_many_editions)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, SET("b", "'steward':null")));
    for (int former_steward = 0; former_steward < 2; former_steward++) {
        const struct party *author = former_steward ? &ring.b : &ring.c;
        struct edition_set flood = {0};
        for (unsigned i = 1; i <= OWN_CHANGE_LIMIT + 1; i++) {
            char patch[64];
            snprintf(patch, sizeof patch, SET("c", "'address':'h:%u'"), i);
            struct blob *edition = forgery(author, 0, patch);
            edition_set_add(&flood, edition);
            blob_release(edition);
        }
        CU_ASSERT_EQUAL(offer(&ring.a, &flood, id_of(author)), OWN_CHANGE_LIMIT);
        CU_ASSERT_EQUAL(offer(&ring.a, &flood, id_of(author)), 0);
        CHECK_CONTAINS(ring.a.error.text, "a steward must do it now");
        edition_set_free(&flood);
    }
    ring_free(&ring);
}

static void write_roster(struct party *party, struct buffer *out)
{
    struct roster *roster = roster_at(party);
    roster_write(roster, out);
    roster_release(roster);
}

/* The members sign at random, and now and then hear from another. Many of the changes clash. */
static void make_tangle(struct ring *ring, struct random *random)
{
    static const char *const forms[] = {
        SET("?", "'steward':true"),
        SET("?", "'steward':true"),
        SET("?", "'steward':null"),
        SET("?", "'address':'h:1'"),
        SET("?", "'address':'h:2'"),
        SET("?", "'next_key':'$x'"),
        SET("?", "'next_key':null"),
        SET("?", "'sites':['?.test','more.test']"),
        ADD("?", ""),
        REMOVE("?"),
    };
    struct party *all[] = {&ring->a, &ring->b, &ring->c, &ring->d};
    for (int step = 0; step < 30; step++) {
        struct party *party = all[random_below(random, RING_SIZE)];
        char *patch = text_copy(forms[random_below(random, COUNT_OF(forms))]);
        char subject = "abcde"[random_below(random, 5)];
        for (char *at = patch; (at = strchr(at, '?'));)
            *at = subject;
        if (random_below(random, 4) == 0)
            hears(party, all[random_below(random, RING_SIZE)]);
        signs(party, patch);
        free(patch);
    }
    for (size_t from = 1; from < RING_SIZE; from++)
        hears(&ring->a, all[from]);
}

TEST(the_roster_is_the_same_for_any_order_of_arrival)
{
    unsigned total = 0;
    for (uint64_t seed = 0; seed < 25; seed++) {
        struct random random = {seed};
        struct ring ring = ring_new();
        struct buffer expected = {0}, actual = {0};
        make_tangle(&ring, &random);
        write_roster(&ring.a, &expected);
        const struct edition_set *all = &ring.a.store.editions;
        struct party late = party_of('c', ROSTER("'founder':'$a',", MEMBERS));
        for (int tries = 0; tries < 5000 && late.store.editions.sum != all->sum; tries++) {
            struct blob *edition = all->blobs[random_below(&random, all->ids.count)];
            struct edition_id id = edition_id_of(edition);
            if (edition_set_find(&late.store.editions, &id) == NONE)
                offer_one(&late, edition, id_of(&ring.a));
        }
        write_roster(&late, &actual);
        CU_ASSERT_STRING_EQUAL(actual.data, expected.data);
        total += all->ids.count;
        buffer_free(&expected);
        buffer_free(&actual);
        roster_store_free(&late.store);
        ring_free(&ring);
    }
    CU_ASSERT(total > 200);
}

TEST(only_what_has_changed_in_the_file_becomes_an_edition)
{
    const char *file = ROSTER("'founder':'$a',", MEMBERS);
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.b, REMOVE("d")) && hears(&ring.a, &ring.b));
    CU_ASSERT(reads(&ring.a, roster_of(file)) && ring.a.store.editions.ids.count == 2);
    file = ROSTER("'founder':'$a',", MEMBERS "," ENTRY("e", ""));
    CU_ASSERT(reads(&ring.a, roster_of(file)) && has(&ring.a, "a* b* c e"));
    CU_ASSERT_FALSE(reads(&ring.c, roster_of(file)));
    CHECK_CONTAINS(ring.c.error.text, "is no steward");

    /* A copy from before a removal does not undo that. */
    struct roster *backup = roster_at(&ring.a);
    CU_ASSERT(signs(&ring.a, REMOVE("e")) && reads(&ring.a, roster_at(&ring.a)));
    CU_ASSERT_FALSE(reads(&ring.a, backup));
    CHECK_CONTAINS(ring.a.error.text, "older than the one that was last read");
    CU_ASSERT(all_have(&ring, "a* b* c"));
    ring_free(&ring);
}

static bool catches_up(struct party *party)
{
    struct history history = open_history(party);
    bool ok = roster_catch_up(
        &history, &(struct roster_reader){party->name, &party->key, .scheme = &scheme_25519});
    history_close(&history);
    return ok;
}

TEST(an_address_that_is_changed_before_any_edition_has_come_is_signed_once)
{
    struct ring ring = ring_new();
    CU_ASSERT(signs(&ring.a, REMOVE("d")));
    struct roster *file = roster_at(&ring.a);
    struct member *entry = &file->members[roster_find_name(file, "c")];
    CU_ASSERT(address_parse(&entry->address, "h:3", &ring.c.error));
    for (int lost_again = 0; lost_again < 2; lost_again++) {
        roster_store_free(&ring.c.store);
        CU_ASSERT(reads(&ring.c, roster_hold(file)) && hears(&ring.c, &ring.d));
        CU_ASSERT_FALSE(catches_up(&ring.c));
        CU_ASSERT(hears(&ring.c, &ring.a) && catches_up(&ring.c));
        CU_ASSERT_EQUAL(hears(&ring.a, &ring.c), !lost_again);
        CU_ASSERT(has(&ring.c, lost_again ? "a* b* c:4" : "a* b* c:3"));
        CU_ASSERT(signs(&ring.a, SET("c", "'address':'h:4'")));
    }
    roster_release(file);
    ring_free(&ring);
}

TEST(a_roster_store_reads_back_exactly_and_any_damage_is_noticed)
{
    struct ring ring = ring_new();
    struct roster_store *store = &ring.a.store;
    struct party again = {.name = "a"};
    struct buffer bytes = {0};
    CU_ASSERT(signs(&ring.a, REMOVE("d")));
    store->invitations = NEW(struct invitation, store->invitation_count = 1);
    *store->invitations = (struct invitation){{1, 2}, 1800000000, true, {3}, text_copy("{}")};
    roster_store_write(store, &bytes);

    CU_ASSERT(roster_store_read(&again.store, bytes.data, bytes.size, &again.error));
    CU_ASSERT(has(&again, "a* b* c"));
    CU_ASSERT_STRING_EQUAL(again.store.seen, store->seen);
    const struct invitation *invitation =
        roster_store_invitation(&again.store, (const uint8_t[DIGEST_SIZE]){1, 2});
    CU_ASSERT(invitation && invitation->expires == 1800000000 && invitation->used &&
              invitation->key[0] == 3 && strcmp(invitation->entry, "{}") == 0);
    roster_store_free(&again.store);

    for (size_t at = 0; at < bytes.size; at++) {
        CU_ASSERT_FALSE(roster_store_read(&again.store, bytes.data, at, &again.error));
        roster_store_free(&again.store);
        bytes.data[at] ^= 4;
        CU_ASSERT_FALSE(roster_store_read(&again.store, bytes.data, bytes.size, &again.error));
        CHECK_CONTAINS(again.error.text, "damaged");
        roster_store_free(&again.store);
        bytes.data[at] ^= 4;
    }
    buffer_free(&bytes);
    ring_free(&ring);
}
