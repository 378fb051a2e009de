/* The state folder is where the daemon keeps its own files: the stored ranks, the live state, the
 * roster store, and a pid file whose lock keeps a second daemon out. */
#pragma once

#include "common/editions/store.h"
#include "common/result/live_state.h"
#include "common/result/result.h"
#include "daemon/pid_file.h"

/* It owns all of its paths. */
struct state_folder {
    struct pid_file pid;
    char *ranks_path;                      /* the published result */
    char *draft_path;                      /* a result that is staged, and not yet published */
    char *live_path, *live_draft_path;     /* the live state, and its next content */
    char *roster_path, *roster_draft_path; /* the same for the roster store */
    char *damaged_path; /* where a damaged file was last put at the start, or NULL */
};

/* Makes the folder if need be, and locks it. Close it whether or not this succeeds. */
bool state_folder_open(struct state_folder *state, const char *folder, struct error *error);
void state_folder_close(struct state_folder *state);
/* Sets `*result` to the stored result, for the caller to release, or to NULL if there is none. A
 * damaged file is not an error: it is renamed and logged, and counts as none. */
bool state_folder_load(struct state_folder *state, struct result **result, struct error *error);
/* The same for the live state, which is left empty if there is none. */
bool state_folder_load_live(struct state_folder *state, struct live_state *live,
                            struct error *error);
/* It may be called from any thread, one at a time. */
bool state_folder_store_live(const struct state_folder *state, const struct buffer *content,
                             struct error *error);
bool state_folder_store_roster(const struct state_folder *state, const struct buffer *content,
                               struct error *error);
/* Does that with the store of newly read files, if it has changed. */
bool state_folder_take_roster(const struct state_folder *state, const struct roster_store *store,
                              struct error *error);

/* A result is stored in two steps. Staging writes it beside the published one, and publishing
 * renames it into that one's place. These two may be called from any thread, one at a time. */
bool state_folder_stage(const struct state_folder *state, const struct result *result,
                        struct error *error);
bool state_folder_publish(const struct state_folder *state, struct error *error);

/* Whether the daemon could write to the folder, or make it. Changes nothing. */
bool state_folder_check(const char *folder, struct error *error);
