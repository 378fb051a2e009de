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

struct datagram {
    uint8_t kind; /* LABEL_VALUES, or LABEL_PROBE, which only asks for an acknowledgement */
    uint64_t federation, sender, recipient;
    uint64_t grouping; /* the recipient's, which the group numbers refer to */
    uint32_t epoch;    /* of the recipient's replay filter, as last heard */
    uint64_t serial;   /* makes equal values into different datagrams */
    uint32_t count;
    struct {
        uint32_t group;
        double value;
    } entries[DATAGRAM_ENTRY_LIMIT];
};

/* Fills in the federation and the sender, and replaces `out` by the signed datagram. */
void datagram_write(struct datagram *datagram, const struct identity *identity, struct buffer *out);
/* Checks the layout alone: neither the values nor the signature. */
bool datagram_read(struct datagram *datagram, const uint8_t *bytes, size_t size);

static inline const uint8_t *datagram_signature(const void *bytes, size_t size)
{
    return (const uint8_t *)bytes + size - SIGNATURE_SIZE;
}

/* Not signed: whoever can see a datagram to echo it could as well have dropped it. */
struct ack {
    uint64_t member; /* who acknowledges */
    bool late;       /* too old for the filter to tell if it was added; it never will be now */
    uint32_t epoch;
    uint8_t echo[ACK_ECHO_SIZE]; /* the start of the datagram's signature */
};

void ack_write(struct ack *ack, struct buffer *out);
bool ack_read(struct ack *ack, const uint8_t *bytes, size_t size);
