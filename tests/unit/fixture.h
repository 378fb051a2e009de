/* Small webs for tests, and a dense solver that shares no code with the product. */
#pragma once

#include "common/base/random.h"
#include "common/rank/central.h"

/* The paper's example (section 4.3), as a link list. */
extern const char fixture_six_pages[];

struct fixture {
    struct web web;
    struct shard shard;
};

/* Adds a link list to `web`; messages name it "list". */
bool fixture_read(struct web *web, const char *list, struct error *error);
/* Aborts if the list is bad. */
void fixture_of_list(struct fixture *fixture, const char *list, enum dangling dangling);
/* A link list of `pages` pages, numbered in order, on up to `sites` sites. A link leaves its site
 * with the chance `crossing`; some pages dangle. The caller frees it. */
char *fixture_random_list(struct random *random, uint32_t pages, uint32_t sites, double crossing);
void fixture_free(struct fixture *fixture);

/* The page of that name; aborts if there is none. */
uint32_t fixture_page(const struct fixture *fixture, const char *name);
double fixture_entry(const struct matrix *matrix, uint32_t row, uint32_t column);
/* The normalised solution of x = damping·M·x + b, by Gaussian elimination in long double. The
 * caller frees it. */
double *fixture_dense_solve(const struct matrix *matrix, double damping, const double *b);
double fixture_distance(const double *a, const double *b, uint32_t count);
