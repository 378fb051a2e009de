/* The control socket's transport. A client, such as aggprctl, sends requests as lines of JSON, and
 * gets an answer of one or more lines to each. docs/control.md defines them.
 *
 * This module accepts clients, reads and parses their requests, and writes the answers. What a
 * request does is up to the `serve` function that it is given. A client's requests are served one
 * at a time, in order. */
#pragma once

#include "daemon/control/request.h"
#include "daemon/core/loop.h"

struct client;

/* Serves a request, which lasts only until this returns. It must end the answer once, now or later,
 * with client_end, client_refuse or client_end_with. The client is kept until then, even if it has
 * hung up, and may be freed by that call. */
typedef void (*control_serve)(void *context, struct client *client,
                              const struct control_request *request);

struct control {
    struct loop *loop;
    control_serve serve;
    void *context;
    uv_pipe_t *listener;    /* NULL until the socket is made */
    char *path;             /* of the socket, from then on; owned */
    struct client *clients; /* a list of those that are connected */
};

/* Borrows the loop and the context. */
void control_init(struct control *control, struct loop *loop, control_serve serve, void *context);
/* Makes the socket. Close the control whether or not this succeeds. */
bool control_listen(struct control *control, const char *path, struct error *error);
/* Removes the socket, and hangs up on all clients. Answers that are still owed must be ended as
 * usual, and go nowhere. */
void control_close(struct control *control);

/* Opens the last line of an answer on any writer. The line says "ok" if `error` is NULL, and
 * otherwise gives the error. */
void control_open_answer(struct json_writer *json, const struct error *error);

/* Opens the last line of the client's answer in that way, for more fields to be added. */
struct json_writer *client_begin(struct client *client, const struct error *error);
/* Closes that line and sends it, which ends the answer. */
void client_end(struct client *client);
/* Ends the answer with nothing but the error. */
void client_refuse(struct client *client, const struct error *error);
/* Sends a whole answer that was written elsewhere. Takes the buffer's content. */
void client_end_with(struct client *client, struct buffer *answer);

/* Sends a line on a job's progress, ahead of the answer's last line. It is left out if an earlier
 * line still waits to be written, so that a client that doesn't read can't make them pile up. */
void client_send_progress(struct client *client, uint32_t round, double error_bound);
/* The same for a query, to say that replies are still arriving. */
void client_send_receiving(struct client *client);
