/* Standard output, and what is said on standard error. */
#pragma once

#include "common/base/buffer.h"

/* Writes the buffer to stdout and empties it. main() reports a failure to write. */
void terminal_print(struct buffer *out);
/* A file_sink for stdout; the context is not used. */
bool terminal_sink(void *context, const char *bytes, size_t size, struct error *error);
bool terminal_is_stdout(void);

/* One line on stderr, with control characters escaped. */
void terminal_note(const char *format, ...) PRINTF_LIKE(1, 2);
/* A line that the next overwrites; only where stderr is a terminal, and at most ten a second. */
void terminal_progress(const char *format, ...) PRINTF_LIKE(1, 2);
void terminal_end_progress(void);
