/* A simulation of live ranks. Real nodes go through four phases, and each lasts until all that are
 * up have settled: a cold start, a change, another change during an outage, and the return. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/lab/simulate/world.h"

enum live_phase {
    PHASE_COLD,   /* all members start */
    PHASE_CHANGE, /* one site gains three links between its pages */
    PHASE_OUTAGE, /* the largest other member stops, and that site gains three more */
    PHASE_RETURN, /* that member starts again */
    LIVE_PHASES,
};
extern const char *const live_phase_names[];

/* The measurements at one moment. Errors are 1-norms against x* for the links of that moment. */
struct live_sample {
    enum live_phase phase;
    double time;          /* virtual seconds since the start */
    double error;         /* of the ranks that are served; NaN until all members have some */
    double bound;         /* theirs; NaN unless all are from one tally, of the present links */
    double working_error; /* of the values that the members are computing with */
    uint64_t flows, summaries, tallies, packets, bytes; /* since the start, of all members */
};

/* What to simulate, and afterwards the measurements. */
struct live_run {
    struct settings settings; /* as in struct simulation, like the next three */
    uint64_t members;
    double loss, delay_ms;
    enum live_phase last_phase;

    /* Set by the run. */
    struct live_sample *samples;
    size_t count, capacity;
    size_t phase_count;
    struct live_sample starts[LIVE_PHASES], ends[LIVE_PHASES];
    uint32_t member_count;
    uint64_t linked_pairs;
    /* Messages sent and received in the cold start: by the tallier, and by the member with the most
     * bytes. */
    struct traffic tallier, busiest;
    double tallier_seconds; /* of real processor time in it, without signatures */
};

/* With one member there is no outage. Free the samples either way. */
bool live_run(struct live_run *run, const struct model *model, struct error *error);
