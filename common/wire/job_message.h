/* The messages between the leader of a job and the members. Each has the job's number, and the
 * fields that are listed for its type. */
#pragma once

#include "common/rank/certificate.h"
#include "common/rank/mixing.h"
#include "common/wire/inflow.h"
#include "common/wire/message.h"
#include "common/wire/result_header.h"

enum {
    REASON_LIMIT = 900,
};
#define JOB_TIMEOUT_LIMIT 86400

enum job_kind {
    JOB_ONESHOT = 1,
    JOB_CERTIFY = 2, /* the one-shot phase, and one more round for its bound */
    JOB_REFINE = 3,
};

enum failure {
    FAILURE_FINAL = 1,
    FAILURE_PASSING = 2, /* another attempt may succeed */
    FAILURE_BUSY = 3,    /* with another leader's job */
    FAILURE_ROSTER = 4,  /* its roster has other members, so it needs those present listed */
};

/* A member's numbers for one round. */
struct round_report {
    uint32_t round;
    struct certificate certificate;
    double leaked, share;
    uint32_t pages, links, groups, negative;
    uint64_t bytes; /* that it has sent in this job's rounds */
    uint32_t product_count;
    double products[MIXING_DEPTH];
};

struct job_message {
    uint8_t type; /* enum message_type; it travels in the frame */
    uint64_t job;

    /* PREPARE */
    uint8_t kind;
    double timeout;     /* for each step, in seconds */
    uint64_t roster;    /* its digest */
    bool lists_present; /* otherwise `listed` are the members of that roster who are absent */
    uint32_t listed_count;
    uint64_t *listed;

    /* STEP, AUDIT, STORE */
    bool keep; /* the last round is the best so far */

    /* STEP */
    double accuracy; /* of the local solve: its residual, as a share of the member's total */
    uint32_t coefficient_count;
    double coefficients[MIXING_DEPTH];

    struct round_report report;  /* REPORT */
    struct result_header header; /* STORE */

    /* LEDGER: those of the best round, by rising sender */
    uint32_t receipt_count;
    struct receipt *receipts;

    uint8_t failure;    /* FAILED */
    const char *reason; /* FAILED, CANCEL */
};

struct blob *job_message_write(struct job_message *message);
/* Text points into the message. Free the order whether or not this succeeds. */
bool job_message_read(struct job_message *message, uint8_t type, const struct blob *bytes);
void job_message_free(struct job_message *message);
