/* The SUMMARY message of live ranks: a member's signed account of one solution y for its pages. A
 * RELAY passes on that of an absent member. docs/protocol.md defines both. */
#pragma once

#include "common/base/digest.h"
#include "common/rank/certificate.h"
#include "common/wire/live/flow.h"

enum link_state {
    LINK_SETTLED = 0,   /* each has answered the other's links */
    LINK_UNSETTLED = 1, /* some of them are guessed at, or dropped */
    LINK_LEFT_OUT = 2,  /* y is for the graph without this neighbour */
};

/* What a summary says about one neighbour. */
struct summary_entry {
    uint64_t id;
    uint8_t state; /* enum link_state */
    bool in_touch; /* flows can pass between them now */
    uint64_t pair;
    uint32_t asked; /* how many of the neighbour's names the member links to */

    struct flow_version sent; /* the last flow that it sent under this pair */
    double due;               /* the total of the flow that y gives */
    double held_back;         /* the 1-norm of the difference between those two flows */
    struct flow_receipt held; /* of the neighbour's flow that y was solved for */
};

struct live_summary {
    uint64_t federation, member; /* ids */
    uint64_t serial;             /* rises with each of the member's summaries */
    uint64_t settings, terms;    /* the digests of its roster */

    uint64_t job;         /* whose result it serves; 0 if it serves live ranks, or none */
    uint32_t job_members; /* how many took part in that job */
    bool outdated;        /* what it serves is not for its present links and terms */

    /* Its `residual` is against the flows that it holds. Its `drift` also has the damped difference
     * between all that is due from it and all that it holds, so the members' drifts add up to Σr
     * whichever versions they hold. */
    struct certificate certificate;
    double leaked, share; /* as in struct books */
    uint32_t pages, files, links, groups;

    /* A digest of the neighbours' keys in its roster, by which it vouches that all the receipts are
     * genuine. It is zero if one is not, as happens once a neighbour has changed its key. */
    uint8_t keys[DIGEST_SIZE];
    uint32_t count;
    struct summary_entry *entries; /* by rising id */
};

/* Checks the receipts of our own summary, and fills in `keys`. */
void live_summary_vouch(struct live_summary *summary, const struct identity *identity);
/* Whether the summary vouches for its receipts, and by the keys that this roster has. */
bool live_summary_vouches_by(const struct live_summary *summary, const struct roster *roster);

/* Fills in who signs it and by which roster, and returns the message for the caller to release. */
struct blob *live_summary_write(struct live_summary *summary, const struct identity *identity);
/* Fails, and leaves the summary zeroed, if the message is NULL or malformed. */
bool live_summary_read(struct live_summary *summary, const struct blob *message);
/* Whether a summary that was read from `message` is of a member of our roster, by our federation's
 * settings, and bears that member's signature. */
bool live_summary_verify(const struct live_summary *summary, const struct blob *message,
                         const struct identity *identity);
void live_summary_free(struct live_summary *summary);
/* The entry for the neighbour with that id, or NULL. */
const struct summary_entry *live_summary_entry(const struct live_summary *summary, uint64_t id);

struct relay {
    int64_t absent_since; /* by the relaying member's wall clock; 0 if it doesn't know */
    struct blob *summary; /* after reading, the caller releases it */
};

void code_relay(struct codec *codec, struct relay *relay);
