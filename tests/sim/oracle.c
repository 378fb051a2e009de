#include "tests/sim/oracle.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "common/graph/linklist.h"
#include "ctl/lab/simulate/world.h"

enum {
    NAME_SIZE = 64
};

void oracle_init(struct oracle *oracle, struct random *random)
{
    *oracle = (struct oracle){.members = 2 + random_below(random, MEMBERS - 1)};
    oracle->weighted = random_below(random, 3) == 0;
    oracle->redirects = random_below(random, 3) == 0;
    oracle->agreed = roster_spec_invent(random, oracle->members);
    for (uint32_t k = 0; k < MEMBERS; k++)
        key_from_seed(&oracle->keys[k], (uint8_t[KEY_SEED_SIZE]){(uint8_t)k});
}

void oracle_change_key(struct oracle *oracle, uint32_t member)
{
    oracle->key_changes++;
    key_from_seed(&oracle->keys[member],
                  (uint8_t[KEY_SEED_SIZE]){(uint8_t)member, (uint8_t)oracle->key_changes});
}

void oracle_free(struct oracle *oracle)
{
    free(oracle->editions);
}

static const char *name_of(struct place place, size_t edition, char name[NAME_SIZE])
{
    if (place.page < PAGES)
        snprintf(name, NAME_SIZE, "http://%s/%u", site_names[place.site], place.page);
    else
        snprintf(name, NAME_SIZE, "http://%s/edition%zu", site_names[place.site], edition);
    return name;
}

static uint32_t row_of(struct place place)
{
    return place.site * WIDTH + place.page;
}

static bool is_own(const struct edition *edition, uint32_t site)
{
    return roster_spec_owner(&edition->spec, site) == edition->member;
}

static struct place any_place(const struct oracle *oracle, struct random *random)
{
    uint32_t site = random_below(random, oracle->members + SITES - MEMBERS);
    if (site >= oracle->members)
        site += MEMBERS - oracle->members;
    return (struct place){site, random_below(random, PAGES)};
}

static struct place own_place(const struct oracle *oracle, struct random *random,
                              const struct edition *edition)
{
    struct place place;
    do
        place = any_place(oracle, random);
    while (!is_own(edition, place.site));
    return place;
}

static void invent_pages(const struct oracle *oracle, struct random *random,
                         struct edition *edition)
{
    for (uint32_t site = 0; site < SITES; site++) {
        for (uint32_t page = 0; page < PAGES; page++) {
            bool *exists = &edition->exists[site][page];
            struct place *redirect = &edition->redirect[site][page];
            *exists = is_own(edition, site) && random_below(random, 5) > 0;
            bool redirects = is_own(edition, site) && oracle->redirects && !*exists &&
                             random_below(random, 4) > 0;
            *redirect = redirects ? any_place(oracle, random) : (struct place){NONE, 0};
            /* A redirect to the page itself is none. */
            *exists |= redirect->site == site && redirect->page == page;
        }
    }
}

static void invent_links(const struct oracle *oracle, struct random *random,
                         struct edition *edition)
{
    double crossing = random_unit(random);
    for (uint32_t tries = random_below(random, LINKS + 1); tries > 0; tries--) {
        struct place source = own_place(oracle, random, edition);
        struct place target = random_unit(random) > crossing * crossing
                                  ? own_place(oracle, random, edition)
                                  : any_place(oracle, random);
        /* In a link list, every name of its own sites that isn't a redirect is a page. */
        if (!edition->exists[source.site][source.page] ||
            (is_own(edition, target.site) && !edition->exists[target.site][target.page] &&
             edition->redirect[target.site][target.page].site == NONE))
            continue;
        edition->links[edition->link_count].source = source;
        edition->links[edition->link_count].target = target;
        edition->links[edition->link_count++].weight = 1 + random_below(random, 5);
    }
}

static void write_list(const struct edition *edition, size_t number, struct buffer *list)
{
    char from[NAME_SIZE], to[NAME_SIZE];
    buffer_format(list, "%s\n", name_of((struct place){edition->member, PAGES}, number, from));
    for (uint32_t site = 0; site < SITES; site++) {
        for (uint32_t page = 0; page < PAGES; page++) {
            name_of((struct place){site, page}, 0, from);
            if (edition->exists[site][page])
                buffer_format(list, "%s\n", from);
            else if (edition->redirect[site][page].site != NONE)
                buffer_format(list, "# redirect: %s %s\n", from,
                              name_of(edition->redirect[site][page], 0, to));
        }
    }
    for (uint32_t i = 0; i < edition->link_count; i++)
        buffer_format(list, "%s\t%s\t%g\n", name_of(edition->links[i].source, 0, from),
                      name_of(edition->links[i].target, 0, to), edition->links[i].weight);
}

