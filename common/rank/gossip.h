/* The fixed part of the paper's randomized scheme (section 6); estimate.h has the state that
 * changes.
 *
 * The neighbours of a group, which are the other groups that it links to, are partitioned into
 * sets. On each tick the group draws one set, or none, and sends value only to that set. This
 * module holds the sets, their probabilities, and the columns of the distributed link matrices
 * Φ_q. */
#pragma once

#include "common/graph/matrix.h"

#define ALPHA_DEFAULT 0.5
#define ALPHA_LEAST 0.001

/* How a group's neighbours are partitioned into the sets 𝒱_{i,ℓ}. */
enum partition {
    PARTITION_MEMBER, /* one set for each member, so that a tick's values travel together */
    PARTITION_GROUP,  /* one for each neighbour group, as in the paper's six-page example */
    PARTITION_SINGLE, /* one set of all its neighbours */
};
extern const char *const partition_names[];

struct gossip_set {
    uint32_t first; /* its first entry in `neighbours`; it ends where the next set starts */
    double weight;  /* the sum of its φ */
};

struct gossip {
    double alpha;             /* α: the chance that a group with neighbours sends on a tick */
    double teleport;          /* the paper's m̂ */
    struct matrix neighbours; /* Φ without its diagonal */
    uint32_t *first_set;      /* group i has the sets from first_set[i] up to first_set[i + 1] */
    struct gossip_set *sets;  /* of all groups, then one that only marks the end of the last */
    double *outward;          /* of each group: the sum of φ over all its neighbours */
    double *leak;             /* of each group: what its column lacks of 1 */
};

/* Partitions the neighbours in each column of Φ, which is not kept. `member_of` gives the member of
 * each of Φ's rows; it is used for PARTITION_MEMBER. α is above 0 and at most 1. */
void gossip_init(struct gossip *gossip, const struct matrix *phi, enum partition partition,
                 const uint32_t *member_of, double alpha, double damping);
void gossip_free(struct gossip *gossip);

/* How many sets a group has: the paper's gᵢ. They are numbered from 1, and set 0 stands for sending
 * nothing. */
uint32_t gossip_set_count(const struct gossip *gossip, uint32_t group);
/* The chance α_{i,ℓ} that the group draws the set, by the paper's proportional choice. */
double gossip_probability(const struct gossip *gossip, uint32_t group, uint32_t set);
/* The set ηᵢ that the group draws, given a random number that is uniform in [0, 1). */
uint32_t gossip_draw(const struct gossip *gossip, uint32_t group, double chance);
/* Spreads a group's value after it has drawn `set`: adds `value` times its column of Φ_q, for
 * qᵢ = set, to `rows`, which has a number for each row of Φ. Returns the size of the set. */
uint32_t gossip_spread(const struct gossip *gossip, uint32_t group, uint32_t set, double value,
                       double *rows);
