/* The UDP datagrams: gossip values, probes and acknowledgements. docs/protocol.md defines them. */
#pragma once

#include "common/wire/signing.h"

enum {
    DATAGRAM_LIMIT = 1200,
    DATAGRAM_HEADER_SIZE = LABEL_SIZE + 44,
    DATAGRAM_ENTRY_SIZE = 12,
    DATAGRAM_ENTRY_LIMIT =
        (DATAGRAM_LIMIT - DATAGRAM_HEADER_SIZE - SIGNATURE_SIZE) / DATAGRAM_ENTRY_SIZE,
    ACK_ECHO_SIZE = 16,
};
/* Far above any honest value, and low enough that no sum of them overflows. */
#define DATAGRAM_VALUE_LIMIT 1e30

/* Gossip values for some of the recipient's groups, or a probe, which has none. */
struct datagram {
    uint8_t kind; /* LABEL_VALUES, or LABEL_PROBE, which only asks for an acknowledgement */
    uint64_t federation, sender, recipient; /* ids */
    uint64_t grouping;                      /* the recipient's, which the group numbers refer to */
    uint32_t epoch;                         /* of the recipient's replay filter, as last heard */
    uint64_t serial;                        /* makes equal values into different datagrams */
    uint32_t count; /* of entries: at least 1 for LABEL_VALUES, and 0 for LABEL_PROBE */
    struct {
        uint32_t group;
        double value;
    } entries[DATAGRAM_ENTRY_LIMIT];
};

/* Fills in the federation and the sender, and replaces `out` by the signed datagram. */
void datagram_write(struct datagram *datagram, const struct identity *identity, struct buffer *out);
/* Reads a datagram. It checks the layout alone: neither the values nor the signature. */
bool datagram_read(struct datagram *datagram, const uint8_t *bytes, size_t size);

/* The signature of a datagram that datagram_write made or datagram_read accepted. */
static inline const uint8_t *datagram_signature(const void *bytes, size_t size)
{
    return (const uint8_t *)bytes + size - SIGNATURE_SIZE;
}

/* The acknowledgement of a datagram. It is not signed: whoever can see a datagram to echo it could
 * as well have dropped it. */
struct ack {
    uint64_t member; /* who acknowledges */
    /* The datagram was too old for the replay filter to tell if it had been added. It never will be
     * now. */
    bool late;
    uint32_t epoch;              /* the present one of that member's replay filter */
    uint8_t echo[ACK_ECHO_SIZE]; /* the start of the datagram's signature */
};

/* Replaces `out` by the acknowledgement. */
void ack_write(struct ack *ack, struct buffer *out);
bool ack_read(struct ack *ack, const uint8_t *bytes, size_t size);
