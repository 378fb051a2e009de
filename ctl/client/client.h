/* The client of a daemon's control socket.
 *
 * A request is one line of JSON. The daemon may send lines of progress and of rows, and ends with
 * the answer: the line that has the key "ok". */
#pragma once

#include "common/result/describe.h"
#include "ctl/cli/cli.h"
#include "ctl/output/answer.h"

#define CLIENT_DEFAULT_SOCKET "/run/aggpr/control.sock"

/* One request and its answer. It points into itself, so it must not be moved after call_begin. */
struct call {
    struct json_writer request; /* add the command's fields to this */
    double timeout;             /* how many seconds the daemon may stay silent */
    /* Called with each row as it arrives. If it is NULL, the rows are collected as "rows" in the
     * answer. */
    void (*take_row)(void *context, const cJSON *row);
    void *context; /* for `take_row`, and for the `show` of call_and_show */

    cJSON *answer;      /* the last line, without "ok" */
    struct error error; /* why call_make failed */
    struct buffer text; /* the request, and later the bytes received */
};

/* The path of the control socket: from -s, or else $AGGPR_SOCKET, or else the system's daemon's. */
const char *client_socket(const struct cli *cli);

/* Starts a request for the daemon's `command`, with a timeout of 60 seconds. */
void call_begin(struct call *call, const char *command);
/* Sends the request to the socket at `path` and waits for the answer, showing progress. There may
 * be an answer even if the request failed. Free the call either way. */
enum status call_make(struct call *call, const char *path);
void call_free(struct call *call);

/* All that a simple command does: calls the daemon that the command line names, prints the answer
 * or the failure, and frees the call. `show` prints the answer, unless --json is given: then
 * answer_print does, with `rows_key`. */
enum status call_and_show(struct cli *cli, struct call *call, const char *rows_key,
                          void (*show)(const cJSON *answer, const void *context));
