#include "ctl/input/model.h"

#include "ctl/input/table/page_values.h"

void model_declare_options(struct cli *cli, struct model *model)
{
    *model = (struct model){.damping = DAMPING_DEFAULT, .delta = DELTA_DEFAULT};
    input_declare_options(cli, &model->input);
    cli_number(cli, "damping", "D", &model->damping, 0, DAMPING_LIMIT,
               "the chance of following a link");
    cli_choice(cli, "dangling", &model->dangling, dangling_names,
               "where a page without links sends its value");
    cli_text(cli, "teleport", "FILE", &model->teleport_path,
             "personalise the ranks, by page<TAB>weight lines");
}

void model_declare_delta(struct cli *cli, struct model *model)
{
    cli_number(cli, "delta", "D", &model->delta, 0, 1,
               "most of a grouped page's links that may leave its group");
}

void model_declare_tolerance(struct cli *cli, double *tolerance)
{
    *tolerance = TOLERANCE_DEFAULT;
    cli_number(cli, "tolerance", "E", tolerance, 1e-300, 1, "the error bound to reach");
}

void model_declare_gossip(struct cli *cli, struct settings *settings)
{
    cli_number(cli, "alpha", "A", &settings->alpha, ALPHA_LEAST, 1,
               "the chance that a group sends on a tick");
    cli_choice(cli, "partition", &settings->partition, partition_names,
               "a group sends to one member, to one group, or to all its neighbours");
}

static bool load(struct model *model, const char *const *paths, size_t count, struct error *error)
{
    struct read_stats stats = {0};
    if (!input_read(&model->input, paths, count, &model->web, &stats, error))
        return false;
    if (model->teleport_path && !(model->teleport = page_values_read_teleport(
                                      &model->input, &model->web, model->teleport_path, error)))
        return false;
    central_shard(&model->shard, &model->web, model->dangling, model->teleport);
    if (model->shard.pages == 0)
        return FAIL(error, "%s holds no pages", paths[0]);
    read_stats_show(&stats, &model->shard);
    return true;
}

enum status model_open(struct cli *cli, struct model *model, size_t first)
{
    const char *const *paths = cli->arguments.items + first;
    size_t count = cli->arguments.count - first;
    struct error error;
    if (!input_check(&model->input, paths, count, &error))
        return cli_usage(cli, "%s", error.text);
    return load(model, paths, count, &error) ? STATUS_DONE : cli_fail(cli, &error);
}

void model_free(struct model *model)
{
    shard_free(&model->shard);
    free(model->teleport);
    model->teleport = NULL;
    web_free(&model->web);
}
