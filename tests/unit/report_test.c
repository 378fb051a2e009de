#include "common/base/text.h"
#include "ctl/report/html.h"
#include "tests/unit/unit.h"

TEST(only_plain_http_names_become_links)
{
    static const char *const cases[][2] = {
        {"https://a.test/?a&b", "<a href=\"https://a.test/?a&amp;b\">https://a.test/?a&amp;b</a>"},
        {"HTTP://\"'", "<a href=\"HTTP://&quot;&#39;\">HTTP://&quot;&#39;</a>"},
        {"javascript:x//http://", "javascript:x//http://"},
        {" https://a.test/", " https://a.test/"},
        {"httpx://a.test/", "httpx://a.test/"},
        {"https://a.test/\x01", "https://a.test/\\x01"},
        {"</script>", "&lt;/script&gt;"},
        {"\xff", "\\xff"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct buffer out = {0};
        html_name(&out, cases[i][0]);
        CU_ASSERT_STRING_EQUAL(out.data, cases[i][1]);
        buffer_free(&out);
    }
}

TEST(text_is_cut_between_characters_and_never_in_an_entity)
{
    struct buffer out = {0};
    html_short(&out, "é&ü", 3);
    html_short(&out, "é&üx", 3);
    html_short(&out, "", 3);
    CU_ASSERT_STRING_EQUAL(out.data, "é&amp;üé&amp;…");
    buffer_free(&out);
}

TEST(numbers_have_three_digits_and_bounds_round_up)
{
    CU_ASSERT(text_equal(html_count(0).text, "0"));
    CU_ASSERT(text_equal(html_count(UINT64_MAX).text, "18,446,744,073,709,551,615"));
    CU_ASSERT(text_equal(html_decimal(0.000012345).text, "0.0000123"));
    CU_ASSERT(text_equal(html_decimal(-0.09999).text, "-0.100"));
    CU_ASSERT(text_equal(html_percent(1).text, "100%"));
    CU_ASSERT(text_equal(html_percent(0).text, "0%"));
    CU_ASSERT(text_equal(html_bound(1.231e-12).text, "1.24 × 10⁻¹²"));
    CU_ASSERT(text_equal(html_bound(0.01231).text, "0.0124"));
}
