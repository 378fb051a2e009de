#include "common/config/roster.h"

#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/base/digest.h"
#include "common/base/sort.h"
#include "common/base/text.h"

bool roster_take_name(char name[ROSTER_NAME_SIZE], const char *text, struct error *error)
{
    bool ok = isalnum((unsigned char)text[0]) && strlen(text) < ROSTER_NAME_SIZE;
    for (const char *at = text; ok && *at; at++)
        ok = isalnum((unsigned char)*at) || strchr("._-", *at);
    if (!ok)
        return FAIL(error,
                    "\"%.80s\" cannot be a name; use up to %d letters, digits, dots, hyphens and "
                    "underscores, starting with a letter or digit",
                    text, ROSTER_NAME_SIZE - 1);
    snprintf(name, ROSTER_NAME_SIZE, "%s", text);
    return true;
}

struct roster *roster_new(const char *name, double damping, enum dangling dangling,
                          struct error *error)
{
    assert(damping >= 0 && damping <= DAMPING_LIMIT);
    struct roster *roster = NEW(struct roster, 1);
    atomic_init(&roster->references, 1);
    if (!roster_take_name(roster->name, name, error)) {
        free(roster);
        return NULL;
    }
    roster->id = short_digest(name, strlen(name));
    roster->damping = damping;
    roster->dangling = dangling;
    return roster;
}

bool roster_add(struct roster *roster, const struct member *member, struct error *error)
{
    assert(member->key_count <= COUNT_OF(member->keys));
    uint64_t id = short_digest(member->name, strlen(member->name));
    if (roster->count == ROSTER_MEMBER_LIMIT)
        return FAIL(error, "more than the limit of %d members", ROSTER_MEMBER_LIMIT);
    if (names_add(&roster->ids, (const char *)&id, sizeof id) < roster->count)
        return FAIL(error, "the name \"%s\" is taken; each member needs its own", member->name);
    GROW(roster->members, roster->capacity, (size_t)roster->count + 1);
    struct member *added = &roster->members[roster->count++];
    *added = *member;
    added->id = id;
    added->first_site = added->site_end = roster->sites.keys.count;
    roster->digest += id;
    roster->stewarded |= member->steward;
    return true;
}

/* Gives the last member the site or alias that was just added. Passes `ok` through. */
static bool update_last_site_end(struct roster *roster, bool ok)
{
    roster->members[roster->count - 1].site_end = roster->sites.keys.count;
    return ok;
}

bool roster_add_site(struct roster *roster, const char *site, struct error *error)
{
    assert(roster->count > 0);
    return update_last_site_end(roster, sites_add(&roster->sites, site, roster->count - 1, error));
}

bool roster_add_key(struct roster *roster, const char *key, const char *target)
{
    assert(roster->count > 0);
    return update_last_site_end(roster,
                                sites_add_key(&roster->sites, key, target, roster->count - 1));
}

bool roster_add_alias(struct roster *roster, const char *alias, const char *target,
                      struct error *error)
{
    assert(roster->count > 0);
    return update_last_site_end(
        roster, sites_add_alias(&roster->sites, alias, target, roster->count - 1, error));
}

static bool check_aliases(const struct roster *roster, struct error *error)
{
    const struct sites *sites = &roster->sites;
    for (uint32_t key = 0; key < sites->keys.count; key++) {
        if (sites_is_site(sites, key))
            continue;
        char *url = text_format("https://%s", sites_target(sites, key));
        uint32_t real = sites_match(sites, url), owner = roster_owner(roster, key);
        free(url);
        if (!sites_is_site(sites, real) || roster_owner(roster, real) != owner)
            return FAIL(error,
                        "member \"%s\": the alias \"%s\" stands for \"%s\", which must be "
                        "in one of its own sites",
                        roster->members[owner].name, names_text(&sites->keys, key),
                        sites_target(sites, key));
    }
    return true;
}

/* No two members may have the same key or address: a copied entry would let one speak for
 * another. */
static bool check_distinct(const struct roster *roster, struct error *error)
{
    struct names seen = {0};
    uint32_t *holder = memory_none(3 * (size_t)roster->count);
    bool ok = true;
    for (uint32_t i = 0; ok && i < roster->count; i++) {
        const struct member *member = &roster->members[i];
        for (unsigned k = 0; ok && k < member->key_count + member_has_address(member); k++) {
            char text[ADDRESS_TEXT_SIZE];
            if (k < member->key_count)
                key_to_text(member->keys[k], text);
            else
                address_text(&member->address, text);
            uint32_t *first = &holder[names_add_text(&seen, text)];
            if (*first != NONE && *first != i)
                ok = FAIL(error,
                          "members \"%s\" and \"%s\" have the same %s, %s; each needs its own",
                          roster->members[*first].name, member->name,
                          k < member->key_count ? "key" : "address", text);
            *first = i;
        }
    }
    free(holder);
    names_free(&seen);
    return ok;
}

