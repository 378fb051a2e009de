/* The default places of a member's files, and the layout of the system's member: the one in
 * /etc/aggpr that the systemd units run. */
#pragma once

#include "common/config/config.h"

#define SETUP_MEMBER_FILE "aggprd.json"
#define SETUP_SYSTEM_FOLDER "/etc/aggpr"
#define SETUP_SYSTEM_STATE "/var/lib/aggpr"
#define SETUP_SYSTEM_USER "aggpr"

/* The default folder for a new member: the system's if this user can write there, or else the
 * current one. */
const char *setup_new_folder(void);
/* The member file in the current folder, or else the system's. NULL, if there is neither. */
const char *setup_member_file(void);

/* Whether both exist, and are one file or folder. */
bool setup_same_file(const char *path, const char *other);
/* Whether the file is, or would be, in the system's folder. */
bool setup_is_system(const char *path);
/* Puts the links, the state and the socket where the systemd units expect them. */
void setup_use_system_layout(struct config *config);
/* If the key file is in the system's folder, makes the daemon's user its owner, provided that user
 * exists. A key anywhere else is left alone. */
bool setup_hand_over_key(const char *path, struct error *error);
