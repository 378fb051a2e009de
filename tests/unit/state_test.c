#include <math.h>

#include "common/result/result.h"
#include "common/result/state_file.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

TEST(a_state_file_reads_back_exactly_and_any_damage_is_noticed)
{
    static const double values[] = {0.1, -1e-300, 3, 1. / 3, 2, 0};
    struct fixture fixture;
    struct buffer bytes = {0};
    struct error error;
    fixture_of_list(&fixture, fixture_six_pages, DANGLING_BACKLINK);
    struct result_header header = {7, {STAGE_ONESHOT, .bound = INFINITY}, 5.5, 2, 1, .absent = "c"};
    struct result *result = result_new(&header, 0.85, &fixture.shard, values);
    struct terms terms = {roster_new("f", 0.85, DANGLING_UNIFORM, &error), {.lists_present = true}};
    CU_ASSERT(roster_add(terms.roster, &(struct member){"a", .teleport = 2}, &error) &&
              roster_add_site(terms.roster, "a.test", &error));
    roster_seal(terms.roster);
    lineup_list(&terms.lineup, terms.roster->members[0].id);
    result_set_terms(result, &terms);
    result_add_arrival(result, "https://a.test/2", "b", 0.25);
    result_write(result, &bytes);
    result_release(result);

    result = result_read(bytes.data, bytes.size, &error);
    CU_ASSERT_PTR_NOT_NULL(result);
    for (uint32_t page = 0; result && page < 6; page++)
        CHECK_NEAR(
            result->values[names_find_text(&result->pages, shard_page_name(&fixture.shard, page))],
            values[page], 0);
    if (result) {
        CU_ASSERT_STRING_EQUAL(names_text(&result->pages, 0), "https://b.test/3");
        CU_ASSERT_STRING_EQUAL(names_text(&result->pages, result->arrivals[0].page),
                               "https://a.test/2");
        CU_ASSERT_STRING_EQUAL(result->header.absent, "c");
        CU_ASSERT_EQUAL(terms_digest(result->terms.roster, &result->terms.lineup),
                        terms.roster->terms_digest);
    }
    result_release(result);

    for (size_t at = 0; at < bytes.size; at++) {
        CU_ASSERT_PTR_NULL(result_read(bytes.data, at, &error));
        bytes.data[at] ^= 4;
        CU_ASSERT_PTR_NULL(result_read(bytes.data, bytes.size, &error));
        CHECK_CONTAINS(error.text, "damaged");
        bytes.data[at] ^= 4;
    }
    terms_free(&terms);
    buffer_free(&bytes);
    fixture_free(&fixture);
}
