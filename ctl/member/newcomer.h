/* A new member's folder, as `init` and `join` fill it: a key, a roster and a member file. */
#pragma once

#include "common/config/config.h"
#include "ctl/cli/cli.h"

/* Zero it first. */
struct newcomer {
    const char *folder;
    char *config_path, *key_path, *roster_path;
    struct config config; /* as it will be written */
    struct key key;

    bool made_key;
    unsigned made_folders; /* how many of the path's last parts were missing */
};

/* Declares --dir. */
void newcomer_declare(struct cli *cli, struct newcomer *newcomer);
/* Works out the paths, and fails if a member is there already. Free it either way. */
bool newcomer_begin(struct newcomer *newcomer, struct error *error);
/* Makes the folder and the key, unless they exist. */
bool newcomer_get_key(struct newcomer *newcomer, struct error *error);
/* Removes what newcomer_get_key has made. */
void newcomer_undo(const struct newcomer *newcomer);
/* Writes the roster, and the member file for the member at that position in it. */
bool newcomer_write(struct newcomer *newcomer, const struct roster *roster, uint32_t position,
                    struct error *error);
/* Says on stderr what remains to be done. */
void newcomer_note_next(const struct newcomer *newcomer);
void newcomer_free(struct newcomer *newcomer);
