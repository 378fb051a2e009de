#include "common/node/gossip/sender.h"

#include <assert.h>
#include <string.h>

#include "common/wire/message.h"

enum {
    WAITING_LIMIT = 32,
    /* Even with a fifth of all datagrams lost, so many fail in a row only once in 3,000 times. */
    BLOCKED_SENDINGS = 8,
};
/* In seconds. */
#define FIRST_ROUND_TRIP 0.1
#define LONGEST_WAIT 4.0
#define BLOCKED_TIME 1.0
#define GIVE_UP_TIME 30.0
#define PROBE_PERIOD 10.0

struct unacknowledged {
    struct blob *datagram;
    double first_sent, due; /* of the first sending, and of the next */
    double wait;            /* between the last sending and the next */
    bool resent;
    bool in_session; /* it was last sent in the present session, where nothing is lost */
};

static double round_trip_of(const struct send_queue *queue)
{
    return queue->round_trip > 0 ? queue->round_trip : FIRST_ROUND_TRIP;
}

bool sender_uses_session(const struct sender *sender, const struct peer *peer)
{
    return peer->way.encrypted &&
           (sender_queue(sender, peer)->diverted || !peers_has_address(sender->peers, peer));
}

static void send_by_udp(struct sender *sender, const struct peer *peer, const void *bytes,
                        size_t size)
{
    assert(peer->member != NONE);
    sender->core->io.send_datagram(sender->core->io.context,
                                   &core_roster(sender->core)->members[peer->member], bytes, size);
}

static void transmit(struct sender *sender, struct peer *peer, struct unacknowledged *waiting,
                     enum counter counter)
{
    struct blob *datagram = waiting->datagram;
    struct send_queue *queue = sender_queue(sender, peer);
    waiting->in_session = sender_uses_session(sender, peer);
    if (waiting->in_session) {
        peers_send(sender->peers, peer, MESSAGE_DATAGRAM, datagram);
        waiting->wait = LONGEST_WAIT;
    } else {
        send_by_udp(sender, peer, datagram->data, datagram->size);
    }
    sender->counters->datagrams[counter]++;
    if (!queue->stalled) {
        queue->stalled = true;
        queue->stalled_since = core_now(sender->core);
        queue->sendings = 0;
    }
    queue->sendings++;
    sender->counters->gossip_bytes += datagram->size;
}

static void send_new(struct sender *sender, struct peer *peer, struct datagram *datagram)
{
    struct send_queue *queue = sender_queue(sender, peer);
    struct buffer out = {0};
    assert(datagram->count > 0 && queue->count < WAITING_LIMIT);
    datagram->kind = LABEL_VALUES;
    datagram->recipient = peer->id;
    datagram->grouping = queue->grouping;
    datagram->epoch = queue->epoch;
    datagram->serial = sender->serial++;
    datagram_write(datagram, &sender->core->data->identity, &out);
    datagram->count = 0;

    double now = core_now(sender->core);
    double wait = 2 * round_trip_of(queue) + 0.005;
    sender->paid_until += 1 / sender->core->data->settings.gossip_budget;
    GROW(queue->waiting, queue->capacity, queue->count + 1);
    struct unacknowledged *waiting = &queue->waiting[queue->count++];
    *waiting = (struct unacknowledged){blob_of(&out), .first_sent = now, .wait = wait};
    transmit(sender, peer, waiting, COUNT_SENT);
    waiting->due = now + waiting->wait;
    timer_set(&sender->timer, waiting->due);
}

static bool is_sending(const struct sender *sender, const struct peer *peer)
{
    return sender->core->io.is_sending(sender->core->io.context, peer->id);
}

