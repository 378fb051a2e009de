/* The entry to the input readers. It detects each input's format, and has the right reader add it
 * to one web. docs/inputs.md has the rules. */
#pragma once

#include "ctl/cli/cli.h"
#include "ctl/input/rules/reading.h"

void input_declare_options(struct cli *cli, struct input_options *options);
/* Finds the mistakes in a command line that show before anything is read, for a command to report
 * as wrong usage. input_read fails on them too. */
bool input_check(const struct input_options *options, const char *const *paths, size_t count,
                 struct error *error);
/* Reads all the inputs into a zeroed web, which the caller frees either way. A path may be "-", for
 * standard input. */
bool input_read(const struct input_options *options, const char *const *paths, size_t count,
                struct web *web, struct read_stats *stats, struct error *error);
