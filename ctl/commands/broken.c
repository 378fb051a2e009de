#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/input/model.h"

static void show(const cJSON *answer, const void *csv)
{
    static const char *const keys[] = {"source", "target", NULL};
    int count = cJSON_GetArraySize(json_get(answer, "rows"));
    if (count || *(const bool *)csv)
        answer_tabulate(json_get(answer, "rows"), keys, *(const bool *)csv);
    terminal_note("%d broken link%s", count, count == 1 ? "" : "s");
    answer_note_gaps(answer);
}

/* Lists the shard's broken links in the shape of a daemon's answer, so that one function shows
 * both. */
static cJSON *find_in(const struct shard *shard)
{
    size_t count;
    struct link *broken = shard_broken_links(shard, &count);
    cJSON *answer = cJSON_CreateObject(), *rows = cJSON_AddArrayToObject(answer, "rows");
    for (size_t i = 0; i < count; i++) {
        cJSON *row = cJSON_CreateObject();
        cJSON_AddStringToObject(row, "source", web_name(shard->web, broken[i].source));
        cJSON_AddStringToObject(row, "target", web_name(shard->web, broken[i].target));
        cJSON_AddItemToArray(rows, row);
    }
    free(broken);
    return answer;
}

static enum status run(struct cli *cli)
{
    struct model model = {.dangling = DANGLING_UNIFORM};
    bool csv = false;
    cli_flag(cli, "csv", &csv, "print CSV that is safe to open in a spreadsheet");
    cli_declare_for(cli, CLI_INPUT_MODE);
    input_declare_options(cli, &model.input);
    if (!cli_parse(cli, 0, CLI_ANY) || !cli_check_mode(cli, cli->arguments.count > 0))
        return cli->status;
    if (cli->arguments.count == 0) {
        struct call call;
        call_begin(&call, "broken");
        call.context = &csv;
        return call_and_show(cli, &call, "broken", show);
    }
    enum status status = model_open(cli, &model, 0);
    if (status == STATUS_DONE) {
        cJSON *answer = find_in(&model.shard);
        if (cli->json)
            answer_print(answer, "broken");
        else
            show(answer, &csv);
        cJSON_Delete(answer);
    }
    model_free(&model);
    return status;
}

const struct command command_broken = {
    .name = "broken",
    .arguments = "[INPUT...]",
    .summary = "List the links to missing pages",
    .details =
        "Without INPUT, the daemon lists its member's, on its own sites and on other members'.",
    .example = "broken public --base https://a.test/",
    .run = run,
};
