/* aggprctl's entry point: the table of commands, and finding the one that the command line
 * names. */
#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"

static const struct {
    const char *heading; /* starts a section of the help */
    const struct command *command;
} table[] = {
    {"Work on files", &command_rank},
    {NULL, &command_scan},
    {"Run a federation on this machine", &command_testbed_run},
    {NULL, &command_testbed_up},
    {NULL, &command_testbed_down},
    {NULL, &command_testbed_compose},
    {"Set a member up", &command_init},
    {NULL, &command_invite},
    {NULL, &command_join},
    {NULL, &command_keygen},
    {NULL, &command_roster_add},
    {NULL, &command_roster_remove},
    {NULL, &command_roster_promote},
    {NULL, &command_roster_demote},
    {NULL, &command_roster_revert},
    {NULL, &command_roster_show},
    {NULL, &command_doctor},
    {"Ask a daemon", &command_status},
    {NULL, &command_peers},
    {NULL, &command_metrics},
    {NULL, &command_wait},
    {NULL, &command_reload},
    {NULL, &command_groups},
    {NULL, &command_psi},
    {NULL, &command_oneshot},
    {NULL, &command_refine},
    {NULL, &command_cancel},
    {NULL, &command_ranks},
    {"Ask a daemon, or work on files", &command_explain},
    {NULL, &command_broken},
    {"Experiment", &command_generate},
    {NULL, &command_simulate},
    {NULL, &command_sweep},
    {NULL, &command_report},
};

static void show_usage(FILE *out)
{
    fputs("Usage: aggprctl [-s SOCKET] COMMAND [OPTION...] [ARGUMENT...]\n", out);
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        if (table[i].heading)
            fprintf(out, "\n%s:\n", table[i].heading);
        fprintf(out, "  %-17s%s\n", table[i].command->name, table[i].command->summary);
    }
    fputs("\nOptions:\n"
          "  -s, --socket SOCKET  the daemon's control socket (or set AGGPR_SOCKET)\n"
          "  --version            print the version\n"
          "  --help               print this; after a command, its options and an example\n"
          "\nExit status: 0 done, 1 failed, 2 wrong usage, 3 no daemon there.\n",
          out);
}

/* A command's name is one word or two. Returns how many, if `words` start with it; otherwise 0. */
static size_t spelled(const struct command *command, char **words)
{
    size_t first = strcspn(command->name, " ");
    if (strlen(words[0]) != first || !text_starts(command->name, words[0]))
        return 0;
    if (!command->name[first])
        return 1;
    return words[1] && text_equal(words[1], command->name + first + 1) ? 2 : 0;
}

static bool asks_for_help(const char *word)
{
    return word &&
           (text_equal(word, "--help") || text_equal(word, "-h") || text_equal(word, "help"));
}

/* Handles a first word that is no command. If it starts some, as "roster" does, it lists those. */
static enum status show_choices(char **words)
{
    bool help = asks_for_help(words[1]), found = false;
    char *start = text_format("%s ", words[0]);
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        const struct command *command = table[i].command;
        if (text_starts(command->name, start)) {
            fprintf(help ? stdout : stderr,
                    "Usage: aggprctl %s [OPTION...] %s\n  %s.\n  Example: aggprctl %s\n",
                    command->name, command->arguments, command->summary, command->example);
            found = true;
        }
    }
    free(start);
    if (!found)
        terminal_note("aggprctl: unknown command \"%s\"; see `aggprctl --help`", words[0]);
    return found && help ? STATUS_DONE : STATUS_USAGE;
}

static enum status dispatch(char **words)
{
    struct cli cli = {0};
    struct error error;
    for (; *words; words++) {
        if (text_equal(*words, "--json"))
            cli.json = true;
        else if (!cli_is_socket_option(*words))
            break;
        else if (!cli_take_socket(&cli, &words, &error))
            return cli_fail_with(&cli, STATUS_USAGE, &error);
    }
    if (!*words || asks_for_help(*words)) {
        show_usage(*words ? stdout : stderr);
        return *words ? STATUS_DONE : STATUS_USAGE;
    }
    if (text_equal(*words, "--version")) {
        puts("aggprctl " AGGPR_VERSION);
        return STATUS_DONE;
    }
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        size_t used = spelled(table[i].command, words);
        if (used) {
            cli.command = table[i].command;
            cli.argv = words + used;
            enum status status = cli.command->run(&cli);
            cli_free(&cli);
            return status;
        }
    }
    return show_choices(words);
}

int main(int argc, char **argv)
{
    if (argc < 1 || sodium_init() < 0)
        return STATUS_FAILED;
    enum status status = dispatch(argv + 1);
    terminal_end_progress();
    if (fflush(stdout) != 0 || ferror(stdout)) {
        terminal_note("aggprctl: cannot write the output: %s", strerror(errno));
        return STATUS_FAILED;
    }
    return status;
}
