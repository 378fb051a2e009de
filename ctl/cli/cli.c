#include "ctl/cli/cli.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/json_writer.h"
#include "common/base/memory.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"

struct cli_option {
    enum {
        FLAG,
        TEXT,
        LIST,
        NUMBER,
        COUNT,
        CHOICE
    } kind;
    const char *name, *value, *help;
    void *target;
    double least, most;
    uint64_t least_count, most_count;
    const char *const *choices;
    enum cli_mode mode;
    bool given;
};

static void declare(struct cli *cli, struct cli_option option)
{
    GROW(cli->options, cli->option_capacity, cli->option_count + 1);
    option.mode = cli->declaring;
    cli->options[cli->option_count++] = option;
}

void cli_declare_for(struct cli *cli, enum cli_mode mode)
{
    cli->declaring = mode;
}

void cli_flag(struct cli *cli, const char *name, bool *target, const char *help)
{
    declare(cli, (struct cli_option){FLAG, name, NULL, help, .target = target});
}

void cli_text(struct cli *cli, const char *name, const char *value, const char **target,
              const char *help)
{
    declare(cli, (struct cli_option){TEXT, name, value, help, .target = (void *)target});
}

const struct words *cli_list(struct cli *cli, const char *name, const char *value, const char *help)
{
    struct words *words = NEW(struct words, 1);
    declare(cli, (struct cli_option){LIST, name, value, help, .target = words});
    return words;
}

void cli_number(struct cli *cli, const char *name, const char *value, double *target, double least,
                double most, const char *help)
{
    declare(cli, (struct cli_option){NUMBER, name, value, help, target, least, .most = most});
}

void cli_count(struct cli *cli, const char *name, const char *value, uint64_t *target,
               uint64_t least, uint64_t most, const char *help)
{
    declare(cli, (struct cli_option){COUNT, name, value, help, target, .least_count = least,
                                     .most_count = most});
}

void cli_choice(struct cli *cli, const char *name, int *target, const char *const *choices,
                const char *help)
{
    declare(cli, (struct cli_option){CHOICE, name, "", help, target, .choices = choices});
}

static void add_default(struct buffer *out, const struct cli_option *option)
{
    if (option->kind == NUMBER) {
        double number = *(double *)option->target;
        if (number >= option->least && number <= option->most)
            buffer_format(out, " (default %g)", number);
    } else if (option->kind == COUNT) {
        uint64_t count = *(uint64_t *)option->target;
        if (count >= option->least_count && count <= option->most_count)
            buffer_format(out, " (default %" PRIu64 ")", count);
    } else if (option->kind == CHOICE && *(int *)option->target >= 0) {
        buffer_format(out, " (default %s)", option->choices[*(int *)option->target]);
    } else if (option->kind == TEXT && *(const char **)option->target) {
        buffer_format(out, " (default %s)", *(const char **)option->target);
    }
}

static void show_help(const struct cli *cli)
{
    enum {
        HELP_COLUMN = 26
    };
    const struct command *command = cli->command;
    struct buffer out = {0};
    buffer_format(&out, "Usage: aggprctl %s [OPTION...]%s%s\n\n%s.\n", command->name,
                  *command->arguments ? " " : "", command->arguments, command->summary);
    if (command->details)
        buffer_format(&out, "%s\n", command->details);
    buffer_add_text(&out, "\nOptions:\n");
    for (size_t i = 0; i < cli->option_count; i++) {
        const struct cli_option *option = &cli->options[i];
        size_t start = out.size;
        buffer_format(&out, "  --%s %s", option->name, option->value ? option->value : "");
        for (size_t c = 0; option->choices && option->choices[c]; c++)
            buffer_format(&out, "%s%s", c ? "|" : "", option->choices[c]);
        size_t width = out.size - start;
        buffer_format(&out, "%s%*s%s", width < HELP_COLUMN ? "" : "\n",
                      (int)(HELP_COLUMN - (width < HELP_COLUMN ? width : 0)), "", option->help);
        add_default(&out, option);
        buffer_add_text(&out, "\n");
    }
    printf("%s\nExample:\n  aggprctl %s\n", out.data, command->example);
    buffer_free(&out);
}

static void add_word(struct words *words, const char *word)
{
    GROW(words->items, words->capacity, words->count + 1);
    words->items[words->count++] = word;
}

static bool take_count(const struct cli_option *option, const char *word, struct error *error)
{
    errno = 0;
    uint64_t count = strtoull(word, NULL, 10);
    if (errno || !*word || word[strspn(word, "0123456789")] || count < option->least_count ||
        count > option->most_count)
        return FAIL(error, "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
                    option->name, option->least_count, option->most_count, word);
    *(uint64_t *)option->target = count;
    return true;
}

static bool take_value(const struct cli_option *option, const char *word, struct error *error)
{
    double *number = option->target;
    struct buffer choices = {0};
    switch (option->kind) {
    case LIST:
        add_word(option->target, word);
        return true;
    case NUMBER:
        return (text_to_number(word, strlen(word), number) && *number >= option->least &&
                *number <= option->most) ||
               FAIL(error, "--%s takes a number from %g to %g, not \"%s\"", option->name,
                    option->least, option->most, word);
    case COUNT:
        return take_count(option, word, error);
    case CHOICE:
        *(int *)option->target = text_choice(word, option->choices);
        if (*(int *)option->target >= 0)
            return true;
        text_add_choices(&choices, option->choices);
        error_format(error, "--%s takes %s, not \"%s\"", option->name, choices.data, word);
        buffer_free(&choices);
        return false;
    default:
        *(const char **)option->target = word;
        return true;
    }
}

