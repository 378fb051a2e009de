#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/graph/linklist.h"
#include "common/rank/central.h"

const char *fuzz_file(const char *prefix, const uint8_t *data, size_t size)
{
    static int file = -1;
    static char path[32];
    if (file < 0) {
        file = memfd_create("input", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    size_t start = strlen(prefix);
    if (ftruncate(file, 0) != 0 || pwrite(file, prefix, start, 0) != (ssize_t)start ||
        pwrite(file, data, size, (off_t)start) != (ssize_t)size)
        abort();
    return path;
}

static void check_list(const struct web *web, const struct buffer *list)
{
    struct web again = {.weighted = web->weighted};
    struct linklist_reader reader;
    struct error error;
    linklist_start(&reader, &again, "list");
    /* Repeats may add up to a weight that is out of range. */
    if (!linklist_finish(&reader, lines_feed(&reader.lines, list->data, list->size, &error),
                         &error)) {
        if (!strstr(error.text, "out of range"))
            abort();
    } else {
        struct shard first, second;
        central_shard(&first, web, DANGLING_UNIFORM, NULL);
        central_shard(&second, &again, DANGLING_UNIFORM, NULL);
        if (first.pages != second.pages || first.link_count != second.link_count)
            abort();
        shard_free(&first);
        shard_free(&second);
    }
    web_free(&again);
}

void fuzz_input(const struct input_options *options, const char *prefix, const uint8_t *data,
                size_t size)
{
    struct web web = {0};
    struct read_stats stats = {0};
    struct buffer list = {0};
    struct error error;
    const char *path = fuzz_file(prefix, data, size);
    if (input_read(options, &path, 1, &web, &stats, &error) &&
        linklist_write(&web, buffer_sink, &list, &error))
        check_list(&web, &list);
    buffer_free(&list);
    web_free(&web);
}
