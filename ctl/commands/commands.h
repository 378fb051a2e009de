/* The commands. Each is defined in a file of its own in this folder, and is listed in main.c. */
#pragma once

#include "ctl/cli/cli.h"

extern const struct command command_broken, command_cancel, command_explain, command_groups,
    command_init, command_keygen, command_oneshot, command_peers, command_psi, command_ranks,
    command_refine, command_reload, command_status, command_testbed_down, command_testbed_run,
    command_testbed_up, command_wait, command_rank, command_scan, command_generate,
    command_simulate, command_sweep, command_report, command_doctor, command_metrics,
    command_roster_add, command_roster_remove, command_roster_show, command_roster_promote,
    command_roster_demote, command_roster_revert, command_invite, command_join,
    command_testbed_compose;
