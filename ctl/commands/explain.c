#include <time.h>

#include "common/base/text.h"
#include "common/result/explain.h"
#include "ctl/cli/clock.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/input/model.h"
#include "ctl/output/table.h"

static void add_row(struct table *table, const char *label, double value, double rank)
{
    if (table->form == TABLE_ALIGNED) {
        table_format(table, "%5.1f%%", rank != 0 ? 100 * value / rank : 0);
        table_number(table, value);
    }
    table_text(table, label);
    if (table->form != TABLE_ALIGNED)
        table_number(table, value);
}

static void show(const cJSON *answer, const void *context)
{
    const cJSON *sources = json_get(answer, "sources");
    double rank = json_number(answer, "value"), rest = 0;
    size_t shown = 0, others = 0;
    struct table table;
    (void)context;
    table_start(&table,
                terminal_is_stdout() ? (const char *[]){"share", "value", "from", NULL}
                                     : (const char *[]){"from", "value", NULL},
                false);
    for (const cJSON *source = sources ? sources->child : NULL; source; source = source->next) {
        const char *kind = json_text(source, "kind"), *name = json_text(source, "name");
        double value = json_number(source, "value");
        bool page = kind && name && text_equal(kind, "page");
        if (table.form == TABLE_ALIGNED && page && shown++ >= TABLE_TERMINAL_ROWS) {
            others++;
            rest += value;
            continue;
        }
        char *label =
            page ? text_copy(name)
                 : text_format("(%s%s%s)", kind ? kind : "", name ? " " : "", name ? name : "");
        add_row(&table, label, value, rank);
        free(label);
    }
    if (others) {
        char *label = text_format("(%zu more pages; pipe the output to see them)", others);
        add_row(&table, label, rest, rank);
        free(label);
    }
    table_finish(&table);
    terminal_note("%s has the rank %.6g", json_text(answer, "name"), rank);
    answer_note_result(answer);
}

/* Explains a page of the model in the shape of a daemon's answer, so that one function shows
 * both. */
static cJSON *explain_in(const struct model *model, const char *name, struct error *error)
{
    const struct shard *shard = &model->shard;
    struct buffer text = {0};
    uint32_t page = shard_find(shard, &(struct scope){.web = &model->web}, name);
    if (page == NONE) {
        error_format(error, "there is no page \"%.300s\"; `aggprctl rank` lists the pages", name);
        return NULL;
    }
    struct parallel parallel = parallel_of(0);
    struct central_exact run = {.tolerance = TOLERANCE_DEFAULT, .sweep_limit = UINT32_MAX};
    double start = clock_seconds(), *values = central_exact(shard, model->damping, &run, &parallel);
    struct summary summary = {STAGE_EXACT,
                              shard->pages,
                              shard->link_count,
                              .bound = run.bound,
                              .seconds = clock_seconds() - start,
                              .time = time(NULL)};
    struct explanation explanation = {0};
    struct json_writer json = {.out = &text};
    explain_add_local(&explanation, shard, model->damping, values, page);
    json_open_object(&json, NULL);
    summary_put(&json, &summary);
    explain_put(&json, &explanation, shard_page_name(shard, page), values[page],
                sum_of(values, shard->pages));
    json_close(&json);
    cJSON *answer = json_parse(text.data, text.size, "explanation", error);
    buffer_free(&text);
    free(values);
    return answer;
}

static enum status run(struct cli *cli)
{
    struct model model;
    cli_declare_for(cli, CLI_INPUT_MODE);
    model_declare_options(cli, &model);
    if (!cli_parse(cli, 1, CLI_ANY) || !cli_check_mode(cli, cli->arguments.count > 1))
        return cli->status;
    if (cli->arguments.count == 1) {
        struct call call;
        call_begin(&call, "explain");
        json_put_text(&call.request, "page", cli->arguments.items[0]);
        return call_and_show(cli, &call, NULL, show);
    }
    struct error error;
    enum status status = model_open(cli, &model, 1);
    cJSON *answer =
        status == STATUS_DONE ? explain_in(&model, cli->arguments.items[0], &error) : NULL;
    if (answer && cli->json)
        answer_print(answer, NULL);
    else if (answer)
        show(answer, NULL);
    else if (status == STATUS_DONE)
        status = cli_fail(cli, &error);
    cJSON_Delete(answer);
    model_free(&model);
    return status;
}

const struct command command_explain = {
    .name = "explain",
    .arguments = "PAGE [INPUT...]",
    .summary = "Show where a page's rank comes from",
    .details =
        "The shares are teleportation, the pages that link to it, and other members. They add up\n"
        "to its rank, with a remainder: the result's error, and links that have changed since.\n"
        "Without INPUT, the daemon explains one of its member's pages, and takes only --json.",
    .example = "explain https://a.test/about public --base https://a.test/",
    .run = run,
};
