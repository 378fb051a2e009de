#include <string.h>

#include "common/graph/sites.h"
#include "tests/unit/unit.h"

TEST(the_longest_prefix_of_whole_segments_wins)
{
    static const char *const keys[] = {"a.test", "HTTPS://A.test:443/docs/", "a.test:8080", "*"};
    static const struct {
        const char *name;
        uint32_t key;
    } cases[] = {
        {"https://a.test", 0},          {"http://A.TEST:80/x", 0},
        {"https://a.test/docsx", 0},    {"https://a.test/docs", 1},
        {"https://a.test/docs?q", 1},   {"https://a.test/docs/x/y", 1},
        {"http://a.test:8080/docs", 2}, {"word", 3},
        {"https://a.test.evil/", NONE},
    };
    struct sites sites = {0};
    struct error error;
    for (uint32_t i = 0; i < COUNT_OF(keys); i++)
        CU_ASSERT(sites_add(&sites, keys[i], i, &error));
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CU_ASSERT_EQUAL(sites_match(&sites, cases[i].name), cases[i].key);
    sites_free(&sites);
}

TEST(a_prefix_has_one_meaning)
{
    struct sites sites = {0};
    struct error error;
    CU_ASSERT(sites_add(&sites, "a.test", 0, &error) && sites_add(&sites, "a.test/", 0, &error));
    CU_ASSERT_FALSE(sites_add(&sites, "a.test", 1, &error));
    CU_ASSERT_FALSE(sites_add_alias(&sites, "a.test", "b.test", 0, &error));
    CHECK_CONTAINS(error.text, "listed twice");
    CU_ASSERT_FALSE(sites_add(&sites, "a.test/x?y", 0, &error));
    sites_free(&sites);
}

TEST(a_site_that_is_written_out_reads_back_the_same)
{
    struct buffer site = {0};
    struct error error;
    CU_ASSERT(site_normalise("A.test:80:443/x/", &site, &error));
    CU_ASSERT_STRING_EQUAL(site.data, "a.test/x");
    CU_ASSERT_FALSE(site_normalise("http://http://a.test", &site, &error));
    buffer_free(&site);
}
