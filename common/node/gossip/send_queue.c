/* Gets each gossip value to its neighbour: a datagram is sent again until it is acknowledged.
 *
 * Only so many may wait for one neighbour. Beyond that, values add up where they are, one number
 * for each of its groups, so a slow neighbour gets fewer and larger values and nothing is lost. */
#include "common/node/internal.h"

#include <string.h>

enum {
    WAITING_LIMIT = 32
};
/* In seconds. */
#define FIRST_ROUND_TRIP 0.1
#define LONGEST_WAIT 4.0
#define GIVE_UP_TIME 30.0

struct unacknowledged {
    struct blob *datagram;
    double first_sent, due, wait;
    bool resent;
};

static double round_trip_of(const struct outlet *outlet)
{
    return outlet->round_trip > 0 ? outlet->round_trip : FIRST_ROUND_TRIP;
}

static void transmit(struct node *node, const struct peer *peer, struct unacknowledged *waiting,
                     enum counter counter)
{
    const struct blob *datagram = waiting->datagram;
    node->io.send_datagram(node->io.context, &home_roster(node->home)->members[peer->member],
                           datagram->data, datagram->size);
    node->counters.datagrams[counter]++;
    node->counters.gossip_bytes += datagram->size;
}

static void send_new(struct node *node, struct peer *peer, struct datagram *datagram)
{
    struct outlet *outlet = &peer->outlet;
    struct buffer out = {0};
    datagram->kind = LABEL_VALUES;
    datagram->recipient = peer->id;
    datagram->grouping = outlet->grouping;
    datagram->epoch = outlet->epoch;
    datagram->serial = node->gossiping.serial++;
    datagram_write(datagram, &node->home->identity, &out);
    datagram->count = 0;

    double now = node_now(node);
    double wait = 2 * round_trip_of(outlet) + 0.005;
    GROW(outlet->waiting, outlet->capacity, outlet->count + 1);
    struct unacknowledged *waiting = &outlet->waiting[outlet->count++];
    *waiting = (struct unacknowledged){blob_of(&out), now, now + wait, wait, false};
    transmit(node, peer, waiting, COUNT_SENT);
    node_due(node, PART_RESEND, waiting->due);
    if (!outlet->stalled) {
        outlet->stalled = true;
        outlet->stalled_since = now;
    }
}

void sending_flush(struct node *node, uint32_t position)
{
    struct plan *plan = node->gossiping.plan;
    struct lane *lane = &plan->lanes[position];
    double *pending = node->gossiping.estimate.pending + lane->first_row;
    struct peer *peer = lane->rows ? peers_find(node, plan->view->neighbours[position].id) : NULL;
    if (!peer || peer->state != PEER_UP) {
        /* Kept for an absent member, it would flood that member on its return. */
        memset(pending, 0, lane->rows * sizeof *pending);
        return;
    }
    struct outlet *outlet = &peer->outlet;
    if (outlet->grouping != lane->grouping)
        sending_abandon(node, peer);
    outlet->grouping = lane->grouping;

    struct datagram datagram;
    uint32_t left = lane->rows;
    for (datagram.count = 0; left && outlet->count < WAITING_LIMIT; left--) {
        uint32_t row = lane->next;
        lane->next = row + 1 < lane->rows ? row + 1 : 0;
        if (pending[row] == 0)
            continue;
        double value = MIN(pending[row], DATAGRAM_VALUE_LIMIT);
        datagram.entries[datagram.count].group = plan->their_group[lane->first_row + row];
        datagram.entries[datagram.count++].value = value;
        node->counters.value_sent += value;
        pending[row] = 0;
        if (datagram.count == DATAGRAM_ENTRY_LIMIT)
            send_new(node, peer, &datagram);
    }
    if (datagram.count)
        send_new(node, peer, &datagram);
    outlet->backlog = left > 0;
}

static void remove_waiting(struct outlet *outlet, size_t position)
{
    blob_release(outlet->waiting[position].datagram);
    outlet->waiting[position] = outlet->waiting[--outlet->count];
}

static void time_round_trip(struct outlet *outlet, const struct unacknowledged *waiting, double now)
{
    double known = outlet->round_trip, measured = MAX(now - waiting->first_sent, 1e-6);
    /* After a resend there is no telling which copy this answers. It may be that the way has become
     * slower than the wait, and then nothing would ever be measured again unless the wait grew. */
    double guess = waiting->resent ? 1.05 * round_trip_of(outlet)
                   : known > 0     ? known + (measured - known) / 8
                                   : measured;
    outlet->round_trip = MIN(guess, LONGEST_WAIT / 2);
}

void sending_acknowledged(struct node *node, const struct ack *ack)
{
    struct peer *peer = peers_find(node, ack->member);
    for (size_t i = 0; peer && i < peer->outlet.count; i++) {
        struct outlet *outlet = &peer->outlet;
        const struct blob *datagram = outlet->waiting[i].datagram;
        if (memcmp(datagram_signature(datagram->data, datagram->size), ack->echo, ACK_ECHO_SIZE) !=
            0)
            continue;
        time_round_trip(outlet, &outlet->waiting[i], node_now(node));
        remove_waiting(outlet, i);
        node->counters.datagrams[COUNT_ABANDONED] += ack->late;
        outlet->epoch = ack->epoch;
        outlet->stalled = false;
        const struct view *view = node->gossiping.plan->view;
        const struct neighbour *neighbour = outlet->backlog ? view_neighbour(view, peer->id) : NULL;
        if (neighbour && outlet->count <= WAITING_LIMIT / 2)
            sending_flush(node, (uint32_t)(neighbour - view->neighbours));
        return;
    }
}

void sending_poll(struct node *node)
{
    double now = node_now(node);
    FOR_EACH_PEER (node, peer) {
        for (size_t i = peer->outlet.count; i-- > 0;) {
            struct unacknowledged *waiting = &peer->outlet.waiting[i];
            if (now - waiting->first_sent > GIVE_UP_TIME) {
                remove_waiting(&peer->outlet, i);
                node->counters.datagrams[COUNT_ABANDONED]++;
                continue;
            }
            if (now >= waiting->due) {
                if (peer->state == PEER_UP)
                    transmit(node, peer, waiting, COUNT_RESENT);
                waiting->resent = true;
                waiting->wait = MIN(1.5 * waiting->wait, LONGEST_WAIT);
                waiting->due = now + waiting->wait;
            }
            node_due(node, PART_RESEND, waiting->due);
        }
    }
}

void sending_abandon(struct node *node, struct peer *peer)
{
    struct outlet *outlet = &peer->outlet;
    node->counters.datagrams[COUNT_ABANDONED] += outlet->count;
    while (outlet->count)
        remove_waiting(outlet, 0);
    free(outlet->waiting);
    *outlet = (struct outlet){.epoch = outlet->epoch, .round_trip = outlet->round_trip};
}