/* The digest of one fact of the terms, as a line of three or four words with tabs between. */
static uint64_t fact_digest(const char *kind, const char *subject, const char *object,
                            const char *more)
{
    char *line =
        text_format("%s\t%s\t%s%s%s", kind, subject, object, more ? "\t" : "", more ? more : "");
    uint64_t digest = short_digest(line, strlen(line));
    free(line);
    return digest;
}

/* The same with a number as its object, written as the 16 hexadecimal digits of its bits. */
static uint64_t number_digest(const char *kind, const char *subject, double number)
{
    uint64_t bits;
    char digits[17];
    number += 0.0; /* -0 becomes 0 */
    memcpy(&bits, &number, sizeof bits);
    snprintf(digits, sizeof digits, "%016" PRIx64, bits);
    return fact_digest(kind, subject, digits, NULL);
}

void roster_seal(struct roster *roster)
{
    const struct sites *sites = &roster->sites;
    for (uint32_t i = 0; i < roster->count; i++) {
        struct member *member = &roster->members[i];
        member->terms_digest = number_digest("teleport", member->name, member->teleport);
    }
    for (uint32_t key = 0; key < sites->keys.count; key++) {
        const char *text = names_text(&sites->keys, key);
        struct member *owner = &roster->members[roster_owner(roster, key)];
        owner->terms_digest +=
            sites_is_site(sites, key)
                ? fact_digest("site", owner->name, text, NULL)
                : fact_digest("alias", owner->name, text, sites_target(sites, key));
        /* A site within another member's takes pages from that member, even when its own owner
         * takes no part. */
        uint32_t outer = roster_owner(roster, sites_enclosing(sites, key));
        if (outer != NONE && &roster->members[outer] != owner)
            roster->members[outer].terms_digest +=
                fact_digest("without", roster->members[outer].name, text, NULL);
    }
    roster->settings_digest =
        number_digest("damping", dangling_names[roster->dangling], roster->damping);
    roster->terms_digest = roster->settings_digest;
    for (uint32_t i = 0; i < roster->count; i++)
        roster->terms_digest += roster->members[i].terms_digest;
    roster->rising_ids = memory_resize(roster->rising_ids, roster->count + 1, sizeof(uint64_t));
    for (uint32_t i = 0; i < roster->count; i++)
        roster->rising_ids[i] = roster->members[i].id;
    qsort(roster->rising_ids, roster->count, sizeof(uint64_t), sort_by_id);
    roster->sealed = true;
}

bool roster_finish(struct roster *roster, struct error *error)
{
    roster_seal(roster);
    return check_aliases(roster, error) && check_distinct(roster, error);
}

void roster_set_edition(struct roster *roster, const uint8_t *founder, const char *edition)
{
    assert(!roster->edition);
    roster->has_founder = founder;
    if (founder)
        memcpy(roster->founder, founder, sizeof roster->founder);
    roster->edition = edition ? text_copy(edition) : NULL;
    roster->stewarded |= founder || edition;
}

struct roster *roster_hold(struct roster *roster)
{
    roster->references++;
    return roster;
}

void roster_release(struct roster *roster)
{
    if (!roster || --roster->references > 0)
        return;
    free(roster->members);
    free(roster->edition);
    free(roster->rising_ids);
    names_free(&roster->ids);
    sites_free(&roster->sites);
    free(roster);
}

uint32_t roster_find(const struct roster *roster, uint64_t id)
{
    return names_find(&roster->ids, (const char *)&id, sizeof id);
}

uint32_t roster_find_name(const struct roster *roster, const char *name)
{
    return roster_find(roster, short_digest(name, strlen(name)));
}

uint32_t roster_find_key(const struct roster *roster, const uint8_t key[KEY_PUBLIC_SIZE])
{
    for (uint32_t i = 0; i < roster->count; i++)
        if (member_has_key(&roster->members[i], key))
            return i;
    return NONE;
}

bool roster_has_steward(const struct roster *roster)
{
    for (uint32_t i = 0; i < roster->count; i++)
        if (roster->members[i].steward)
            return true;
    return false;
}

uint32_t roster_owner(const struct roster *roster, uint32_t key)
{
    return key == NONE ? NONE : roster->sites.entries[key].owner;
}

bool roster_gives_to_another(const struct roster *roster, uint64_t id, const char *name)
{
    if (!site_path(name)) /* it is no URL, so only its owner knows which site it is in */
        return false;
    uint32_t owner = roster_owner(roster, sites_match(&roster->sites, name));
    return owner != NONE && roster->members[owner].id != id;
}

bool member_has_key(const struct member *member, const uint8_t key[KEY_PUBLIC_SIZE])
{
    for (unsigned k = 0; k < member->key_count; k++)
        if (memcmp(member->keys[k], key, KEY_PUBLIC_SIZE) == 0)
            return true;
    return false;
}
