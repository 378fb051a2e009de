/* The log, on stderr: one line for each event, with control characters escaped. */
#pragma once

#include "common/base/error.h"

/* At most 10 lines a second get through, after a burst of 200. */
void log_line(const char *format, ...) PRINTF_LIKE(1, 2);
/* For what anyone on the network can cause: at most one line in 10 seconds, after a burst of 5, so
 * that strangers can neither fill a disk nor crowd out the other lines. */
void log_unauthenticated(const char *format, ...) PRINTF_LIKE(1, 2);
