#include <string.h>

#include "common/graph/linklist.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

static const char whole[] = "# link list: version 1\n"
                            "# link list: begin\n"
                            "# site: a.test\n"
                            "# alias: www.a.test a.test\n"
                            "https://a.test/\thttps://a.test/caf\xc3\xa9\t2e-1\n"
                            "https://a.test/\thttps://a.test/\n"
                            "# link list: end\n";

static void check_reading(const char *before, size_t kept, const char *after, bool cut_off)
{
    struct web web = {0};
    struct error error = {{0}};
    char *list = text_format("%s%.*s%s", before, (int)kept, whole, after);
    CU_ASSERT_EQUAL(fixture_read(&web, list, &error), !cut_off);
    if (cut_off)
        CHECK_CONTAINS(error.text, "list: the link list is cut off");
    free(list);
    web_free(&web);
}

TEST(a_cut_is_told_from_the_third_byte_on)
{
    for (size_t kept = 0; kept <= strlen(whole); kept++) {
        bool lacks_more_than_line_break = kept >= 3 && kept < strlen(whole) - 1;
        check_reading("", kept, "", lacks_more_than_line_break);
        check_reading(whole, kept, "", lacks_more_than_line_break);
    }
}

TEST(a_whole_list_does_not_mend_a_cut_one_before_it)
{
    for (size_t kept = 0; kept <= strlen(whole); kept++) {
        check_reading("", kept, whole, kept > 0 && kept < strlen(whole));
        check_reading(whole, kept, whole, kept > 0 && kept < strlen(whole));
    }
}

TEST(comments_that_resemble_a_header_are_no_cut)
{
    check_reading("# link list\n", strlen(whole), "#\n", false);
    check_reading("# link list\na\tb\n", 0, "# link list\n", false);
    check_reading("# link list: version 1\n# link list: version 1\na\tb\n", 0, "", false);
    /* As `sort` leaves a list in a locale that ignores the #. */
    check_reading("a\tb\n# link list: begin\n# link list: end\n# link list: version 1\n", 0, "",
                  false);
}
