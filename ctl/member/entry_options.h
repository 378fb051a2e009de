/* The options that say who a new member is, which `init` and `invite` share. */
#pragma once

#include "common/config/roster.h"
#include "ctl/cli/cli.h"

struct entry_options {
    const char *name;
    const struct words *sites, *aliases;
    bool steward;
};

/* Declares --name, --site and --alias. */
void entry_options_declare(struct cli *cli, struct entry_options *options);
/* Adds the member to the roster, as yet without a key. `address` may be NULL. */
bool entry_options_add(const struct entry_options *options, const char *address,
                       struct roster *roster, struct error *error);
