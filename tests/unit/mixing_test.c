#include <math.h>

#include "common/base/memory.h"
#include "common/rank/mixing.h"
#include "tests/unit/unit.h"

/* On a linear map in n dimensions, full mixing is GMRES, and is done after n + 1 rounds. Plain
 * steps on this map would have shrunk the error only by 0.95 to the fourth. */
TEST(mixing_finds_the_fixed_point_of_a_linear_map_in_as_many_rounds_as_it_has_dimensions)
{
    static const double rates[] = {0.95, -0.9, 0.3};
    struct mixing_history history = {.size = 3,
                                     .weight = memory_copy((double[]){1, 2, 3}, 3, sizeof(double))};
    struct mixing_products products = {0};
    double assumed[3] = {0}, received[3], row[MIXING_DEPTH], coefficients[MIXING_DEPTH];
    for (int round = 0; round < 2 * MIXING_DEPTH; round++) {
        for (int i = 0; i < 3; i++)
            received[i] = rates[i] * assumed[i] + 1;
        mixing_history_add(&history, assumed, received, row);
        mixing_add_round(&products, row);
        mixing_combine(&history, coefficients, mixing_solve(&products, coefficients), assumed);
        for (int i = 0; i < 3 && round >= 3;
             i++) /* and it stays there, though the history is singular */
            CHECK_NEAR(assumed[i], 1 / (1 - rates[i]), 1e-6);
    }
    mixing_history_free(&history);
}

TEST(products_that_make_no_sense_give_a_plain_step)
{
    static const double rows[] = {0, -1, INFINITY, NAN};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct mixing_products products = {0};
        double coefficients[MIXING_DEPTH];
        mixing_add_round(&products, (double[MIXING_DEPTH]){1});
        mixing_add_round(&products, (double[MIXING_DEPTH]){rows[i], 1});
        CU_ASSERT_EQUAL(mixing_solve(&products, coefficients), 1);
        CHECK_NEAR(coefficients[0], 1, 0);
    }
}
