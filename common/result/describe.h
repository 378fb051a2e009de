/* A result's summary, as JSON and as a sentence. docs/control.md lists the fields. */
#pragma once

#include "common/base/json_reader.h"
#include "common/rank/summary.h"

/* Adds the summary's fields to an open object. */
void summary_put(struct json_writer *json, const struct summary *summary);
/* Reads them back. Fails if the object has no stage. */
bool summary_read(struct summary *summary, const cJSON *object);
/* Adds one sentence, such as "stage exact at ...: 6 pages, 4 rounds, error at most 1e-10". */
void summary_describe(struct buffer *out, const struct summary *summary);
