/* The command line: commands, their options, and how they report failure.
 *
 * A command declares its options, calls cli_parse, and gets its --help from those same
 * declarations. Options are never abbreviated, so a new one breaks no script. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

/* A command's outcome, which is also the program's exit status. */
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

/* A list of words from the command line. The words outlive the command; the array is freed with the
 * cli. */
struct words {
    const char **items;
    size_t count, capacity;
};

/* Some commands ask a daemon, unless they are given inputs to work on. This says in which of the
 * two modes an option has a meaning. */
enum cli_mode {
    CLI_EITHER_MODE,
    CLI_INPUT_MODE,
    CLI_DAEMON_MODE,
};

/* One run of a command: its words, the options that it has declared, and what parsing found. */
struct cli {
    const struct command *command;
    char **argv;        /* what follows the command's name */
    const char *socket; /* -s, or NULL */
    struct cli_option *options;
    size_t option_count, option_capacity;
    enum cli_mode declaring; /* the mode of the options that are declared next */

    /* Set by cli_parse. */
    struct words arguments;
    bool json;
    enum status status; /* what the command returns when cli_parse returns false */
};

/* These declare an option, --`name`, which cli_parse stores in `*target`. The target must hold its
 * default when it is declared, and --help shows a default that is in range. `value` is the
 * placeholder in --help, such as "FILE". */
void cli_flag(struct cli *cli, const char *name, bool *target, const char *help);
void cli_text(struct cli *cli, const char *name, const char *value, const char **target,
              const char *help);
/* Declares an option that may be repeated. cli_parse fills the returned list, which the cli
 * owns. */
const struct words *cli_list(struct cli *cli, const char *name, const char *value,
                             const char *help);
void cli_number(struct cli *cli, const char *name, const char *value, double *target, double least,
                double most, const char *help);
void cli_count(struct cli *cli, const char *name, const char *value, uint64_t *target,
               uint64_t least, uint64_t most, const char *help);
/* `choices` ends with NULL, and `*target` becomes the position of the one that is given. */
void cli_choice(struct cli *cli, const char *name, int *target, const char *const *choices,
                const char *help);

/* The options that are declared from here on have a meaning only in this mode. */
void cli_declare_for(struct cli *cli, enum cli_mode mode);

/* As `most_arguments`: no limit. */
#define CLI_ANY SIZE_MAX
/* Reads the command line, adding the options --json and --help. It returns false after a usage
 * error or after showing the help. The command then has nothing more to do than to return
 * cli->status. */
bool cli_parse(struct cli *cli, size_t least_arguments, size_t most_arguments);
/* Call it after cli_parse, in a command that has both modes. It reports an option of the other mode
 * as a usage error, and then returns false as cli_parse does.  */
bool cli_check_mode(struct cli *cli, bool has_inputs);
/* Whether the word is -s or --socket, which may stand before the command's name too. */
bool cli_is_socket_option(const char *word);
/* Takes that option at **at, and its value; leaves *at on the last word used. */
bool cli_take_socket(struct cli *cli, char ***at, struct error *error);
/* Whether the option was on the command line, rather than left at its default. */
bool cli_given(const struct cli *cli, const char *name);
void cli_free(struct cli *cli);

/* These three report a failure on stderr, and with --json as {"error": ...} on stdout too. They
 * return the status for the command to return: STATUS_USAGE, STATUS_FAILED, or the one given. */
enum status cli_usage(struct cli *cli, const char *format, ...) PRINTF_LIKE(2, 3);
enum status cli_fail(struct cli *cli, const struct error *error);
enum status cli_fail_with(struct cli *cli, enum status status, const struct error *error);
