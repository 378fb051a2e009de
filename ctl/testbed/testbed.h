/* A testbed is a federation made from input files, to run on one machine. This module has its
 * options, and writes its roster and its members' files. */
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
    bool no_live;

    struct division division;
    struct roster *roster; /* after testbed_write */
};

/* Sets the defaults, and declares the options. Set `paced` if the command picks --ticks and
 * --tick-ms by itself when they are not given. */
void testbed_declare_options(struct cli *cli, struct testbed *testbed, bool paced);
/* For a testbed that stays: has its members take part in live ranks, unless --no-live is given. */
void testbed_declare_no_live(struct cli *cli, struct testbed *testbed);
/* Reads the command's inputs and divides them. Reports a failure. Free the testbed either way. */
enum status testbed_open(struct cli *cli, struct testbed *testbed);
/* Writes folder/k/ for each member k: its key, member file, roster and links. Each member file is
 * made from `base_config`, in which the caller sets the state folder, the control socket and
 * "listen". Other fields of it are overwritten. */
bool testbed_write(struct testbed *testbed, const char *folder, const struct address *addresses,
                   struct config *base_config, struct error *error);
void testbed_free(struct testbed *testbed);
