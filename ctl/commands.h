/* The commands. Each is defined in a file of its own under commands/, and listed in main.c. */
#pragma once

#include "ctl/cli.h"

extern const struct command command_rank, command_scan, command_generate;
