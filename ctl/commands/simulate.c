#include <math.h>

#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/lab/simulate/live_output.h"
#include "ctl/lab/simulate/simulation.h"
#include "ctl/output/table.h"

struct samples {
    struct simulation_sample *items;
    size_t count, capacity;
};

static void take(void *context, const struct simulation_sample *sample)
{
    struct samples *samples = context;
    GROW(samples->items, samples->capacity, samples->count + 1);
    samples->items[samples->count++] = *sample;
}

static void print_table(const struct samples *samples, bool csv)
{
    struct table table;
    table_start(&table,
                (const char *[]){"stage", "seconds", "step", "error", "error_bound", "packets",
                                 "bytes", NULL},
                csv);
    for (const struct simulation_sample *at = samples->items; at < samples->items + samples->count;
         at++) {
        table_text(&table, stage_names[at->stage]);
        table_format(&table, "%.3f", at->time);
        table_format(&table, "%.0f", (double)at->step);
        table_number(&table, at->error);
        table_number(&table, at->bound);
        table_format(&table, "%.0f", (double)at->packets);
        table_format(&table, "%.0f", (double)at->bytes);
    }
    table_finish(&table);
}

static void put_load(struct json_writer *json, const char *key, struct traffic traffic)
{
    json_open_object(json, key);
    json_put_count(json, "messages", traffic.messages);
    json_put_count(json, "bytes", traffic.message_bytes);
    json_close(json);
}

static void put_job(struct json_writer *json, const struct simulation *simulation)
{
    json_open_object(json, "job");
    json_put_text(json, "stage", stage_names[simulation->summary.stage]);
    json_put_count(json, "rounds", simulation->summary.rounds);
    json_put_number(json, "error_bound", simulation->summary.bound);
    json_put_number(json, "error", simulation->true_error);
    json_put_number(json, "seconds", simulation->summary.seconds);
    json_put_count(json, "inflow_bytes", simulation->summary.bytes);
    put_load(json, "all", simulation->job);
    put_load(json, "leader", simulation->leader);
    put_load(json, "busiest", simulation->busiest);
    json_put_number(json, "leader_cpu_seconds", simulation->leader_seconds);
    json_close(json);
}

static void print_json(const struct simulation *simulation, const struct model *model,
                       const struct groups *groups, const struct samples *samples)
{
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_object(&json, NULL);
    json_put_count(&json, "pages", model->shard.pages);
    json_put_count(&json, "links", model->shard.link_count);
    json_put_count(&json, "groups", groups->count);
    if (!simulation->synchronous) {
        json_put_count(&json, "members", simulation->member_count);
        json_put_count(&json, "linked_pairs", simulation->linked_pairs);
        put_load(&json, "linking", simulation->linking);
    }
    if (simulation->summary.rounds)
        put_job(&json, simulation);
    json_open_array(&json, "samples");
    for (const struct simulation_sample *at = samples->items; at < samples->items + samples->count;
         at++) {
        json_open_object(&json, NULL);
        json_put_text(&json, "stage", stage_names[at->stage]);
        json_put_short_number(&json, "seconds", round(at->time * 1e6) / 1e6);
        json_put_count(&json, "step", at->step);
        json_put_number(&json, "error", at->error);
        json_put_number(&json, "error_bound", at->bound);
        json_put_count(&json, "packets", at->packets);
        json_put_count(&json, "bytes", at->bytes);
        json_close(&json);
    }
    json_close(&json);
    json_close(&json);
    terminal_print(&out);
    buffer_free(&out);
}

