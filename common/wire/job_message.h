/* The messages of a job: the leader's orders to the members, and their answers. One struct serves
 * for all types. Each message has the job's number, and the fields that are listed for its type.
 * docs/protocol.md defines them. */
#pragma once

#include "common/rank/certificate.h"
#include "common/rank/mixing.h"
#include "common/wire/inflow.h"
#include "common/wire/message.h"
#include "common/wire/result_header.h"

enum job_kind {
    JOB_ONESHOT = 1, /* the one-shot phase, which gives x′ */
    JOB_CERTIFY = 2, /* the one-shot phase, and one more round for its bound */
    JOB_REFINE = 3,  /* rounds until x* is certified */
};

/* The command that asks for such a job. */
static inline const char *job_kind_name(enum job_kind kind)
{
    return kind == JOB_REFINE ? "refine" : "oneshot";
}

/* Why a member has left a job, as FAILED tells it. */
enum failure {
    FAILURE_FINAL = 1,     /* another attempt would fail too */
    FAILURE_TRANSIENT = 2, /* another attempt may succeed */
    FAILURE_BUSY = 3,      /* with another leader's job */
    FAILURE_ROSTER = 4,    /* its roster has other members, so it needs those present listed */
};

/* A member's numbers for one round. */
struct round_report {
    uint32_t round;
    struct certificate certificate;
    double leaked, share;                    /* the value of its pages without links, and its Σv */
    uint32_t pages, links, groups, negative; /* counts, as in struct summary */
    uint64_t bytes;                          /* that it has sent in this job's rounds */
    uint32_t product_count;
    double products[MIXING_DEPTH]; /* from mixing_history_add */
};

/* How many of a neighbour's names a member links to. */
struct linked_names {
    uint64_t owner;
    uint32_t count;
};

/* What a member tells the leader once, with its first report. */
struct first_report {
    uint64_t terms; /* the digest of the terms that it computes by */
    uint32_t files; /* how many of its pages are files that only other members link to */
    uint32_t linked_count;
    struct linked_names *linked; /* for each neighbour whose names it links to */
    const char *undelivered;     /* as in a result's header, of its own gossip values */
};

struct job_message {
    uint8_t type; /* enum message_type; it travels in the frame */
    uint64_t job;
    /* It has the fields that release 0.2 adds: `first`, the header's notes, or `culprit`. In AUDIT
     * it means that no receipt need be signed. */
    bool extended;

    /* PREPARE */
    uint8_t kind;    /* enum job_kind */
    double timeout;  /* for each step, in seconds */
    uint64_t roster; /* the digest of the leader's roster */
    /* Whether `listed` has the ids of the members who take part. Otherwise it has those of that
     * roster's members who are absent. */
    bool lists_present;
    uint32_t listed_count;
    uint64_t *listed;

    /* STEP, AUDIT, STORE */
    bool keep; /* the last round is the best so far */

    /* STEP */
    double accuracy; /* of the local solve: its residual, as a share of the member's total */
    uint32_t coefficient_count;
    double coefficients[MIXING_DEPTH]; /* for mixing_combine */

    struct round_report report;  /* REPORT */
    struct first_report first;   /* REPORT of round 1 */
    struct result_header header; /* STORE */

    /* LEDGER: the receipts that the member got in the best round, by rising sender */
    uint32_t receipt_count;
    struct receipt *receipts;

    uint8_t failure;    /* FAILED: enum failure */
    uint64_t culprit;   /* FAILED: the id of another member that is in the way, or 0 */
    const char *reason; /* FAILED, CANCEL */
};

/* Returns the encoded message, for the caller to release. */
struct blob *job_message_write(struct job_message *message);
/* Text in `message` points into `bytes`. Call job_message_free whether or not this succeeds. */
bool job_message_read(struct job_message *message, uint8_t type, const struct blob *bytes);
void job_message_free(struct job_message *message);
