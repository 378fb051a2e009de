/* Anderson mixing (beyond the paper), which cuts the number of rounds in a refinement. A round maps
 * the inflow that members assumed to the inflow that they then received. The next assumption is the
 * combination of recent received inflows whose differences from their assumptions cancel best.
 *
 * Each member keeps its own part of the history, and reports one row of inner products. The leader
 * adds those up and finds the coefficients. Everything is listed newest first. */
#pragma once

#include <stdint.h>

enum {
    MIXING_DEPTH = 24 /* the most rounds that are kept */
};

/* A member's part: its vectors of the last rounds. Start with a zeroed one, and set `size` and
 * `weight`. */
struct mixing_history {
    uint32_t size;  /* of each vector */
    uint32_t count; /* of rounds kept */
    double *weight; /* of each entry in inner products; owned */
    /* By round: the inflow received, and that less the inflow assumed. */
    double *received[MIXING_DEPTH], *difference[MIXING_DEPTH];
};

/* Adds a round. `products` gets the inner products of its difference with each one kept, itself
 * first: `history->count` in all. */
void mixing_history_add(struct mixing_history *history, const double *assumed,
                        const double *received, double products[MIXING_DEPTH]);
/* Sets `assumed` to the combination of the last `count` received inflows. `count` is at least 1,
 * and at most the history's. The first coefficient is taken to be what the others lack of 1. */
void mixing_combine(const struct mixing_history *history, const double *coefficients,
                    uint32_t count, double *assumed);
/* Frees the history, with its weights, and leaves it zeroed. */
void mixing_history_free(struct mixing_history *history);

/* The leader's part: of[i][j] is the inner product of the differences of i and of j rounds ago,
 * over all members. A zeroed one is empty. */
struct mixing_products {
    uint32_t count;
    double of[MIXING_DEPTH][MIXING_DEPTH];
};

/* Adds a round, from the members' products added up. */
void mixing_add_round(struct mixing_products *products, const double row[MIXING_DEPTH]);
/* Finds the coefficients for mixing_combine, which sum to 1, and returns how many there are. Where
 * mixing can't be trusted that is one, which makes a plain step. */
uint32_t mixing_solve(const struct mixing_products *products, double coefficients[MIXING_DEPTH]);
