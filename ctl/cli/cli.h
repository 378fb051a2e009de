/* Commands and their options. A command declares its options, calls cli_parse, and gets its --help
 * from those same declarations. Options are never abbreviated, so a new one breaks no script. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

enum status {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,
    STATUS_NO_DAEMON = 3,
};

struct cli;

struct command {
    const char *name;      /* one word or two */
    const char *arguments; /* as the usage line shows them */
    const char *summary;
    const char *details; /* may be NULL */
    const char *example; /* what follows "aggprctl " */
    enum status (*run)(struct cli *cli);
};

/* Words from the command line, which outlive the command. The array is freed with the cli. */
struct words {
    const char **items;
    size_t count, capacity;
};

struct cli {
    const struct command *command;
    char **argv;        /* what follows the command's name */
    const char *socket; /* -s, or NULL */
    struct cli_option *options;
    size_t option_count, option_capacity;

    /* Set by cli_parse. */
    struct words arguments;
    bool json;
    enum status status; /* what to return if it fails */
};

/* Each variable holds its default when it is declared, and --help shows a default that is in
 * range. `value` is the placeholder in --help. */
void cli_flag(struct cli *cli, const char *name, bool *target, const char *help);
void cli_text(struct cli *cli, const char *name, const char *value, const char **target,
              const char *help);
/* An option that may be repeated. Its words are kept by the cli. */
const struct words *cli_list(struct cli *cli, const char *name, const char *value,
                             const char *help);
void cli_number(struct cli *cli, const char *name, const char *value, double *target, double least,
                double most, const char *help);
void cli_count(struct cli *cli, const char *name, const char *value, uint64_t *target,
               uint64_t least, uint64_t most, const char *help);
void cli_choice(struct cli *cli, const char *name, int *target, const char *const *choices,
                const char *help);

#define CLI_ANY SIZE_MAX
/* Reads the command line, with --json and --help. If it returns false, the command has nothing more
 * to do than to return cli->status. */
bool cli_parse(struct cli *cli, size_t least_arguments, size_t most_arguments);
bool cli_given(const struct cli *cli, const char *name);
void cli_free(struct cli *cli);

/* These say what is wrong on stderr, and with --json as {"error": ...} on stdout too. */
enum status cli_usage(struct cli *cli, const char *format, ...) PRINTF_LIKE(2, 3);
enum status cli_fail(struct cli *cli, const struct error *error);
enum status cli_fail_with(struct cli *cli, enum status status, const struct error *error);
