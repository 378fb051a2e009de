#include "tests/sim/oracle.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/graph/linklist.h"

enum {
    WIDTH = PAGES + 1,
    SIZE = MEMBERS * WIDTH,
    NAME_SIZE = 48,
};

static void require(bool ok, const struct error *error)
{
    if (!ok) {
        fprintf(stderr, "%s\n", error->text);
        abort();
    }
}

static struct roster *make_roster(const struct oracle *oracle, uint32_t members, double damping,
                                  enum dangling dangling, double first_share)
{
    struct error error;
    struct roster *roster = roster_new("simulated", damping, dangling, &error);
    require(roster, &error);
    for (uint32_t k = 0; k < members; k++) {
        struct member member = {.address = {"simulated", (uint16_t)(k + 1)},
                                .key_count = 1,
                                .teleport = k ? -1 : first_share};
        char site[NAME_SIZE];
        snprintf(member.name, sizeof member.name, "m%u", k);
        snprintf(site, sizeof site, "s%u.test", k);
        memcpy(member.keys[0], oracle->keys[k].public, KEY_PUBLIC_SIZE);
        require(roster_add(roster, &member, &error) && roster_add_site(roster, site, &error),
                &error);
    }
    roster_seal(roster);
    return roster;
}

void oracle_init(struct oracle *oracle, struct random *random)
{
    static const double dampings[] = {0.85, 0.85, 0.5, 0.95};
    *oracle = (struct oracle){.members = 2 + random_below(random, MEMBERS - 1)};
    oracle->weighted = random_below(random, 3) == 0;
    oracle->redirects = random_below(random, 3) == 0;
    double damping = dampings[random_below(random, COUNT_OF(dampings))];
    double share = random_below(random, 3) == 0 ? 1 + 50 * random_unit(random) : -1;
    enum dangling dangling = random_below(random, 2);
    for (uint32_t k = 0; k < oracle->members; k++)
        key_from_seed(&oracle->keys[k], (uint8_t[KEY_SEED_SIZE]){(uint8_t)k});
    oracle->rosters[ROSTER_FULL] = make_roster(oracle, oracle->members, damping, dangling, share);
    oracle->rosters[ROSTER_WITHOUT_LAST] =
        make_roster(oracle, oracle->members - 1, damping, dangling, share);
    oracle->rosters[ROSTER_OTHER_DAMPING] =
        make_roster(oracle, oracle->members, 0.7, dangling, share);
}

void oracle_free(struct oracle *oracle)
{
    for (int variant = 0; variant < VARIANTS; variant++)
        roster_release(oracle->rosters[variant]);
    free(oracle->editions);
}

static const char *name_of(struct place place, size_t edition, char name[NAME_SIZE])
{
    if (place.page < PAGES)
        snprintf(name, NAME_SIZE, "http://s%u.test/%u", place.member, place.page);
    else
        snprintf(name, NAME_SIZE, "http://s%u.test/edition%zu", place.member, edition);
    return name;
}

static struct place any_place(const struct oracle *oracle, struct random *random)
{
    uint32_t member = random_below(random, oracle->members);
    return (struct place){member, random_below(random, PAGES)};
}

static void invent(const struct oracle *oracle, struct random *random, struct edition *edition)
{
    double crossing = random_unit(random);
    for (uint32_t page = 0; page < PAGES; page++) {
        edition->exists[page] = random_below(random, 5) > 0;
        bool redirects = oracle->redirects && !edition->exists[page] && random_below(random, 4) > 0;
        edition->redirect[page] = redirects ? any_place(oracle, random) : (struct place){NONE, 0};
    }
    for (uint32_t tries = random_below(random, LINKS + 1); tries > 0; tries--) {
        uint32_t source = random_below(random, PAGES);
        struct place target = any_place(oracle, random);
        if (random_unit(random) > crossing * crossing)
            target.member = edition->member;
        /* In a link list, every name of its own site that isn't a redirect is a page. */
        if (!edition->exists[source] ||
            (target.member == edition->member && !edition->exists[target.page] &&
             edition->redirect[target.page].member == NONE))
            continue;
        edition->links[edition->link_count].source = source;
        edition->links[edition->link_count].target = target;
        edition->links[edition->link_count++].weight = 1 + random_below(random, 5);
    }
}

static void write_list(const struct edition *edition, size_t number, struct buffer *list)
{
    char from[NAME_SIZE], to[NAME_SIZE];
    for (uint32_t page = 0; page < WIDTH; page++) {
        name_of((struct place){edition->member, page}, number, from);
        if (page == PAGES || edition->exists[page])
            buffer_format(list, "%s\n", from);
        else if (edition->redirect[page].member != NONE)
            buffer_format(list, "# redirect: %s %s\n", from,
                          name_of(edition->redirect[page], 0, to));
    }
    for (uint32_t i = 0; i < edition->link_count; i++)
        buffer_format(list, "%s\t%s\t%g\n",
                      name_of((struct place){edition->member, edition->links[i].source}, 0, from),
                      name_of(edition->links[i].target, 0, to), edition->links[i].weight);
}

struct member_data *oracle_publish(struct oracle *oracle, struct random *random, uint32_t member,
                                   enum variant variant)
{
    GROW(oracle->editions, oracle->capacity, oracle->edition_count + 1);
    struct edition *edition = &oracle->editions[oracle->edition_count];
    *edition = (struct edition){.member = member, .variant = variant};
    invent(oracle, random, edition);
    for (uint32_t page = 0; page < PAGES; page++) /* a redirect to itself is none */
        if (edition->redirect[page].member == member && edition->redirect[page].page == page)
            edition->exists[page] = true;

