/* An edit of a roster file, as the `roster` commands make it: find and read the file, change the
 * list of entries, and replace the file in one step. If the roster has a steward, the edit starts
 * from the roster in force, which may be newer than the file. */
#pragma once

#include "common/config/config.h"
#include "ctl/cli/cli.h"

enum roster_use {
    ROSTER_READ,
    ROSTER_CHANGE, /* other edits wait until this one is freed */
    ROSTER_REVERT, /* the same, but without the changes that the file has already */
};

/* A zeroed one may be freed. */
struct roster_edit {
    char *path;
    struct config config;  /* of the member whose roster this is; zeroed if none is known */
    struct roster *roster; /* as it was read */
    bool waits;            /* the member has yet to get the stewards' editions */
    /* The entries that will be saved, at first one for each member of `roster`. They are borrowed.
     * Set one to NULL to drop it. */
    const cJSON **entries;
    size_t count, capacity;

    cJSON *tree; /* the roster as JSON */
    int lock;    /* the locked folder's descriptor, if `locked` */
    bool locked;
};

/* Declares --roster. */
void roster_edit_declare(struct cli *cli, const char **path);
/* Reads the roster at `path`, or the default one if that is NULL. Free it either way. */
bool roster_edit_open(struct roster_edit *edit, const char *path, enum roster_use use,
                      struct error *error);
/* A member's position, or NONE with a message. */
uint32_t roster_edit_find(const struct roster_edit *edit, const char *name, struct error *error);
/* Replaces the file, if the entries make a valid roster, and this member may make the change. */
bool roster_edit_save(const struct roster_edit *edit, struct error *error);
/* Tells the user the outcome. `names` is an object with an array of members' names for each kind of
 * change, such as "added"; the keys "file" and "changed" are added to it. */
void roster_edit_report(const struct cli *cli, const struct roster_edit *edit, cJSON *names,
                        bool changed);
void roster_edit_free(struct roster_edit *edit);

/* Makes a command's change to the entries, and fills in the report for roster_edit_report. */
typedef bool (*roster_change)(const struct cli *cli, struct roster_edit *edit, cJSON *report,
                              bool *changed, struct error *error);
/* The whole of a command that needs no input. For ROSTER_CHANGE its arguments are members' names,
 * and otherwise it has none. */
enum status roster_edit_run(struct cli *cli, enum roster_use use, roster_change change);
