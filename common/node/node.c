#include "common/node/internal.h"

#include <stdarg.h>
#include <stdio.h>

struct letter {
    uint8_t type;
    struct blob *message;
};

double node_now(const struct node *node)
{
    return node->io.now(node->io.context);
}

void node_due(struct node *node, enum part part, double time)
{
    node->due[part] = MIN(node->due[part], time);
}

void node_log(const struct node *node, const char *format, ...)
{
    struct error line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    node->io.log(node->io.context, line.text);
}

uint64_t node_random(const struct node *node)
{
    uint64_t number;
    node->io.random(node->io.context, &number, sizeof number);
    return number ? number : 1;
}

double node_jittered(struct node *node, double time)
{
    return time * (0.5 + random_unit(&node->jitter));
}

void node_send(struct node *node, struct peer *peer, uint8_t type, struct blob *message)
{
    if (peer->state != PEER_UP || node->stopped)
        return;
    if (type != MESSAGE_PING)
        peer->used_at = node_now(node);
    if (peer != node->self) {
        node->io.send(node->io.context, peer->id, type, message);
        return;
    }
    /* Later, so that no part is entered while it is sending. */
    GROW(node->mail, node->mail_capacity, node->mail_count + 1);
    node->mail[node->mail_count++] = (struct letter){type, blob_hold(message)};
    node_due(node, PART_MAIL, -INFINITY);
}

void node_send_once(struct node *node, struct peer *peer, uint8_t type, struct blob *message)
{
    node_send(node, peer, type, message);
    blob_release(message);
}

void node_run(struct node *node, struct work *work)
{
    node->io.run(node->io.context, work);
}

void node_work_done(struct node *node, struct work *work)
{
    work->finish(node, work);
}

void node_message(struct node *node, uint64_t member, uint8_t type, struct blob *message)
{
    struct peer *peer = peers_find(node, member);
    if (!peer || peer->state != PEER_UP || node->stopped)
        return;
    peer->heard_at = node_now(node);
    if (type != MESSAGE_PING)
        peer->used_at = peer->heard_at;

    if (type == MESSAGE_PING)
        peers_ping(peer, message);
    else if (type >= MESSAGE_LINKS && type <= MESSAGE_GROUPS)
        linking_message(node, peer, type, message);
    else if (type == MESSAGE_QUERY)
        replying_query(node, peer, message);
    else if (type == MESSAGE_REPLY)
        queries_reply(node, peer, message);
    else if (type == MESSAGE_INFLOW || (type >= MESSAGE_PREPARE && type <= MESSAGE_CANCEL))
        follower_message(node, peer, type, message);
    else if (type >= MESSAGE_READY && type <= MESSAGE_FAILED)
        leader_message(node, peer, type, message);
}

static void deliver_mail(struct node *node)
{
    for (size_t i = 0; i < node->mail_count; i++) {
        struct letter letter = node->mail[i];
        node_message(node, node->self->id, letter.type, letter.message);
        blob_release(letter.message);
    }
    node->mail_count = 0;
}

double node_deadline(const struct node *node)
{
    double deadline = INFINITY;
    for (int part = 0; part < PARTS && !node->stopped; part++)
        deadline = MIN(deadline, node->due[part]);
    return deadline;
}

void node_poll(struct node *node)
{
    static void (*const polls[PARTS])(struct node *) = {
        [PART_MAIL] = deliver_mail,    [PART_PEERS] = peers_poll,
        [PART_LINKING] = linking_poll, [PART_TICK] = gossiping_poll,
        [PART_RESEND] = sending_poll,  [PART_FOLLOWER] = follower_poll,
        [PART_LEADER] = requests_poll, [PART_QUERIES] = queries_poll,
    };
    double now = node_now(node);
    for (int part = 0; part < PARTS && !node->stopped; part++) {
        if (node->due[part] <= now) {
            node->due[part] = INFINITY;
            polls[part](node);
        }
    }
}

struct node *node_new(const struct node_io *io, struct member_data *data, struct result *stored)
{
    struct node *node = NEW(struct node, 1);
    node->io = *io;
    node->data = member_data_hold(data);
    node->result = result_hold(stored);
    node->published_at = -INFINITY;
    node->jitter.state = node_random(node);
    node->started_at = node_now(node);
    for (int part = 0; part < PARTS; part++)
        node->due[part] = INFINITY;
    node->self = peers_get(node, identity_member(&data->identity)->id);
    node->self->state = PEER_UP;
    peers_take_roster(node, member_data_roster(data));
    gossiping_start(node);
    linking_refresh(node);
    requests_schedule(node, MIN(data->settings.refine_every, 5));
    return node;
}

void node_reload(struct node *node, struct member_data *data)
{
    struct member_data *old = node->data;
    const struct roster *before = member_data_roster(old), *after = member_data_roster(data);
    node->data = member_data_hold(data);
    peers_take_roster(node, before);
    if (before->id != after->id || before->damping != after->damping ||
        before->dangling != after->dangling) {
        /* Nothing that was agreed under the old terms holds. */
        const char *reason = "the federation's settings changed";
        leader_interrupt(node, reason);
        follower_quit(node, reason);
        node->gossiping.grouping = node_random(node);
        FOR_EACH_PEER (node, peer) {
            peer_drop(node, peer, reason);
            linking_forget(peer);
        }
    }
    if (old->settings.refine_every != data->settings.refine_every)
        requests_schedule(node, MIN(data->settings.refine_every, 5));
    linking_refresh(node);
    member_data_release(old);
}

void node_stop(struct node *node)
{
    requests_stop(node);
    queries_stop(node);
    follower_quit(node, "it is stopping");
    node->stopped = true;
}

void node_free(struct node *node)
{
    if (!node->stopped)
        node_stop(node);
    deliver_mail(node);
    free(node->mail);
    peers_free(node);
    gossiping_free(node);
    view_release(node->linking.view);
    result_release(node->result);
    member_data_release(node->data);
    free(node->leading.last_error);
    free(node);
}

const struct member_data *node_home(const struct node *node)
{
    return node->data;
}

struct result *node_result(const struct node *node)
{
    return node->result;
}

struct view *node_view(const struct node *node)
{
    return node->linking.view;
}

const struct counters *node_counters(const struct node *node)
{
    return &node->counters;
}
