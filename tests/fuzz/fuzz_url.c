/* A URL has one spelling: resolving it again changes nothing. */
#include "common/base/text.h"
#include "ctl/input/rules/exclude.h"
#include "ctl/input/rules/url.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer reference = {0}, once = {0}, twice = {0};
    buffer_add(&reference, data, size);
    if (url_resolve("https://a.test/dir/page?q=a/b", buffer_text(&reference), &once) == URL_WEB) {
        if (url_resolve(NULL, once.data, &twice) != URL_WEB || !text_equal(once.data, twice.data))
            abort();
        const char *patterns[] = {"*.pdf", "/dir/x/", "https://b.test/*"};
        exclude_url(&(struct words){patterns, COUNT_OF(patterns), 0}, NULL, once.data);
        url_drop_index(&once);
    }
    buffer_free(&reference);
    buffer_free(&once);
    buffer_free(&twice);
    return 0;
}
