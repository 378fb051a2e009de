/* A node's state as JSON, for `status`, `peers` and `metrics`. Both functions add fields to an open
 * object; docs/control.md lists them. */
#pragma once

#include "common/node/node.h"

void node_put_status(const struct node *node, struct json_writer *json);
void node_put_peers(const struct node *node, struct json_writer *json);
