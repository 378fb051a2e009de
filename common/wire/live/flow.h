/* The FLOW message of live ranks: what one member's pages pass on to a neighbour's. It is a
 * statement, so each replaces the last. docs/protocol.md defines it. */
#pragma once

#include "common/wire/signing.h"

/* Which version of a flow is meant. The odometer adds up the 1-norms of all changes within one
 * series, so two versions of a series differ by no more than their odometers do. */
struct flow_version {
    uint64_t series; /* random; 0 stands for no flow */
    double odometer;
};

/* The sender's signed word on one version's total. */
struct flow_receipt {
    struct flow_version version;
    double total;
    uint8_t signature[SIGNATURE_SIZE];
};

struct flow {
    uint64_t pair; /* the digest of the statements that the handles come from */
    struct flow_receipt receipt;
    uint32_t count;
    uint32_t *handles; /* the recipient's, rising */
    double *values;    /* before damping */
};

void code_flow_version(struct codec *codec, struct flow_version *version);
void code_flow_receipt(struct codec *codec, struct flow_receipt *receipt);

/* Sets the receipt's total and signature, and returns the message for the caller to release. */
struct blob *flow_write(struct flow *flow, const struct identity *identity, uint64_t recipient);
/* Fails, and leaves the flow zeroed, if the message is NULL or malformed. It does not check the
 * signature. */
bool flow_read(struct flow *flow, const struct blob *message);
void flow_free(struct flow *flow);
/* Whether the sender is in the roster, and signed the receipt for that recipient. */
bool flow_receipt_verify(const struct flow_receipt *receipt, const struct identity *identity,
                         uint64_t sender, uint64_t recipient);