/* Sends what is pending for the neighbour at that position in the plan's view. */
static void flush_neighbour(struct sender *sender, uint32_t position)
{
    struct plan *plan = sender->ticker->plan;
    struct peer_rows *theirs = &plan->peer_rows[position];
    double *pending = sender->ticker->estimate.pending + theirs->first_row;
    struct peer *peer = peers_find(sender->peers, plan->view->neighbours[position].id);
    if (!peer || peer->state != PEER_UP) {
        /* Values for an absent member are dropped. Kept, they would flood it on its return. */
        memset(pending, 0, theirs->rows * sizeof *pending);
        return;
    }
    struct send_queue *queue = sender_queue(sender, peer);
    if (theirs->rows == 0) {
        /* With nothing to send, no acknowledgement could ever clear the mark. */
        queue->stalled = queue->blocked = false;
        return;
    }
    if (queue->grouping != theirs->grouping)
        sender_abandon(sender, peer);
    queue->grouping = theirs->grouping;
    /* A relay that holds back credit is at its rate. What credit is left is for other messages. */
    if (peer->way.relay && is_sending(sender, peer))
        return;

    struct datagram datagram;
    uint32_t left = theirs->rows;
    for (datagram.count = 0; left && queue->count < WAITING_LIMIT; left--) {
        uint32_t row = theirs->next;
        theirs->next = row + 1 < theirs->rows ? row + 1 : 0;
        if (pending[row] == 0)
            continue;
        double value = MIN(pending[row], DATAGRAM_VALUE_LIMIT);
        datagram.entries[datagram.count].group = plan->their_group[theirs->first_row + row];
        datagram.entries[datagram.count++].value = value;
        sender->counters->value_sent += value;
        pending[row] = 0;
        if (datagram.count == DATAGRAM_ENTRY_LIMIT)
            send_new(sender, peer, &datagram);
    }
    if (datagram.count)
        send_new(sender, peer, &datagram);
    queue->backlog = left > 0;
}

static bool has_budget(const struct sender *sender)
{
    return sender->paid_until <= core_now(sender->core);
}

void sender_flush(struct sender *sender)
{
    uint32_t count = sender->ticker->plan->view->neighbour_count;
    /* What is left over is saved for a second, or for as long as the longest tick. */
    double saved = MAX(1, 1.5 * sender->core->data->settings.tick_ms / 1000);
    sender->paid_until = MAX(sender->paid_until, core_now(sender->core) - saved);
    for (uint32_t served = 0; served < count && has_budget(sender); served++) {
        sender->turn %= count;
        flush_neighbour(sender, sender->turn++);
    }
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
    /* After a resend there is no telling which copy was acknowledged, so nothing is measured. But
     * if the way has become slower than our wait, every datagram is resent. The estimate therefore
     * grows a little, until one is acknowledged in time. */
    double guess = waiting->resent ? 1.05 * round_trip_of(queue)
                   : known > 0     ? known + (measured - known) / 8
                                   : measured;
    queue->round_trip = MIN(guess, LONGEST_WAIT / 2);
}

static void set_blocked(struct sender *sender, struct peer *peer, bool blocked)
{
    struct send_queue *queue = sender_queue(sender, peer);
    if (queue->blocked == blocked)
        return;
    queue->blocked = blocked;
    core_log(sender->core, "gossip values %s member \"%s\"%s",
             blocked ? "are not reaching" : "again reach", peers_name(sender->peers, peer),
             blocked ? ": it acknowledges no datagram; is UDP blocked?" : "");
    peers_ping(sender->peers, peer);
}

static void set_diverted(struct sender *sender, struct peer *peer, bool diverted)
{
    struct send_queue *queue = sender_queue(sender, peer);
    double now = core_now(sender->core);
    queue->diverted = diverted;
    queue->stalled = false;
    queue->probe_at = now; /* so that `probe_echo` is soon one that no stranger knows */
    for (size_t i = 0; i < queue->count; i++)
        queue->waiting[i].due = now;
    timer_set(&sender->timer, now);
    core_log(sender->core, "gossip values for member \"%s\" %s", peers_name(sender->peers, peer),
             diverted ? "travel in the session: it acknowledges no datagram; is UDP blocked?"
                      : "go by UDP again");
}

static void probe_udp(struct sender *sender, const struct peer *peer, double now)
{
    struct send_queue *queue = sender_queue(sender, peer);
    if (now >= queue->probe_at) {
        struct datagram probe = {LABEL_PROBE, .recipient = peer->id, .serial = sender->serial++};
        struct buffer out = {0};
        datagram_write(&probe, &sender->core->data->identity, &out);
        memcpy(queue->probe_echo, datagram_signature(out.data, out.size), ACK_ECHO_SIZE);
        send_by_udp(sender, peer, out.data, out.size);
        buffer_free(&out);
        queue->probe_at = now + PROBE_PERIOD;
    }
    timer_set(&sender->timer, queue->probe_at);
}

/* A peer that has acknowledged before may just be busy. It counts as blocked only once its session
 * has shown it to be running while our datagrams went unanswered. */
