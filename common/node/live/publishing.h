/* Takes the tallier's answers. It makes a result from the solution that was tallied, writes that to
 * the disk, and serves it. It turns to another tallier if no answer comes. */
#pragma once

#include "common/node/live/solving.h"

struct publishing {
    struct attendance *attendance;
    struct solving *solving;
    struct linking *linking;
    struct pacer pacer;

    /* From the last TALLY. */
    uint64_t tallied; /* the digest of our summary in it; 0 if there has been none */
    enum tally_outcome outcome;
    bool at_rest;
    char *not_live;

    const struct peer *asked; /* the tallier that is waited for */
    double asked_at;          /* since when; INFINITY if it has answered our latest summary */
    struct publication *next; /* the result that waits for the disk, or NULL */
    double retry_at;
    uint64_t published; /* the digest of the summary behind the last result */
    char *problem;      /* why the last attempt to store failed, or NULL */
    uint64_t writes;    /* for `status` */
};

void publishing_init(struct publishing *publishing, struct solving *solving,
                     struct linking *linking);
/* Drops the last tally, and the result that waits. */
void publishing_reset(struct publishing *publishing);
void publishing_take_tally(struct publishing *publishing, struct peer *peer, struct blob *message);
void publishing_poll(struct publishing *publishing);
/* Whether a result is still to be written. */
bool publishing_is_busy(const struct publishing *publishing);
