/* Printing an answer: the JSON object that a daemon returns for a request, or one of the same shape
 * that a command has made itself. */
#pragma once

#include "common/base/json_reader.h"

/* Prints an answer as one JSON object. Its "rows" array is printed under the name `rows_key`, and
 * is empty if the answer has none. Pass NULL for an answer without rows. */
void answer_print(const cJSON *answer, const char *rows_key);
/* Copies those of `keys` that the answer has to an open object. `keys` ends with NULL. */
void answer_put_keys(struct json_writer *json, const cJSON *answer, const char *const *keys);
/* Copies the fields that say what the answer's result is for, and what it lacks. */
void answer_put_standing(struct json_writer *json, const cJSON *answer);
/* Prints an array of objects as a table, with a column for each of `keys`, which ends with NULL. */
void answer_tabulate(const cJSON *rows, const char *const *keys, bool csv);
/* Adds the strings of a JSON array, with commas between. `names` may be NULL. */
void answer_add_names(struct buffer *out, const cJSON *names);
/* Adds "from a to b, from b to c" for the answer's "undelivered". */
void answer_add_undelivered(struct buffer *out, const cJSON *answer);
/* Both add a part of its "absent": the members that have no part in it, and those whose last flows
 * stand in for them, each with the time since when. */
void answer_add_left_out(struct buffer *out, const cJSON *answer);
void answer_add_away(struct buffer *out, const cJSON *answer);

typedef void (*caveat_sink)(void *context, const char *caveat);
/* Gives one line for each thing that the answer admits to lack, such as members that it leaves out.
 * `leaves` starts the sentence on those, as in "this leaves". */
void answer_caveats(const cJSON *answer, const char *leaves, caveat_sink sink, void *context);
/* Says those lines on stderr. */
void answer_note_gaps(const cJSON *answer);
/* Describes the answer's result on stderr, and then does answer_note_gaps. */
void answer_note_result(const cJSON *answer);
