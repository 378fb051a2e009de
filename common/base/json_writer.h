/* Writes JSON as it goes. cJSON is not used for this: it damages some doubles and large integers,
 * and needs the whole tree in memory.
 *
 * `key` is NULL inside an array and for the outermost value. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

struct json_writer {
    struct buffer *out;
    bool indent;      /* one value on each line, for files that people edit */
    bool started;     /* the innermost object or array has a value already */
    unsigned depth;   /* how many objects and arrays are open */
    char closers[16]; /* the closing bracket of each, outermost first */
};

void json_open_object(struct json_writer *json, const char *key);
void json_open_array(struct json_writer *json, const char *key);
/* Ends the innermost object or array; a newline follows the outermost. */
void json_close(struct json_writer *json);

/* NULL is written as null, and bytes that are not UTF-8 as U+FFFD. */
void json_put_text(struct json_writer *json, const char *key, const char *text);
/* Writes digits that read back as exactly `number`, or null if it is not finite. */
void json_put_number(struct json_writer *json, const char *key, double number);
/* The same, in the fewest digits. */
void json_put_short_number(struct json_writer *json, const char *key, double number);
void json_put_count(struct json_writer *json, const char *key, uint64_t count);
void json_put_bool(struct json_writer *json, const char *key, bool truth);
/* Splits `words` at its spaces, and writes the words as an array. */
void json_put_words(struct json_writer *json, const char *key, const char *words);
