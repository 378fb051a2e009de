/* The paper's randomized scheme (section 6): partition sets, their probabilities, and the columns
 * of the distributed link matrices Φ_q. */
#pragma once

#include "common/graph/matrix.h"

#define ALPHA_DEFAULT 0.5
#define ALPHA_LEAST 0.001

/* How a group's neighbours are partitioned into the sets 𝒱_{i,ℓ}. */
enum partition {
    PARTITION_MEMBER, /* one set for each member, so that a tick's values travel together */
    PARTITION_GROUP,  /* one for each neighbour group, as in the paper's six-page example */
    PARTITION_SINGLE,
};
extern const char *const partition_names[];

struct gossip_set {
    uint32_t first; /* its first entry in `neighbours`; it ends where the next set starts */
    double weight;  /* the sum of its φ */
};

struct gossip {
    double alpha;
    double teleport;          /* the paper's m̂ */
    struct matrix neighbours; /* Φ without its diagonal */
    uint32_t *first_set;      /* of each group, and one more */
    struct gossip_set *sets;  /* and one more */
    double *outward;          /* of each group: the sum of φ over all its neighbours */
    double *leak;             /* of each group: what its column lacks of 1 */
};

/* `member_of` gives the member of each of Φ's rows; it is used for PARTITION_MEMBER. */
void gossip_init(struct gossip *gossip, const struct matrix *phi, enum partition partition,
                 const uint32_t *member_of, double alpha, double damping);
void gossip_free(struct gossip *gossip);

/* The paper's gᵢ. Sets are numbered from 1, and 0 stands for sending nothing. */
uint32_t gossip_set_count(const struct gossip *gossip, uint32_t group);
/* α_{i,ℓ}, by the paper's proportional choice. */
double gossip_probability(const struct gossip *gossip, uint32_t group, uint32_t set);
/* ηᵢ, from a number that is uniform in [0, 1). */
uint32_t gossip_draw(const struct gossip *gossip, uint32_t group, double chance);
/* Adds `value` times the group's column of Φ_q, for qᵢ = set, to `rows`. Returns the size of the
 * set. */
uint32_t gossip_spread(const struct gossip *gossip, uint32_t group, uint32_t set, double value,
                       double *rows);
