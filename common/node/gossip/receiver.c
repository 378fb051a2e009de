#include "common/node/gossip/receiver.h"

#include <string.h>

#include "common/wire/datagram.h"

#define EPOCH_TIME 30.0 /* seconds */

void receiver_start(struct receiver *receiver)
{
    uint64_t key[2] = {core_random(receiver->core), core_random(receiver->core)};
    replay_init(&receiver->replay, receiver->core->io.replay_capacity, (const uint8_t *)key);
}

void receiver_age(struct receiver *receiver)
{
    double now = core_now(receiver->core);
    if (now < receiver->epoch_ends)
        return;
    if (receiver->replay.used)
        replay_advance(&receiver->replay);
    receiver->epoch_ends = now + EPOCH_TIME;
}

static uint64_t own_id(const struct receiver *receiver)
{
    return identity_member(&receiver->core->data->identity)->id;
}

/* The checks that cost next to nothing, which come before the signature's. Returns why the datagram
 * is dropped, or COUNT_ADDED if it passes. `sender` is a position in the roster, or NONE. */
static enum counter check_fields(const struct receiver *receiver, const struct datagram *datagram,
                                 uint32_t sender)
{
    const struct ticker *ticker = receiver->ticker;
    if (datagram->federation != core_roster(receiver->core)->id ||
        datagram->recipient != own_id(receiver))
        return COUNT_MISDIRECTED;
    if (sender == NONE || datagram->sender == own_id(receiver))
        return COUNT_STRANGER;
    if (datagram->kind == LABEL_PROBE)
        return COUNT_ADDED;
    for (uint32_t i = 0; i < datagram->count; i++)
        if (!(datagram->entries[i].value >= 0 &&
              datagram->entries[i].value <= DATAGRAM_VALUE_LIMIT))
            return COUNT_BAD_VALUE;
    if (!ticker->plan || datagram->grouping != ticker->grouping)
        return COUNT_OLD_GROUPING;
    for (uint32_t i = 0; i < datagram->count; i++)
        if (datagram->entries[i].group >= ticker->plan->view->groups.count)
            return COUNT_MALFORMED;
    return COUNT_ADDED;
}

static enum counter check_and_add(struct receiver *receiver, const struct datagram *datagram,
                                  const uint8_t *bytes, size_t size)
{
    const struct identity *identity = &receiver->core->data->identity;
    uint32_t sender = roster_find(identity->roster, datagram->sender);
    enum counter outcome = check_fields(receiver, datagram, sender);
    if (outcome != COUNT_ADDED)
        return outcome;
    const uint8_t *signature = datagram_signature(bytes, size);
    uint64_t mark = replay_mark(&receiver->replay, signature);
    if (replay_has(&receiver->replay, mark))
        return COUNT_REPLAYED;
    if (!identity_verify(identity, sender, bytes, size - SIGNATURE_SIZE, signature))
        return COUNT_BAD_SIGNATURE;
    if (datagram->kind == LABEL_PROBE)
        return COUNT_ADDED;
    if (!replay_covers(&receiver->replay, datagram->epoch))
        return COUNT_LATE;
    replay_add(&receiver->replay, mark);
    for (uint32_t i = 0; i < datagram->count; i++) {
        receiver->ticker->estimate.pending[datagram->entries[i].group] +=
            datagram->entries[i].value;
        receiver->counters->value_added += datagram->entries[i].value;
    }
    const struct node_io *io = &receiver->core->io;
    if (io->datagram_added)
        io->datagram_added(io->context, bytes, size);
    return COUNT_ADDED;
}

void receiver_take(struct receiver *receiver, const uint8_t *bytes, size_t size,
                   struct buffer *reply)
{
    struct datagram datagram;
    if (!datagram_read(&datagram, bytes, size)) {
        receiver->counters->datagrams[COUNT_MALFORMED]++;
        return;
    }
    enum counter outcome = check_and_add(receiver, &datagram, bytes, size);
    bool good_probe = outcome == COUNT_ADDED && datagram.kind == LABEL_PROBE;
    if (!good_probe)
        receiver->counters->datagrams[outcome]++;
    /* A repeat is acknowledged again, since the first acknowledgement may have been lost. */
    if (outcome == COUNT_ADDED || outcome == COUNT_REPLAYED || outcome == COUNT_LATE) {
        struct ack ack = {own_id(receiver), outcome == COUNT_LATE, receiver->replay.epoch, {0}};
        memcpy(ack.echo, datagram_signature(bytes, size), sizeof ack.echo);
        ack_write(&ack, reply);
    }
}

void receiver_free(struct receiver *receiver)
{
    replay_free(&receiver->replay);
}
