/* Serving: what each request on the control socket does. docs/control.md lists the requests. */
#pragma once

#include "daemon/reload.h"
#include "daemon/state_folder.h"

/* The parts of the daemon that requests read or act on. All are borrowed. */
struct server {
    struct loop *loop;
    struct node *node;
    struct reloader *reloader;
    const struct network *network;
    const struct state_folder *state;
};

/* Answers the request, now or later. This is a control_serve, whose context is a `struct server`.
 */
void serve(void *context, struct client *client, const struct control_request *request);