static bool looks_blocked(const struct send_queue *queue, const struct peer *peer, double now)
{
    double overdue = queue->stalled_since + BLOCKED_TIME + 2 * round_trip_of(queue);
    bool never_answered = queue->acknowledged_at <= peer->since;
    return peer->state == PEER_UP && queue->stalled && queue->sendings >= BLOCKED_SENDINGS &&
           (never_answered ? now : peer->heard_at) >= overdue;
}

void sender_take_ping(struct sender *sender, struct peer *peer, const struct ping *ping)
{
    struct send_queue *queue = sender_queue(sender, peer);
    queue->epoch = ping->epoch;
    if (ping->undelivered && !queue->blocked_to_us)
        core_log(sender->core,
                 "gossip values from member \"%s\" are not arriving here; is UDP blocked?",
                 peers_name(sender->peers, peer));
    queue->blocked_to_us = ping->undelivered;
}

void sender_reset_blocked(struct sender *sender, struct peer *peer)
{
    struct send_queue *queue = sender_queue(sender, peer);
    queue->stalled = queue->blocked = queue->blocked_to_us = queue->diverted = false;
    queue->acknowledged_at = -INFINITY;
    for (size_t i = 0; i < queue->count; i++)
        queue->waiting[i].in_session = false;
}

void sender_take_ack(struct sender *sender, const struct ack *ack)
{
    struct peer *peer = peers_find(sender->peers, ack->member);
    struct send_queue *queue = peer ? sender_queue(sender, peer) : NULL;
    if (queue && queue->diverted && memcmp(queue->probe_echo, ack->echo, ACK_ECHO_SIZE) == 0)
        set_diverted(sender, peer, false);
    for (size_t i = 0; queue && i < queue->count; i++) {
        const struct blob *datagram = queue->waiting[i].datagram;
        if (memcmp(datagram_signature(datagram->data, datagram->size), ack->echo, ACK_ECHO_SIZE) !=
            0)
            continue;
        time_round_trip(queue, &queue->waiting[i], core_now(sender->core));
        remove_waiting(queue, i);
        sender->counters->datagrams[COUNT_ABANDONED] += ack->late;
        queue->epoch = ack->epoch;
        queue->stalled = false;
        queue->acknowledged_at = core_now(sender->core);
        set_blocked(sender, peer, false);
        const struct view *view = sender->ticker->plan->view;
        const struct neighbour *neighbour = queue->backlog ? view_neighbour(view, peer->id) : NULL;
        if (neighbour && queue->count <= WAITING_LIMIT / 2 && has_budget(sender))
            flush_neighbour(sender, (uint32_t)(neighbour - view->neighbours));
        return;
    }
}

void sender_poll(struct sender *sender)
{
    double now = core_now(sender->core);
    FOR_EACH_PEER (sender->peers, peer) {
        struct send_queue *queue = sender_queue(sender, peer);
        for (size_t i = queue->count; i-- > 0;) {
            struct unacknowledged *waiting = &queue->waiting[i];
            /* It may only be held up in a slow session, which a copy would slow further. */
            if (now >= waiting->due && waiting->in_session && is_sending(sender, peer))
                waiting->due = now + LONGEST_WAIT;
            if (now - waiting->first_sent > GIVE_UP_TIME &&
                (!waiting->in_session || now >= waiting->due)) {
                remove_waiting(queue, i);
                sender->counters->datagrams[COUNT_ABANDONED]++;
                continue;
            }
            if (now >= waiting->due) {
                if (peer->state == PEER_UP)
                    transmit(sender, peer, waiting, COUNT_RESENT);
                waiting->resent = true;
                waiting->wait = MIN(1.5 * waiting->wait, LONGEST_WAIT);
                waiting->due = now + waiting->wait;
            }
            timer_set(&sender->timer, waiting->due);
        }
        if (queue->diverted)
            probe_udp(sender, peer, now);
        if (!looks_blocked(queue, peer, now) || sender_uses_session(sender, peer))
            continue;
        if (peer->way.encrypted)
            set_diverted(sender, peer, true);
        else
            set_blocked(sender, peer, true);
    }
}

void sender_abandon(struct sender *sender, struct peer *peer)
{
    struct send_queue *queue = sender_queue(sender, peer);
    sender->counters->datagrams[COUNT_ABANDONED] += queue->count;
    while (queue->count)
        remove_waiting(queue, 0);
    free(queue->waiting);
    queue->waiting = NULL;
    queue->capacity = 0;
    queue->stalled = queue->backlog = false;
}
