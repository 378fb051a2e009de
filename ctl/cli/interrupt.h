/* Deferred handling of Ctrl-C and the other signals that end a process, for commands that must stop
 * daemons or remove files first. */
#pragma once

#include "common/base/error.h"

/* From now on those signals are only recorded, for the functions below to act on. */
void interrupt_catch(void);
/* Fails, with "interrupted", if a signal has been recorded. */
bool interrupt_check(struct error *error);
/* Restores the earlier handlers, and then raises the recorded signal, if any, to end the
 * process. */
void interrupt_release(void);
/* Sleeps between two polls, for at most half a second, and then does interrupt_check. */
bool interrupt_pause(double seconds, struct error *error);
