/* Reloading: reading the member's files again while the daemon runs, on SIGHUP or at a client's
 * request. The files are read on a worker thread, and nothing changes unless all of them are good
 * and there is memory for them.
 *
 * Several reloads may run at once, and may end in any order. They are numbered as they begin, from
 * 1, so that older files never replace newer ones. */
#pragma once

#include "daemon/control/control.h"
#include "daemon/net/network.h"
#include "daemon/state_folder.h"

struct reloader {
    /* Whoever makes the reloader sets these, and zeroes the rest. All are borrowed. */
    struct loop *loop;
    struct node *node;
    struct network *network;
    const struct state_folder *state;
    const char *config_path;
    struct config *config; /* the one in force; a reload replaces its content */

    uint64_t last_begun;
    uint64_t in_force;   /* the reload whose files are in use, or 0 */
    uint64_t last_ended; /* the highest number among those that have ended */
    char *error;         /* why that one was refused, or NULL; owned */

    bool sighup_running; /* a reload for SIGHUP is under way */
    bool sighup_pending; /* another SIGHUP has come since it began */
    bool stopping;
};

/* Reads a member file into `config`, and then all the files that it names. Returns the member data
 * for the caller to release, or NULL. Free the config either way. */
struct member_data *reload_read(const char *path, struct config *config, struct error *error);

/* Starts a reload, and ends the client's answer with how it went. */
void reload_for_client(struct reloader *reloader, struct client *client);
/* Starts a reload. Any number of signals that come while it runs lead to one more after it. */
void reload_for_sighup(struct reloader *reloader);

/* From now on, SIGHUP is ignored, and the reloads that are under way change nothing. */
void reloader_stop(struct reloader *reloader);
/* Only once the loop's work has finished. */
void reloader_free(struct reloader *reloader);
