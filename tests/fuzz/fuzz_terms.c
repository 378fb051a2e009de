/* A TERMS message. What is accepted must be written back the same, and comparing it with other
 * terms must find a difference exactly when the digests differ. */
#include <string.h>

#include "common/wire/terms.h"
#include "tests/fuzz/fuzz.h"

static struct roster *usual_roster(void)
{
    struct error error;
    struct roster *roster = roster_new("usual", DAMPING_DEFAULT, DANGLING_BACKLINK, &error);
    if (!roster_add(roster, &(struct member){"a", .teleport = -1}, &error) ||
        !roster_add_site(roster, "a.test", &error) ||
        !roster_add_alias(roster, "www.a.test", "a.test", &error) ||
        !roster_add(roster, &(struct member){"b", .teleport = 2}, &error) ||
        !roster_add_site(roster, "a.test/b", &error))
        abort();
    roster_seal(roster);
    return roster;
}

static void compare(const struct roster *first, const struct roster *second)
{
    struct buffer difference = {0};
    bool same = terms_compare_members("a", first, &(struct lineup){0}, "b", second, &difference) ==
                TERMS_SAME;
    if (same != (first->terms_digest == second->terms_digest) || same != (difference.size == 0))
        abort();
    buffer_free(&difference);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct roster *roster =
        terms_message_read(&(struct blob){.size = size, .data = (uint8_t *)data});
    if (!roster)
        return 0;
    struct roster *usual = usual_roster();
    struct blob *again = terms_message(roster);
    if (again->size > size || memcmp(again->data, data, again->size) != 0)
        abort();
    compare(usual, roster);
    compare(roster, usual);
    roster_gives_to_another(roster, 1, "https://a.test/b/page");
    blob_release(again);
    roster_release(usual);
    roster_release(roster);
    return 0;
}
