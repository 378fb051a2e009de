/* The control socket: JSON lines, one request at a time. docs/control.md defines it. */
#pragma once

#include "daemon/control/request.h"
#include "daemon/daemon.h"

struct client {
    uv_pipe_t pipe;
    struct daemon *daemon;
    struct client *next;
    struct buffer in, out, in_flight;
    struct json_writer json; /* on `out` */
    uv_write_t write;
    struct listener listener;
    double active_at;
    bool busy; /* a request is being served; the client is kept until it has been answered */
    bool writing, ended, closed;
};

/* control.c */
bool control_listen(struct daemon *daemon, struct error *error);
void control_close(struct daemon *daemon);
/* Opens the last line of an answer, which says "ok" unless there is an error. */
void control_open_answer(struct json_writer *json, const struct error *error);
/* The same on the client's output, for more fields to be added. */
struct json_writer *client_begin(struct client *client, const struct error *error);
/* Closes that line, if it is open, and goes on to the next request. The client may be gone then. */
void client_end(struct client *client);
/* Sends the lines that are in `out`. */
void client_flush(struct client *client);

/* serve.c: answers the request, now or later. */
void serve(struct client *client, const struct control_request *request);

/* listings.c: answers that may be long, and so are written off the event loop. Takes over the
 * census, which is NULL but for psi and ranks. */
void long_answer_start(struct client *client, const struct control_request *request,
                       struct query_results *results);
