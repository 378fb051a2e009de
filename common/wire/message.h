/* The types of the messages that travel on connections. docs/protocol.md defines them. A message of
 * an unknown type is ignored, as are bytes after the known fields, so later releases can add both.
 */
#pragma once

enum message_type {
    MESSAGE_PROOF = 0, /* channel/greeting.h: it ends a greeting, and has no body */
    MESSAGE_PING = 1,  /* ping.h */

    MESSAGE_LINKS = 2, /* statement.h */
    MESSAGE_ANSWER = 3,
    MESSAGE_GROUPS = 4,

    MESSAGE_TERMS = 5,     /* terms.h */
    MESSAGE_ASK_TERMS = 6, /* only in the place of the proof */

    MESSAGE_NEW_KEY = 7, /* channel/rotation.h: it may come between the records of a message */

    MESSAGE_QUERY = 8, /* query.h */
    MESSAGE_REPLY = 9,

    MESSAGE_DATAGRAM = 10, /* datagram.h: one that can't go by UDP */

    MESSAGE_TO_RELAY = 12, /* tunnel.h */
    MESSAGE_FROM_RELAY = 13,

    MESSAGE_INFLOW = 16, /* inflow.h */
    MESSAGE_RECEIPT = 17,

    MESSAGE_FLOW = 20,    /* live/flow.h */
    MESSAGE_SUMMARY = 21, /* live/summary.h */
    MESSAGE_RELAY = 22,
    MESSAGE_ROLE = 23, /* live/tally.h */
    MESSAGE_TALLY = 24,
    MESSAGE_EVIDENCE = 25, /* live/evidence.h */
    MESSAGE_SLOWER = 26,   /* it has no body */

    /* job_message.h: orders from the leader of a job */
    MESSAGE_PREPARE = 32,
    MESSAGE_START = 33,
    MESSAGE_STEP = 34,
    MESSAGE_AUDIT = 35,
    MESSAGE_STORE = 36,
    MESSAGE_PUBLISH = 37,
    MESSAGE_CANCEL = 38,

    /* job_message.h: the members' answers to the leader */
    MESSAGE_READY = 48,
    MESSAGE_REPORT = 49,
    MESSAGE_LEDGER = 50,
    MESSAGE_STORED = 51,
    MESSAGE_PUBLISHED = 52,
    MESSAGE_FAILED = 53,

    MESSAGE_HAVE = 60, /* roster/edition.h */
    MESSAGE_EDITIONS = 61,
    MESSAGE_JOIN = 62, /* roster/join.h: only in a visit */
    MESSAGE_WELCOME = 63,
};

/* Limits on page values. A message with a value beyond VALUE_LIMIT is malformed. A member cuts the
 * values that it computes from to VALUE_CEILING, so that what it then sends stays below
 * VALUE_LIMIT, whatever it was told. */
#define VALUE_CEILING 1e30
#define VALUE_LIMIT 1e100
