/* Trying another member by TCP and by UDP, in our name, without disturbing the session that our
 * daemon may have with it. */
#pragma once

#include "common/wire/signing.h"

enum cause {
    CAUSE_UNRESOLVED,
    CAUSE_UNREACHABLE,
    CAUSE_NOT_AGGPR,
    CAUSE_OTHER_FEDERATION,
    CAUSE_OTHER_MEMBER,
    CAUSE_NOT_LISTED,
    CAUSE_WRONG_KEY,
    CAUSE_DIFFERENT_SETTINGS,
    CAUSE_TCP_BLOCKED,
    CAUSE_UDP_BLOCKED,
    CAUSE_NONE, /* the later a cause stands here, the further the attempt got */
};
extern const char *const cause_names[];

struct finding {
    enum cause cause;
    struct error problem; /* in words, with the remedy; not set for CAUSE_NONE */
};

/* Blocks for the look-up, and for at most twice `timeout` seconds at each of the host's addresses,
 * until one works. Several may run at once. */
void probe_member(struct finding *finding, const struct identity *identity,
                  const struct member *member, double timeout);
