/* Statistics of reading the inputs: the links that were dropped, and remarks on what had to be
 * guessed or skipped. They are printed once all inputs are read. */
#pragma once

#include "common/base/json_writer.h"
#include "common/rank/shard.h"

/* Why a link doesn't count. */
enum drop {
    DROP_MISSING,
    DROP_OUTSIDE,
    DROP_FROM_OUTSIDE,
    DROP_SAME_PAGE,
    DROP_NOFOLLOW,
    DROP_SCHEME,
    DROP_MALFORMED,
    DROP_TOO_LONG,
    DROP_EXCLUDED,
    DROP_RESOURCE,
    DROP_COUNT, /* the number of reasons */
    DROP_NONE,  /* no reason: the link counts. It has no counter. */
};

/* Something that the user may want to check. read_stats.c has the wording of each. */
enum remark {
    REMARK_TITLE,
    REMARK_UNUSED_WEIGHT,
    REMARK_UNUSED_COLUMN,
    REMARK_CODE_PAGE,
    REMARK_TIDIED,
    REMARK_SPACED_PAGE,
    REMARK_ODD_NAME,
    REMARK_TWIN_ID,
    REMARK_OPEN_QUOTE,
    REMARK_SPLIT,
    REMARK_UNDIRECTED,
    REMARK_LINK_TYPE,
    REMARK_BLIND_REDIRECT,
    REMARK_CANONICAL,
    REMARK_NO_BODY,
    REMARK_RECAPTURE,
    REMARK_LOOP,
    REMARK_SPECIAL_FILE,
    REMARK_UNUSED_SITE,
    REMARK_COUNT,
};

/* A zeroed one is empty. It holds nothing to free. */
struct read_stats {
    size_t dropped[DROP_COUNT];
    struct {
        size_t count;
        char first[256]; /* where it first applied */
    } remarks[REMARK_COUNT];
    bool keeps_outside; /* links to other sites go into a list, and are not dropped */
};

/* Counts a remark. The format and its arguments say where it applies, such as "links.csv:7"; only
 * the first such place is kept. */
void read_stats_remark(struct read_stats *stats, enum remark remark, const char *location, ...)
    PRINTF_LIKE(3, 4);
/* Says each remark on stderr. */
void read_stats_show_remarks(const struct read_stats *stats);
/* Says on stderr how many pages and links the shard has and what was dropped, and then each
 * remark. */
void read_stats_show(const struct read_stats *stats, const struct shard *shard);
/* Adds the same facts to an open JSON object. */
void read_stats_put(struct json_writer *json, const struct read_stats *stats,
                    const struct shard *shard);
