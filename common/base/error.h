/* The one way to report a failure: return false, and leave a message that names the file, line,
 * peer or value, and the remedy. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

struct error {
    char text[1024];
};

void error_format(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_prepend(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Both evaluate to false, for `return FAIL(error, ...)`. FAIL replaces the message; FAIL_AT puts
 * "place: " before the message that is already there. They are macros so that the static analyser
 * sees the value. */
#define FAIL(error, ...) (error_format(error, __VA_ARGS__), false)
#define FAIL_AT(error, ...) (error_prepend(error, __VA_ARGS__), false)
