#include "common/node/relay/forwarding.h"

#include "common/wire/message.h"
#include "common/wire/tunnel.h"

enum {
    OPENING_COST = 1024, /* bytes of the rate */
    CREDIT_STEP = 4096,  /* the least that a tunnel is given in its turn, if it is owed that much */
};
/* In seconds. */
#define BURST_TIME 1.0  /* how much of the rate may be saved up, or owed before OPEN is refused */
#define ROUND_TIME 0.25 /* in which the rate should give every tunnel a turn */

/* One tunnel. The arrays go by its ends; the first is the one that opened it. */
struct forwarded {
    struct peer *ends[2];
    uint64_t number;
    uint32_t unconfirmed[2]; /* the cost of what an end has sent, until the other gives credit */
    uint32_t owed[2];        /* and from then until that credit is passed on */
};

static const struct settings *settings_of(const struct forwarding *forwarding)
{
    return &forwarding->peers->core->data->settings;
}

void forwarding_init(struct forwarding *forwarding, struct peers *peers)
{
    *forwarding = (struct forwarding){.peers = peers, .paid_until = -INFINITY};
    timer_clear(&forwarding->timer);
}

void forwarding_free(struct forwarding *forwarding)
{
    free(forwarding->tunnels);
}

static void charge(struct forwarding *forwarding, double bytes)
{
    double earliest = core_now(forwarding->peers->core) - BURST_TIME;
    forwarding->paid_until =
        MAX(forwarding->paid_until, earliest) + bytes / settings_of(forwarding)->relay_rate;
}

static void send_to_end(struct forwarding *forwarding, const struct forwarded *tunnel, int end,
                        struct tunnel_message message)
{
    message.other = tunnel->ends[!end]->id;
    message.number = tunnel->number;
    peers_send_once(forwarding->peers, tunnel->ends[end], MESSAGE_FROM_RELAY,
                    tunnel_message_write(message));
}

/* Tells each end but `closer`, which may be NULL. */
static void close_tunnel(struct forwarding *forwarding, struct forwarded *tunnel,
                         const struct peer *closer, enum tunnel_end why)
{
    for (int end = 0; end < 2; end++) {
        charge(forwarding, tunnel->unconfirmed[end] + tunnel->owed[end]);
        if (!closer || tunnel->ends[end] != closer)
            send_to_end(forwarding, tunnel, end,
                        (struct tunnel_message){TUNNEL_CLOSE, .amount = why});
    }
    *tunnel = forwarding->tunnels[--forwarding->count];
}

static void open_tunnel(struct forwarding *forwarding, struct peer *opener,
                        struct tunnel_message open)
{
    struct peers *peers = forwarding->peers;
    struct peer *target = peers_find(peers, open.other);
    /* A member makes one call to another at a time, so a new tunnel replaces its last. */
    for (size_t i = forwarding->count; i-- > 0;)
        if (forwarding->tunnels[i].ends[0] == opener && forwarding->tunnels[i].ends[1] == target)
            close_tunnel(forwarding, &forwarding->tunnels[i], opener, TUNNEL_CLOSED);

    bool reachable = target && target != opener && target->way.encrypted && !target->way.relay;
    if (!reachable || forwarding->count >= settings_of(forwarding)->relay_sessions ||
        forwarding->paid_until > core_now(peers->core) + BURST_TIME) {
        open.kind = TUNNEL_CLOSE;
        open.amount = reachable ? TUNNEL_OVER_LIMIT : TUNNEL_NO_SESSION;
        peers_send_once(peers, opener, MESSAGE_FROM_RELAY, tunnel_message_write(open));
        return;
    }
    GROW(forwarding->tunnels, forwarding->capacity, forwarding->count + 1);
    struct forwarded *tunnel = &forwarding->tunnels[forwarding->count++];
    *tunnel = (struct forwarded){{opener, target}, .number = open.number};
    charge(forwarding, OPENING_COST);
    send_to_end(forwarding, tunnel, 1, open);
}

