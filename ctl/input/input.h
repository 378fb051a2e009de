/* Reads the files that users bring into a web. */
#pragma once

#include "common/rank/shard.h"
#include "ctl/cli.h"

struct input_options {
    bool weighted;
};

/* What was passed over while reading. A zeroed one is empty. */
struct input_tally {
    size_t unused_weights;
};

void input_declare_options(struct cli *cli, struct input_options *options);
bool input_read(const struct input_options *options, const char *const *paths, size_t count,
                struct web *web, struct input_tally *tally, struct error *error);
/* As teleport_load, for a file as users save it. */
double *input_read_teleport(const struct input_options *options, const struct web *web,
                            const char *path, struct error *error);
/* Says on stderr how many pages and links there are, and what was dropped. */
void input_summarise(const struct input_tally *tally, const struct shard *shard);
