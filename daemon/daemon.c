#include "daemon/daemon.h"

#include <math.h>
#include <sodium.h>
#include <time.h>
#include <unistd.h>

#include "common/wire/replay.h"
#include "daemon/control/control.h"
#include "daemon/core/log.h"
#include "daemon/core/loop.h"
#include "daemon/core/notify.h"
#include "daemon/net/network.h"
#include "daemon/reload.h"
#include "daemon/serve.h"
#include "daemon/state_folder.h"

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

struct daemon {
    struct loop loop;
    const char *config_path;
    struct config config; /* the one in force */
    struct state_folder state;
    struct network network;
    struct control control;
    struct node *node; /* NULL until the state folder and all sockets are open */
    struct reloader reloader;
    struct server server;

    uv_timer_t node_timer;       /* fires at the node's deadline, or its sessions' */
    uv_prepare_t before_waiting; /* sets that timer in each turn of the loop */
    uv_signal_t signals[COUNT_OF(handled_signals)];
};

/* What the node is given: `struct node_io`, with the daemon as its context */

static double io_now(void *context)
{
    (void)context;
    return loop_now();
}

static int64_t io_wall_time(void *context)
{
    (void)context;
    return time(NULL);
}

static void io_random(void *context, void *bytes, size_t size)
{
    (void)context;
    randombytes_buf(bytes, size);
}

static void io_log(void *context, const char *text)
{
    (void)context;
    log_line("%s", text);
}

static void io_send_datagram(void *context, const struct member *to, const void *bytes, size_t size)
{
    struct daemon *daemon = context;
    network_send_datagram(&daemon->network, to->id, bytes, size);
}

static void io_connect(void *context, const struct member *to, const struct relay_choice *relays)
{
    struct daemon *daemon = context;
    sessions_connect(&daemon->network.sessions, to->id, relays);
}

static void io_disconnect(void *context, uint64_t member)
{
    struct daemon *daemon = context;
    sessions_disconnect(&daemon->network.sessions, member);
}

static void io_send(void *context, uint64_t member, uint8_t type, struct blob *message)
{
    struct daemon *daemon = context;
    sessions_send(&daemon->network.sessions, member, type, message);
}

static bool io_is_sending(void *context, uint64_t member)
{
    const struct daemon *daemon = context;
    return sessions_is_sending(&daemon->network.sessions, member);
}

static void io_send_to_visitor(void *context, uint64_t visit, uint8_t type, struct blob *message)
{
    struct daemon *daemon = context;
    visits_send(&daemon->network.sessions.visits, visit, type, message);
}

static void io_run(void *context, struct work *work)
{
    struct daemon *daemon = context;
    loop_add_work(&daemon->loop, work);
}

static bool io_stage(void *context, struct result *result, struct error *error)
{
    const struct daemon *daemon = context;
    return state_folder_stage(&daemon->state, result, error);
}

static bool io_publish(void *context, struct error *error)
{
    const struct daemon *daemon = context;
    return state_folder_publish(&daemon->state, error);
}

static bool io_store_live(void *context, const struct buffer *content, struct error *error)
{
    const struct daemon *daemon = context;
    return state_folder_store_live(&daemon->state, content, error);
}

static bool io_store_roster(void *context, const struct buffer *content, struct error *error)
{
    const struct daemon *daemon = context;
    return state_folder_store_roster(&daemon->state, content, error);
}

static void io_roster_changed(void *context, struct member_data *data)
{
    struct daemon *daemon = context;
    struct error error;
    if (!network_move(&daemon->network, identity_member(&data->identity), daemon->config_path,
                      &error))
        log_line("%s", error.text);
}

static struct node_io node_io_of(struct daemon *daemon)
{
    return (struct node_io){
        .context = daemon,
        .now = io_now,
        .wall_time = io_wall_time,
        .random = io_random,
        .log = io_log,
        .send_datagram = io_send_datagram,
        .connect = io_connect,
        .disconnect = io_disconnect,
        .send = io_send,
        .is_sending = io_is_sending,
        .send_to_visitor = io_send_to_visitor,
        .run = io_run,
        .stage = io_stage,
        .publish = io_publish,
        .store_live = io_store_live,
        .store_roster = io_store_roster,
        .roster_changed = io_roster_changed,
        .replay_capacity = REPLAY_DEFAULT_CAPACITY,
        .watch_all_limit = WATCH_ALL_DEFAULT_LIMIT,
    };
}

/* The node's timer, and signals */

static void on_node_timer(uv_timer_t *timer)
{
    struct daemon *daemon = CONTAINER_OF(timer, struct daemon, node_timer);
    sessions_poll(&daemon->network.sessions);
    node_poll(daemon->node);
}

