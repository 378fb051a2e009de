#include "daemon/control/control.h"

#include <assert.h>
#include <string.h>
#include <unistd.h>

#include "common/base/text.h"
#include "daemon/control/socket_file.h"

enum {
    CLIENT_LIMIT = 64 /* from this many on, an idle client makes way for each new one */
};

/* One connection to the control socket. It is freed once it is closed and not busy. */
struct client {
    uv_pipe_t pipe;
    struct control *control;
    struct client *next;
    double active_at; /* when it connected, or was last answered */
    bool busy;        /* a request is being served */
    bool closed;      /* libuv is done with the pipe */

    struct buffer in; /* read, and not yet served */
    bool input_ended; /* nothing more will be read */

    struct buffer out;       /* waits to be written */
    struct json_writer json; /* writes to `out` */
    uv_write_t write;
    bool writing;
    struct buffer in_flight; /* the bytes of that write */
};

static void free_if_done(struct client *client)
{
    if (!client->closed || client->busy)
        return;
    buffer_free(&client->in);
    buffer_free(&client->out);
    buffer_free(&client->in_flight);
    free(client);
}

static void on_closed(uv_handle_t *handle)
{
    struct client *client = CONTAINER_OF(handle, struct client, pipe);
    client->closed = true;
    free_if_done(client);
}

static bool is_closing(const struct client *client)
{
    return client->closed || uv_is_closing((const uv_handle_t *)&client->pipe);
}

static void hang_up(struct client *client)
{
    if (is_closing(client))
        return;
    struct client **link = &client->control->clients;
    while (*link != client) {
        assert(*link);
        link = &(*link)->next;
    }
    *link = client->next;
    uv_close((uv_handle_t *)&client->pipe, on_closed);
}

/* Reading requests */

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer);

/* Serves the client's next line if that is complete, and otherwise reads more. This runs only once
 * the last answer has been written, so a client that doesn't read can't make answers pile up. */
static void serve_next_request(struct client *client)
{
    assert(!client->busy);
    const char *line = buffer_text(&client->in), *newline = memchr(line, '\n', client->in.size);
    size_t size = newline ? (size_t)(newline - line) : client->in.size;
    bool too_long = size > CONTROL_LINE_LIMIT;
    bool complete = newline || (client->input_ended && size); /* the last needs no newline */
    if (!complete && !too_long) {
        if (client->input_ended)
            hang_up(client);
        else
            uv_read_start((uv_stream_t *)&client->pipe, loop_lend_buffer, on_read);
        return;
    }
    uv_read_stop((uv_stream_t *)&client->pipe);
    client->busy = true;
    struct control_request request = {0};
    struct error error;
    bool ok = too_long ? FAIL(&error, "the request is longer than the limit of %d bytes",
                              CONTROL_LINE_LIMIT)
                       : control_request_parse(&request, line, size, &error);
    buffer_consume(&client->in, newline && !too_long ? size + 1 : client->in.size);
    client->input_ended |= too_long;
    if (ok)
        client->control->serve(client->control->context, client, &request);
    else
        client_refuse(client, &error);
    control_request_free(&request);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    struct client *client = CONTAINER_OF(stream, struct client, pipe);
    if (size < 0)
        client->input_ended = true;
    else
        buffer_add(&client->in, buffer->base, size);
    serve_next_request(client);
}

/* Writing answers */

static void on_written(uv_write_t *request, int status);

/* Starts to write what is in `out`, unless a write is under way. */
static void flush(struct client *client)
{
    if (is_closing(client))
        buffer_free(&client->out);
    if (client->writing || client->out.size == 0)
        return;
    client->in_flight = client->out;
    client->out = (struct buffer){0};
    uv_buf_t buffer = {.base = client->in_flight.data, .len = client->in_flight.size};
    client->writing =
        uv_write(&client->write, (uv_stream_t *)&client->pipe, &buffer, 1, on_written) == 0;
    if (!client->writing)
        hang_up(client);
}

static void on_written(uv_write_t *request, int status)
{
    struct client *client = CONTAINER_OF(request, struct client, write);
    client->writing = false;
    buffer_free(&client->in_flight);
    if (status < 0)
        hang_up(client);
    else if (client->out.size)
        flush(client);
    else if (!client->busy && !is_closing(client))
        serve_next_request(client);
}

