/* The header of a result. Each member holds only its own pages' values, and all of them hold the
 * same header. It travels in STORE and REPLY messages, and starts the state file. */
#pragma once

#include "common/rank/summary.h"
#include "common/wire/codec.h"

enum {
    ABSENT_TEXT_LIMIT = 4096,
    REASON_LIMIT = 900,
};

struct result_header {
    uint64_t job; /* a random number, which identifies the job or the tally */
    struct summary summary;
    double total;     /* of all members' values, which they are divided by */
    uint32_t members; /* how many took part */
    uint32_t absent_count;
    const char *absent; /* the absent members' names with spaces between, as many as fit */

    /* The notes, which release 0.1 does not know. They too are words with spaces between. */
    const char *unchecked;   /* members that could not confirm the terms, being of that release */
    const char *undelivered; /* for ψ and x′: "a>b" if gossip values from a did not reach b */
    bool live;               /* it is from a tally of live ranks, and the rest applies */
    uint32_t away_count;     /* of the `members`, so many are stood in for by their last flows */
    const char *away;        /* "name@time" for each, with the time when it was last heard */
    const char *set_aside;   /* those of the absent members that the audit keeps out */
    /* Sentences that say why there is no bound, and why the audit is incomplete; or "". */
    const char *unproven, *unaudited;
};

/* Without the notes, which reading leaves empty. */
void code_result_header(struct codec *codec, struct result_header *header);
void code_result_notes(struct codec *codec, struct result_header *header);

/* Gives the header its own copy of each text, with "" for NULL; and frees those copies. */
void result_header_copy_texts(struct result_header *header);
void result_header_free_texts(struct result_header *header);

/* Adds words to a list such as `absent`, unless that would pass ABSENT_TEXT_LIMIT. */
void name_list_add(struct buffer *list, const char *name);
/* Adds the words of such a list to a set. */
void name_list_split(struct names *names, const char *list);
