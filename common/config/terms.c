#include "common/config/terms.h"

#include <assert.h>
#include <string.h>

#include "common/base/text.h"

void lineup_list(struct lineup *lineup, uint64_t id)
{
    names_add(&lineup->listed, (const char *)&id, sizeof id);
}

uint64_t lineup_listed(const struct lineup *lineup, uint32_t position)
{
    uint64_t id;
    memcpy(&id, names_text(&lineup->listed, position), sizeof id);
    return id;
}

bool lineup_has(const struct lineup *lineup, uint64_t id)
{
    bool listed = names_find(&lineup->listed, (const char *)&id, sizeof id) != NONE;
    return listed == lineup->lists_present;
}

void lineup_free(struct lineup *lineup)
{
    names_free(&lineup->listed);
}

struct terms terms_of(struct roster *roster, const struct lineup *lineup)
{
    struct terms terms = {roster_hold(roster), {.lists_present = lineup->lists_present}};
    for (uint32_t i = 0; i < lineup->listed.count; i++)
        lineup_list(&terms.lineup, lineup_listed(lineup, i));
    return terms;
}

void terms_free(struct terms *terms)
{
    roster_release(terms->roster);
    lineup_free(&terms->lineup);
    *terms = (struct terms){0};
}

uint64_t terms_digest(const struct roster *roster, const struct lineup *lineup)
{
    uint64_t listed = 0;
    assert(roster->sealed);
    for (uint32_t i = 0; i < lineup->listed.count; i++) {
        uint32_t position = roster_find(roster, lineup_listed(lineup, i));
        listed += position == NONE ? 0 : roster->members[position].terms_digest;
    }
    return lineup->lists_present ? roster->settings_digest + listed : roster->terms_digest - listed;
}

uint64_t terms_digest_of_member(const struct roster *roster, uint32_t position)
{
    assert(roster->sealed && position < roster->count);
    return roster->settings_digest + roster->members[position].terms_digest;
}

struct comparison {
    struct terms_side sides[2];
    struct buffer *difference;
};

/* Adds "SUBJECT is FIRST where, and SECOND where". It frees all three, and returns true. */
static bool say(const struct comparison *comparison, char *subject, char *first, char *second)
{
    buffer_format(comparison->difference, "%s is %s %s, and %s %s", subject, first,
                  comparison->sides[0].where, second, comparison->sides[1].where);
    free(subject);
    free(first);
    free(second);
    return true;
}

static char *number_text(double number)
{
    struct buffer text = {0};
    text_add_short_number(&text, number);
    return text.data;
}

static bool settings_differ(const struct comparison *comparison)
{
    const struct roster *first = comparison->sides[0].roster, *second = comparison->sides[1].roster;
    if (first->damping != second->damping)
        return say(comparison, text_copy("damping"), number_text(first->damping),
                   number_text(second->damping));
    return first->dangling != second->dangling &&
           say(comparison, text_copy("dangling"), text_copy(dangling_names[first->dangling]),
               text_copy(dangling_names[second->dangling]));
}

/* What a roster makes of a site or alias, in words for the caller to free. */
static char *key_meaning(const struct roster *roster, const char *name)
{
    uint32_t key = names_find_text(&roster->sites.keys, name);
    if (key == NONE)
        return text_copy("not listed");
    const char *owner = roster->members[roster_owner(roster, key)].name;
    return sites_is_site(&roster->sites, key)
               ? text_format("a site of \"%s\"", owner)
               : text_format("an alias for \"%.200s\" of \"%s\"", sites_target(&roster->sites, key),
                             owner);
}

static bool is_owned_by(const struct roster *roster, uint32_t key, uint64_t id)
{
    return key != NONE && roster->members[roster_owner(roster, key)].id == id;
}

/* Whether `other` says of the key what `roster` says, as far as the member `id` is concerned. */
static bool key_agrees(const struct roster *roster, uint32_t key, const struct roster *other,
                       uint64_t id)
{
    uint32_t twin = names_find_text(&other->sites.keys, names_text(&roster->sites.keys, key));
    if (!is_owned_by(roster, key, id)) /* then it matters only if it lies within the member's */
        return !is_owned_by(roster, sites_enclosing(&roster->sites, key), id) ||
               (twin != NONE && !is_owned_by(other, twin, id));
    if (!is_owned_by(other, twin, id) ||
        sites_is_site(&roster->sites, key) != sites_is_site(&other->sites, twin))
        return false;
    return sites_is_site(&roster->sites, key) ||
           text_equal(sites_target(&roster->sites, key), sites_target(&other->sites, twin));
}

static char *share_text(const struct member *member)
{
    return member->teleport < 0 ? text_copy("its number of pages") : number_text(member->teleport);
}

/* Says how the two entries of one member differ. Their digests do. */
static void describe_entries(const struct comparison *comparison, const struct member *first,
                             const struct member *second)
{
    for (int side = 0; side < 2; side++) {
        const struct roster *roster = comparison->sides[side].roster;
        for (uint32_t key = 0; key < roster->sites.keys.count; key++) {
            if (key_agrees(roster, key, comparison->sides[!side].roster, first->id))
                continue;
            const char *name = names_text(&roster->sites.keys, key);
            say(comparison, text_format("\"%.200s\"", name),
                key_meaning(comparison->sides[0].roster, name),
                key_meaning(comparison->sides[1].roster, name));
            return;
        }
    }
    say(comparison, text_format("the teleport share of \"%s\"", first->name), share_text(first),
        share_text(second));
}

static void describe_member(const struct comparison *comparison, const struct member *member,
                            bool in_first)
{
    say(comparison, text_format("member \"%s\"", member->name),
        text_copy(in_first ? "listed" : "not listed"),
        text_copy(in_first ? "not listed" : "listed"));
}

enum terms_relation terms_compare(struct terms_side first, const struct lineup *lineup,
                                  struct terms_side second, struct buffer *difference)
{
    const struct comparison comparison = {{first, second}, difference};
    const struct member *lacking = NULL;
    assert(first.roster->sealed && second.roster->sealed);
    if (first.roster->terms_digest == second.roster->terms_digest)
        return TERMS_SAME;
    if (settings_differ(&comparison))
        return TERMS_CONFLICT;
    for (uint32_t i = 0; i < first.roster->count; i++) {
        const struct member *member = &first.roster->members[i];
        uint32_t twin = roster_find(second.roster, member->id);
        if (!lineup_has(lineup, member->id))
            continue;
        if (twin == NONE) {
            lacking = lacking ? lacking : member;
        } else if (second.roster->members[twin].terms_digest != member->terms_digest) {
            describe_entries(&comparison, member, &second.roster->members[twin]);
            return TERMS_CONFLICT;
        }
    }
    if (lacking) {
        describe_member(&comparison, lacking, true);
        return TERMS_FEWER_MEMBERS;
    }
    for (uint32_t i = 0; i < second.roster->count; i++) {
        if (roster_find(first.roster, second.roster->members[i].id) == NONE) {
            describe_member(&comparison, &second.roster->members[i], false);
            return TERMS_MORE_MEMBERS;
        }
    }
    return TERMS_SAME;
}

enum terms_relation terms_compare_members(const char *first_name, const struct roster *first,
                                          const struct lineup *lineup, const char *second_name,
                                          const struct roster *second, struct buffer *difference)
{
    char *here = text_format("in the roster of \"%s\"", first_name),
         *there = text_format("in that of \"%s\"", second_name);
    enum terms_relation relation = terms_compare((struct terms_side){first, here}, lineup,
                                                 (struct terms_side){second, there}, difference);
    free(here);
    free(there);
    return relation;
}