void control_open_answer(struct json_writer *json, const struct error *error)
{
    assert(json->depth == 0);
    json_open_object(json, NULL);
    json_put_bool(json, "ok", !error);
    if (error)
        json_put_text(json, "error", error->text);
}

struct json_writer *client_begin(struct client *client, const struct error *error)
{
    assert(client->busy);
    control_open_answer(&client->json, error);
    return &client->json;
}

static void end_answer(struct client *client)
{
    assert(client->busy && client->json.depth == 0);
    client->busy = false;
    client->active_at = loop_now();
    flush(client);
    free_if_done(client);
}

void client_end(struct client *client)
{
    json_close(&client->json);
    end_answer(client);
}

void client_refuse(struct client *client, const struct error *error)
{
    client_begin(client, error);
    client_end(client);
}

void client_end_with(struct client *client, struct buffer *answer)
{
    /* A request is served only once the last answer has been written, so `out` holds nothing. */
    assert(client->out.size == 0);
    buffer_free(&client->out);
    client->out = *answer;
    *answer = (struct buffer){0};
    end_answer(client);
}

void client_send_receiving(struct client *client)
{
    assert(client->busy);
    if (client->out.size)
        return;
    json_open_object(&client->json, NULL);
    json_put_bool(&client->json, "receiving", true);
    json_close(&client->json);
    flush(client);
}

void client_send_progress(struct client *client, uint32_t round, double error_bound)
{
    assert(client->busy);
    if (client->out.size)
        return;
    json_open_object(&client->json, NULL);
    json_open_object(&client->json, "progress");
    json_put_count(&client->json, "round", round);
    json_put_number(&client->json, "error_bound", error_bound);
    json_close(&client->json);
    json_close(&client->json);
    flush(client);
}

/* Accepting clients */

/* A client that is still reading its answer counts as less idle than any that is not. */
static bool is_more_idle(const struct client *client, const struct client *other)
{
    if (client->writing != other->writing)
        return other->writing;
    return client->active_at < other->active_at;
}

/* Idle clients must not keep `aggprctl status` out. So at the limit, the one that has been idle
 * longest makes way for the new one. */
static void make_room(struct control *control)
{
    struct client *idlest = NULL;
    unsigned count = 0;
    for (struct client *client = control->clients; client; client = client->next, count++)
        if (!client->busy && (!idlest || is_more_idle(client, idlest)))
            idlest = client;
    if (count >= CLIENT_LIMIT && idlest)
        hang_up(idlest);
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct control *control = listener->data;
    if (status < 0)
        return;
    make_room(control);
    struct client *client = NEW(struct client, 1);
    uv_pipe_init(&control->loop->uv, &client->pipe, false);
    client->control = control;
    client->json.out = &client->out;
    client->active_at = loop_now();
    client->next = control->clients;
    control->clients = client;
    if (uv_accept(listener, (uv_stream_t *)&client->pipe) < 0)
        hang_up(client);
    else
        serve_next_request(client);
}

void control_init(struct control *control, struct loop *loop, control_serve serve, void *context)
{
    *control = (struct control){.loop = loop, .serve = serve, .context = context};
}

bool control_listen(struct control *control, const char *path, struct error *error)
{
    assert(!control->listener);
    int descriptor = socket_file_create(path, error);
    if (descriptor < 0)
        return false;
    control->path = text_copy(path);
    control->listener = NEW(uv_pipe_t, 1);
    uv_pipe_init(&control->loop->uv, control->listener, false);
    control->listener->data = control;
    int status = uv_pipe_open(control->listener, descriptor);
    if (status == 0)
        status = uv_listen((uv_stream_t *)control->listener, CLIENT_LIMIT / 2, on_connection);
    return status == 0 || FAIL(error, "%s: cannot listen: %s", path, uv_strerror(status));
}

void control_close(struct control *control)
{
    if (control->path)
        unlink(control->path);
    free(control->path);
    loop_free_handle(control->listener);
    while (control->clients)
        hang_up(control->clients);
}
