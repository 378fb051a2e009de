/* The INFLOW message: what one member sends a neighbour in one round of a job. It has a value for
 * each of the neighbour's pages that the sender links to. */
#pragma once

#include "common/wire/signing.h"

/* A receipt is the sender's signed word on how much it sent in all. The recipient shows it to the
 * leader in the audit. Only one round is audited. So on an encrypted session INFLOW has zeros for
 * the signature, and that round's follows in a RECEIPT, if the leader asks for it. */
struct receipt {
    uint64_t sender; /* its id */
    double total;
    uint8_t signature[SIGNATURE_SIZE];
};

struct inflow {
    uint64_t job;
    uint32_t round;
    uint64_t pair;          /* the digest of the statements that the sender computes by */
    struct receipt receipt; /* `sender` is not sent */
    /* The recipient's handles (statement.h) of the pages that the values are for, rising. They are
     * sent only in the first round. */
    uint32_t handle_count, *handles;
    uint32_t count;
    double *values; /* before damping */
};

/* After reading, free it with inflow_free. */
void code_inflow(struct codec *codec, struct inflow *inflow);
void inflow_free(struct inflow *inflow);

/* Fills in the receipt for the values, and returns the encoded message for the caller to release.
 * `signer` is NULL to leave the receipt unsigned. */
struct blob *inflow_write(struct inflow *inflow, const struct identity *signer, uint64_t recipient);

/* A RECEIPT, for the caller to release. */
struct blob *receipt_message(const struct identity *identity, uint64_t job, uint32_t round,
                             uint64_t recipient, double total);
/* Takes the signature from a RECEIPT. A malformed one gives none that verifies. */
void receipt_take_signature(struct receipt *receipt, const struct blob *message);
bool receipt_is_signed(const struct receipt *receipt);
/* Whether the receipt's sender is in the roster, and signed it for that job, round and
 * recipient. */
bool receipt_verify(const struct receipt *receipt, const struct identity *identity, uint64_t job,
                    uint32_t round, uint64_t recipient);
