/* What gossip has done since the node started, for all peers together. */
#pragma once

#include <stdint.h>

/* What became of a datagram. docs/protocol.md lists the checks that drop one. */
enum counter {
    COUNT_SENT,
    COUNT_RESENT,
    COUNT_ABANDONED, /* never acknowledged, or too late */
    COUNT_ADDED,
    /* The rest were dropped. */
    COUNT_MALFORMED,
    COUNT_MISDIRECTED, /* for another member or federation */
    COUNT_STRANGER,
    COUNT_BAD_VALUE,
    COUNT_OLD_GROUPING,
    COUNT_REPLAYED,
    COUNT_BAD_SIGNATURE,
    COUNT_LATE,
    COUNTERS,
};

struct counters {
    uint64_t datagrams[COUNTERS];
    uint64_t ticks, gossip_bytes;
    double value_sent, value_added; /* the sums of the values in datagrams; a resend adds nothing */
};