static enum status simulate(struct cli *cli, struct simulation *simulation,
                            const struct model *model, bool csv)
{
    struct samples samples = {0};
    struct groups groups;
    struct error error;
    simulation->take = take;
    simulation->context = &samples;
    groups_split(&groups, &model->shard, model->delta);
    bool ok = simulation_run(simulation, model, &groups, &error);
    if (ok && cli->json)
        print_json(simulation, model, &groups, &samples);
    else if (!cli->json)
        print_table(&samples, csv);
    if (ok && simulation->summary.rounds)
        terminal_note(
            "%u members; the job's messages came to %.0f bytes a member, and %.0f at the leader",
            simulation->member_count,
            (double)simulation->job.message_bytes / simulation->member_count,
            (double)simulation->leader.message_bytes);
    groups_free(&groups);
    free(samples.items);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

static void print_live_json(const struct live_run *run, const struct model *model)
{
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_object(&json, NULL);
    json_put_count(&json, "pages", model->shard.pages);
    json_put_count(&json, "links", model->shard.link_count);
    json_put_count(&json, "members", run->member_count);
    json_put_count(&json, "linked_pairs", run->linked_pairs);
    put_load(&json, "tallier", run->tallier);
    put_load(&json, "busiest", run->busiest);
    json_put_number(&json, "tallier_cpu_seconds", run->tallier_seconds);
    live_output_phases(&json, run);
    live_output_samples(&json, run);
    json_close(&json);
    terminal_print(&out);
    buffer_free(&out);
}

static enum status simulate_live(struct cli *cli, const struct simulation *options,
                                 enum live_phase last_phase, const struct model *model, bool csv)
{
    struct live_run run = {options->settings, options->members, options->loss, options->delay_ms,
                           .last_phase = last_phase};
    struct error error;
    bool ok = live_run(&run, model, &error);
    if (ok && cli->json)
        print_live_json(&run, model);
    else if (!cli->json)
        live_output_table(&run, csv);
    live_output_notes(&run);
    free(run.samples);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

static enum status run(struct cli *cli)
{
    struct simulation simulation = {.settings = settings_default(), .ticks = 1000, .delay_ms = 20};
    struct settings *settings = &simulation.settings;
    struct model model;
    int stage = -1, last_phase = PHASE_RETURN;
    bool csv = false, live = false;
    settings->seed = 1;
    cli_choice(cli, "stage", &stage, stage_names,
               "stop at ψ, at x′ or at x* (default exact; groups if synchronous)");
    cli_flag(cli, "synchronous", &simulation.synchronous,
             "the paper's scheme: one clock, no network, ψ over all ticks");
    cli_flag(cli, "live", &live, "live ranks, through a change and an outage");
    cli_choice(cli, "until", &last_phase, live_phase_names, "the last phase of --live");
    model_declare_options(cli, &model);
    model_declare_delta(cli, &model);
    model_declare_tolerance(cli, &settings->tolerance);
    cli_count(cli, "daemons", "N", &simulation.members, 1, ROSTER_MEMBER_LIMIT,
              "pack the sites onto at most N members (default one each)");
    cli_count(cli, "ticks", "K", &simulation.ticks, 0, UINT32_MAX, "gossip for K ticks");
    cli_count(cli, "every", "K", &simulation.every, 1, UINT32_MAX,
              "sample every K ticks (default ten to each power of ten)");
    cli_number(cli, "tick-ms", "T", &settings->tick_ms, 1, TICK_MS_LIMIT,
               "the mean time between ticks");
    model_declare_gossip(cli, settings);
    cli_count(cli, "seed", "S", &settings->seed, 0, SEED_LIMIT, "the same seed gives the same run");
    cli_number(cli, "loss", "P", &simulation.loss, 0, 1, "drop this share of all datagrams");
    cli_number(cli, "delay-ms", "T", &simulation.delay_ms, 0, 1000, "the mean delay one way");
    cli_flag(cli, "csv", &csv, "print CSV, with a header");
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;
    if (live && (simulation.synchronous || stage >= 0 || cli_given(cli, "ticks") ||
                 cli_given(cli, "every")))
        return cli_usage(cli, "--live runs until the ranks settle, so it takes no --synchronous, "
                              "--stage, --ticks or --every");
    if (!live && cli_given(cli, "until"))
        return cli_usage(cli, "--until needs --live");
    if (simulation.synchronous &&
        (stage == STAGE_EXACT || cli_given(cli, "daemons") || simulation.loss > 0 ||
         (cli_given(cli, "delay-ms") && simulation.delay_ms > 0)))
        return cli_usage(
            cli, "--synchronous has no network and no refinement, so it takes no --daemons, "
                 "--loss, --delay-ms or --stage exact");
    simulation.stage = stage >= 0               ? (enum stage)stage
                       : simulation.synchronous ? STAGE_GROUPS
                                                : STAGE_EXACT;

    enum status status = model_open(cli, &model, 0);
    if (status == STATUS_DONE)
        status = live ? simulate_live(cli, &simulation, last_phase, &model, csv)
                      : simulate(cli, &simulation, &model, csv);
    model_free(&model);
    return status;
}

const struct command command_simulate = {
    .name = "simulate",
    .arguments = "INPUT...",
    .summary = "Run the daemon's code on a virtual clock and network",
    .details = "The columns are stage, seconds, step (tick or round), error, error_bound, packets "
               "and bytes.\n"
               "The error is that of ψ against ξ′, and at the end that of the ranks against x*.\n"
               "With --live they are phase, seconds, error, error_bound, working_error, flows,\n"
               "packets and bytes.",
    .example = "simulate links.tsv --ticks 4000 --loss 0.2 --alpha 0.3",
    .run = run,
};
