/* The state folder: the lock that keeps a second daemon out, and the stored ranks. */
#pragma once

#include "common/result/result.h"

struct state {
    char *pid_path, *ranks_path, *draft_path;
    int lock;
    char *set_aside; /* where a damaged file was put, or NULL */
};

/* Makes the folder if need be, and locks it. Close it either way. */
bool state_open(struct state *state, const char *folder, struct error *error);
void state_close(struct state *state);
/* Gives the stored result, or NULL if there is none. A damaged file is set aside and logged. */
bool state_load(struct state *state, struct result **result, struct error *error);

/* These two may be called from any thread, one at a time. */
bool state_stage(const struct state *state, const struct buffer *content, struct error *error);
bool state_publish(const struct state *state, struct error *error);

/* Whether the daemon could use the folder. Changes nothing. */
bool state_check(const char *folder, struct error *error);
