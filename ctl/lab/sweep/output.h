/* A sweep's rows, as a table and as JSON. docs/experiments.md describes the columns. */
#pragma once

#include "common/base/json_writer.h"
#include "ctl/lab/sweep/sweep.h"

void sweep_print_table(const struct sweep *sweep, bool csv);
/* Adds the web's figures and "rows" to an open object. */
void sweep_put(struct json_writer *json, const struct sweep *sweep);
void sweep_put_row(struct json_writer *json, const char *key, const struct sweep *sweep,
                   const struct sweep_row *row);
