/* The member file, aggprd.json: one member's name, the paths of its other files, and its own
 * settings. What all members must agree on is in the roster (roster.h). */
#pragma once

#include "common/config/roster.h"
#include "common/rank/gossip.h"

enum {
    CONFIG_VERSION = 1,
    CONFIG_FILE_LIMIT = 1 << 20,
};
#define JOB_TIMEOUT_LIMIT 86400 /* seconds */
#define TICK_MS_LIMIT 3600000
#define SEED_LIMIT 9007199254740992 /* the largest that JSON keeps exactly */

/* What a member chooses for itself. Members need not agree on any of it. */
struct settings {
    double delta;             /* δ: a page with a larger node parameter becomes a single group */
    double kappa;             /* κ of rank/divide.h; 0 to leave groups undivided */
    double alpha;             /* α: the chance that a group sends on a tick */
    double tick_ms;           /* the mean time between gossip ticks */
    uint64_t window_ticks;    /* the most ticks that ψ is averaged over, as a time constant */
    double gossip_budget;     /* new datagrams a second */
    int partition;            /* enum partition */
    double refine_every;      /* seconds between automatic refinements; 0 for never */
    double job_timeout_limit; /* seconds; caps the timeout of a job that another member leads */
    bool live;                /* take part in live ranks */
    double tolerance;         /* of live ranks; and of refinement, unless another is asked for */
    bool require_encryption;  /* refuse sessions in the clear, and so members of release 0.1 */
    uint64_t relay_sessions;  /* the most that it passes on between others; 0 for none */
    double relay_rate;        /* bytes a second, for all of those together */
    uint64_t seed;            /* of the gossip draws; 0 for a random one */
};

enum config_path {
    PATH_KEY,
    PATH_ROSTER,
    PATH_LINKS,
    PATH_STATE,
    PATH_CONTROL,
    PATH_TELEPORT, /* may be NULL */
    PATH_COUNT,
};

struct config {
    char name[ROSTER_NAME_SIZE];
    char *paths[PATH_COUNT]; /* owned */
    struct address listen;   /* port 0 if it isn't given */
    bool weighted;           /* the link list's third column gives weights */
    double test_loss;        /* the share of outgoing datagrams to drop */
    struct settings settings;
};

struct settings settings_default(void);
/* Fills in the defaults, with paths that are relative to the member file. */
void config_init(struct config *config);
/* Copies `path`, which may be NULL. */
void config_set_path(struct config *config, enum config_path which, const char *path);

/* Both read a member file: the first from its parsed JSON, the second from the disk. `path` is that
 * file's, and relative paths in it are taken from its folder. Free the config whether or not they
 * succeed. */
bool config_parse(struct config *config, const cJSON *root, const char *path, struct error *error);
bool config_load(struct config *config, const char *path, struct error *error);
/* Adds the text of a member file to `out`. */
void config_write(const struct config *config, struct buffer *out);
void config_free(struct config *config);
