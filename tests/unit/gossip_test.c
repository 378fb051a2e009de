/* The paper's section 6: its gossip example, its proposition on Φ_q, and its rates. */
#include <math.h>
#include <string.h>

#include "common/rank/aggregate.h"
#include "common/rank/estimate.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

struct scheme {
    struct fixture fixture;
    struct groups groups;
    struct matrix phi;
    struct gossip gossip;
};

static void make(struct scheme *scheme, const char *list, enum dangling dangling, double delta,
                 enum partition partition, double alpha)
{
    const struct shard *shard = &scheme->fixture.shard;
    fixture_of_list(&scheme->fixture, list, dangling);
    groups_split(&scheme->groups, shard, delta);
    scheme->phi = aggregate_matrix(shard, &scheme->groups, NULL, 0);
    uint32_t *site = NEW(uint32_t, scheme->groups.count);
    for (uint32_t group = 0; group < scheme->groups.count; group++)
        site[group] = shard->site[scheme->groups.first[group]];
    gossip_init(&scheme->gossip, &scheme->phi, partition, site, alpha, 0.85);
    free(site);
}

static void make_random(struct scheme *scheme, struct random *random, enum dangling dangling,
                        enum partition partition)
{
    char *list = fixture_random_list(random, 30, 4, 0.3);
    double delta = random_unit(random), alpha = 0.05 + 0.95 * random_unit(random);
    make(scheme, list, dangling, delta, partition, alpha);
    free(list);
}

static void unmake(struct scheme *scheme)
{
    gossip_free(&scheme->gossip);
    matrix_free(&scheme->phi);
    groups_free(&scheme->groups);
    fixture_free(&scheme->fixture);
}

TEST(probabilities_and_columns_of_the_papers_example)
{
    const double alpha = 0.6;
    const struct {
        uint32_t group, set;
        double probability, column[3];
    } printed[] = {
        {0, 0, 1 - alpha, {1, 0, 0}},           {0, 1, alpha / 2, {1. / 2, 1. / 2, 0}},
        {0, 2, alpha / 2, {1. / 2, 0, 1. / 2}}, {1, 0, 1 - alpha, {0, 1, 0}},
        {1, 1, alpha / 3, {1, 0, 0}},           {1, 2, 2 * alpha / 3, {0, 0, 1}},
        {2, 0, 1 - alpha, {0, 0, 1}},           {2, 1, alpha, {0, 1. / 9, 8. / 9}},
    };
    struct scheme scheme;
    make(&scheme, fixture_six_pages, DANGLING_BACKLINK, 0.5, PARTITION_GROUP, alpha);
    for (uint32_t group = 0; group < 3; group++)
        CU_ASSERT_EQUAL(gossip_set_count(&scheme.gossip, group), group < 2 ? 2 : 1);
    for (size_t i = 0; i < COUNT_OF(printed); i++) {
        double column[3] = {0};
        gossip_spread(&scheme.gossip, printed[i].group, printed[i].set, 1, column);
        CHECK_NEAR(gossip_probability(&scheme.gossip, printed[i].group, printed[i].set),
                   printed[i].probability, 1e-15);
        CHECK_NEAR(fixture_distance(column, printed[i].column, 3), 0, 1e-15);
    }
    unmake(&scheme);
}

/* Column i of Φ_q depends on qᵢ alone, so going through each group's sets covers every q. */
static void check_columns(const struct scheme *scheme, uint32_t group)
{
    const struct gossip *gossip = &scheme->gossip;
    uint32_t count = scheme->groups.count;
    double *mean = NEW(double, count), *column = NEW(double, count), chance = 0, leak = 1;
    for (uint32_t p = 0; p < count; p++)
        leak -= fixture_entry(&scheme->phi, p, group);
    for (uint32_t set = 0; set <= gossip_set_count(gossip, group); set++) {
        double probability = gossip_probability(gossip, group, set);
        memset(column, 0, count * sizeof *column);
        gossip_spread(gossip, group, set, 1, column);
        for (uint32_t p = 0; p < count; p++) {
            CU_ASSERT(column[p] >= 0);
            mean[p] += probability * column[p];
        }
        /* Stochastic, but for what pages without links leak. */
        CHECK_NEAR(sum_of(column, count), 1 - gossip->alpha * leak, 1e-14);
        CU_ASSERT_EQUAL(gossip_draw(gossip, group, chance + probability / 2), set);
        chance += probability;
    }
    CHECK_NEAR(chance, 1, 1e-14);
    for (uint32_t p = 0; p < count; p++)
        CHECK_NEAR(mean[p],
                   gossip->alpha * fixture_entry(&scheme->phi, p, group) +
                       (p == group) * (1 - gossip->alpha),
                   1e-14);
    free(mean);
    free(column);
}

