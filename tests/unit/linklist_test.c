#include <string.h>

#include "common/graph/linklist.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

/* Reads the list a byte at a time. */
static void check_written(const char *list, bool weighted, const char *expected)
{
    struct web web = {.weighted = weighted};
    struct linklist_reader reader;
    struct buffer out = {0};
    struct error error;
    bool ok = true;
    linklist_start(&reader, &web, "list");
    for (; ok && *list; list++)
        ok = lines_feed(&reader.lines, list, 1, &error);
    CU_ASSERT(linklist_finish(&reader, ok, &error) &&
              linklist_write(&web, buffer_sink, &out, &error));
    CHECK_CONTAINS(buffer_text(&out), expected);
    CU_ASSERT_EQUAL(out.size, strlen("# link list: version 1\n# link list: begin\n") +
                                  strlen(expected) + strlen("# link list: end\n"));
    buffer_free(&out);
    web_free(&web);
}

TEST(links_are_sorted_and_written_once)
{
    check_written("\xef\xbb\xbf# note\r\nb\ta\r\n\na\tb\nb\ta\na\ta\nc", false,
                  "a\ta\na\tb\nb\ta\nc\n");
    check_written("a\tb\t0.5\na\tb\na\tc\t0\n", true, "a\tb\t1.5\nc\n");
}

TEST(a_lone_page_cannot_be_mistaken)
{
    check_written("#tag\t\n1 2\n1,2\n", false, "#tag\t\n1 2\t\n1,2\t\n");
}

TEST(directives_survive)
{
    static const char list[] = "# site: a.test\n"
                               "# alias: www.a.test a.test\n"
                               "# redirect: https://a.test/my old\thttps://a.test/x.html\n"
                               "# file: https://a.test/f\n"
                               "# assign: 7 a.test\n"
                               "7\thttps://b.test/\n"
                               "# missing: https://a.test/ https://a.test/x\n"
                               "https://a.test/\thttps://a.test/x.html\n";
    check_written(list, false, list);
}

TEST(bad_lines_are_named)
{
    static const char *const cases[][2] = {
        {"a\tb\n\tb\n", "list:2: a name is empty"},  {"a\tb\tc\n", "list:1: the third column"},
        {"a\tb\t1\td\n", "more than three columns"}, {"a\t\xe9\n", "not UTF-8"},
        {"# link list: version 2\n", "upgrade"},     {"# alias: a.test\n", "needs two names"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct web web = {0};
        struct error error = {{0}};
        CU_ASSERT_FALSE(fixture_read(&web, cases[i][0], &error));
        CHECK_CONTAINS(error.text, cases[i][1]);
        web_free(&web);
    }
}
