#include "ctl/input/input.h"

#include <errno.h>
#include <string.h>
#include <zlib.h>

#include "common/graph/linklist.h"
#include "common/graph/teleport.h"
#include "ctl/terminal.h"

void input_declare_options(struct cli *cli, struct input_options *options)
{
    cli_flag(cli, "weighted", &options->weighted, "read a third column of link weights");
}

static bool stream(const char *path, struct lines *lines, struct error *error)
{
    gzFile file = gzopen(path, "rb");
    if (!file)
        return FAIL(error, "%s: cannot open: %s", path, strerror(errno));
    char piece[1 << 16];
    bool ok = true;
    for (int size; ok && (size = gzread(file, piece, sizeof piece)) > 0;) {
        ok = lines_feed(lines, piece, size, error);
        terminal_progress("reading %s: %zu lines", path, lines->number);
    }
    int code;
    const char *why = gzerror(file, &code);
    ok = ok && (code == Z_OK || FAIL(error, "%s", why));
    gzclose(file);
    return ok;
}

bool input_read(const struct input_options *options, const char *const *paths, size_t count,
                struct web *web, struct input_tally *tally, struct error *error)
{
    web->weighted = options->weighted;
    for (size_t i = 0; i < count; i++) {
        struct linklist_reader reader;
        linklist_start(&reader, web, paths[i]);
        if (!linklist_finish(&reader, stream(paths[i], &reader.lines, error), error))
            return false;
        tally->unused_weights += reader.unused_weights;
    }
    return true;
}

double *input_read_teleport(const struct input_options *options, const struct web *web,
                            const char *path, struct error *error)
{
    (void)options;
    struct scope scope = {.web = web};
    struct teleport_reader reader;
    teleport_start(&reader, &scope, path);
    return teleport_finish(&reader, stream(path, &reader.lines, error), error);
}

void input_summarise(const struct input_tally *tally, const struct shard *shard)
{
    terminal_note("read %u pages and %u links; dropped %zu to missing pages, %zu to other sites",
                  shard->pages, shard->link_count, shard->to_missing, shard->to_outside);
    if (tally->unused_weights)
        terminal_note("the third column was ignored; --weighted reads it as weights");
}
