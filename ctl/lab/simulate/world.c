#include "ctl/lab/simulate/world.h"

#include <math.h>
#include <sodium.h>
#include <string.h>

#include "common/result/state_file.h"
#include "common/wire/replay.h"
#include "ctl/cli/clock.h"
#include "ctl/lab/simulate/addresses.h"
#include "ctl/lab/simulate/streams.h"

struct task {
    struct task *next;
    struct work *work;
    bool ran;
};

static void stand_in_mark(const uint8_t *public, const void *bytes, size_t size, uint8_t *signature)
{
    memset(signature, 0, SIGNATURE_SIZE);
    crypto_shorthash_siphashx24(signature, bytes, size, public);
}

static void stand_in_sign(const struct key *key, const void *bytes, size_t size, uint8_t *signature)
{
    stand_in_mark(key->public, bytes, size, signature);
}

static bool stand_in_verify(const uint8_t *public, const void *bytes, size_t size,
                            const uint8_t *signature)
{
    uint8_t expected[SIGNATURE_SIZE];
    stand_in_mark(public, bytes, size, expected);
    return memcmp(expected, signature, sizeof expected) == 0;
}

static void stand_in_public(uint8_t *public, const uint8_t *secret)
{
    memcpy(public, secret, DH_SIZE);
}

static bool stand_in_dh(uint8_t *shared, const uint8_t *secret, const uint8_t *public)
{
    for (size_t i = 0; i < DH_SIZE; i++)
        shared[i] = secret[i] ^ public[i];
    return true;
}

const struct key_scheme scheme_stand_in = {stand_in_sign, stand_in_verify, stand_in_public,
                                           stand_in_dh};

static double io_now(void *context)
{
    const struct host *host = context;
    return host->world->now + host->clock_offset;
}

static int64_t io_wall_time(void *context)
{
    const struct host *host = context;
    return (int64_t)(host->world->now + host->wall_offset);
}

static void io_random(void *context, void *bytes, size_t size)
{
    const struct host *host = context;
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)random_next(&host->world->random);
}

static void io_log(void *context, const char *text)
{
    const struct host *host = context;
    if (host->world->hooks.log && !host->dying)
        host->world->hooks.log(host->world->hooks.context, host, text);
}

static void schedule_task(struct host *host, struct task *task)
{
    struct world *world = host->world;
    events_add(&world->events,
               (struct event){.time = world->now + world_draw_delay(world, world->work_time / 2),
                              .kind = EVENT_WORK,
                              .host = host_number(host),
                              .generation = host->generation,
                              .task = task});
}

static void io_run(void *context, struct work *work)
{
    struct host *host = context;
    struct task *task = NEW(struct task, 1);
    *task = (struct task){host->tasks, work, false};
    host->tasks = task;
    schedule_task(host, task);
}

static bool io_stage(void *context, struct result *result, struct error *error)
{
    struct host *host = context;
    if (host->disk_full || host->dying)
        return FAIL(error, "no space left on the disk");
    result_release(host->staged);
    host->staged = result_hold(result);
    host->writes++;
    if (host->world->hooks.staged)
        host->world->hooks.staged(host->world->hooks.context, host);
    return true;
}

static bool io_publish(void *context, struct error *error)
{
    struct host *host = context;
    if (host->dying)
        return FAIL(error, "the host is down");
    result_release(host->stored);
    host->stored = host->staged;
    host->staged = NULL;
    if (host->world->hooks.published)
        host->world->hooks.published(host->world->hooks.context, host);
    return true;
}

static bool write_file(struct host *host, struct blob **file, const struct buffer *content,
                       struct error *error)
{
    struct buffer copy = {0};
    if (host->disk_full || host->dying)
        return FAIL(error, "no space left on the disk");
    buffer_add(&copy, content->data, content->size);
    blob_release(*file);
    *file = blob_of(&copy);
    host->writes++;
    return true;
}

static bool io_store_live(void *context, const struct buffer *content, struct error *error)
{
    struct host *host = context;
    return write_file(host, &host->live_state, content, error);
}

bool host_store_roster(void *context, const struct buffer *content, struct error *error)
{
    struct host *host = context;
    return write_file(host, &host->roster_store, content, error);
}

static void take_data(void *context, struct member_data *data)
{
    struct host *host = context;
    member_data_hold(data);
    member_data_release(host->data);
    host->data = data;
    addresses_register(host);
}

/* The result as a daemon would load it from its state file. */
static struct result *read_back(const struct result *result)
{
    struct buffer file = {0};
    struct error ignored;
    result_write(result, &file);
    struct result *again = result_read(file.data, file.size, &ignored);
    buffer_free(&file);
    return again;
}

static void start_sessions(struct host *host)
{
    const struct session_io io = {
        .context = host,
        .now = io_now,
        .random = io_random,
        .log_unauthenticated = io_log,
        .parse = addresses_parse,
        .look_up = addresses_look_up,
        .connect = streams_connect,
        .stream = {streams_can_write, streams_write, streams_is_sending, streams_source,
                   streams_close},
    };
    sessions_init(&host->sessions, &io, host->node);
}

