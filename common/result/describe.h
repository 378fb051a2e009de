/* A result's summary and header, as JSON and as a sentence. docs/control.md lists the fields. */
#pragma once

#include "common/base/json_reader.h"
#include "common/wire/result_header.h"

/* Adds the summary's fields to an open object. */
void summary_put(struct json_writer *json, const struct summary *summary);
/* Reads them back. Fails if the object has no stage. */
bool summary_read(struct summary *summary, const cJSON *object);
/* Adds one sentence, such as "stage exact at ...: 6 pages, 4 rounds, error at most 1e-10". */
void summary_describe(struct buffer *out, const struct summary *summary);

/* Adds to an open object the summary's fields, and which members took part. */
void result_header_put(struct json_writer *json, const struct result_header *header);