static struct cli_option *find_option(const struct cli *cli, const char *name, size_t size)
{
    for (size_t i = 0; i < cli->option_count; i++)
        if (strlen(cli->options[i].name) == size && text_starts(name, cli->options[i].name))
            return &cli->options[i];
    return NULL;
}

bool cli_is_socket_option(const char *word)
{
    return text_equal(word, "-s") || text_equal(word, "--socket") || text_starts(word, "--socket=");
}

bool cli_take_socket(struct cli *cli, char ***at, struct error *error)
{
    const char *word = **at, *equals = strchr(word, '=');
    if (equals ? !equals[1] : !(*at)[1])
        return FAIL(error, "%s needs the path of a socket", word);
    cli->socket = equals ? equals + 1 : *++*at;
    return true;
}

/* Takes the option at **at, and its value; leaves *at on the last word used. */
static bool take_option(struct cli *cli, char ***at, struct error *error)
{
    const char *word = **at, *equals = strchr(word, '=');
    if (cli_is_socket_option(word))
        return cli_take_socket(cli, at, error);
    struct cli_option *option =
        word[1] == '-' ? find_option(cli, word + 2, strcspn(word + 2, "=")) : NULL;
    if (!option)
        return FAIL(error, "unknown option \"%s\"", word);
    option->given = true;
    if (option->kind == FLAG) {
        *(bool *)option->target = true;
        return !equals || FAIL(error, "--%s takes no value", option->name);
    }
    const char *value = equals ? equals + 1 : *++*at;
    return value ? take_value(option, value, error)
                 : FAIL(error, "--%s needs a value", option->name);
}

bool cli_parse(struct cli *cli, size_t least_arguments, size_t most_arguments)
{
    cli_declare_for(cli, CLI_EITHER_MODE);
    cli_flag(cli, "json", &cli->json, "print one JSON object");
    for (char **at = cli->argv; *at && !text_equal(*at, "--"); at++) {
        cli->json |= text_equal(*at, "--json"); /* so that a usage error comes as JSON too */
        if (text_equal(*at, "--help") || text_equal(*at, "-h")) {
            show_help(cli);
            return false;
        }
    }
    struct error error;
    bool ok = true, options_ended = false;
    for (char **at = cli->argv; ok && *at; at++) {
        if (options_ended || (*at)[0] != '-' || text_equal(*at, "-"))
            add_word(&cli->arguments, *at);
        else if (text_equal(*at, "--"))
            options_ended = true;
        else
            ok = take_option(cli, &at, &error);
    }
    if (ok && cli->arguments.count < least_arguments)
        ok = FAIL(&error, "%s needs %s", cli->command->name, cli->command->arguments);
    if (ok && cli->arguments.count > most_arguments)
        ok = FAIL(&error, "\"%s\" is one argument too many", cli->arguments.items[most_arguments]);
    if (!ok)
        cli_usage(cli, "%s", error.text);
    return ok;
}

bool cli_check_mode(struct cli *cli, bool has_inputs)
{
    const char *problem = has_inputs ? "is for asking a daemon; leave out either it or the inputs"
                                     : "needs INPUT: a daemon goes by its own files and settings";

    for (size_t i = 0; i < cli->option_count; i++) {
        const struct cli_option *option = &cli->options[i];
        if (option->given && option->mode == (has_inputs ? CLI_DAEMON_MODE : CLI_INPUT_MODE)) {
            cli_usage(cli, "--%s %s", option->name, problem);
            return false;
        }
    }
    return true;
}

bool cli_given(const struct cli *cli, const char *name)
{
    const struct cli_option *option = find_option(cli, name, strlen(name));
    return option && option->given;
}

void cli_free(struct cli *cli)
{
    for (size_t i = 0; i < cli->option_count; i++) {
        if (cli->options[i].kind == LIST) {
            free((void *)((struct words *)cli->options[i].target)->items);
            free(cli->options[i].target);
        }
    }
    free(cli->options);
    free((void *)cli->arguments.items);
}

enum status cli_usage(struct cli *cli, const char *format, ...)
{
    struct error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.text, sizeof error.text, format, arguments);
    va_end(arguments);
    error_format(&error, "%s; see `aggprctl %s --help`", error.text, cli->command->name);
    return cli_fail_with(cli, STATUS_USAGE, &error);
}

enum status cli_fail(struct cli *cli, const struct error *error)
{
    return cli_fail_with(cli, STATUS_FAILED, error);
}

enum status cli_fail_with(struct cli *cli, enum status status, const struct error *error)
{
    terminal_note("aggprctl: %s", error->text);
    if (cli->json) {
        struct buffer out = {0};
        struct json_writer json = {.out = &out};
        json_open_object(&json, NULL);
        json_put_text(&json, "error", error->text);
        json_close(&json);
        terminal_print(&out);
        buffer_free(&out);
    }
    return cli->status = status;
}