static struct settings invent_settings(const struct oracle *oracle, struct random *random)
{
    struct settings settings = settings_default();
    settings.delta = random_unit(random);
    settings.alpha = 0.2 + 0.8 * random_unit(random);
    settings.tick_ms = 100 + 400 * random_unit(random);
    settings.partition = (int)random_below(random, 3);
    settings.kappa = random_below(random, 4) == 0 ? 0.3 : 0;
    settings.refine_every = random_below(random, 12) == 0 ? 15 : 0;
    settings.live = oracle->live && (oracle->steady || random_below(random, 25) > 0);
    if (oracle->steady)
        settings.refine_every = 0;
    return settings;
}

static struct member_data *add_edition(struct oracle *oracle, struct random *random,
                                       const struct edition *edition)
{
    uint32_t member = edition->member;
    size_t number = oracle->latest[member] = oracle->edition_count++;
    GROW(oracle->editions, oracle->capacity, oracle->edition_count);
    oracle->editions[number] = *edition;
    oracle->editions[number].key_changes = oracle->key_changes;

    struct buffer list = {0};
    struct web web = {.weighted = oracle->weighted};
    struct linklist_reader reader;
    struct error error;
    write_list(edition, number, &list);
    linklist_start(&reader, &web, "list");
    if (!linklist_finish(&reader, lines_feed(&reader.lines, list.data, list.size, &error),
                         &error)) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    buffer_free(&list);

    struct settings settings = invent_settings(oracle, random);
    struct roster *roster = roster_spec_build(&edition->spec, oracle->keys, oracle->hidden);
    uint32_t self = (uint32_t)__builtin_popcount(edition->spec.listed & ((1u << member) - 1));
    struct member_data *data = member_data_new(
        &(struct identity){roster, self, oracle->keys[member], .scheme = &scheme_stand_in},
        &settings, &web);
    roster_release(roster);
    return data;
}

struct member_data *oracle_publish(struct oracle *oracle, struct random *random, uint32_t member,
                                   struct roster_spec spec)
{
    assert(has_member(spec.listed, member));
    struct edition edition = {.member = member, .spec = spec};
    invent_pages(oracle, random, &edition);
    invent_links(oracle, random, &edition);
    return add_edition(oracle, random, &edition);
}

static bool exists(const struct edition *edition, struct place place)
{
    return edition->exists[place.site][place.page];
}

struct member_data *oracle_revise(struct oracle *oracle, struct random *random, uint32_t member)
{
    struct edition edition = oracle->editions[oracle->latest[member]];
    for (uint32_t i = 0; i < edition.link_count; i++) {
        struct place other = own_place(oracle, random, &edition);
        if (exists(&edition, edition.links[i].target) && exists(&edition, other) &&
            random_below(random, 3) == 0)
            edition.links[i].target = other;
    }
    return add_edition(oracle, random, &edition);
}

struct roster_spec oracle_roster_spec(const struct oracle *oracle, uint32_t member)
{
    return oracle->editions[oracle->latest[member]].spec;
}

bool oracle_has_all_keys(const struct oracle *oracle, uint32_t member)
{
    return oracle->editions[oracle->latest[member]].key_changes == oracle->key_changes;
}

size_t oracle_edition_of(const struct oracle *oracle, uint32_t member, const struct result *result)
{
    char name[NAME_SIZE];
    for (size_t number = 0; number < oracle->edition_count; number++)
        if (names_find_text(&result->pages, name_of((struct place){member, PAGES}, number, name)) !=
            NONE)
            return number;
    abort();
}

struct dense {
    const struct oracle *oracle;
    const struct truth *truth;
    long double weight[ROWS][ROWS]; /* [target][source] */
    long double system[ROWS][ROWS + 1];
};

/* The edition that speaks for a site under the terms, or NULL if its owner takes no part. */
static const struct edition *edition_for(const struct dense *dense, uint32_t site)
{
    uint32_t owner = roster_spec_owner(&dense->truth->spec, site);
    return has_member(dense->truth->present, owner)
               ? &dense->oracle->editions[dense->truth->editions[owner]]
               : NULL;
}

