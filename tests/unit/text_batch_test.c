/* A link list is read in batches where it can be. That must change nothing but the speed. */
#include <string.h>

#include "common/base/random.h"
#include "common/graph/linklist.h"
#include "tests/unit/unit.h"

static void add_line(struct buffer *list, struct random *random, bool may_be_bad)
{
    static const char *const names[] = {
        "a", "ab", "#a", "# a", "é", "http://a.test/a-longer-name", "http://b.test/", "2"};
    static const char *const odd[] = {"",          "a",        "a\t", "a\tab\t",
                                      "a\tab\t2",  "# a\tab",  "#a",  "# site: a.test",
                                      "# file: 2", "ab\ta\t0", "\t",  "a\tab\t\t"};
    static const char *const bad[] = {"\ta",
                                      "a\t\tab",
                                      "a\tab\ta",
                                      "a\tab\r\r",
                                      "a\thttp://\xff.test/longer",
                                      "a\thttp://a\r.test/longer"};
    uint32_t kind = random_below(random, 300);
    if (kind == 0 && may_be_bad)
        buffer_add_text(list, bad[random_below(random, COUNT_OF(bad))]);
    else if (kind < 40)
        buffer_add_text(list, odd[random_below(random, COUNT_OF(odd))]);
    else
        buffer_format(list, "%s\t%s", names[kind % 2 ? 0 : random_below(random, COUNT_OF(names))],
                      names[random_below(random, COUNT_OF(names))]);
    buffer_add_text(list, kind % 5 ? "\n" : "\r\n");
}

/* Returns all that was read, or the error, as text. In pieces of one byte there are no batches. */
static char *describe(const struct buffer *list, size_t piece)
{
    struct web web = {0};
    struct linklist_reader reader;
    struct error error;
    struct buffer out = {0};
    bool ok = true;
    linklist_start(&reader, &web, "list");
    for (size_t at = 0; ok && at < list->size; at += piece)
        ok = lines_feed(&reader.lines, list->data + at, MIN(piece, list->size - at), &error);
    ok = linklist_finish(&reader, ok, &error);
    buffer_format(&out, "%s %zu %zu\n", ok ? "read" : error.text, reader.lines.number,
                  reader.unused_weights);
    for (uint32_t name = 0; name < web.names.count; name++)
        buffer_format(&out, "%s %d\n", web_name(&web, name), web.kind[name]);
    for (size_t i = 0; i < web.link_count; i++)
        buffer_format(&out, "%u %u\n", web.links[i].source, web.links[i].target);
    web_free(&web);
    return out.data;
}

TEST(batches_read_as_single_lines_do)
{
    struct random random = {1};
    uint32_t refused = 0;
    for (uint32_t trial = 0; trial < 300; trial++) {
        struct buffer list = {0};
        for (uint32_t lines = 1 + random_below(&random, 400); lines > 0; lines--)
            add_line(&list, &random, trial % 2);
        char *expected = describe(&list, 1), *actual = describe(&list, 1 + trial * 13);
        CU_ASSERT_STRING_EQUAL(actual, expected);
        refused += text_starts(expected, "list:");
        free(actual);
        free(expected);
        buffer_free(&list);
    }
    CU_ASSERT(refused > 30 && refused <= 150);
}

/* Among so many names, some share their 32-bit hash. */
TEST(many_names_are_found_as_one_is)
{
    struct names names = {0};
    struct buffer name = {0};
    for (uint32_t i = 0; i < 300000; i++) {
        buffer_truncate(&name, 0);
        text_add_count(&name, i);
        names_add(&names, name.data, name.size);
    }
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < names.count; i++) {
        /* With its NUL, a name is not in the set. */
        struct span wanted[] = {{names_text(&names, i), names_size(&names, i)},
                                {names_text(&names, i), names_size(&names, i) + 1}};
        uint32_t ids[2];
        names_find_many(&names, wanted, 2, ids);
        wrong += ids[0] != i || ids[1] != NONE;
    }
    CU_ASSERT_EQUAL(wrong, 0);
    buffer_free(&name);
    names_free(&names);
}

TEST(a_bad_byte_is_found_anywhere_in_a_name)
{
    struct error error;
    for (size_t at = 0; at < 20; at++) {
        for (int byte = 0; byte < 256; byte++) {
            char name[20];
            memset(name, 'x', sizeof name);
            name[at] = (char)byte;
            bool allowed = byte != 0 && byte != '\t' && byte != '\n' && byte != '\r' && byte < 0x80;
            CU_ASSERT(name_check(name, sizeof name, &error) == allowed);
        }
    }
}
