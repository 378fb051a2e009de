/* Runs every test, or those whose file or name contains the first argument. */
#include <CUnit/Basic.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

enum {
    TEST_LIMIT = 1024
};

static struct {
    const char *file, *name;
    CU_TestFunc run;
} tests[TEST_LIMIT];
static size_t test_count;

void unit_register(const char *file, const char *name, CU_TestFunc test)
{
    if (test_count == TEST_LIMIT)
        abort();
    tests[test_count].file = strrchr(file, '/') ? strrchr(file, '/') + 1 : file;
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

bool unit_near(double actual, double expected, double within)
{
    if (fabs(actual - expected) <= within)
        return true;
    printf("\n    got %.17g, expected %.17g within %g", actual, expected, within);
    return false;
}

bool unit_contains(const char *text, const char *part)
{
    if (strstr(text, part))
        return true;
    printf("\n    \"%s\" lacks \"%s\"", text, part);
    return false;
}

int main(int argc, char **argv)
{
    if (sodium_init() < 0 || CU_initialize_registry() != CUE_SUCCESS)
        return 1;
    for (size_t i = 0; i < test_count; i++) {
        if (argc > 1 && !strstr(tests[i].file, argv[1]) && !strstr(tests[i].name, argv[1]))
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].file);
        if (!CU_add_test(suite ? suite : CU_add_suite(tests[i].file, NULL, NULL), tests[i].name,
                         tests[i].run))
            return 1;
    }
    CU_basic_set_mode(CU_BRM_NORMAL);
    CU_basic_run_tests();
    bool passed = CU_get_number_of_tests_run() > 0 && CU_get_number_of_failures() == 0;
    CU_cleanup_registry();
    return passed ? 0 : 1;
}