/* The row that a link reaches, or NONE. */
static uint32_t follow(const struct dense *dense, struct place to)
{
    for (int hop = 0; hop < ROWS && to.site != NONE; hop++) {
        const struct edition *owner = edition_for(dense, to.site);
        if (!owner)
            break;
        if (owner->exists[to.site][to.page])
            return row_of(to);
        to = owner->redirect[to.site][to.page];
    }
    return NONE;
}

static void enter_links(struct dense *dense, const struct edition *edition)
{
    for (uint32_t i = 0; i < edition->link_count; i++) {
        struct place named = edition->links[i].target;
        uint32_t source = row_of(edition->links[i].source), target = follow(dense, named);
        if (edition_for(dense, edition->links[i].source.site) != edition || target == NONE ||
            (target == source && row_of(named) != source))
            continue;
        dense->weight[target][source] =
            dense->oracle->weighted ? dense->weight[target][source] + edition->links[i].weight : 1;
    }
}

static bool is_page_of(const struct dense *dense, const struct edition *edition, uint32_t row)
{
    uint32_t site = row / WIDTH, page = row % WIDTH;
    return edition_for(dense, site) == edition &&
           (page < PAGES ? edition->exists[site][page] : site == edition->member);
}

static void enter_teleportation(struct dense *dense, const struct edition *edition)
{
    long double pages = 0, share = dense->truth->spec.share[edition->member];
    for (uint32_t row = 0; row < ROWS; row++)
        pages += is_page_of(dense, edition, row);
    for (uint32_t row = 0; row < ROWS; row++)
        if (is_page_of(dense, edition, row))
            dense->system[row][ROWS] = share < 0 ? 1 : share / pages;
}

static void enter_column(struct dense *dense, uint32_t j)
{
    const struct roster_spec *spec = &dense->truth->spec;
    long double out = 0, in = 0;
    for (uint32_t i = 0; i < ROWS; i++) {
        out += dense->weight[i][j];
        in += dense->weight[j][i] > 0;
    }
    for (uint32_t i = 0; i < ROWS; i++) {
        long double share = 0;
        if (out > 0)
            share = dense->weight[i][j] / out;
        else if (spec->dangling == DANGLING_BACKLINK && dense->weight[j][i] > 0)
            share = 1 / in;
        dense->system[i][j] = (i == j) - spec->damping * share;
    }
}

static void eliminate(struct dense *dense)
{
    for (uint32_t pivot = 0; pivot < ROWS; pivot++) {
        for (uint32_t i = 0; i < ROWS; i++) {
            long double factor =
                i == pivot ? 0 : dense->system[i][pivot] / dense->system[pivot][pivot];
            for (uint32_t j = pivot; factor != 0 && j <= ROWS; j++)
                dense->system[i][j] -= factor * dense->system[pivot][j];
        }
    }
}

void oracle_solve(const struct oracle *oracle, struct truth *truth)
{
    struct dense *dense = NEW(struct dense, 1);
    long double total = 0;
    dense->oracle = oracle;
    dense->truth = truth;
    for (uint32_t member = 0; member < MEMBERS; member++) {
        if (has_member(truth->present, member)) {
            enter_links(dense, &oracle->editions[truth->editions[member]]);
            enter_teleportation(dense, &oracle->editions[truth->editions[member]]);
        }
    }
    for (uint32_t j = 0; j < ROWS; j++)
        enter_column(dense, j);
    eliminate(dense);
    for (uint32_t i = 0; i < ROWS; i++)
        total += dense->system[i][ROWS] / dense->system[i][i];
    for (uint32_t i = 0; i < ROWS; i++)
        truth->rank[i] = (double)(dense->system[i][ROWS] / dense->system[i][i] / total);
    free(dense);
}

double truth_of(const struct truth *truth, const char *name)
{
    char candidate[NAME_SIZE];
    const char *last = strrchr(name, '/');
    uint32_t page = !last || last[1] == 'e' ? PAGES : (uint32_t)strtoul(last + 1, NULL, 10) % PAGES;
    for (uint32_t site = 0; site < SITES; site++)
        if (strcmp(name, name_of((struct place){site, page}, truth->editions[site % MEMBERS],
                                 candidate)) == 0)
            return truth->rank[site * WIDTH + page];
    return 0;
}

uint32_t truth_page_count(const struct truth *truth)
{
    uint32_t count = 0;
    for (uint32_t row = 0; row < ROWS; row++)
        count += truth->rank[row] > 0;
    return count;
}
