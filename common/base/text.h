/* Small jobs on strings and on numbers written as text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/buffer.h"

/* A piece of text that belongs to someone else, and need not have a NUL after it. */
struct span {
    const char *text;
    size_t size;
};

/* Both return a string for the caller to free. */
char *text_copy(const char *text);
char *text_format(const char *format, ...) PRINTF_LIKE(1, 2);

bool text_equal(const char *a, const char *b);
bool text_starts(const char *text, const char *prefix);
bool text_ends(const char *text, const char *suffix);
/* The position of `text` in a NULL-terminated list, or -1. */
int text_choice(const char *text, const char *const *choices);
/* Adds "a, b or c". */
void text_add_choices(struct buffer *out, const char *const *choices);

/* The length of the well-formed UTF-8 character that starts at `text`, or 0. */
size_t text_character(const char *text, size_t size);
bool text_is_utf8(const char *text, size_t size);
/* Adds `text` fit for a terminal or a log: control characters, direction overrides and broken
 * UTF-8 become \xNN. */
void text_add_printable(struct buffer *out, const char *text);

/* Reads a whole field as a finite decimal number. */
bool text_to_number(const char *text, size_t size, double *number);
void text_add_count(struct buffer *out, uint64_t count);
/* Adds digits that read back as exactly `number`. */
void text_add_number(struct buffer *out, double number);
/* The same in the fewest digits, for numbers that people typed. Several times slower. */
void text_add_short_number(struct buffer *out, double number);
