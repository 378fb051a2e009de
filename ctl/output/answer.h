/* Showing what a daemon has answered. */
#pragma once

#include "common/base/json_reader.h"

/* Prints an answer as one JSON object, with its "rows" under `rows_key` unless that is NULL. */
void answer_print(const cJSON *answer, const char *rows_key);
/* Prints an array of objects as a table with those keys for columns. */
void answer_tabulate(const cJSON *rows, const char *const *keys, bool csv);
/* Adds the texts of an array, with commas between. */
void answer_add_names(struct buffer *out, const cJSON *names);
/* Says on stderr which members a result or a listing leaves out, if any. */
void answer_note_gaps(const cJSON *answer);
/* Says on stderr what the result is, too. */
void answer_note_result(const cJSON *answer);
