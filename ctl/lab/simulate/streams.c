#include "ctl/lab/simulate/streams.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "ctl/lab/simulate/addresses.h"

/* In bytes. */
enum {
    SEGMENT_SIZE = 1460, /* what leaves at a time where bandwidth is limited */
    WINDOW = 4 << 20,    /* a sender waits while this much is sent and not read */
};

/* One host's end of a stream. */
struct stream_end {
    struct host *host;
    struct connection *connection; /* gets its events; or NULL */
    struct blob *unsent;           /* the write that is under way, or NULL */
    double clear_at;               /* when the last that is on its way to this end arrives */
    uint32_t offset;               /* how much of `unsent` has left */
    uint32_t unread;               /* what it has sent, and the other end has not read */
    bool called;                   /* it is the end that did not call */
    bool closed;
    bool cut;  /* something on its way to this end was lost */
    bool busy; /* an EVENT_WRITABLE is to come */
};

struct virtual_stream {
    struct stream_end ends[2]; /* the caller's, and the other */
    unsigned ip;               /* that was called */
    unsigned references;       /* from events, and from ends that a host has and has not closed */
};

static struct virtual_stream *stream_of(const struct stream_end *end)
{
    return CONTAINER_OF(end - end->called, struct virtual_stream, ends);
}

static struct stream_end *far_end(const struct stream_end *end)
{
    return &stream_of(end)->ends[!end->called];
}

void streams_release(struct stream_end *end)
{
    struct virtual_stream *stream = stream_of(end);
    if (--stream->references == 0)
        free(stream);
}

static void add_event(struct stream_end *end, struct event event)
{
    event.host = host_number(end->host);
    event.generation = end->host->generation;
    event.end = end;
    stream_of(end)->references++;
    events_add(&end->host->world->events, event);
}

/* Sends an event to the other end, to arrive after all that is already on its way there. It leaves
 * at `event.time`, or now if that is later. */
static void send_in_order(struct stream_end *from, struct event event)
{
    struct world *world = from->host->world;
    struct stream_end *to = far_end(from);
    double arrival = MAX(event.time, world->now) + world_draw_delay(world, world->delay);
    event.time = to->clear_at = MAX(to->clear_at, arrival);
    add_event(to, event);
}

/* Sending */

static double bandwidth_of(const struct host *host)
{
    return host->bandwidth > 0 ? host->bandwidth : INFINITY;
}

/* Takes both hosts' bandwidth for that many bytes, and returns when they have left. */
static double take_bandwidth(struct host *from, struct host *to, size_t size)
{
    double start = MAX(from->world->now, MAX(from->sends_until, to->receives_until));
    double end = start + (double)size / MIN(bandwidth_of(from), bandwidth_of(to));
    if (from->bandwidth > 0)
        from->sends_until = end;
    if (to->bandwidth > 0)
        to->receives_until = end;
    return end;
}

static struct blob *take_unsent(struct stream_end *end, size_t size)
{
    struct blob *whole = end->unsent;
    if (size == whole->size) {
        end->unsent = NULL;
        return whole;
    }
    struct buffer part = {0};
    buffer_add(&part, whole->data + end->offset, size);
    end->offset += (uint32_t)size;
    if (end->offset == whole->size) {
        blob_release(whole);
        end->unsent = NULL;
        end->offset = 0;
    }
    return blob_of(&part);
}

/* Sends the next part of the write that is under way, if the stream is free to. */
static void send_segment(struct stream_end *end)
{
    if (!end->unsent || end->busy || end->unread >= WINDOW)
        return;
    struct host *from = end->host, *to = far_end(end)->host;
    bool limited = from->bandwidth > 0 || to->bandwidth > 0;
    size_t size = MIN(end->unsent->size - end->offset, limited ? SEGMENT_SIZE : SIZE_MAX);
    double left_at = limited ? take_bandwidth(from, to, size) : 0;
    end->unread += (uint32_t)size;
    host_count_traffic(from, to, (struct traffic){.message_bytes = size});
    send_in_order(
        end, (struct event){.time = left_at, .kind = EVENT_BYTES, .blob = take_unsent(end, size)});
    end->busy = limited;
    if (limited)
        add_event(end, (struct event){.time = left_at, .kind = EVENT_WRITABLE});
}

bool streams_can_write(const void *stream)
{
    const struct stream_end *end = stream;
    return !end->unsent && !end->busy;
}

