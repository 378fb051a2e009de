/* Ctrl-C and its kin, for commands that have something to clean up. */
#pragma once

#include "common/base/error.h"

/* From now on those signals only leave a note, which the other two functions look at. */
void interrupt_catch(void);
/* Fails if one has come. */
bool interrupt_check(struct error *error);
/* Ends the process by the signal that came, if one did; otherwise stops catching them. */
void interrupt_release(void);
/* Sleeps between two looks at something, and then checks. */
bool interrupt_pause(double seconds, struct error *error);
