/* The log, on stderr: one line for each event, with control characters escaped. It is for the event
 * loop's thread only. Lines beyond a rate limit are left out, and the next line says how many. */
#pragma once

#include "common/base/error.h"

/* At most 10 lines a second get through, after a burst of 200. */
void log_line(const char *format, ...) PRINTF_LIKE(1, 2);
/* For events that anyone on the network can cause. These have a limit of their own, of one line in
 * 10 seconds after a burst of 5, so that strangers can neither fill a disk nor crowd out the other
 * lines. */
void log_unauthenticated(const char *format, ...) PRINTF_LIKE(1, 2);
