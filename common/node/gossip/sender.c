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

static double round_trip_of(const struct send_queue *queue)
{
    return queue->round_trip > 0 ? queue->round_trip : FIRST_ROUND_TRIP;
}

static void transmit(struct node *node, const struct peer *peer, struct unacknowledged *waiting,
                     enum counter counter)
{
    const struct blob *datagram = waiting->datagram;
    node->io.send_datagram(node->io.context, &member_data_roster(node->data)->members[peer->member],
                           datagram->data, datagram->size);
    node->counters.datagrams[counter]++;
    node->counters.gossip_bytes += datagram->size;
}

static void send_new(struct node *node, struct peer *peer, struct datagram *datagram)
{
    struct send_queue *queue = &peer->queue;
    struct buffer out = {0};
    datagram->kind = LABEL_VALUES;
    datagram->recipient = peer->id;
    datagram->grouping = queue->grouping;
    datagram->epoch = queue->epoch;
    datagram->serial = node->gossiping.serial++;
    datagram_write(datagram, &node->data->identity, &out);
    datagram->count = 0;

    double now = node_now(node);
    double wait = 2 * round_trip_of(queue) + 0.005;
    GROW(queue->waiting, queue->capacity, queue->count + 1);
    struct unacknowledged *waiting = &queue->waiting[queue->count++];
    *waiting = (struct unacknowledged){blob_of(&out), now, now + wait, wait, false};
    transmit(node, peer, waiting, COUNT_SENT);
    node_due(node, PART_RESEND, waiting->due);
    if (!queue->stalled) {
        queue->stalled = true;
        queue->stalled_since = now;
    }
}

void sending_flush(struct node *node, uint32_t position)
{
    struct plan *plan = node->gossiping.plan;
    struct peer_rows *rows_of = &plan->peer_rows[position];
    double *pending = node->gossiping.estimate.pending + rows_of->first_row;
    struct peer *peer =
        rows_of->rows ? peers_find(node, plan->view->neighbours[position].id) : NULL;
    if (!peer || peer->state != PEER_UP) {
        /* Kept for an absent member, it would flood that member on its return. */
        memset(pending, 0, rows_of->rows * sizeof *pending);
        return;
    }
    struct send_queue *queue = &peer->queue;
    if (queue->grouping != rows_of->grouping)
        sending_abandon(node, peer);
    queue->grouping = rows_of->grouping;

    struct datagram datagram;
    uint32_t left = rows_of->rows;
    for (datagram.count = 0; left && queue->count < WAITING_LIMIT; left--) {
        uint32_t row = rows_of->next;
        rows_of->next = row + 1 < rows_of->rows ? row + 1 : 0;
        if (pending[row] == 0)
            continue;
        double value = MIN(pending[row], DATAGRAM_VALUE_LIMIT);
        datagram.entries[datagram.count].group = plan->their_group[rows_of->first_row + row];
        datagram.entries[datagram.count++].value = value;
        node->counters.value_sent += value;
        pending[row] = 0;
        if (datagram.count == DATAGRAM_ENTRY_LIMIT)
            send_new(node, peer, &datagram);
    }
    if (datagram.count)
        send_new(node, peer, &datagram);
    queue->backlog = left > 0;
}

static void remove_waiting(struct send_queue *queue, size_t position)
{
    blob_release(queue->waiting[position].datagram);
    queue->waiting[position] = queue->waiting[--queue->count];
}

static void time_round_trip(struct send_queue *queue, const struct unacknowledged *waiting,
                            double now)
{
    double known = queue->round_trip, measured = MAX(now - waiting->first_sent, 1e-6);
    /* After a resend there is no telling which copy this answers. It may be that the way has become
     * slower than the wait, and then nothing would ever be measured again unless the wait grew. */
    double guess = waiting->resent ? 1.05 * round_trip_of(queue)
                   : known > 0     ? known + (measured - known) / 8
                                   : measured;
    queue->round_trip = MIN(guess, LONGEST_WAIT / 2);
}

void sending_acknowledged(struct node *node, const struct ack *ack)
{
    struct peer *peer = peers_find(node, ack->member);
    for (size_t i = 0; peer && i < peer->queue.count; i++) {
        struct send_queue *queue = &peer->queue;
        const struct blob *datagram = queue->waiting[i].datagram;
        if (memcmp(datagram_signature(datagram->data, datagram->size), ack->echo, ACK_ECHO_SIZE) !=
            0)
            continue;
        time_round_trip(queue, &queue->waiting[i], node_now(node));
        remove_waiting(queue, i);
        node->counters.datagrams[COUNT_ABANDONED] += ack->late;
        queue->epoch = ack->epoch;
        queue->stalled = false;
        const struct view *view = node->gossiping.plan->view;
        const struct neighbour *neighbour = queue->backlog ? view_neighbour(view, peer->id) : NULL;
        if (neighbour && queue->count <= WAITING_LIMIT / 2)
            sending_flush(node, (uint32_t)(neighbour - view->neighbours));
        return;
    }
}

void sending_poll(struct node *node)
{
    double now = node_now(node);
    FOR_EACH_PEER (node, peer) {
        for (size_t i = peer->queue.count; i-- > 0;) {
            struct unacknowledged *waiting = &peer->queue.waiting[i];
            if (now - waiting->first_sent > GIVE_UP_TIME) {
                remove_waiting(&peer->queue, i);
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
    struct send_queue *queue = &peer->queue;
    node->counters.datagrams[COUNT_ABANDONED] += queue->count;
    while (queue->count)
        remove_waiting(queue, 0);
    free(queue->waiting);
    *queue = (struct send_queue){.epoch = queue->epoch, .round_trip = queue->round_trip};
}