TEST(each_distributed_matrix_is_stochastic_and_their_mean_is_the_papers)
{
    struct random random = {1};
    for (int round = 0; round < 60; round++) {
        struct scheme scheme;
        make_random(&scheme, &random, round % 2, round % 3);
        for (uint32_t group = 0; group < scheme.groups.count; group++)
            check_columns(&scheme, group);
        unmake(&scheme);
    }
}

TEST(the_mean_square_error_of_psi_falls_like_one_over_k)
{
    enum {
        RUNS = 150,
        MARKS = 3
    };
    static const uint32_t marks[MARKS] = {250, 1000, 4000};
    struct scheme scheme;
    struct random random = {2};
    double squares[MARKS] = {0};
    make(&scheme, fixture_six_pages, DANGLING_BACKLINK, 0.1, PARTITION_GROUP, 0.5);
    double *limit = fixture_dense_solve(&scheme.phi, 0.85, scheme.groups.teleport);
    for (int run = 0; run < RUNS; run++) {
        struct estimate estimate;
        estimate_start(&estimate, &scheme.gossip, scheme.groups.teleport, 1);
        for (int mark = 0; mark < MARKS; mark++) {
            while (estimate.ticks < marks[mark]) {
                estimate_spread(&estimate, &scheme.gossip, &random);
                estimate_gather(&estimate, &scheme.gossip, scheme.groups.teleport, 1, 0);
            }
            double *psi = estimate_mean(&estimate, &scheme.gossip);
            for (uint32_t group = 0; group < scheme.groups.count; group++)
                squares[mark] += pow(psi[group] / 6 - limit[group], 2);
            free(psi);
        }
        estimate_free(&estimate);
    }
    for (int mark = 1; mark < MARKS; mark++)
        CHECK_NEAR(log(squares[mark] / squares[mark - 1]) / log(4), -1, 0.15);
    free(limit);
    unmake(&scheme);
}

/* The paper bounds the second eigenvalue of the mean dynamics by (1-m) / (1 - (1-α)m). The mean is
 * taken exactly, over each group's draws, and the product's own step does the rest. */
TEST(the_mean_state_contracts_at_least_as_fast_as_the_papers_bound)
{
    struct random random = {3};
    for (int round = 0; round < 30; round++) {
        struct scheme scheme;
        struct estimate mean;
        make_random(&scheme, &random, DANGLING_BACKLINK, round % 3);
        const struct gossip *gossip = &scheme.gossip;
        uint32_t count = scheme.groups.count;
        double *limit = central_groups(&scheme.fixture.shard, &scheme.groups, 0.85, NULL);
        double *first = NEW(double, count), rate = 0.85 / (1 - (1 - gossip->alpha) * 0.15);
        first[0] = scheme.fixture.shard.pages;
        estimate_start(&mean, gossip, first,
                       gossip->alpha); /* a tick of α makes ξ the paper's, times n */
        double before = fixture_distance(mean.value, limit, count);
        for (int tick = 0; tick < 50; tick++) {
            for (uint32_t group = 0; group < count; group++)
                for (uint32_t set = 0; set <= gossip_set_count(gossip, group); set++)
                    gossip_spread(gossip, group, set,
                                  gossip_probability(gossip, group, set) * mean.value[group],
                                  mean.pending);
            estimate_gather(&mean, gossip, scheme.groups.teleport, gossip->alpha, 0);
            double after = fixture_distance(mean.value, limit, count);
            CU_ASSERT(after <= rate * before + 1e-12);
            before = after;
        }
        estimate_free(&mean);
        free(first);
        free(limit);
        unmake(&scheme);
    }
}

TEST(a_capped_window_forgets_and_the_papers_mean_does_not)
{
    struct scheme scheme;
    make(&scheme, "a\ta\n", DANGLING_BACKLINK, 1, PARTITION_SINGLE, 0.5);
    for (uint64_t window = 0; window <= 100; window += 100) {
        struct estimate estimate;
        estimate_start(&estimate, &scheme.gossip, (const double[]){1}, 1);
        for (int tick = 0; tick < 10000; tick++) {
            estimate_spread(&estimate, &scheme.gossip, &(struct random){0});
            estimate_gather(&estimate, &scheme.gossip, (const double[]){tick < 8000 ? 1 : 2}, 1,
                            window);
        }
        double *psi = estimate_mean(&estimate, &scheme.gossip);
        CHECK_NEAR(psi[0], window ? 2 : 1.2, 0.002);
        CU_ASSERT_EQUAL(estimate.ticks, 10000);
        free(psi);
        estimate_free(&estimate);
    }
    unmake(&scheme);
}
