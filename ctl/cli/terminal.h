/* The program's two outputs: results on stdout, and notes and progress lines on stderr. */
#pragma once

#include "common/base/buffer.h"

/* Writes the buffer to stdout and empties it. main() reports a failure to write. */
void terminal_print(struct buffer *out);
/* A file_sink for stdout; the context is not used. */
bool terminal_sink(void *context, const char *bytes, size_t size, struct error *error);
/* Whether stdout is a terminal, rather than a file or a pipe. */
bool terminal_is_stdout(void);

/* Writes one line on stderr, with control characters escaped. */
void terminal_note(const char *format, ...) PRINTF_LIKE(1, 2);
/* Shows a progress line, which the next one overwrites. It appears only where stderr is a terminal,
 * and at most ten times a second. */
void terminal_progress(const char *format, ...) PRINTF_LIKE(1, 2);
/* From now on, where stderr is no terminal, progress is written as a line every five seconds. */
void terminal_log_progress(void);
/* Erases the progress line. The functions above that write anything else do so by themselves. */
void terminal_end_progress(void);
/* Adds all of standard input to `text`. On a terminal it first asks for `what`. */
bool terminal_read(const char *what, size_t limit, struct buffer *text, struct error *error);
