#include "common/node/gossip/gossiping.h"

#include <assert.h>

#include "common/base/text.h"
#include "common/wire/message.h"

void gossiping_init(struct gossiping *gossiping, const struct linking *linking)
{
    struct core *core = linking->core;
    struct ticker *ticker = &gossiping->ticker;
    struct counters *counters = &gossiping->counters;
    *gossiping = (struct gossiping){
        .ticker = {.core = core},
        .receiver = {.core = core, .ticker = ticker, .counters = counters},
        .sender = {.core = core,
                   .peers = linking->peers,
                   .ticker = ticker,
                   .counters = counters,
                   .record_key = peers_reserve(linking->peers, sizeof(struct send_queue))},
    };
    planner_init(&gossiping->planner, linking, ticker);
    timer_clear(&ticker->timer);
    timer_clear(&gossiping->sender.timer);
    receiver_start(&gossiping->receiver);
    gossiping->sender.serial = core_random(core);
    gossiping->sender.paid_until = -INFINITY;
    ticker_start(ticker);
}

void gossiping_free(struct gossiping *gossiping)
{
    assert(!gossiping->planner.building);
    FOR_EACH_PEER (gossiping->sender.peers, peer)
        gossiping_peer_removed(gossiping, peer);
    ticker_free(&gossiping->ticker);
    receiver_free(&gossiping->receiver);
}

void gossiping_tick(struct gossiping *gossiping)
{
    if (ticker_poll(&gossiping->ticker)) {
        sender_flush(&gossiping->sender);
        gossiping->counters.ticks++;
    }
    receiver_age(&gossiping->receiver);
}

void gossiping_datagram(struct gossiping *gossiping, const uint8_t *bytes, size_t size,
                        struct buffer *reply)
{
    struct ack ack;
    if (ack_read(&ack, bytes, size))
        sender_take_ack(&gossiping->sender, &ack);
    else
        receiver_take(&gossiping->receiver, bytes, size, reply);
}

void gossiping_message(struct gossiping *gossiping, struct peer *peer, const struct blob *message)
{
    struct buffer reply = {0};
    gossiping_datagram(gossiping, message->data, message->size, &reply);
    if (reply.size)
        peers_send_once(gossiping->sender.peers, peer, MESSAGE_DATAGRAM, blob_of(&reply));
}

void gossiping_fill_ping(const struct gossiping *gossiping, const struct peer *peer,
                         struct ping *ping)
{
    ping->epoch = gossiping->receiver.replay.epoch;
    ping->undelivered = sender_queue(&gossiping->sender, peer)->blocked;
}

static void add_way(struct buffer *words, const char *from, const char *to)
{
    char *word = text_format("%s>%s", from, to);
    name_list_add(words, word);
    free(word);
}

void gossiping_undelivered(const struct gossiping *gossiping, const struct lineup *lineup,
                           bool or_absent, struct buffer *words)
{
    const struct peers *peers = gossiping->sender.peers;
    const char *self = peers_name(peers, peers->self);
    FOR_EACH_PEER (peers, peer) {
        const struct send_queue *queue = sender_queue(&gossiping->sender, peer);
        if (!peer->neighbour || peer->member == NONE || !lineup_has(lineup, peer->id))
            continue;
        if (queue->blocked || (or_absent && peer->state != PEER_UP))
            add_way(words, self, peers_name(peers, peer));
        if (queue->blocked_to_us)
            add_way(words, peers_name(peers, peer), self);
    }
}

void gossiping_refuse_earlier(struct gossiping *gossiping)
{
    gossiping->ticker.grouping = core_random(gossiping->ticker.core);
}

void gossiping_peer_removed(struct gossiping *gossiping, struct peer *peer)
{
    planner_forget(&gossiping->planner, peer);
    sender_abandon(&gossiping->sender, peer);
}