void host_start(struct host *host)
{
    const struct node_io io = {
        .context = host,
        .now = io_now,
        .wall_time = io_wall_time,
        .random = io_random,
        .log = io_log,
        .send_datagram = network_send_datagram,
        .connect = network_connect,
        .disconnect = network_disconnect,
        .send = network_send,
        .is_sending = network_is_sending,
        .send_to_visitor = network_send_to_visitor,
        .datagram_added = network_datagram_added,
        .run = io_run,
        .stage = io_stage,
        .publish = io_publish,
        .store_live = io_store_live,
        .store_roster = host_store_roster,
        .roster_changed = take_data,
        .replay_capacity = host->world->replay_capacity,
        .watch_all_limit = host->world->watch_all_limit,
    };
    struct result *stored = host->stored ? read_back(host->stored) : NULL;
    struct live_state live = {0};
    struct error ignored;
    if (host->live_state)
        live_state_read(&live, host->live_state->data, host->live_state->size, &ignored);
    host->clock_offset = 1000 * random_unit(&host->world->random) - host->world->now;
    host->wake_at = INFINITY;
    host->node = node_new(&io, host->data, stored, &live);
    start_sessions(host);
    result_release(stored);
    live_state_free(&live);
    host_reschedule(host);
}

/* Work runs at one moment and is finished at a later one, so things can happen in between. */
static void advance_task(struct host *host, struct task *task)
{
    if (!task->ran) {
        task->work->run(task->work, NULL);
        task->ran = true;
        if (!host->dying)
            schedule_task(host, task);
        return;
    }
    struct task **link = &host->tasks;
    while (*link != task)
        link = &(*link)->next;
    *link = task->next;
    task->work->finish(task->work);
    free(task);
}

void host_crash(struct host *host, bool silent)
{
    /* The node is wound down to free its memory, but nothing of that reaches the network or the
     * disk. */
    host->dying = true;
    host->dying_silently = silent;
    pause_end(host);
    sessions_stop(&host->sessions);
    node_stop(host->node);
    while (host->tasks)
        advance_task(host, host->tasks);
    sessions_free(&host->sessions);
    node_free(host->node);
    result_release(host->staged);
    host->staged = NULL;
    host->node = NULL;
    host->dying = host->dying_silently = false;
    host->generation++;
}

void host_reload(struct host *host, struct member_data *data)
{
    take_data(host, data);
    if (host->node)
        node_reload(host->node, data);
    host_reschedule(host);
}

void world_init(struct world *world, uint32_t count, uint64_t seed)
{
    *world = (struct world){.replay_capacity = REPLAY_DEFAULT_CAPACITY,
                            .watch_all_limit = WATCH_ALL_DEFAULT_LIMIT,
                            .random = {seed},
                            .hosts = NEW(struct host, count)};
}

struct host *world_add(struct world *world, struct member_data *data)
{
    const uint64_t *id = &identity_member(&data->identity)->id;
    struct host *host = &world->hosts[world->count++];
    names_add(&world->ids, (const char *)id, sizeof *id);
    *host = (struct host){
        .world = world, .data = member_data_hold(data), .address = NONE, .name_ips = 1};
    addresses_register(host);
    return host;
}

static void release_event(const struct event *event)
{
    blob_release(event->blob);
    if (event_is_of_stream(event))
        streams_release(event->end);
}

static void handle(struct host *host, const struct event *event)
{
    if (host_is_paused(host) && event->kind != EVENT_CALL) {
        pause_take(host, event);
        return;
    }
    if (event_is_of_stream(event)) {
        streams_handle(event);
    } else if (event->kind == EVENT_DATAGRAM) {
        network_deliver_datagram(host, event);
    } else if (event->kind == EVENT_LOOKED_UP) {
        addresses_handle(host, event);
    } else if (event->kind == EVENT_WORK && event->generation == host->generation) {
        advance_task(host, event->task);
    } else if (event->kind == EVENT_WAKE && host->node && event->time == host->wake_at) {
        host->wake_at = INFINITY;
        sessions_poll(&host->sessions);
        node_poll(host->node);
    }
    release_event(event);
    host_reschedule(host);
}

bool world_step(struct world *world, double until)
{
    if (world->events.count == 0 || world->events.heap[0].time > until) {
        world->now = MAX(world->now, until);
        return false;
    }
    struct event event = events_take(&world->events);
    struct host *host = &world->hosts[event.host];
    double start = host == world->timed ? clock_seconds() : 0;
    world->now = MAX(world->now, event.time); /* one that has waited is from the past */
    handle(host, &event);
    if (host == world->timed)
        world->timed_seconds += clock_seconds() - start;
    return true;
}

void world_run(struct world *world, double seconds)
{
    for (double until = world->now + seconds; world_step(world, until);)
        continue;
}

bool world_link(struct world *world, double seconds)
{
    for (double until = world->now + seconds; world->now < until;) {
        uint32_t linked = 0;
        world_run(world, MAX(2 * world->delay, 0.05));
        while (linked < world->count &&
               (!world->hosts[linked].node || node_linked(world->hosts[linked].node, NULL)))
            linked++;
        if (linked == world->count)
            return true;
    }
    return false;
}

bool world_is_settled(const struct world *world, struct error *waiting)
{
    for (const struct host *host = world->hosts; host < world->hosts + world->count; host++)
        if (host->node && !node_settled(host->node, waiting))
            return FAIL_AT(waiting, "%s", identity_member(&host->data->identity)->name);
    return true;
}

void world_free(struct world *world)
{
    for (uint32_t i = 0; i < world->count; i++)
        if (world->hosts[i].node)
            host_crash(&world->hosts[i], true);
    for (uint32_t i = 0; i < world->count; i++) {
        member_data_release(world->hosts[i].data);
        result_release(world->hosts[i].stored);
        blob_release(world->hosts[i].live_state);
        blob_release(world->hosts[i].roster_store);
    }
    for (size_t i = 0; i < world->events.count; i++)
        release_event(&world->events.heap[i]);
    names_free(&world->ids);
    names_free(&world->addresses);
    buffer_free(&world->reply);
    free(world->events.heap);
    free(world->address_hosts);
    free(world->hosts);
    *world = (struct world){0};
}
