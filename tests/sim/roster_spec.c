#include "tests/sim/roster_spec.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "common/base/text.h"

const char *const site_names[SITES] = {"s0.test", "s1.test", "s2.test",    "s3.test",
                                       "s4.test", "s5.test", "apart.test", "s0.test/within"};
const char *const member_names[MEMBERS + 1] = {"m0", "m1", "m2", "m3", "m4", "m5", NULL};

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
static uint32_t any_owner(const struct roster_spec *spec, struct random *random, uint32_t members)
{
    uint32_t member = random_below(random, members + 1);
    return has_member(spec->listed, member) ? member : NONE;
}

static struct roster_spec empty_spec(void)
{
    struct roster_spec spec = {0};
    for (uint32_t k = 0; k < MEMBERS; k++)
        spec.share[k] = -1;
    for (uint32_t site = 0; site < SITES; site++)
        spec.owner[site] = NONE;
    return spec;
}

void roster_spec_admit(struct roster_spec *spec, uint32_t member)
{
    assert(member < MEMBERS);
    spec->listed |= 1u << member;
    spec->owner[member] = member;
}

static void expel(struct roster_spec *spec, uint32_t member)
{
    spec->listed &= ~(1u << member);
    spec->share[member] = -1;
    for (uint32_t site = 0; site < SITES; site++)
        if (spec->owner[site] == member)
            spec->owner[site] = NONE;
}

struct roster_spec roster_spec_invent(struct random *random, uint32_t members)
{
    struct roster_spec spec = empty_spec();
    spec.damping = any_damping(random);
    spec.dangling = random_below(random, 2);
    spec.share[0] = any_share(random);
    for (uint32_t k = 0; k < members; k++)
        roster_spec_admit(&spec, k);
    for (uint32_t site = MEMBERS; site < SITES; site++)
        spec.owner[site] = any_owner(&spec, random, members);
    return spec;
}

void roster_spec_amend(struct roster_spec *spec, struct random *random, uint32_t members, bool open)
{
    uint32_t member = random_below(random, members), what = random_below(random, open ? 10 : 6);
    bool listed = has_member(spec->listed, member);
    if (what == 0) {
        spec->damping = any_damping(random);
    } else if (what == 1) {
        spec->dangling = random_below(random, 2);
    } else if (what == 2) {
        spec->share[member] = listed ? any_share(random) : -1;
    } else if (what < 6) {
        uint32_t site = MEMBERS + random_below(random, SITES - MEMBERS);
        spec->owner[site] = any_owner(spec, random, members);
    } else if (!listed) {
        roster_spec_admit(spec, member);
        if (what == 6) /* it brings a site that lies within another's */
            spec->owner[SITE_WITHIN] = member;
    } else if (spec->listed != 1u << member) {
        expel(spec, member);
    }
}

uint32_t roster_spec_owner(const struct roster_spec *spec, uint32_t site)
{
    return spec->owner[site == SITE_WITHIN && spec->owner[site] == NONE ? 0 : site];
}

bool roster_spec_equal(const struct roster_spec *a, const struct roster_spec *b)
{
    return a->listed == b->listed && memcmp(a->owner, b->owner, sizeof a->owner) == 0 &&
           roster_spec_agrees(a, b, a->listed);
}

bool roster_spec_agrees(const struct roster_spec *a, const struct roster_spec *b, uint32_t present)
{
    bool agrees = a->damping == b->damping && a->dangling == b->dangling;
    for (uint32_t k = 0; k < MEMBERS; k++)
        agrees &= !has_member(present, k) || a->share[k] == b->share[k];
    for (uint32_t site = 0; site < SITES; site++) {
        uint32_t here = roster_spec_owner(a, site), there = roster_spec_owner(b, site);
        agrees &= here == there || !(has_member(present, here) || has_member(present, there));
    }
    return agrees;
}

struct roster *roster_spec_build(const struct roster_spec *spec, const struct key *keys,
                                 uint32_t hidden)
{
    struct error error;
    struct roster *roster = roster_new("simulated", spec->damping, spec->dangling, &error);
    bool ok = roster;
    for (uint32_t k = 0; ok && k < MEMBERS; k++) {
        struct member member = {.address = {"simulated", (uint16_t)(k + 1)},
                                .key_count = 1,
                                .teleport = spec->share[k]};
        if (has_member(hidden, k))
            member.address = (struct address){0};
        snprintf(member.name, sizeof member.name, "%s", member_names[k]);
        memcpy(member.keys[0], keys[k].public, KEY_PUBLIC_SIZE);
        ok = !has_member(spec->listed, k) || roster_add(roster, &member, &error);
        for (uint32_t site = 0; ok && site < SITES; site++)
            ok = spec->owner[site] != k || roster_add_site(roster, site_names[site], &error);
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

bool roster_spec_read(struct roster_spec *spec, uint32_t *present, const cJSON *terms)
{
    const cJSON *members = json_get(terms, "members");
    const char *dangling = json_text(terms, "dangling");
    *spec = empty_spec();
    *present = 0;
    if (!members || !dangling)
        return false;
    spec->damping = json_number(terms, "damping");
    spec->dangling = text_choice(dangling, dangling_names);
    for (const cJSON *entry = members->child; entry; entry = entry->next) {
        const cJSON *sites = json_get(entry, "sites");
        uint32_t k = member_number(json_text(entry, "name"));
        if (k == NONE || !sites)
            return false;
        spec->listed |= 1u << k;
        *present |= (uint32_t)json_bool(entry, "took_part") << k;
        spec->share[k] = json_get(entry, "teleport") ? json_number(entry, "teleport") : -1;
        for (const cJSON *name = sites->child; name; name = name->next)
            for (uint32_t site = 0; site < SITES; site++)
                if (text_equal(name->valuestring, site_names[site]))
                    spec->owner[site] = k;
    }
    return true;
}
