#include "daemon/daemon.h"

#include <math.h>
#include <sodium.h>
#include <time.h>
#include <unistd.h>

#include "common/wire/replay.h"
#include "daemon/control/control.h"
#include "daemon/net/network.h"

struct task {
    uv_work_t request;
    struct daemon *daemon;
    struct work *work;
};

double daemon_now(void)
{
    return (double)uv_hrtime() * 1e-9;
}

static void run_task(uv_work_t *request)
{
    struct task *task = CONTAINER_OF(request, struct task, request);
    task->work->run(task->work, &task->daemon->parallel);
}

static void end_task(uv_work_t *request, int status)
{
    struct task *task = CONTAINER_OF(request, struct task, request);
    (void)status;
    task->daemon->tasks--;
    node_work_done(task->daemon->node, task->work);
    free(task);
}

void daemon_work(struct daemon *daemon, struct work *work)
{
    struct task *task = NEW(struct task, 1);
    task->daemon = daemon;
    task->work = work;
    daemon->tasks++;
    uv_queue_work(&daemon->loop, &task->request, run_task, end_task);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

void daemon_close(void *handle)
{
    if (handle)
        uv_close(handle, free_handle);
}

void daemon_lend_buffer(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer)
{
    struct daemon *daemon = handle->loop->data;
    (void)wanted;
    *buffer = uv_buf_init(daemon->incoming, sizeof daemon->incoming);
}

static double io_now(void *daemon)
{
    (void)daemon;
    return daemon_now();
}

static int64_t io_wall_time(void *daemon)
{
    (void)daemon;
    return time(NULL);
}

static void io_random(void *daemon, void *bytes, size_t size)
{
    (void)daemon;
    randombytes_buf(bytes, size);
}

static void io_log(void *daemon, const char *text)
{
    (void)daemon;
    log_line("%s", text);
}

static void io_run(void *daemon, struct work *work)
{
    daemon_work(daemon, work);
}

static bool io_stage(void *daemon, const struct buffer *content, struct error *error)
{
    return state_folder_stage(&((struct daemon *)daemon)->state, content, error);
}

static bool io_publish(void *daemon, struct error *error)
{
    return state_folder_publish(&((struct daemon *)daemon)->state, error);
}

static void wake(uv_timer_t *timer)
{
    struct daemon *daemon = timer->loop->data;
    node_poll(daemon->node);
}

/* Whatever has happened in this turn of the loop may have moved the deadline. */
static void before_waiting(uv_prepare_t *handle)
{
    struct daemon *daemon = handle->loop->data;
    uv_update_time(&daemon->loop);
    double wait = fmin(fmax(node_deadline(daemon->node) - daemon_now(), 0), 3600);
    uv_timer_start(&daemon->timer, wake, (uint64_t)ceil(wait * 1000), 0);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct daemon *daemon = handle->loop->data;
    if (number != SIGHUP)
        uv_stop(&daemon->loop);
    else if (!daemon->stopping)
        reload_start(daemon, NULL);
}

static void start_handles(struct daemon *daemon)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP};
    sigset_t set;
    sigemptyset(&set);
    uv_timer_init(&daemon->loop, &daemon->timer);
    uv_timer_init(&daemon->loop, &daemon->sweeper);
    uv_prepare_init(&daemon->loop, &daemon->before_waiting);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uv_signal_init(&daemon->loop, &daemon->signals[i]);
        uv_signal_start(&daemon->signals[i], on_signal, numbers[i]);
        sigaddset(&set, numbers[i]);
    }
    sigprocmask(SIG_UNBLOCK, &set, NULL);
}

static void start_node(struct daemon *daemon, struct member_data *data, struct result *stored)
{
    const struct node_io io = {
        .context = daemon,
        .now = io_now,
        .wall_time = io_wall_time,
        .random = io_random,
        .log = io_log,
        .send_datagram = udp_send,
        .connect = sessions_connect,
        .disconnect = sessions_disconnect,
        .send = sessions_send,
        .run = io_run,
        .stage = io_stage,
        .publish = io_publish,
        .replay_capacity = REPLAY_DEFAULT_CAPACITY,
    };
    const struct roster *roster = member_data_roster(data);
    char address[ADDRESS_TEXT_SIZE];
    daemon->node = node_new(&io, data, stored);
    uv_prepare_start(&daemon->before_waiting, before_waiting);
    log_line("aggprd %s is member \"%s\" of \"%s\" at %s, with %u pages%s", AGGPR_VERSION,
             daemon->config.name, roster->name,
             address_text(&identity_member(&data->identity)->address, address), data->pages,
             stored ? " and stored ranks" : "");
    notify_supervisor("READY=1");
}

static void close_if_open(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void shut_down(struct daemon *daemon)
{
    daemon->stopping = true;
    if (daemon->node) {
        log_line("stopping");
        notify_supervisor("STOPPING=1");
        node_stop(daemon->node);
    }
    control_close(daemon);
    network_close(daemon);
    while (daemon->tasks)
        uv_run(&daemon->loop, UV_RUN_ONCE);
    state_folder_close(&daemon->state);
    /* A look-up can't be cancelled, and may take minutes. All that matters has been written. */
    if (daemon->lookups)
        _exit(0);
    uv_walk(&daemon->loop, close_if_open, NULL);
    uv_run(&daemon->loop, UV_RUN_DEFAULT);
    uv_loop_close(&daemon->loop);
    sessions_free(daemon);
    if (daemon->node)
        node_free(daemon->node);
    config_free(&daemon->config);
    buffer_free(&daemon->reply);
    free(daemon->reload_error);
    free(daemon);
}

bool daemon_run(const char *config_path, struct config *config, struct member_data *data,
                struct error *error)
{
    struct daemon *daemon = NEW(struct daemon, 1);
    struct result *stored = NULL;
    int status = uv_loop_init(&daemon->loop);
    if (status < 0) {
        free(daemon);
        member_data_release(data);
        return FAIL(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    daemon->loop.data = daemon;
    daemon->config_path = config_path;
    daemon->config = *config;
    *config = (struct config){0};
    daemon->parallel = parallel_of(0);
    randombytes_buf(&daemon->losses, sizeof daemon->losses);
    start_handles(daemon);
    bool ok = state_folder_open(&daemon->state, daemon->config.paths[PATH_STATE], error) &&
              state_folder_load(&daemon->state, &stored, error) &&
              network_listen(daemon, identity_member(&data->identity), error) &&
              control_listen(daemon, error);
    if (ok)
        start_node(daemon, data, stored);
    member_data_release(data);
    result_release(stored);
    if (ok)
        uv_run(&daemon->loop, UV_RUN_DEFAULT);
    shut_down(daemon);
    return ok;
}
