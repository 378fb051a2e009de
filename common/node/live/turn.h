/* One turn of a member's arithmetic in live ranks. It takes in the neighbours' latest flows, solves
 * for its own pages, and works out which of its own flows have moved enough to be sent. It may also
 * write a summary. All of it runs off the event loop. */
#pragma once

#include "common/node/link/view.h"
#include "common/rank/solver/solver.h"
#include "common/result/result.h"

/* The FLOW messages between us and one neighbour; any may be NULL. */
struct flow_messages {
    struct blob *heard; /* its latest, which may be for statements that our view lacks as yet */
    struct blob *held;  /* its latest that has fitted a view. We compute with this one */
    /* The names of the pages that `held` is for, so that it still applies when our handles have
     * changed and the neighbour is away. */
    struct blob *held_pages;
    struct blob *sent; /* our latest */
    /* We began the series of `sent` in this run. One from the disk can't be continued, since we may
     * have sent later versions of it before a crash. */
    bool own_series;
};

struct turn_neighbour {
    struct flow_messages flows; /* the turn updates them */
    bool in_touch;
    bool told;    /* the present session has carried `flows.sent` */
    double limit; /* on the total of its flow that we solve for; or INFINITY */

    bool send;    /* set if `flows.sent` is to be sent now */
    bool refused; /* set if `flows.heard` is malformed, or not genuine */
};

/* The values that a summary describes, kept until that is tallied. It never changes. */
struct solution {
    unsigned references; /* counted on the node's thread alone */
    struct blob *summary;
    uint64_t digest; /* of that message */
    uint64_t job;    /* as in the summary */
    struct view *view;
    double *values;           /* by the view's pages */
    struct arrival *arrivals; /* by the view's pages and neighbours */
    size_t arrival_count, arrival_capacity;
};

/* What one turn leaves for the next. A zeroed one is empty. */
struct workspace {
    struct view *whole;    /* the view that the last turn was given */
    struct view *view;     /* the same, without the members that are set aside */
    uint64_t lineup;       /* a fingerprint of those */
    double *values;        /* y, by the pages of `view` */
    struct solver *solver; /* NULL at rest, to save memory */
    uint64_t reported;     /* a fingerprint of all that the last summary rests on */
};

struct turn {
    struct workspace *workspace;
    struct view *view;
    struct lineup lineup;              /* it lists the members that are set aside */
    struct turn_neighbour *neighbours; /* by those of the view */
    struct result *served;             /* the published result, or NULL */
    bool outdated;                     /* as in a summary */
    uint64_t seed;                     /* random, for new series */
    uint64_t serial;                   /* of the summary; 0 if none is wanted */

    struct solution *solution; /* set if a summary is wanted, and would differ from the last */
};

void turn_run(struct turn *turn, const struct parallel *parallel);
void workspace_free(struct workspace *workspace);
struct flow_messages flow_messages_hold(struct flow_messages flows);
void flow_messages_release(struct flow_messages *flows);
/* Takes NULL. */
void solution_release(struct solution *solution);
