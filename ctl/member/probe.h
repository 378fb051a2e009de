/* A probe tests whether another member can be reached by TCP and by UDP, and finds the cause if
 * not. It also compares the other's roster with ours. It speaks in our member's name, without
 * disturbing the session that our daemon may have with the other. */
#pragma once

#include "common/wire/signing.h"

/* Why a probe failed. The later a cause stands here, the further the attempt got. */
enum cause {
    CAUSE_UNRESOLVED,
    CAUSE_UNREACHABLE,
    CAUSE_NOT_AGGPR,
    CAUSE_OTHER_FEDERATION,
    CAUSE_OTHER_MEMBER,
    CAUSE_NOT_LISTED,
    CAUSE_WRONG_KEY,
    CAUSE_DIFFERENT_SETTINGS,
    CAUSE_NOT_ENCRYPTED,
    CAUSE_TCP_BLOCKED,
    CAUSE_UDP_BLOCKED,
    CAUSE_DIFFERENT_ROSTER,
    /* The rest are no faults. */
    CAUSE_NONE,
    /* For a member without an address, which no probe can reach. */
    CAUSE_CALLS_OUT,
    CAUSE_RELAYED,
    CAUSE_UNTESTED,
};
extern const char *const cause_names[];

/* The outcome of a probe. */
struct finding {
    enum cause cause;
    /* In words, with the remedy. Where there is no fault it is empty, or a remark. */
    struct error problem;
    bool greeted, encrypted; /* whether a greeting has succeeded, and in which way */
};

/* Tries the host's addresses until one works. It blocks for the name look-up, and for at most twice
 * `timeout` seconds at each address, or longer while a roster is arriving. Several threads may call
 * it at once. */
void probe_member(struct finding *finding, const struct identity *identity,
                  const struct member *member, double timeout);
