/* The PING message. It shows that its sender is alive, and carries the few facts about the sender
 * that its peers must always know. docs/protocol.md defines it. */
#pragma once

#include "common/wire/codec.h"

struct ping {
    uint32_t epoch; /* of the sender's replay filter */

    bool extended;     /* the rest was sent too; release 0.1 does not send it */
    uint64_t terms;    /* the digest of the terms in the sender's roster */
    bool undelivered;  /* the recipient acknowledges none of the sender's datagrams */
    bool live;         /* the sender takes part in live ranks */
    bool relays;       /* it passes on sessions between other members */
    uint64_t editions; /* the digest of its roster's editions; 0 if the roster is kept by hand */
};

void code_ping(struct codec *codec, struct ping *ping);
