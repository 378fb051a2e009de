#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/random.h"
#include "common/base/text.h"
#include "tests/unit/unit.h"

static bool prints_as_libc(double number)
{
    char expected[64];
    struct buffer out = {0};
    snprintf(expected, sizeof expected, "%.17g", number);
    text_add_number(&out, number);
    bool same = text_equal(out.data, expected) && strtod(out.data, NULL) == number;
    if (!same)
        fprintf(stderr, "%s, not %s\n", out.data, expected);
    buffer_free(&out);
    return same;
}

static bool neighbours_print_as_libc(double number)
{
    return prints_as_libc(number) && prints_as_libc(nextafter(number, 0)) &&
           prints_as_libc(nextafter(number, DBL_MAX)) && prints_as_libc(-number);
}

TEST(random_numbers_print_as_libc_prints_them)
{
    struct random random = {1};
    bool same = true;
    for (int i = 0; same && i < 200000; i++)
        same = prints_as_libc(pow(10, 2 - 20 * random_unit(&random)));
    CU_ASSERT(same);
}

TEST(round_numbers_and_ties_print_as_libc_prints_them)
{
    for (int power = -20; power <= 2; power++)
        for (int digit = 1; digit <= 9; digit++)
            CU_ASSERT(neighbours_print_as_libc(digit * pow(10, power)));
    /* Short binary fractions end in a 5, which for some is the 18th digit. */
    for (int power = -60; power <= 0; power++)
        for (int odd = 1; odd < 64; odd += 2)
            CU_ASSERT(neighbours_print_as_libc(ldexp(odd, power)));
    CU_ASSERT(neighbours_print_as_libc(0));
    CU_ASSERT(neighbours_print_as_libc(DBL_MIN));
    CU_ASSERT(neighbours_print_as_libc(DBL_MAX));
}

TEST(counts_print_in_full)
{
    struct buffer out = {0};
    text_add_count(&out, 0);
    text_add_count(&out, 10);
    text_add_count(&out, UINT64_MAX);
    CU_ASSERT_STRING_EQUAL(out.data, "01018446744073709551615");
    buffer_free(&out);
}
