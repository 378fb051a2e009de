#include <string.h>

#include "common/graph/resolve.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

static const char list[] = "# site: a.test\n"
                           "# alias: www.a.test a.test\n"
                           "# alias: /usr/doc a.test/docs\n"
                           "# alias: b.test b.test/v3\n"
                           "# file: https://a.test/x.pdf\n"
                           "# redirect: https://a.test/old https://www.a.test/about\n"
                           "# redirect: https://a.test/away https://c.test/\n"
                           "# redirect: https://a.test/ping https://a.test/pong\n"
                           "# redirect: https://a.test/pong https://a.test/ping\n"
                           "# missing: https://a.test/ https://a.test/blog/post\n"
                           "# missing: https://a.test/ https://a.test/gone\n"
                           "https://a.test/\n"
                           "https://a.test/docs/\n"
                           "https://a.test/about.html\n"
                           "https://a.test/about.html?lang=de\n"
                           "https://a.test/twin\n"
                           "http://a.test/twin\n";

static void check(const struct scope *scope, const char *name, const char *expected)
{
    struct buffer last = {0}, found = {0};
    uint32_t page = resolve(scope, name, &last);
    if (page == RESOLVED_MISSING)
        buffer_format(&found, "[missing]");
    else if (page == RESOLVED_ELSEWHERE)
        buffer_format(&found, "[elsewhere %s]", last.data);
    else
        buffer_format(&found, "[%s]", web_name(scope->web, page));
    buffer_truncate(&last, 0);
    buffer_format(&last, "[%s]", expected);
    CHECK_CONTAINS(found.data, last.data);
    buffer_free(&last);
    buffer_free(&found);
}

TEST(names_lead_to_their_pages)
{
    static const char *const cases[][2] = {
        {"http://a.test/twin", "http://a.test/twin"},
        {"http://a.test", "https://a.test/"},
        {"https://a.test/docs", "https://a.test/docs/"},
        {"http://a.test/docs/index.html", "https://a.test/docs/"},
        {"https://a.test/about/", "https://a.test/about.html"},
        {"https://a.test/about/index.html", "missing"},
        {"https://a.test/about?lang=de", "https://a.test/about.html?lang=de"},
        {"https://a.test/about?utm=1", "https://a.test/about.html"},
        {"http://www.a.test/x.pdf", "https://a.test/x.pdf"},
        {"file:///usr/doc/index.html", "https://a.test/docs/"},
        {"http://a.test/old", "https://a.test/about.html"},
        {"https://a.test/away", "elsewhere https://c.test/"},
        {"https://a.test/ping", "missing"},
        {"https://b.test/x", "elsewhere https://b.test/v3/x"},
        {"https://b.test/v3x", "elsewhere https://b.test/v3/v3x"},
        {"word", "elsewhere word"},
    };
    struct web web = {0};
    struct error error;
    CU_ASSERT_FATAL(fixture_read(&web, list, &error));
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check(&(struct scope){.web = &web}, cases[i][0], cases[i][1]);
    web_free(&web);
}

TEST(a_member_answers_only_for_what_the_roster_gives_it)
{
    struct web web = {0};
    struct sites roster = {0};
    struct error error;
    CU_ASSERT_FATAL(fixture_read(&web, list, &error) && sites_add(&roster, "a.test", 0, &error) &&
                    sites_add(&roster, "a.test/docs", 1, &error) &&
                    sites_add(&roster, "a.test/blog", 1, &error) &&
                    sites_add_alias(&roster, "old.test", "a.test", 0, &error));
    struct scope scope = {&web, &roster, 0};
    check(&scope, "https://old.test/about", "https://a.test/about.html");
    check(&scope, "https://a.test/docs/", "elsewhere https://a.test/docs/");

    CU_ASSERT(resolve_reopen_missing(&web, &roster, &error));
    CU_ASSERT_FATAL(web.link_count == 1 && web.missing_count == 1);
    CU_ASSERT_STRING_EQUAL(web_name(&web, web.links[0].target), "https://a.test/blog/post");
    sites_free(&roster);
    web_free(&web);
}
