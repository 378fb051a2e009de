#include "ctl/client/values.h"

#include <inttypes.h>

#include "ctl/cli/terminal.h"

static void take_row(void *context, const cJSON *row)
{
    struct values *values = context;
    const char *name = json_text(row, "name");
    double asked = json_number(row, "asked");
    if (asked >= 0 && asked < (double)values->asked)
        values->found[(size_t)asked] = true;
    /* Two spellings of one page give it once. */
    if (!name || names_add_text(&values->names, name) < values->count)
        return;
    GROW(values->rows, values->capacity, values->count + 1);
    values->rows[values->count++].value = json_number(row, "value");
    terminal_progress("received %zu values", values->count);
}

enum status values_fetch(struct values *values, const char *socket,
                         const struct values_request *request)
{
    *values =
        (struct values){.found = NEW(bool, request->pages.count), .asked = request->pages.count};
    struct json_writer *json = &values->call.request;
    call_begin(&values->call, request->command);
    values->only_own = !request->all && !values->asked;
    values->call.take_row = take_row;
    values->call.context = values;
    json_put_bool(json, "all", request->all);
    json_put_bool(json, "partial", request->partial);
    if (request->show.top && !values->asked)
        json_put_count(json, "top", request->show.top);
    if (request->show.prefix && *request->show.prefix && !values->asked)
        json_put_text(json, "prefix", request->show.prefix);
    json_open_array(json, "pages");
    for (size_t i = 0; i < values->asked; i++)
        json_put_text(json, NULL, request->pages.items[i]);
    json_close(json);

    enum status status = call_make(&values->call, socket);
    for (uint32_t i = 0; i < values->count; i++)
        values->rows[i].name = names_text(&values->names, i);
    summary_read(&values->summary, values->call.answer);
    return status;
}

static void put_rest(struct json_writer *json, const void *answer)
{
    answer_put_standing(json, answer);
    answer_put_keys(json, answer, (const char *[]){"unknown", "error", NULL});
}

/* The summary counts the whole federation's pages, so this says which part of them the rows are. */
static void note_share(const struct values *values, size_t shown)
{
    bool of_psi = values->summary.stage == STAGE_GROUPS;
    uint64_t all = of_psi ? values->summary.groups : values->summary.pages;
    struct sum share = {0};
    for (size_t i = 0; i < shown; i++)
        sum_add(&share, values->rows[i].value);
    if (shown < all)
        terminal_note("shown: %zu of %" PRIu64 " %s, with %.3g%% of all rank%s", shown, all,
                      of_psi ? "groups" : "pages", 100 * sum_value(share),
                      values->only_own ? "; --all adds the other members'" : "");
}

void values_show(const struct cli *cli, struct values *values, const struct ranking_options *show)
{
    size_t shown = ranking_show(cli, show, &values->summary, values->rows, values->count, put_rest,
                                values->call.answer);
    if (values->only_own || (!values->asked && json_bool(values->call.answer, "partial")))
        note_share(values, shown);
    answer_note_gaps(values->call.answer);
}

void values_free(struct values *values)
{
    call_free(&values->call);
    names_free(&values->names);
    free(values->rows);
    free(values->found);
}

static enum status show_found(const struct cli *cli, struct values *values,
                              const struct values_request *request)
{
    cJSON *unknown = values->asked ? cJSON_AddArrayToObject(values->call.answer, "unknown") : NULL;
    for (size_t i = 0; i < values->asked; i++)
        if (!values->found[i])
            cJSON_AddItemToArray(unknown, cJSON_CreateString(request->pages.items[i]));
    if (values->count || !values->asked || cli->json)
        values_show(cli, values, &request->show);
    for (const cJSON *page = unknown ? unknown->child : NULL; page; page = page->next)
        terminal_note("aggprctl: there is no page \"%s\" in the ranks; check its spelling, or run "
                      "`aggprctl %s` if it is new",
                      page->valuestring,
                      json_bool(values->call.answer, "live") ? "wait --settled" : "refine");
    return unknown && unknown->child ? STATUS_FAILED : STATUS_DONE;
}

void values_declare(struct cli *cli, struct values_request *request, const char *all_help)
{
    *request = (struct values_request){.command = cli->command->name};
    cli_flag(cli, "all", &request->all, all_help);
    cli_flag(cli, "partial", &request->partial, "do without the members that can't be reached");
    ranking_declare_options(cli, &request->show);
}

enum status values_command(struct cli *cli, const struct values_request *request)
{
    struct values values;
    enum status status = values_fetch(&values, client_socket(cli), request);
    status = status == STATUS_DONE ? show_found(cli, &values, request)
                                   : cli_fail_with(cli, status, &values.call.error);
    values_free(&values);
    return status;
}
