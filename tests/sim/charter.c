#include "tests/sim/charter.h"

#include <stdio.h>
#include <string.h>

#include "common/base/text.h"

const char *const site_names[SITES] = {"s0.test", "s1.test", "s2.test",    "s3.test",
                                       "s4.test", "s5.test", "apart.test", "s0.test/within"};
static const char *const member_names[] = {"m0", "m1", "m2", "m3", "m4", "m5", NULL};

static double any_damping(struct random *random)
{
    static const double dampings[] = {0.85, 0.85, 0.5, 0.95};
    return dampings[random_below(random, COUNT_OF(dampings))];
}

static double any_share(struct random *random)
{
    return random_below(random, 3) == 0 ? 1 + 50 * random_unit(random) : -1;
}

/* A listed member, or now and then NONE. */
static uint32_t any_owner(const struct charter *charter, struct random *random, uint32_t members)
{
    uint32_t member = random_below(random, members + 1);
    return has_member(charter->listed, member) ? member : NONE;
}

static struct charter empty_charter(void)
{
    struct charter charter = {0};
    for (uint32_t k = 0; k < MEMBERS; k++)
        charter.share[k] = -1;
    for (uint32_t site = 0; site < SITES; site++)
        charter.owner[site] = NONE;
    return charter;
}

void charter_admit(struct charter *charter, uint32_t member)
{
    charter->listed |= 1u << member;
    charter->owner[member] = member;
}

static void expel(struct charter *charter, uint32_t member)
{
    charter->listed &= ~(1u << member);
    charter->share[member] = -1;
    for (uint32_t site = 0; site < SITES; site++)
        if (charter->owner[site] == member)
            charter->owner[site] = NONE;
}

struct charter charter_invent(struct random *random, uint32_t members)
{
    struct charter charter = empty_charter();
    charter.damping = any_damping(random);
    charter.dangling = random_below(random, 2);
    charter.share[0] = any_share(random);
    for (uint32_t k = 0; k < members; k++)
        charter_admit(&charter, k);
    for (uint32_t site = MEMBERS; site < SITES; site++)
        charter.owner[site] = any_owner(&charter, random, members);
    return charter;
}

void charter_amend(struct charter *charter, struct random *random, uint32_t members, bool open)
{
    uint32_t member = random_below(random, members), what = random_below(random, open ? 10 : 6);
    bool listed = has_member(charter->listed, member);
    if (what == 0) {
        charter->damping = any_damping(random);
    } else if (what == 1) {
        charter->dangling = random_below(random, 2);
    } else if (what == 2) {
        charter->share[member] = listed ? any_share(random) : -1;
    } else if (what < 6) {
        uint32_t site = MEMBERS + random_below(random, SITES - MEMBERS);
        charter->owner[site] = any_owner(charter, random, members);
    } else if (!listed) {
        charter_admit(charter, member);
        if (what == 6) /* it brings a site that lies within another's */
            charter->owner[SITE_WITHIN] = member;
    } else if (charter->listed != 1u << member) {
        expel(charter, member);
    }
}

uint32_t charter_owner(const struct charter *charter, uint32_t site)
{
    return charter->owner[site == SITE_WITHIN && charter->owner[site] == NONE ? 0 : site];
}

bool charter_equal(const struct charter *a, const struct charter *b)
{
    return a->listed == b->listed && memcmp(a->owner, b->owner, sizeof a->owner) == 0 &&
           charter_agrees(a, b, a->listed);
}

bool charter_agrees(const struct charter *a, const struct charter *b, uint32_t present)
{
    bool agrees = a->damping == b->damping && a->dangling == b->dangling;
    for (uint32_t k = 0; k < MEMBERS; k++)
        agrees &= !has_member(present, k) || a->share[k] == b->share[k];
    for (uint32_t site = 0; site < SITES; site++) {
        uint32_t here = charter_owner(a, site), there = charter_owner(b, site);
        agrees &= here == there || !(has_member(present, here) || has_member(present, there));
    }
    return agrees;
}

struct roster *charter_roster(const struct charter *charter, const struct key *keys)
{
    struct error error;
    struct roster *roster = roster_new("simulated", charter->damping, charter->dangling, &error);
    bool ok = roster;
    for (uint32_t k = 0; ok && k < MEMBERS; k++) {
        struct member member = {.address = {"simulated", (uint16_t)(k + 1)},
                                .key_count = 1,
                                .teleport = charter->share[k]};
        snprintf(member.name, sizeof member.name, "%s", member_names[k]);
        memcpy(member.keys[0], keys[k].public, KEY_PUBLIC_SIZE);
        ok = !has_member(charter->listed, k) || roster_add(roster, &member, &error);
        for (uint32_t site = 0; ok && site < SITES; site++)
            ok = charter->owner[site] != k || roster_add_site(roster, site_names[site], &error);
    }
    if (!ok || !roster_finish(roster, &error)) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    return roster;
}

uint32_t member_number(const char *name)
{
    return name ? (uint32_t)text_choice(name, member_names) : NONE;
}

bool charter_read(struct charter *charter, uint32_t *present, const cJSON *terms)
{
    const cJSON *members = json_get(terms, "members");
    const char *dangling = json_text(terms, "dangling");
    *charter = empty_charter();
    *present = 0;
    if (!members || !dangling)
        return false;
    charter->damping = json_number(terms, "damping");
    charter->dangling = text_choice(dangling, dangling_names);
    for (const cJSON *entry = members->child; entry; entry = entry->next) {
        const cJSON *sites = json_get(entry, "sites");
        uint32_t k = member_number(json_text(entry, "name"));
        if (k == NONE || !sites)
            return false;
        charter->listed |= 1u << k;
        *present |= (uint32_t)json_bool(entry, "took_part") << k;
        charter->share[k] = json_get(entry, "teleport") ? json_number(entry, "teleport") : -1;
        for (const cJSON *name = sites->child; name; name = name->next)
            for (uint32_t site = 0; site < SITES; site++)
                if (text_equal(name->valuestring, site_names[site]))
                    charter->owner[site] = k;
    }
    return true;
}
