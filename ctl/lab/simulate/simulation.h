/* A simulation runs gossip, and then perhaps a job, on a virtual clock. It reports samples of how
 * far the values are from the true ones. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/lab/simulate/world.h"

/* The measurements at one moment. */
struct simulation_sample {
    enum stage stage; /* STAGE_GROUPS during gossip; otherwise that of the job */
    double time;      /* virtual seconds since all members had linked */
    uint64_t step;    /* the tick, or the round */
    /* The 1-norm error of ψ against ξ′, or of the ranks against x*. NaN within a job, whose values
     * can't be seen until they are published. */
    double error;
    double bound;            /* NaN unless one is proven */
    uint64_t packets, bytes; /* since time 0: datagrams and messages, of all members */
    const double *psi;       /* during gossip: normalised, by the groups that were passed in */
};

/* What to simulate, and afterwards the totals. */
struct simulation {
    struct settings settings; /* from settings_default; δ is the model's, and the seed is for all */
    uint64_t members;         /* at most; 0 for one for each site */
    uint64_t ticks;
    uint64_t every; /* ticks between samples; 0 for about ten samples to each power of ten */
    double loss, delay_ms;
    enum stage stage; /* how far to go */
    /* Run the paper's scheme to the letter, in place of real nodes: one clock, no network, ψ over
     * the whole history, and a partition set for each site under PARTITION_MEMBER. A packet is then
     * one value from one group to another. It has no refinement. */
    bool synchronous;
    /* Called with each sample, which is valid only during the call. */
    void (*take)(void *context, const struct simulation_sample *sample);
    void *context;

    /* Set by the run, unless it is synchronous. */
    uint32_t member_count;
    uint64_t linked_pairs;
    struct traffic linking, job; /* of all members */
    /* The job's messages, sent and received: by the leader, and by the other with most bytes. */
    struct traffic leader, busiest;
    double leader_seconds;  /* of real processor time in the job, without signatures */
    struct summary summary; /* of the job's result */
    double true_error;      /* of the final ranks against x* */
};

/* `groups` are the model's, from groups_split with its δ. */
bool simulation_run(struct simulation *simulation, const struct model *model,
                    const struct groups *groups, struct error *error);
