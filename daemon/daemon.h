/* aggprd: sockets, timers, signals, files and workers around one node. */
#pragma once

#include <uv.h>

#include "common/base/random.h"
#include "common/node/node.h"
#include "daemon/core/log.h"
#include "daemon/state_folder.h"

enum {
    FAMILIES = 2, /* IPv4 and IPv6 */
};

struct daemon {
    uv_loop_t loop;
    const char *config_path;
    struct config config;
    struct state_folder state;
    struct parallel parallel;
    struct node *node;
    bool stopping;
    unsigned tasks; /* with the workers */

    uv_prepare_t before_waiting;
    uv_timer_t timer;
    uv_signal_t signals[3];
    char incoming[1 << 16]; /* for every read; each is used up before the next */

    /* udp.c */
    uv_udp_t *udp[FAMILIES];
    struct buffer reply;
    struct random losses;

    /* connections.c */
    uv_tcp_t *listeners[FAMILIES];
    struct connection *unproven; /* oldest first */
    unsigned unproven_count;
    uint64_t refused;
    uv_timer_t sweeper;

    /* routes.c */
    struct names session_ids;
    struct session **sessions;
    size_t session_capacity;
    unsigned lookups;

    /* control.c */
    uv_pipe_t *control;
    struct client *clients;

    /* reload.c */
    uint64_t reloads_begun, reload_in_force, reload_reported;
    bool hangup_running, hangup_again;
    char *reload_error;
};

/* daemon.c */
/* Runs until SIGTERM or SIGINT. Takes over the config and the home. */
bool daemon_run(const char *config_path, struct config *config, struct member_data *data,
                struct error *error);
double daemon_now(void);
/* Work for another thread. `finish` then runs on the loop, and gets the daemon's node. */
void daemon_work(struct daemon *daemon, struct work *work);
/* Closes a handle that was allocated by itself, and then frees it. Takes NULL. */
void daemon_close(void *handle);
/* A uv_alloc_cb for any handle of the loop. */
void daemon_lend_buffer(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer);

static inline const struct identity *daemon_identity(const struct daemon *daemon)
{
    return &node_home(daemon->node)->identity;
}

/* reload.c. `client` is told how it went; it is NULL for SIGHUP. */
void reload_start(struct daemon *daemon, struct client *client);
/* Loads all that a member file names. Free the config either way. */
struct member_data *reload_read(const char *path, struct config *config, struct error *error);

/* notify.c: tells systemd, if that started us. */
void notify_supervisor(const char *state);
