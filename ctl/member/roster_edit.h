/* What the roster commands share: finding the roster, and changing it in one step. */
#pragma once

#include "common/config/roster.h"
#include "ctl/cli/cli.h"

/* A zeroed one may be freed. */
struct roster_edit {
    char *path;
    char self[ROSTER_NAME_SIZE]; /* the member whose roster this is, or "" if none is known */
    struct roster *roster;       /* as it was read */
    /* The entries to be, at first one for each member of `roster`. Set one to NULL to drop it. */
    const cJSON **entries;
    size_t count, capacity;

    cJSON *tree;
    int lock;
    bool locked;
};

void roster_edit_declare(struct cli *cli, const char **path);
/* Reads the roster at `path`, or the default one if that is NULL. With `changing`, other edits wait
 * until this one is freed. Free it either way. */
bool roster_edit_open(struct roster_edit *edit, const char *path, bool changing,
                      struct error *error);
/* A member's position, or NONE with a message. */
uint32_t roster_edit_find(const struct roster_edit *edit, const char *name, struct error *error);
/* Replaces the file, if the entries make a valid roster. */
bool roster_edit_save(const struct roster_edit *edit, struct error *error);
/* Reports the outcome. `names` has an array of members for each kind of change. */
void roster_edit_report(const struct cli *cli, const struct roster_edit *edit, cJSON *names,
                        bool changed);
void roster_edit_free(struct roster_edit *edit);
