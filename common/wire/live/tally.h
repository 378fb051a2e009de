/* The ROLE message, by which a member of live ranks asks another to keep or to tally its summaries,
 * and the TALLY that it gets back. docs/protocol.md defines both. */
#pragma once

#include "common/wire/result_header.h"

/* The body of a ROLE is one byte: what the recipient is to the sender. */
enum role {
    ROLE_NONE = 0,
    ROLE_DEPUTY = 1,  /* it keeps and audits the sender's summaries */
    ROLE_TALLIER = 2, /* and it answers them with tallies */
};

enum tally_outcome {
    TALLY_PUBLISH = 0,
    TALLY_JOB_STANDS = 1,   /* nothing has changed since the job whose result the members serve */
    TALLY_NOT_ALL_LIVE = 2, /* some members don't take part in live ranks */
    TALLY_NO_RANKS = 3,     /* the total is 0 */
};

/* The recipient holds more from that sender than the sender's summary accounts for. */
struct flow_excess {
    uint64_t sender;
    double due; /* what the summary does account for */
};

struct tally {
    /* These two differ from recipient to recipient. */
    uint64_t summary; /* the digest of its SUMMARY that was tallied */
    uint32_t excess_count;
    struct flow_excess *excesses;

    uint8_t outcome; /* enum tally_outcome */
    bool at_rest;    /* no flow is under way between the summaries */
    struct result_header header;
    uint32_t left_out_count;
    uint64_t *left_out;   /* the ids of the members that have no part in it */
    const char *not_live; /* names, with spaces between */
};

/* After reading, the two arrays are the caller's to free, and text points into the message. */
void code_tally(struct codec *codec, struct tally *tally);
