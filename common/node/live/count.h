/* The arithmetic of a tally: from one summary of each member, however old, it works out the total
 * and the bound, and audits each of them. It sees no page, and runs off the event loop. */
#pragma once

#include "common/member/member_data.h"
#include "common/node/live/audit.h"
#include "common/wire/live/tally.h"

/* One member of the roster, as the tallier sees it. */
struct count_member {
    struct blob *message; /* its SUMMARY, held; or NULL */
    uint64_t digest;      /* of that; or 0 */
    bool present;         /* it has us as a keeper, and has sent that summary itself */
    bool expected;        /* it is likely to be present soon */
    bool outside;         /* it takes no part in live ranks */
    bool set_aside;
    int64_t absent_since;
    uint64_t published; /* the digest of its last summary that we have had published */

    /* These are set by count_run. */
    struct flow_excess *excesses;
    size_t excess_count, excess_capacity;
};

struct count {
    struct member_data *data;     /* the tallier's; held */
    struct count_member *members; /* by its roster */
    /* A job that only some summaries name is let stand, since the others may be about to. */
    bool patient;
    /* Rest has been awaited for long. A member that is not present, though a neighbour is in touch
     * with it, can't reach us, so its flows are not awaited any more. */
    bool overdue;

    /* These are set by count_run. */
    struct tally tally;      /* without the recipients' own fields, its job and its time */
    bool job_in_doubt;       /* the outcome holds only while the tallier is patient */
    uint64_t fingerprint;    /* equal for two counts that would tell everyone the same */
    struct evidence *faults; /* against the members that fail the audit */
    size_t fault_count, fault_capacity;
};

void count_run(struct count *count);
void count_free(struct count *count);
