/* TEST(name) { ... } defines a CUnit test and registers it, in a suite named for its file. */
#pragma once

#include <CUnit/CUnit.h>
#include <stdbool.h>

void unit_register(const char *file, const char *name, CU_TestFunc test);

#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        unit_register(__FILE__, #name, name);                                                      \
    }                                                                                              \
    static void name(void)

/* These print the values when they fail. */
#define CHECK_NEAR(actual, expected, within) CU_ASSERT(unit_near(actual, expected, within))
#define CHECK_CONTAINS(text, part) CU_ASSERT(unit_contains(text, part))

bool unit_near(double actual, double expected, double within);
bool unit_contains(const char *text, const char *part);
