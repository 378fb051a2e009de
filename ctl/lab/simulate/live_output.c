#include "ctl/lab/simulate/live_output.h"

#include <math.h>

#include "ctl/cli/terminal.h"
#include "ctl/output/table.h"

void live_output_table(const struct live_run *run, bool csv)
{
    struct table table;
    table_start(&table,
                (const char *[]){"phase", "seconds", "error", "error_bound", "working_error",
                                 "flows", "packets", "bytes", NULL},
                csv);
    for (const struct live_sample *at = run->samples; at < run->samples + run->count; at++) {
        table_text(&table, live_phase_names[at->phase]);
        table_format(&table, "%.3f", at->time);
        table_number(&table, at->error);
        table_number(&table, at->bound);
        table_number(&table, at->working_error);
        table_format(&table, "%.0f", (double)at->flows);
        table_format(&table, "%.0f", (double)at->packets);
        table_format(&table, "%.0f", (double)at->bytes);
    }
    table_finish(&table);
}

/* The sample at the phase's end, with its time and counts taken from the phase's start. */
static struct live_sample within_phase(const struct live_run *run, size_t phase)
{
    struct live_sample start = run->starts[phase], sample = run->ends[phase];
    sample.time -= start.time;
    sample.flows -= start.flows;
    sample.summaries -= start.summaries;
    sample.tallies -= start.tallies;
    sample.packets -= start.packets;
    sample.bytes -= start.bytes;
    return sample;
}

void live_output_notes(const struct live_run *run)
{
    for (size_t phase = 0; phase < run->phase_count; phase++) {
        struct live_sample sample = within_phase(run, phase);
        terminal_note("%s: settled in %.2f s, with %.1f flows for each linked pair",
                      live_phase_names[phase], sample.time,
                      (double)sample.flows / (double)MAX(run->linked_pairs, 1));
    }
}

static void put_sample(struct json_writer *json, struct live_sample sample)
{
    json_open_object(json, NULL);
    json_put_text(json, "phase", live_phase_names[sample.phase]);
    json_put_short_number(json, "seconds", round(sample.time * 1e6) / 1e6);
    json_put_number(json, "error", sample.error);
    json_put_number(json, "error_bound", sample.bound);
    json_put_number(json, "working_error", sample.working_error);
    json_put_count(json, "flows", sample.flows);
    json_put_count(json, "summaries", sample.summaries);
    json_put_count(json, "tallies", sample.tallies);
    json_put_count(json, "packets", sample.packets);
    json_put_count(json, "bytes", sample.bytes);
    json_close(json);
}

void live_output_phases(struct json_writer *json, const struct live_run *run)
{
    json_open_array(json, "phases");
    for (size_t phase = 0; phase < run->phase_count; phase++)
        put_sample(json, within_phase(run, phase));
    json_close(json);
}

void live_output_samples(struct json_writer *json, const struct live_run *run)
{
    json_open_array(json, "samples");
    for (size_t i = 0; i < run->count; i++)
        put_sample(json, run->samples[i]);
    json_close(json);
}
