/* The state folder: the lock that keeps a second daemon out, and the stored ranks. */
#pragma once

#include "common/result/result.h"

struct state_folder {
    char *pid_path, *ranks_path, *draft_path;
    int lock;
    char *damaged_path; /* where a damaged file was put, or NULL */
};

/* Makes the folder if need be, and locks it. Close it either way. */
bool state_folder_open(struct state_folder *state, const char *folder, struct error *error);
void state_folder_close(struct state_folder *state);
/* Gives the stored result, or NULL if there is none. A damaged file is set aside and logged. */
bool state_folder_load(struct state_folder *state, struct result **result, struct error *error);

/* These two may be called from any thread, one at a time. */
bool state_folder_stage(const struct state_folder *state, const struct buffer *content,
                        struct error *error);
bool state_folder_publish(const struct state_folder *state, struct error *error);

/* Whether the daemon could use the folder. Changes nothing. */
bool state_folder_check(const char *folder, struct error *error);
