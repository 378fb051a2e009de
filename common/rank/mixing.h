/* Anderson mixing for refinement. A round maps the inflow that members assumed to the inflow that
 * they then received. The next assumption is the combination of recent received inflows whose
 * differences from their assumptions cancel best.
 *
 * Each member keeps its own part of the history, and reports one row of inner products. The leader
 * adds those up and finds the coefficients. Everything is listed newest first. */
#pragma once

#include <stdint.h>

enum {
    MIXING_DEPTH = 24
};

struct mixing_history {
    uint32_t size; /* of each vector */
    uint32_t count;
    double *weight; /* of each entry in inner products; owned */
    double *received[MIXING_DEPTH], *difference[MIXING_DEPTH];
};

/* Adds a round, and gives the `count` inner products of its difference with those kept. */
void mixing_remember(struct mixing_history *history, const double *assumed, const double *received,
                     double products[MIXING_DEPTH]);
/* `count` is at most the history's. */
void mixing_combine(const struct mixing_history *history, const double *coefficients,
                    uint32_t count, double *assumed);
void mixing_forget(struct mixing_history *history);

/* A zeroed one is empty. */
struct mixing_products {
    uint32_t count;
    double of[MIXING_DEPTH][MIXING_DEPTH];
};

/* Adds a round, from the members' products added up. */
void mixing_add_round(struct mixing_products *products, const double row[MIXING_DEPTH]);
/* Gives coefficients that sum to 1, and returns how many. One coefficient is a plain step. */
uint32_t mixing_solve(const struct mixing_products *products, double coefficients[MIXING_DEPTH]);