const char *streams_write(void *stream, struct buffer *bytes)
{
    struct stream_end *end = stream;
    assert(streams_can_write(end) && !end->closed && bytes->size);
    end->unsent = blob_of(bytes);
    send_segment(end);
    return NULL;
}

bool streams_is_sending(const void *stream)
{
    const struct stream_end *end = stream;
    return end->unsent || end->unread;
}

/* Opening and closing */

void *streams_connect(void *context, const struct endpoint *to, struct connection *connection,
                      const char **failure)
{
    struct host *host = context;
    host->calls++;
    if (endpoint_host(to) == NONE) {
        *failure = "network is unreachable";
        return NULL;
    }
    struct virtual_stream *stream = NEW(struct virtual_stream, 1);
    *stream = (struct virtual_stream){
        .ends = {{.host = host, .connection = connection},
                 {.host = &host->world->hosts[endpoint_host(to)], .called = true}},
        .ip = endpoint_ip(to),
        .references = 1};
    send_in_order(stream->ends, (struct event){.kind = EVENT_CALL});
    return stream->ends;
}

const char *streams_source(const void *stream, char text[ADDRESS_TEXT_SIZE])
{
    snprintf(text, ADDRESS_TEXT_SIZE, "host %u", host_number(far_end(stream)->host));
    return text;
}

void streams_close(void *stream)
{
    struct stream_end *end = stream;
    assert(!end->closed);
    end->closed = true;
    end->connection = NULL;
    blob_release(end->unsent);
    end->unsent = NULL;
    if (!end->host->dying_silently && !far_end(end)->closed)
        send_in_order(end, (struct event){.kind = EVENT_HANG_UP});
    streams_release(end);
}

/* Events */

/* The kernel's part, which goes on while the daemon is paused. */
static void take_call(struct stream_end *end)
{
    struct host *host = end->host, *caller = far_end(end)->host;
    end->closed = !host->node || host->ip != stream_of(end)->ip;
    send_in_order(end, (struct event){.kind = end->closed ? EVENT_REFUSED : EVENT_CONNECTED});
    if (end->closed)
        return;
    /* It comes next of all events, so that nothing from the caller is ahead of it. */
    add_event(end, (struct event){.time = -INFINITY, .kind = EVENT_ACCEPT});
    /* The greeting counts as five messages. */
    host_count_traffic(caller, host, (struct traffic){.messages = 3});
    host_count_traffic(host, caller, (struct traffic){.messages = 2});
}

static void accept_call(struct stream_end *end, const struct event *event)
{
    end->closed = event->generation != end->host->generation;
    if (end->closed)
        return;
    stream_of(end)->references++;
    end->connection = connections_accept(&end->host->sessions.connections, end);
}

static void take_bytes(struct stream_end *end, const struct blob *bytes)
{
    struct stream_end *sender = far_end(end);
    sender->unread -= (uint32_t)bytes->size;
    if (sender->unsent && !sender->busy) { /* it waits for room in the window */
        sender->busy = true;
        add_event(sender, (struct event){.time = end->host->world->now, .kind = EVENT_WRITABLE});
    }
    if (end->connection)
        connection_received(end->connection, bytes->data, bytes->size);
    else if (end->closed && end->host->node && !sender->closed)
        send_in_order(end, (struct event){.kind = EVENT_RESET});
}

static void resume_writing(struct stream_end *end)
{
    end->busy = false;
    send_segment(end);
    if (end->connection && streams_can_write(end))
        connection_writable(end->connection);
}

void streams_handle(const struct event *event)
{
    struct stream_end *end = event->end;
    if (event->kind != EVENT_ACCEPT && event->kind != EVENT_WRITABLE) { /* it crosses the network */
        end->cut |= !hosts_reach(end->host, far_end(end)->host);
        if (end->cut)
            return;
    }
    if (event->kind == EVENT_CALL)
        take_call(end);
    else if (event->kind == EVENT_ACCEPT)
        accept_call(end, event);
    else if (event->kind == EVENT_BYTES)
        take_bytes(end, event->blob);
    else if (event->kind == EVENT_WRITABLE)
        resume_writing(end);
    else if (!end->connection)
        return;
    else if (event->kind == EVENT_CONNECTED)
        connection_connected(end->connection);
    else if (event->kind == EVENT_REFUSED)
        connection_ended(end->connection, "connection refused");
    else
        connection_ended(end->connection,
                         event->kind == EVENT_RESET ? "connection reset by peer" : NULL);
}
