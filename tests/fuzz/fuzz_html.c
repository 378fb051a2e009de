/* One HTML page. */
#include "ctl/input/html/html.h"
#include "ctl/input/html/markup.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sites sites = {0};
    struct error error;
    sites_add_alias(&sites, "/usr", "b.test", 0, &error);
    /* With no spare room, so that a read past the NUL is seen. */
    struct buffer content = {NEW(char, size + 1), 0, size + 1};
    buffer_add(&content, data, size);
    struct html_request request = {
        .url = "https://a.test/dir/page?q", .fallback = size % 2 ? "gbk" : NULL, .sites = &sites};
    struct html_page page = {0};
    markup_sniff(content.data, content.size);
    html_read(&request, &content, &page, &error);
    for (uint32_t i = 0; i < page.targets.count; i++)
        if (!name_check(names_text(&page.targets, i), names_size(&page.targets, i), &error))
            abort();
    html_free(&page);
    buffer_free(&content);
    sites_free(&sites);
    return 0;
}
