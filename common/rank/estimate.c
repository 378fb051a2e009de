#include "common/rank/estimate.h"

#include <assert.h>

#define FIRST_CUT 16 /* ticks */

void estimate_start(struct estimate *estimate, const struct gossip *gossip, const double *guess,
                    double period)
{
    assert(period > 0); /* ψ is divided by the time, which starts at this */
    uint32_t groups = gossip->neighbours.columns;
    *estimate = (struct estimate){
        .pending = NEW(double, gossip->neighbours.rows),
        .value = NEW(double, groups),
        .sum = NEW(double, groups),
        .time = period,
        .recent_sum = NEW(double, groups),
        .cut_at = FIRST_CUT,
    };
    for (uint32_t group = 0; group < groups; group++)
        estimate->value[group] = estimate->sum[group] = guess[group] * period / gossip->alpha;
}

uint64_t estimate_spread(struct estimate *estimate, const struct gossip *gossip,
                         struct random *random)
{
    uint64_t sent = 0;
    for (uint32_t group = 0; group < gossip->neighbours.columns; group++)
        sent += gossip_spread(gossip, group, gossip_draw(gossip, group, random_unit(random)),
                              estimate->value[group], estimate->pending);
    return sent;
}

static void cut_old_ticks(struct estimate *estimate, uint32_t groups, uint64_t window)
{
    for (uint32_t group = 0; group < groups; group++) {
        estimate->sum[group] = estimate->recent_sum[group];
        estimate->recent_sum[group] = 0;
    }
    estimate->time = estimate->recent_time;
    estimate->recent_time = 0;
    estimate->cut_at = estimate->ticks + MIN(estimate->ticks, 2 * window);
}

void estimate_gather(struct estimate *estimate, const struct gossip *gossip, const double *shares,
                     double elapsed, uint64_t window)
{
    estimate->ticks++;
    /* Tick k then weighs about k², so start-up fades like 1/k³ at little cost in variance. */
    double memory = MIN((double)estimate->ticks / 2 + 1, (double)window);
    double fading = window ? 1 - 1 / memory : 1;
    double teleport = gossip->teleport * elapsed / gossip->alpha;
    for (uint32_t group = 0; group < gossip->neighbours.columns; group++) {
        double value = (1 - gossip->teleport) * estimate->pending[group] + teleport * shares[group];
        estimate->value[group] = value;
        estimate->sum[group] = fading * estimate->sum[group] + value;
        estimate->recent_sum[group] = fading * estimate->recent_sum[group] + value;
        estimate->pending[group] = 0;
    }
    estimate->time = fading * estimate->time + elapsed;
    estimate->recent_time = fading * estimate->recent_time + elapsed;
    if (window && estimate->ticks >= estimate->cut_at && estimate->recent_time > 0)
        cut_old_ticks(estimate, gossip->neighbours.columns, window);
}

double *estimate_mean(const struct estimate *estimate, const struct gossip *gossip)
{
    double *mean = NEW(double, gossip->neighbours.columns);
    for (uint32_t group = 0; group < gossip->neighbours.columns; group++)
        mean[group] = gossip->alpha * estimate->sum[group] / estimate->time;
    return mean;
}

double *estimate_state(const struct estimate *estimate, const struct gossip *gossip, double period)
{
    double *state = NEW(double, gossip->neighbours.columns);
    for (uint32_t group = 0; group < gossip->neighbours.columns; group++)
        state[group] = gossip->alpha * estimate->value[group] / period;
    return state;
}

void estimate_free(struct estimate *estimate)
{
    free(estimate->pending);
    free(estimate->value);
    free(estimate->sum);
    free(estimate->recent_sum);
    *estimate = (struct estimate){0};
}
