#include <math.h>
#include <string.h>

#include "common/rank/divide.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

static const double kappas[] = {1e-6, 0.01, 0.05, 0.3, 1, 5};

struct trial {
    struct fixture web;
    struct groups whole, divided;
    struct part_names parts;
    double *exact;
};

static void trial_start(struct trial *trial, uint64_t seed, double kappa)
{
    struct random random = {seed};
    char *list = fixture_random_list(&random, 60, 4, 0.1);
    *trial = (struct trial){0};
    fixture_of_list(&trial->web, list, seed % 2 ? DANGLING_UNIFORM : DANGLING_BACKLINK);
    const struct shard *shard = &trial->web.shard;
    double delta = seed % 3 ? 1 : 0.5;
    trial->exact = fixture_dense_solve(&shard->links, DAMPING_DEFAULT, shard->teleport);
    groups_split(&trial->whole, shard, delta);
    groups_split(&trial->divided, shard, delta);
    groups_divide(&trial->divided, &trial->parts, shard, trial->exact, kappa);
    free(list);
}

static void trial_free(struct trial *trial)
{
    groups_free(&trial->whole);
    groups_free(&trial->divided);
    part_names_free(&trial->parts);
    fixture_free(&trial->web);
    free(trial->exact);
}

/* The greatest |xᵢ - mean| / xᵢ in a group. */
static double spread_of(const struct trial *trial, const struct groups *groups, uint32_t group)
{
    double total = 0, spread = 0;
    for (uint32_t page = 0; page < trial->web.shard.pages; page++)
        total += groups->of[page] == group ? trial->exact[page] : 0;
    for (uint32_t page = 0; page < trial->web.shard.pages; page++)
        if (groups->of[page] == group)
            spread = fmax(spread, fabs(1 - total / groups->size[group] / trial->exact[page]));
    return spread;
}

TEST(only_uneven_groups_are_divided_and_all_end_up_even)
{
    unsigned kept = 0, cut = 0;
    for (uint64_t seed = 0; seed < 120; seed++) {
        struct trial trial;
        double kappa = kappas[seed / 20];
        trial_start(&trial, seed, kappa);
        const struct groups *whole = &trial.whole, *divided = &trial.divided;
        for (uint32_t page = 0; page < trial.web.shard.pages; page++) {
            uint32_t before = whole->of[page], after = divided->of[page];
            bool same = divided->size[after] == whole->size[before];
            CU_ASSERT(spread_of(&trial, divided, after) <= kappa + 1e-12);
            CU_ASSERT_EQUAL(whole->of[divided->first[after]], before);
            CU_ASSERT_EQUAL(same, spread_of(&trial, whole, before) <= kappa);
            kept += same && whole->size[before] > 1;
            cut += !same;
        }
        trial_free(&trial);
    }
    CU_ASSERT(kept > 100 && cut > 100);
}

TEST(group_means_alone_are_within_kappa_over_m)
{
    struct parallel parallel = parallel_of(1);
    unsigned needed = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct trial trial;
        double kappa = kappas[seed / 20], error[2];
        trial_start(&trial, seed, kappa);
        const struct shard *shard = &trial.web.shard;
        for (int i = 0; i < 2; i++) {
            const struct groups *groups = i ? &trial.divided : &trial.whole;
            double *totals = central_groups(shard, groups, DAMPING_DEFAULT, &parallel);
            central_normalise(totals, groups->count);
            double *means = groups_means(groups, shard->pages, totals);
            error[i] = fixture_distance(means, trial.exact, shard->pages);
            free(means);
            free(totals);
        }
        CU_ASSERT(error[1] <= kappa / (1 - DAMPING_DEFAULT));
        needed += error[0] > kappa / (1 - DAMPING_DEFAULT);
        trial_free(&trial);
    }
    CU_ASSERT(needed > 20);
}

/* Divides one site of six pages, and checks the name of each page's group. */
static void check_names(const double values[6], double kappa, const char *expected)
{
    struct fixture web;
    struct groups groups;
    struct part_names parts = {0};
    struct buffer names = {0};
    fixture_of_list(&web, "a\nb\nc\nd\ne\nf\n", DANGLING_UNIFORM);
    groups_split(&groups, &web.shard, 1);
    groups_divide(&groups, &parts, &web.shard, values, kappa);
    for (uint32_t page = 0; page < 6; page++)
        buffer_format(&names, "%s;", parts_name(&parts, &groups, &web.shard, groups.of[page]));
    CHECK_CONTAINS(names.data, expected);
    buffer_free(&names);
    part_names_free(&parts);
    groups_free(&groups);
    fixture_free(&web);
}

TEST(parts_are_numbered_from_the_highest)
{
    check_names((double[]){1, 10, 100, 1.1, 11, 1}, 0.1, "*#2;*#1;c;*#2;*#1;*#2;");
    check_names((double[]){1, 10, 100, 1.1, 11, 1}, 100, "*;*;*;*;*;*;");
}

TEST(equal_values_stay_together_and_negative_ones_stand_alone)
{
    check_names((double[]){0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, 1e-300, "*;*;*;*;*;*;");
    check_names((double[]){0.7, 0.7, 0.7, 0.7, 0.7, 0.7}, 1e-300, "*;*;*;*;*;*;");
    check_names((double[]){0, 1, 0, 1, 0, 1}, 5, "*#2;*#1;*#2;*#1;*#2;*#1;");
    check_names((double[]){-1, 1, -2, 1, 1, 1}, 5, "a;*#1;c;*#1;*#1;*#1;");
}
