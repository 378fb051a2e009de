#include <string.h>

#include "common/base/memory.h"
#include "ctl/input/rules/exclude.h"
#include "ctl/input/rules/url.h"
#include "tests/unit/unit.h"

static void check(const char *const (*cases)[2], size_t count)
{
    struct buffer url = {0};
    for (size_t i = 0; i < count; i++) {
        CU_ASSERT_EQUAL(url_resolve("http://a/b/c/d;p?q", cases[i][0], &url), URL_WEB);
        CHECK_CONTAINS(buffer_text(&url), cases[i][1]);
        CU_ASSERT_EQUAL(url.size, strlen(cases[i][1]));
    }
    buffer_free(&url);
}

/* From RFC 3986, section 5.4, without fragments and with "/" for an empty path. */
TEST(references_resolve_as_in_the_rfc)
{
    static const char *const cases[][2] = {
        {"g", "http://a/b/c/g"},
        {"./g", "http://a/b/c/g"},
        {"g/", "http://a/b/c/g/"},
        {"/g", "http://a/g"},
        {"//g", "http://g/"},
        {"?y", "http://a/b/c/d;p?y"},
        {"#s", "http://a/b/c/d;p?q"},
        {"g?y#s", "http://a/b/c/g?y"},
        {";x", "http://a/b/c/;x"},
        {"", "http://a/b/c/d;p?q"},
        {".", "http://a/b/c/"},
        {"..", "http://a/b/"},
        {"../../g", "http://a/g"},
        {"../../../../g", "http://a/g"},
        {"/./g", "http://a/g"},
        {"/../g", "http://a/g"},
        {"g.", "http://a/b/c/g."},
        {"..g", "http://a/b/c/..g"},
        {"./g/.", "http://a/b/c/g/"},
        {"g;x=1/../y", "http://a/b/c/y"},
        {"g?y/../x", "http://a/b/c/g?y/../x"},
        {"http:g", "http://a/b/c/g"},
    };
    check(cases, COUNT_OF(cases));
}

TEST(a_url_has_one_spelling)
{
    static const char *const cases[][2] = {
        {"HTTPS://u:p@B:443", "https://b/"},
        {"//b:443/", "http://b:443/"},
        {"/%7e%2f%28 %c3%a9é%", "http://a/~%2F(%20%C3%A9%C3%A9%25"},
        {"?a=%26%7e&b=c d", "http://a/b/c/d;p?a=%26~&b=c%20d"},
        {"//faß.test", "http://xn--fa-hia.test/"},
    };
    check(cases, COUNT_OF(cases));
    struct buffer url = {0};
    CU_ASSERT_EQUAL(url_resolve("http://a/", "Java\nScript:x", &url), URL_OTHER_SCHEME);
    CU_ASSERT_EQUAL(url_resolve("http://a/", "http://b:99999/", &url), URL_MALFORMED);
    CU_ASSERT_EQUAL(url_resolve("http://a/", "http://a b/", &url), URL_MALFORMED);
    CU_ASSERT_EQUAL(url_resolve(NULL, "g", &url), URL_MALFORMED);
    buffer_free(&url);
}

TEST(exclude_patterns)
{
    static const struct {
        const char *pattern, *path;
        bool matches;
    } cases[] = {
        {"tag", "x/tag/a.html", true},    {"tag", "tags/a.html", false},
        {"/tag", "x/tag/a.html", false},  {"tag/", "x/tag/a.html", true},
        {"x/tag", "y/x/tag", false},      {"./x/*", "x/tag/a.html", true},
        {"**/tag/*", "tag/a.html", true}, {"*.pdf", "x/a.pdf?v=1", true},
        {"*reply=*", "a?reply=1", true},  {"https://a/x", "x/a", true},
        {"é", "%C3%A9/a", true},          {"https://b/*", "x", false},
    };
    struct buffer url = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *pattern = cases[i].pattern;
        buffer_truncate(&url, 0);
        buffer_format(&url, "https://a/%s", cases[i].path);
        CU_ASSERT_EQUAL(exclude_url(&(struct words){&pattern, 1, 1}, NULL, url.data),
                        cases[i].matches);
    }
    buffer_free(&url);
}