/* Returns whether the message is within the rules. */
static bool pass_on(struct forwarding *forwarding, struct forwarded *tunnel, int from,
                    const struct tunnel_message *message)
{
    if (message->kind == TUNNEL_DATA) {
        if (tunnel->unconfirmed[from] + tunnel->owed[from] + tunnel_cost(message) > TUNNEL_WINDOW)
            return false;
        tunnel->unconfirmed[from] += tunnel_cost(message);
        forwarding->bytes += message->size;
        send_to_end(forwarding, tunnel, !from, *message);
    } else if (message->kind == TUNNEL_CREDIT) {
        if (message->amount > tunnel->unconfirmed[!from])
            return false;
        tunnel->unconfirmed[!from] -= message->amount;
        tunnel->owed[!from] += message->amount;
        timer_set(&forwarding->timer, forwarding->paid_until);
    }
    return true;
}

void forwarding_message(struct forwarding *forwarding, struct peer *peer, const struct blob *blob)
{
    struct tunnel_message message;
    if (!peer->way.encrypted || peer->way.relay || !tunnel_message_read(&message, blob))
        return;
    if (message.kind == TUNNEL_OPEN) {
        open_tunnel(forwarding, peer, message);
        return;
    }
    for (size_t i = 0; i < forwarding->count; i++) {
        struct forwarded *tunnel = &forwarding->tunnels[i];
        int from = tunnel->ends[1] == peer;
        if (tunnel->number != message.number || tunnel->ends[from] != peer ||
            tunnel->ends[!from]->id != message.other)
            continue;
        if (message.kind == TUNNEL_CLOSE)
            close_tunnel(forwarding, tunnel, peer, TUNNEL_CLOSED);
        else if (!pass_on(forwarding, tunnel, from, &message))
            close_tunnel(forwarding, tunnel, NULL, TUNNEL_OVER_LIMIT);
        return;
    }
}

void forwarding_peer_down(struct forwarding *forwarding, const struct peer *peer)
{
    for (size_t i = forwarding->count; i-- > 0;)
        if (forwarding->tunnels[i].ends[0] == peer || forwarding->tunnels[i].ends[1] == peer)
            close_tunnel(forwarding, &forwarding->tunnels[i], peer, TUNNEL_NO_SESSION);
}

void forwarding_reload(struct forwarding *forwarding, const struct settings *old)
{
    const struct settings *settings = settings_of(forwarding);
    double now = core_now(forwarding->peers->core), debt = forwarding->paid_until - now;
    if (debt > 0)
        forwarding->paid_until = now + debt * old->relay_rate / settings->relay_rate;
    timer_set(&forwarding->timer, now);
    if (!old->relay_sessions == !settings->relay_sessions)
        return;
    FOR_EACH_PEER (forwarding->peers, peer)
        if (peer != forwarding->peers->self)
            peers_ping(forwarding->peers, peer);
}

/* Gives each end up to `step` of what it is owed. Returns whether more is owed. */
static bool give_credit(struct forwarding *forwarding, struct forwarded *tunnel, uint32_t step)
{
    for (int end = 0; end < 2; end++) {
        uint32_t amount = MIN(tunnel->owed[end], step);
        if (!amount)
            continue;
        tunnel->owed[end] -= amount;
        charge(forwarding, amount);
        send_to_end(forwarding, tunnel, end,
                    (struct tunnel_message){TUNNEL_CREDIT, .amount = amount});
    }
    return tunnel->owed[0] || tunnel->owed[1];
}

void forwarding_poll(struct forwarding *forwarding)
{
    const struct settings *settings = settings_of(forwarding);
    double now = core_now(forwarding->peers->core);
    while (forwarding->count > settings->relay_sessions)
        close_tunnel(forwarding, &forwarding->tunnels[forwarding->count - 1], NULL,
                     TUNNEL_OVER_LIMIT);

    /* Small steps in turn keep every tunnel moving, so that its ends don't take each other for
     * absent while others send much. */
    double share = settings->relay_rate * ROUND_TIME / (2.0 * (double)MAX(forwarding->count, 1));
    uint32_t step = (uint32_t)MIN(MAX(share, CREDIT_STEP), TUNNEL_WINDOW);
    for (size_t without_debt = 0; without_debt < forwarding->count; forwarding->turn++) {
        if (forwarding->paid_until > now) {
            timer_set(&forwarding->timer, forwarding->paid_until);
            return;
        }
        forwarding->turn %= forwarding->count;
        bool more = give_credit(forwarding, &forwarding->tunnels[forwarding->turn], step);
        without_debt = more ? 0 : without_debt + 1;
    }
}
