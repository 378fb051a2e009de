/* Asking a daemon, over its control socket. */
#pragma once

#include "common/result/describe.h"
#include "ctl/cli/cli.h"
#include "ctl/output/answer.h"

#define CLIENT_DEFAULT_SOCKET "/run/aggpr/control.sock"

/* One request and its answer. It must not move once begun. */
struct call {
    struct json_writer request; /* add the command's fields to this */
    double timeout;             /* seconds of silence to put up with */
    /* Takes each row. If it is NULL, the rows are collected as "rows" in the answer. */
    void (*take_row)(void *context, const cJSON *row);
    void *context;

    cJSON *answer; /* the last line, without "ok" */
    struct error error;
    struct buffer text;
};

/* -s, or else $AGGPR_SOCKET, or else that of the system's daemon. */
const char *client_socket(const struct cli *cli);

void call_begin(struct call *call, const char *command);
/* Sends the request and waits for the answer, showing progress. There may be an answer even if the
 * request failed. */
enum status call_make(struct call *call, const char *path);
void call_free(struct call *call);

/* Makes the call to the command line's daemon, shows the answer by `show` or as JSON, and frees the
 * call. With --json, its rows go under `rows_key`. */
enum status call_and_show(struct cli *cli, struct call *call, const char *rows_key,
                          void (*show)(const cJSON *answer, const void *context));
