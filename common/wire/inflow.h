/* One round's values from one member to a neighbour: a number for each page that it links to. */
#pragma once

#include "common/wire/signing.h"

/* The sender's signed word on how much it sent, which the recipient shows in the audit. */
struct receipt {
    uint64_t sender;
    double total;
    uint8_t signature[SIGNATURE_SIZE];
};

struct inflow {
    uint64_t job;
    uint32_t round;
    uint64_t pair;                   /* the digest of the statements that the sender computes by */
    struct receipt receipt;          /* `sender` is not sent */
    uint32_t handle_count, *handles; /* rising; only in the first round */
    uint32_t count;
    double *values;
};

/* After reading, free it with inflow_free. */
void code_inflow(struct codec *codec, struct inflow *inflow);
void inflow_free(struct inflow *inflow);

/* Fills in the receipt for the values, and encodes the message. */
struct blob *inflow_write(struct inflow *inflow, const struct identity *identity,
                          uint64_t recipient);
/* Whether a member of the roster signed this for that job, round and recipient. */
bool receipt_verify(const struct receipt *receipt, const struct identity *identity, uint64_t job,
                    uint32_t round, uint64_t recipient);
