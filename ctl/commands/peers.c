#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"

/* Names the members with which the session is not the usual one. That is on stderr, since scripts
 * read the table by its columns. */
static void note_ways(const cJSON *peers)
{
    struct buffer clear = {0}, calling = {0}, relayed = {0};
    for (const cJSON *peer = peers ? peers->child : NULL; peer; peer = peer->next) {
        const char *name = json_text(peer, "name"), *way = json_text(peer, "way");
        const char *relay = json_text(peer, "relay");
        if (!name || !way)
            continue;
        if (!json_bool(peer, "encrypted"))
            buffer_format(&clear, "%s%s", clear.size ? ", " : "", name);
        if (relay)
            buffer_format(&relayed, "%s%s (by %s)", relayed.size ? ", " : "", name, relay);
        else if (text_equal(way, "calls_out"))
            buffer_format(&calling, "%s%s", calling.size ? ", " : "", name);
    }
    if (clear.size)
        terminal_note("not encrypted, since they run an older release: %s", clear.data);
    if (calling.size)
        terminal_note("reached by calling out: %s", calling.data);
    if (relayed.size)
        terminal_note("relayed: %s", relayed.data);
    buffer_free(&clear);
    buffer_free(&calling);
    buffer_free(&relayed);
}

static void show(const cJSON *answer, const void *context)
{
    static const char *const keys[] = {"name",      "address", "state", "since",
                                       "neighbour", "problem", NULL};
    (void)context;
    answer_tabulate(json_get(answer, "peers"), keys, false);
    note_ways(json_get(answer, "peers"));
}

static enum status run(struct cli *cli)
{
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    struct call call;
    call_begin(&call, "peers");
    call.timeout = 10;
    return call_and_show(cli, &call, NULL, show);
}

const struct command command_peers = {
    .name = "peers",
    .arguments = "",
    .summary = "List the other members: who is there, since when, and what is wrong",
    .example = "peers",
    .run = run,
};