    struct buffer list = {0};
    struct web web = {.weighted = oracle->weighted};
    struct linklist_reader reader;
    struct error error;
    write_list(edition, oracle->edition_count++, &list);
    linklist_start(&reader, &web, "list");
    require(
        linklist_finish(&reader, lines_feed(&reader.lines, list.data, list.size, &error), &error),
        &error);
    buffer_free(&list);

    struct settings settings = settings_default();
    settings.delta = random_unit(random);
    settings.alpha = 0.2 + 0.8 * random_unit(random);
    settings.tick_ms = 100 + 400 * random_unit(random);
    settings.partition = (int)random_below(random, 3);
    settings.kappa = random_below(random, 4) == 0 ? 0.3 : 0;
    settings.refine_every = random_below(random, 12) == 0 ? 15 : 0;
    return member_data_new(&(struct identity){oracle->rosters[variant], member,
                                              oracle->keys[member], &scheme_stand_in},
                           &settings, &web);
}

struct dense {
    const struct edition *editions[MEMBERS]; /* NULL for those who took no part */
    size_t numbers[MEMBERS];
    long double weight[SIZE][SIZE]; /* [target][source] */
    long double system[SIZE][SIZE + 1];
};

/* The row that a link reaches, or NONE. */
static uint32_t follow(const struct oracle *oracle, const struct dense *dense,
                       const struct edition *from, struct place to)
{
    for (int hop = 0; hop < SIZE && to.member != NONE; hop++) {
        const struct edition *owner = dense->editions[to.member];
        if (!owner || (from->variant == ROSTER_WITHOUT_LAST && to.member == oracle->members - 1))
            break;
        if (owner->exists[to.page])
            return to.member * WIDTH + to.page;
        to = owner->redirect[to.page];
    }
    return NONE;
}

static void enter_links(const struct oracle *oracle, struct dense *dense,
                        const struct edition *edition)
{
    for (uint32_t i = 0; i < edition->link_count; i++) {
        struct place named = edition->links[i].target;
        uint32_t source = edition->member * WIDTH + edition->links[i].source;
        uint32_t target = follow(oracle, dense, edition, named);
        if (target == NONE || (target == source && named.member * WIDTH + named.page != source))
            continue;
        dense->weight[target][source] =
            oracle->weighted ? dense->weight[target][source] + edition->links[i].weight : 1;
    }
}

static void enter_column(struct dense *dense, const struct roster *roster, uint32_t j)
{
    long double out = 0, in = 0;
    for (uint32_t i = 0; i < SIZE; i++) {
        out += dense->weight[i][j];
        in += dense->weight[j][i] > 0;
    }
    for (uint32_t i = 0; i < SIZE; i++) {
        long double share = out > 0 ? dense->weight[i][j] / out
                            : roster->dangling == DANGLING_BACKLINK && dense->weight[j][i] > 0
                                ? 1 / in
                                : 0;
        dense->system[i][j] = (i == j) - roster->damping * share;
    }
}

static void eliminate(struct dense *dense)
{
    for (uint32_t pivot = 0; pivot < SIZE; pivot++) {
        for (uint32_t i = 0; i < SIZE; i++) {
            long double factor =
                i == pivot ? 0 : dense->system[i][pivot] / dense->system[pivot][pivot];
            for (uint32_t j = pivot; factor != 0 && j <= SIZE; j++)
                dense->system[i][j] -= factor * dense->system[pivot][j];
        }
    }
}

static double compare(const struct dense *dense, struct result *const results[MEMBERS])
{
    long double total = 0, error = 0;
    for (uint32_t i = 0; i < SIZE; i++)
        total += dense->system[i][SIZE] / dense->system[i][i];
    for (uint32_t i = 0; i < SIZE; i++) {
        struct place place = {i / WIDTH, i % WIDTH};
        const struct result *result = results[place.member];
        char name[NAME_SIZE];
        uint32_t page = result ? names_find_text(&result->pages,
                                                 name_of(place, dense->numbers[place.member], name))
                               : NONE;
        if ((page != NONE) != (dense->system[i][SIZE] != 0))
            return INFINITY;
        if (page != NONE)
            error += fabsl(result->values[page] / result->header.total -
                           dense->system[i][SIZE] / dense->system[i][i] / total);
    }
    return (double)error;
}

double oracle_error(const struct oracle *oracle, struct result *const results[MEMBERS])
{
    struct dense *dense = NEW(struct dense, 1);
    const struct roster *roster = NULL;
    char name[NAME_SIZE];
    for (size_t number = 0; number < oracle->edition_count; number++) {
        uint32_t member = oracle->editions[number].member;
        if (results[member] &&
            names_find_text(&results[member]->pages,
                            name_of((struct place){member, PAGES}, number, name)) != NONE) {
            dense->editions[member] = &oracle->editions[number];
            dense->numbers[member] = number;
            roster = oracle->rosters[oracle->editions[number].variant];
        }
    }
    assert(roster);
    for (uint32_t member = 0; member < MEMBERS; member++) {
        const struct edition *edition = dense->editions[member];
        if (!edition)
            continue;
        enter_links(oracle, dense, edition);
        long double pages = 1, share = oracle->rosters[ROSTER_FULL]->members[member].teleport;
        for (uint32_t page = 0; page < PAGES; page++)
            pages += edition->exists[page];
        for (uint32_t page = 0; page < WIDTH; page++)
            if (page == PAGES || edition->exists[page])
                dense->system[member * WIDTH + page][SIZE] = share < 0 ? 1 : share / pages;
    }
    for (uint32_t j = 0; j < SIZE; j++)
        enter_column(dense, roster, j);
    eliminate(dense);
    double error = compare(dense, results);
    free(dense);
    return error;
}