/* Whatever has happened in this turn of the loop may have moved the deadlines. */
static void set_node_timer(uv_prepare_t *handle)
{
    struct daemon *daemon = CONTAINER_OF(handle, struct daemon, before_waiting);
    uv_update_time(&daemon->loop.uv);
    double deadline =
        fmin(node_deadline(daemon->node), sessions_deadline(&daemon->network.sessions));
    double seconds = fmin(fmax(deadline - loop_now(), 0), 3600);
    uv_timer_start(&daemon->node_timer, on_node_timer, (uint64_t)ceil(seconds * 1000), 0);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct daemon *daemon = handle->data;
    if (number == SIGHUP)
        reload_for_sighup(&daemon->reloader);
    else
        uv_stop(&daemon->loop.uv);
}

static void catch_signals(struct daemon *daemon)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) {
        uv_signal_init(&daemon->loop.uv, &daemon->signals[i]);
        daemon->signals[i].data = daemon;
        uv_signal_start(&daemon->signals[i], on_signal, handled_signals[i]);
        sigaddset(&set, handled_signals[i]);
    }
    sigprocmask(SIG_UNBLOCK, &set, NULL);
}

/* Starting and stopping */

/* Makes the node, and hands it to the parts that use it. */
static void start_node(struct daemon *daemon, struct member_data *data, struct result *stored,
                       const struct live_state *live)
{
    const struct node_io io = node_io_of(daemon);
    daemon->node = node_new(&io, data, stored, live);
    network_set_node(&daemon->network, daemon->node);
    daemon->reloader = (struct reloader){
        .loop = &daemon->loop,
        .node = daemon->node,
        .network = &daemon->network,
        .state = &daemon->state,
        .config_path = daemon->config_path,
        .config = &daemon->config,
    };
    daemon->server = (struct server){
        .loop = &daemon->loop,
        .node = daemon->node,
        .reloader = &daemon->reloader,
        .network = &daemon->network,
        .state = &daemon->state,
    };
    uv_timer_init(&daemon->loop.uv, &daemon->node_timer);
    uv_prepare_init(&daemon->loop.uv, &daemon->before_waiting);
    uv_prepare_start(&daemon->before_waiting, set_node_timer);
}

static void announce_start(const struct daemon *daemon, const struct member_data *data,
                           bool has_stored_ranks)
{
    char text[ADDRESS_TEXT_SIZE];
    const char *address = address_text(&identity_member(&data->identity)->address, text);
    log_line("aggprd %s is member \"%s\" of \"%s\" at %s, with %u pages%s", AGGPR_VERSION,
             daemon->config.name, member_data_roster(data)->name, address ? address : "no address",
             data->pages, has_stored_ranks ? " and stored ranks" : "");
    notify_supervisor("READY=1");
}

/* Opens the state folder and the sockets, and starts the node. Use shut_down either way. */
static bool start_up(struct daemon *daemon, struct member_data *data, struct error *error)
{
    const struct member *self = identity_member(&data->identity);
    struct result *stored = NULL;
    struct live_state live = {0};
    catch_signals(daemon);
    network_init(&daemon->network, &daemon->loop, &daemon->config);
    control_init(&daemon->control, &daemon->loop, serve, &daemon->server);
    bool ok = state_folder_open(&daemon->state, daemon->config.paths[PATH_STATE], error) &&
              state_folder_load(&daemon->state, &stored, error) &&
              (!data->settings.live || state_folder_load_live(&daemon->state, &live, error)) &&
              network_listen(&daemon->network, self, daemon->config_path, error) &&
              control_listen(&daemon->control, daemon->config.paths[PATH_CONTROL], error) &&
              state_folder_take_roster(&daemon->state, &data->store, error);
    if (ok) {
        start_node(daemon, data, stored, &live);
        announce_start(daemon, data, stored != NULL);
    }
    result_release(stored);
    live_state_free(&live);
    return ok;
}

static void shut_down(struct daemon *daemon)
{
    reloader_stop(&daemon->reloader);
    if (daemon->node) {
        log_line("stopping");
        notify_supervisor("STOPPING=1");
        node_stop(daemon->node);
    }
    control_close(&daemon->control);
    network_close(&daemon->network);
    loop_finish_work(&daemon->loop);
    state_folder_close(&daemon->state);
    /* A name look-up can't be cancelled, and may take minutes. All that matters is written. */
    if (network_is_looking_up(&daemon->network))
        _exit(0);
    loop_close(&daemon->loop);
    network_free(&daemon->network);
    if (daemon->node)
        node_free(daemon->node);
    reloader_free(&daemon->reloader);
    config_free(&daemon->config);
}

bool daemon_run(const char *config_path, struct config *config, struct member_data *data,
                struct error *error)
{
    struct daemon *daemon = NEW(struct daemon, 1);
    if (!loop_open(&daemon->loop, error)) {
        free(daemon);
        member_data_release(data);
        return false;
    }
    daemon->config_path = config_path;
    daemon->config = *config;
    *config = (struct config){0};
    bool ok = start_up(daemon, data, error);
    member_data_release(data);
    if (ok)
        uv_run(&daemon->loop.uv, UV_RUN_DEFAULT);
    shut_down(daemon);
    free(daemon);
    return ok;
}
