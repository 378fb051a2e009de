#include "daemon/control/control.h"

#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/base/file.h"

enum {
    CLIENT_LIMIT = 64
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
    struct client **link = &client->daemon->clients;
    while (*link != client)
        link = &(*link)->next;
    *link = client->next;
    uv_close((uv_handle_t *)&client->pipe, on_closed);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer);

static void refuse(struct client *client, const struct error *error)
{
    client_begin(client, error);
    client_end(client);
}

/* Serves the next line, or reads more. It runs only when the last answer has left, so a client
 * that doesn't read can't make answers pile up. */
static void serve_next_request(struct client *client)
{
    struct error error;
    const char *line = buffer_text(&client->in), *stop = memchr(line, '\n', client->in.size);
    size_t size = stop ? (size_t)(stop - line) : client->in.size;
    if (!stop && size <= CONTROL_LINE_LIMIT && !(client->ended && size)) {
        if (client->ended)
            hang_up(client);
        else
            uv_read_start((uv_stream_t *)&client->pipe, daemon_lend_buffer, on_read);
        return;
    }
    uv_read_stop((uv_stream_t *)&client->pipe);
    client->busy = true;
    struct control_request request = {0};
    bool too_long = size > CONTROL_LINE_LIMIT;
    bool ok = too_long ? FAIL(&error, "the request is longer than the limit of %d bytes",
                              CONTROL_LINE_LIMIT)
                       : control_request_parse(&request, line, size, &error);
    buffer_consume(&client->in, stop && !too_long ? size + 1 : client->in.size);
    client->ended |= too_long;
    if (ok)
        serve(client, &request);
    else
        refuse(client, &error);
    control_request_free(&request);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    struct client *client = CONTAINER_OF(stream, struct client, pipe);
    if (size < 0)
        client->ended = true;
    else
        buffer_add(&client->in, buffer->base, size);
    serve_next_request(client);
}

static void on_written(uv_write_t *request, int status)
{
    struct client *client = CONTAINER_OF(request, struct client, write);
    client->writing = false;
    buffer_free(&client->in_flight);
    if (status < 0)
        hang_up(client);
    else if (client->out.size)
        client_flush(client);
    else if (!client->busy && !is_closing(client))
        serve_next_request(client);
}

void client_flush(struct client *client)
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

void control_open_answer(struct json_writer *json, const struct error *error)
{
    json_open_object(json, NULL);
    json_put_bool(json, "ok", !error);
    if (error)
        json_put_text(json, "error", error->text);
}

struct json_writer *client_begin(struct client *client, const struct error *error)
{
    control_open_answer(&client->json, error);
    return &client->json;
}

void client_end(struct client *client)
{
    if (client->json.depth)
        json_close(&client->json);
    client->busy = false;
    client->active_at = daemon_now();
    client_flush(client);
    free_if_done(client);
}

/* One that is still reading its answer goes last. */
static bool is_more_idle(const struct client *client, const struct client *other)
{
    return client->writing != other->writing ? other->writing
                                             : client->active_at < other->active_at;
}

/* Idle connections must not keep `status` out, so the one that has been idle longest makes way for
 * the next. */
static void make_room(struct daemon *daemon)
{
    struct client *idlest = NULL;
    unsigned count = 0;
    for (struct client *client = daemon->clients; client; client = client->next, count++)
        if (!client->busy && (!idlest || is_more_idle(client, idlest)))
            idlest = client;
    if (count >= CLIENT_LIMIT && idlest)
        hang_up(idlest);
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct daemon *daemon = listener->loop->data;
    if (status < 0)
        return;
    make_room(daemon);
    struct client *client = NEW(struct client, 1);
    uv_pipe_init(&daemon->loop, &client->pipe, false);
    client->daemon = daemon;
    client->json.out = &client->out;
    client->active_at = daemon_now();
    client->next = daemon->clients;
    daemon->clients = client;
    if (uv_accept(listener, (uv_stream_t *)&client->pipe) < 0)
        hang_up(client);
    else
        serve_next_request(client);
}

/* Removes a socket that a dead daemon left, and nothing else. */
static bool remove_stale_socket(const char *path, const struct sockaddr_un *address,
                                struct error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return FAIL(error, "%s: this is not a socket; remove it, or set another \"control\"", path);
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool dead = probe >= 0 &&
                connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                errno == ECONNREFUSED;
    if (probe >= 0)
        close(probe);
    return dead
               ? unlink(path) == 0 || FAIL(error, "%s: cannot remove: %s", path, strerror(errno))
               : FAIL(error, "%s: another daemon listens here; stop it, or set another \"control\"",
                      path);
}

/* Bound by hand, since libuv would cut a long path short, and set the mode too late. */
static int bind_socket(const char *path, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int folder, listener = -1;
    if (file_socket_path(path, address.sun_path, &folder, error) &&
        remove_stale_socket(path, &address, error)) {
        mode_t old = umask(0117);
        listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0) {
            error_format(error, "%s: cannot make the control socket: %s", path, strerror(errno));
            if (listener >= 0)
                close(listener);
            listener = -1;
        }
        umask(old);
    }
    if (folder >= 0)
        close(folder);
    return listener;
}

bool control_listen(struct daemon *daemon, struct error *error)
{
    const char *path = daemon->config.paths[PATH_CONTROL];
    char *folder = file_beside(path, ".");
    int listener = file_make_folder(folder, 0750, error) ? bind_socket(path, error) : -1;
    free(folder);
    if (listener < 0)
        return false;
    daemon->control = NEW(uv_pipe_t, 1);
    uv_pipe_init(&daemon->loop, daemon->control, false);
    int status = uv_pipe_open(daemon->control, listener);
    if (status == 0)
        status = uv_listen((uv_stream_t *)daemon->control, CLIENT_LIMIT / 2, on_connection);
    return status == 0 || FAIL(error, "%s: cannot listen: %s", path, uv_strerror(status));
}

void control_close(struct daemon *daemon)
{
    if (daemon->control)
        unlink(daemon->config.paths[PATH_CONTROL]);
    daemon_close(daemon->control);
    while (daemon->clients)
        hang_up(daemon->clients);
}
