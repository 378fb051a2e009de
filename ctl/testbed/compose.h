/* A testbed as a Compose project: one container for each member, with only that member's folder. */
#pragma once

#include "ctl/testbed/testbed.h"

#define COMPOSE_FILE "docker-compose.yml"

/* Writes the members' folders and the Compose file, in place of a testbed that is down. On failure
 * it leaves none of its own files. */
bool compose_write(struct testbed *testbed, const char *folder, struct error *error);
