/* The teleport file and the --sites file. */
#include <string.h>

#include "common/graph/linklist.h"
#include "ctl/input/table/page_values.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char list[] = "# site: a.test\n# site: *\na\tb\n1\thttps://a.test/\n";
    struct web web = {0};
    struct linklist_reader reader;
    struct error error;
    linklist_start(&reader, &web, "list");
    linklist_finish(&reader, lines_feed(&reader.lines, list, strlen(list), &error), &error);

    struct read_stats stats = {0};
    struct input_options options = {.sites_path = fuzz_file("", data, size)};
    free(page_values_read_teleport(&options, &web, options.sites_path, &error));
    page_values_read_sites(&(struct reading){.options = &options, .web = &web, .stats = &stats},
                           &error);
    web_free(&web);
    return 0;
}
