/* Writes the measurements of a simulation of live ranks. docs/simulation.md lists the fields. */
#pragma once

#include "common/base/json_writer.h"
#include "ctl/lab/simulate/live_run.h"

/* Prints a row for each sample. */
void live_output_table(const struct live_run *run, bool csv);
/* Says on stderr how each phase went. */
void live_output_notes(const struct live_run *run);
/* Both add their key to an open object: "phases", and "samples". */
void live_output_phases(struct json_writer *json, const struct live_run *run);
void live_output_samples(struct json_writer *json, const struct live_run *run);
