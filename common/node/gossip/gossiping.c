/* Ticks, and the receive path. Receiving keeps no value, counter or table for any sender: what
 * arrives is added into one number for each group. */
#include "common/node/internal.h"

#include <string.h>

/* In seconds. */
#define EPOCH_TIME 30.0
#define LEAST_PAUSE_CAP 2.0

void gossiping_start(struct node *node)
{
    struct gossiping *gossiping = &node->gossiping;
    uint64_t key[2] = {node_random(node), node_random(node)}, seed = node->data->settings.seed;
    replay_init(&gossiping->replay, node->io.replay_capacity, (const uint8_t *)key);
    gossiping->serial = node_random(node);
    gossiping->draws.state = seed ? seed ^ node->self->id : node_random(node);
}

void gossiping_adopt(struct node *node, struct plan *plan, struct estimate *fresh)
{
    struct gossiping *gossiping = &node->gossiping;
    struct plan *old = gossiping->plan;
    double now = node_now(node), period = plan->view->data->settings.tick_ms / 1000;
    /* A new number for each start too, so that no datagram from before a restart is added. */
    if (!old || old->groups_digest != plan->groups_digest)
        gossiping->grouping = node_random(node);
    if (old && old->digest == plan->digest) {
        estimate_free(fresh);
    } else {
        estimate_free(&gossiping->estimate);
        gossiping->estimate = *fresh;
        gossiping->ticked_at = now;
        estimate_spread(&gossiping->estimate, &plan->gossip, &gossiping->draws);
    }
    if (!old || gossiping->next_tick > now + 1.5 * period)
        gossiping->next_tick = now + node_jittered(node, period);
    gossiping->plan = plan;
    plan_free(old);
    node_due(node, PART_TICK, gossiping->next_tick);
}

static void tick(struct node *node, double now)
{
    struct gossiping *gossiping = &node->gossiping;
    const struct plan *plan = gossiping->plan;
    const struct settings *settings = &plan->view->data->settings;
    double period = settings->tick_ms / 1000;
    /* Capped, so that a process that wakes from a long pause doesn't flood the rest. */
    double elapsed = MIN(now - gossiping->ticked_at, MAX(4 * period, LEAST_PAUSE_CAP));
    estimate_gather(&gossiping->estimate, &plan->gossip, plan->view->groups.teleport, elapsed,
                    settings->window_ticks);
    estimate_spread(&gossiping->estimate, &plan->gossip, &gossiping->draws);
    for (uint32_t rows_of = 0; rows_of < plan->view->neighbour_count; rows_of++)
        sending_flush(node, rows_of);
    node->counters.ticks++;
    gossiping->ticked_at = now;
    /* From when it was due, so that late timers don't slow the rate; but missed ticks stay missed.
     */
    gossiping->next_tick =
        MAX(gossiping->next_tick, now - period / 2) + node_jittered(node, period);
}

void gossiping_poll(struct node *node)
{
    struct gossiping *gossiping = &node->gossiping;
    double now = node_now(node);
    if (now >= gossiping->next_tick)
        tick(node, now);
    if (now >= gossiping->epoch_ends) {
        if (gossiping->replay.used)
            replay_advance(&gossiping->replay);
        gossiping->epoch_ends = now + EPOCH_TIME;
    }
    node_due(node, PART_TICK, gossiping->next_tick);
}

/* The checks that cost next to nothing come before the signature. */
static enum counter screen(const struct node *node, const struct datagram *datagram,
                           uint32_t sender)
{
    const struct gossiping *gossiping = &node->gossiping;
    if (datagram->federation != member_data_roster(node->data)->id ||
        datagram->recipient != node->self->id)
        return COUNT_MISDIRECTED;
    if (sender == NONE || datagram->sender == node->self->id)
        return COUNT_STRANGER;
    if (datagram->kind == LABEL_PROBE)
        return COUNT_ADDED;
    for (uint32_t i = 0; i < datagram->count; i++)
        if (!(datagram->entries[i].value >= 0 &&
              datagram->entries[i].value <= DATAGRAM_VALUE_LIMIT))
            return COUNT_BAD_VALUE;
    if (!gossiping->plan || datagram->grouping != gossiping->grouping)
        return COUNT_OLD_GROUPING;
    for (uint32_t i = 0; i < datagram->count; i++)
        if (datagram->entries[i].group >= gossiping->plan->view->groups.count)
            return COUNT_MALFORMED;
    return COUNT_ADDED;
}

static enum counter receive(struct node *node, const struct datagram *datagram,
                            const uint8_t *bytes, size_t size)
{
    struct gossiping *gossiping = &node->gossiping;
    uint32_t sender = roster_find(member_data_roster(node->data), datagram->sender);
    enum counter verdict = screen(node, datagram, sender);
    if (verdict != COUNT_ADDED)
        return verdict;
    const uint8_t *signature = datagram_signature(bytes, size);
    uint64_t mark = replay_mark(&gossiping->replay, signature);
    if (replay_has(&gossiping->replay, mark))
        return COUNT_REPLAYED;
    if (!identity_verify(&node->data->identity, sender, bytes, size - SIGNATURE_SIZE, signature))
        return COUNT_BAD_SIGNATURE;
    if (datagram->kind == LABEL_PROBE)
        return COUNT_ADDED;
    if (!replay_covers(&gossiping->replay, datagram->epoch))
        return COUNT_LATE;
    replay_add(&gossiping->replay, mark);
    for (uint32_t i = 0; i < datagram->count; i++) {
        gossiping->estimate.pending[datagram->entries[i].group] += datagram->entries[i].value;
        node->counters.value_added += datagram->entries[i].value;
    }
    return COUNT_ADDED;
}

void node_datagram(struct node *node, const uint8_t *bytes, size_t size, struct buffer *reply)
{
    struct datagram datagram;
    struct ack ack;
    buffer_truncate(reply, 0);
    if (node->stopped)
        return;
    if (ack_read(&ack, bytes, size)) {
        sending_acknowledged(node, &ack);
        return;
    }
    if (!datagram_read(&datagram, bytes, size)) {
        node->counters.datagrams[COUNT_MALFORMED]++;
        return;
    }
    enum counter verdict = receive(node, &datagram, bytes, size);
    node->counters.datagrams[verdict] += verdict != COUNT_ADDED || datagram.kind != LABEL_PROBE;
    /* A repeat is acknowledged again, since the first acknowledgement may have been lost. */
    if (verdict == COUNT_ADDED || verdict == COUNT_REPLAYED || verdict == COUNT_LATE) {
        ack =
            (struct ack){node->self->id, verdict == COUNT_LATE, node->gossiping.replay.epoch, {0}};
        memcpy(ack.echo, datagram_signature(bytes, size), sizeof ack.echo);
        ack_write(&ack, reply);
    }
}

struct snapshot node_snapshot(const struct node *node)
{
    const struct plan *plan = node->gossiping.plan;
    if (!plan)
        return (struct snapshot){0};
    return (struct snapshot){view_hold(plan->view),
                             estimate_mean(&node->gossiping.estimate, &plan->gossip)};
}

void gossiping_free(struct node *node)
{
    plan_free(node->gossiping.plan);
    estimate_free(&node->gossiping.estimate);
    replay_free(&node->gossiping.replay);
}
