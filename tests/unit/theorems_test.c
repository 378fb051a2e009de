/* The paper's two error theorems (section 4.2), on random webs. */
#include <math.h>

#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

struct errors {
    double oneshot; /* ‖x* - x′‖₁ */
    double means;   /* ‖x* - W₁ξ′‖₁ */
    double spread;  /* ‖x* - W₁V₁x*‖₁, the least κ */
};

/* Links weigh 1, or `crossing` between sites. Each page also links to the next of its site, with
 * `next_weight`: the theorems are for a matrix that doesn't leak, and the heavier that ring, the
 * more even a site's values are. */
static void random_web(struct fixture *fixture, struct random *random, double crossing,
                       double next_weight)
{
    struct error error;
    struct web *web = &fixture->web;
    uint32_t width = 2 + random_below(random, 12), sites = 2 + random_below(random, 4);
    char *list = fixture_random_list(random, width * sites, sites, 0.3 * random_unit(random));
    *fixture = (struct fixture){.web.weighted = true};
    CU_ASSERT(fixture_read(web, list, &error));
    for (size_t i = 0; i < web->link_count; i++)
        if (web->links[i].source / width != web->links[i].target / width)
            web->weights[i] = crossing;
    for (uint32_t page = 0; page < width * sites; page++)
        web_add_link(web, page, page / width * width + (page + 1) % width, next_weight, &error);
    central_shard(&fixture->shard, web, DANGLING_BACKLINK, NULL);
    free(list);
}

static struct errors errors_of(const struct shard *shard, double delta, double damping)
{
    struct groups groups;
    groups_split(&groups, shard, delta);
    double *exact = fixture_dense_solve(&shard->links, damping, shard->teleport);
    double *totals = central_groups(shard, &groups, damping, NULL);
    double *oneshot = central_oneshot(shard, &groups, damping, totals, NULL);
    central_normalise(totals, groups.count);
    central_normalise(oneshot, shard->pages);
    double *means = groups_means(&groups, shard->pages, totals);
    double *exact_totals = groups_totals(&groups, shard->pages, exact);
    double *exact_means = groups_means(&groups, shard->pages, exact_totals);
    struct errors errors = {fixture_distance(exact, oneshot, shard->pages),
                            fixture_distance(exact, means, shard->pages),
                            fixture_distance(exact, exact_means, shard->pages)};
    free(exact_means);
    free(exact_totals);
    free(means);
    free(oneshot);
    free(totals);
    free(exact);
    groups_free(&groups);
    return errors;
}

/* If δ ≤ mε / (4(1-m)(1+ε)), then ‖x* - x′‖₁ ≤ ε. */
TEST(small_node_parameters_keep_the_oneshot_error_below_epsilon)
{
    struct random random = {1};
    uint32_t telling = 0;
    for (uint32_t trial = 0; trial < 400; trial++) {
        double damping = trial % 2 ? 0.85 : 0.5, m = 1 - damping;
        double epsilon = pow(10, -3 * random_unit(&random));
        double delta = m * epsilon / (4 * (1 - m) * (1 + epsilon));
        struct fixture fixture;
        random_web(&fixture, &random, 10 * delta * random_unit(&random) + 1e-9, 5);
        double error = errors_of(&fixture.shard, delta, damping).oneshot;
        CHECK_NEAR(error, 0, epsilon);
        /* ε is below 2, which any ranking meets, and the grouping does cause an error. */
        telling += error > 1e-4 * epsilon;
        fixture_free(&fixture);
    }
    CU_ASSERT(telling > 200);
}

/* If ‖x* - W₁V₁x*‖₁ ≤ κ, then ‖x* - W₁ξ′‖₁ ≤ κ / m, whatever δ is. */
TEST(even_groups_keep_the_error_of_the_means_below_kappa_over_m)
{
    struct random random = {2};
    uint32_t telling = 0;
    for (uint32_t trial = 0; trial < 400; trial++) {
        double damping = trial % 2 ? 0.85 : 0.5, m = 1 - damping;
        struct fixture fixture;
        random_web(&fixture, &random, 30 * random_unit(&random), 100);
        struct errors errors = errors_of(&fixture.shard, trial % 3 ? 1 : 0.4, damping);
        CHECK_NEAR(errors.means, 0, errors.spread / m + 1e-13);
        /* The bound is far below 2, and ξ′ adds an error of its own to that of the means. */
        telling += errors.spread / m < 0.5 && errors.means > 1.001 * errors.spread;
        fixture_free(&fixture);
    }
    CU_ASSERT(telling > 100);
}
