/* A federation made from inputs: its options, its roster, and its members' files. */
#pragma once

#include "common/config/config.h"
#include "ctl/testbed/division.h"

enum {
    TESTBED_DAEMON_LIMIT = 1000
};

struct testbed {
    struct model model; /* only its options are left after testbed_open */
    struct settings settings;
    uint64_t daemons, ticks;
    double loss;

    struct division division;
    struct roster *roster; /* after testbed_write */
};

/* `paced` is for a command that picks --ticks and --tick-ms by itself, unless they are given. */
void testbed_declare_options(struct cli *cli, struct testbed *testbed, bool paced);
/* Reads the command's inputs and divides them. Reports a failure. Free the testbed either way. */
enum status testbed_open(struct cli *cli, struct testbed *testbed);
/* Writes folder/k/ for each member k: its key, member file, roster and links. `pattern` gives the
 * state folder, the control socket and "listen". */
bool testbed_write(struct testbed *testbed, const char *folder, const struct address *addresses,
                   struct config *base_config, struct error *error);
void testbed_free(struct testbed *testbed);
