#include "common/node/gossip/gossiping.h"

#include <assert.h>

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

void gossiping_send_ping(struct gossiping *gossiping, struct peer *peer)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_u32(&codec, &gossiping->receiver.replay.epoch);
    peers_send_once(gossiping->sender.peers, peer, MESSAGE_PING, blob_of(&out));
}

void gossiping_message(struct gossiping *gossiping, struct peer *peer, uint8_t type,
                       struct blob *message)
{
    assert(type == MESSAGE_PING || type == MESSAGE_GROUPS);
    if (type == MESSAGE_GROUPS) {
        planner_message(&gossiping->planner, peer, message);
    } else {
        struct codec codec = codec_reading_blob(message);
        code_u32(&codec, &sender_queue(&gossiping->sender, peer)->epoch);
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
