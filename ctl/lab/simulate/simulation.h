/* Gossip and refinement on a virtual clock, measured against the true values. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/lab/simulate/world.h"

/* The state at one moment. */
struct simulation_sample {
    enum stage stage; /* STAGE_GROUPS during gossip; otherwise that of the job */
    double time;      /* virtual seconds since all members had linked */
    uint64_t step;    /* the tick, or the round */
    /* Of ψ against ξ′, or of the ranks against x*. NaN within a job, whose values are not shown. */
    double error;
    double bound;            /* NaN unless one is proven */
    uint64_t packets, bytes; /* since time 0: datagrams and messages, of all members */
    const double *psi;       /* during gossip: normalised, by the groups that were passed in */
};

struct simulation {
    struct settings settings; /* from settings_default; δ is the model's, and the seed is for all */
    uint64_t members;         /* at most; 0 for one for each site */
    uint64_t ticks;
    uint64_t every; /* ticks between samples; 0 for about ten samples to each power of ten */
    double loss, delay_ms;
    enum stage stage; /* how far to go */
    /* The paper's scheme to the letter: one clock, no network, ψ over the whole history, and a set
     * for each site under PARTITION_MEMBER. A packet is then one value from one group to another.
     * It has no refinement. */
    bool synchronous;
    void (*take)(void *context, const struct simulation_sample *sample);
    void *context;

    /* Set by the run, unless it is synchronous. */
    uint32_t member_count;
    uint64_t linked_pairs;
    struct traffic linking, job; /* of all members */
    struct traffic leader,
        busiest; /* in the job, sent and received: by the leader, and the most by any other */
    double leader_seconds;  /* of real processor time in the job, without signatures */
    struct summary summary; /* of the job's result */
    double true_error;
};

/* `groups` are the model's, from groups_split with its δ. */
bool simulation_run(struct simulation *simulation, const struct model *model,
                    const struct groups *groups, struct error *error);
