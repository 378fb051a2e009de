#include "ctl/member/probe.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/wire/channel.h"
#include "common/wire/datagram.h"
#include "ctl/cli/clock.h"

enum {
    PROBE_COUNT = 20, /* spread over the time allowed, so that loss is not taken for a firewall */
    ADDRESS_LIMIT = 4,
};

const char *const cause_names[] = {
    [CAUSE_UNRESOLVED] = "unresolved",
    [CAUSE_UNREACHABLE] = "unreachable",
    [CAUSE_NOT_AGGPR] = "not_aggpr",
    [CAUSE_OTHER_FEDERATION] = "other_federation",
    [CAUSE_OTHER_MEMBER] = "other_member",
    [CAUSE_NOT_LISTED] = "not_listed",
    [CAUSE_WRONG_KEY] = "wrong_key",
    [CAUSE_DIFFERENT_SETTINGS] = "different_settings",
    [CAUSE_TCP_BLOCKED] = "tcp_blocked",
    [CAUSE_UDP_BLOCKED] = "udp_blocked",
    [CAUSE_NONE] = "ok",
};

struct target {
    const struct identity *identity;
    const struct member *member;
    const struct addrinfo *at;
    double timeout;
};

static bool await(int socket, short events, double deadline)
{
    for (double left; (left = deadline - clock_seconds()) > 0;)
        if (poll(&(struct pollfd){socket, events, 0}, 1, (int)ceil(left * 1000)) > 0)
            return true;
    return false;
}

/* Returns 0, or an errno. */
static int connect_by(int stream, const struct addrinfo *at, double deadline)
{
    int cause = connect(stream, at->ai_addr, at->ai_addrlen) == 0 ? 0 : errno;
    if (cause != EINPROGRESS)
        return cause;
    if (!await(stream, POLLOUT, deadline))
        return ETIMEDOUT;
    getsockopt(stream, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    return cause;
}

static enum cause cause_of(enum channel_fault fault)
{
    static const enum cause causes[] = {
        [FAULT_FEDERATION] = CAUSE_OTHER_FEDERATION, [FAULT_RECIPIENT] = CAUSE_OTHER_MEMBER,
        [FAULT_STRANGER] = CAUSE_NOT_LISTED,         [FAULT_CALLER_KEY] = CAUSE_WRONG_KEY,
        [FAULT_PEER_KEY] = CAUSE_WRONG_KEY,          [FAULT_SETTINGS] = CAUSE_DIFFERENT_SETTINGS,
        [FAULT_PROTOCOL] = CAUSE_NOT_AGGPR,
    };
    return causes[fault];
}

/* Does the first half of the handshake: sends our call, and checks the reply. The proof that the
 * channel then puts into `out` is never sent, since it would make the peer end its session with our
 * daemon. */
static enum cause greet(const struct target *target, int stream, double deadline,
                        struct error *problem)
{
    uint8_t nonce[NONCE_SIZE], bytes[HELLO_SIZE];
    struct channel channel;
    struct buffer out = {0};
    enum channel_event event = CHANNEL_MORE;
    randombytes_buf(nonce, sizeof nonce);
    channel_init(&channel, nonce);
    channel_call(&channel, target->identity, target->member->id, 0, &out);
    ssize_t size = send(stream, out.data, out.size, MSG_NOSIGNAL);
    while (event == CHANNEL_MORE && size > 0 && await(stream, POLLIN, deadline) &&
           (size = recv(stream, bytes, sizeof bytes, 0)) > 0) {
        struct codec in = codec_reading(bytes, size);
        event = channel_read(&channel, target->identity, &in, &out, problem);
    }
    if (event == CHANNEL_MORE)
        error_format(problem, "connected, but %s",
                     size > 0 ? "no answer came" : "it hung up without an answer");
    enum cause cause = event == CHANNEL_OPENED   ? CAUSE_NONE
                       : event == CHANNEL_FAILED ? cause_of(channel.fault)
                                                 : CAUSE_UNREACHABLE;
    channel_free(&channel);
    buffer_free(&out);
    return cause;
}

static enum cause try_tcp(const struct target *target, struct error *problem)
{
    double deadline = clock_seconds() + target->timeout;
    int stream = socket(target->at->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int failure = stream < 0 ? errno : connect_by(stream, target->at, deadline);
    if (failure)
        error_format(problem, "%s", strerror(failure));
    enum cause cause = failure ? CAUSE_UNREACHABLE : greet(target, stream, deadline, problem);
    if (stream >= 0)
        close(stream);
    return cause;
}

static bool acknowledged(const struct target *target, int udp, const struct buffer *probe,
                         double deadline)
{
    uint8_t bytes[DATAGRAM_LIMIT];
    struct ack ack;
    while (await(udp, POLLIN, deadline)) {
        ssize_t size = recv(udp, bytes, sizeof bytes, 0);
        if (size > 0 && ack_read(&ack, bytes, size) && ack.member == target->member->id &&
            memcmp(ack.echo, datagram_signature(probe->data, probe->size), sizeof ack.echo) == 0)
            return true;
    }
    return false;
}

/* The socket is not connected: a host with several addresses may answer from another. */
static bool try_udp(const struct target *target)
{
    struct datagram datagram = {LABEL_PROBE, .recipient = target->member->id};
    struct buffer probe = {0};
    randombytes_buf(&datagram.serial, sizeof datagram.serial);
    datagram_write(&datagram, target->identity, &probe);
    int udp = socket(target->at->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool heard = false;
    for (int i = 0; udp >= 0 && !heard && i < PROBE_COUNT; i++) {
        sendto(udp, probe.data, probe.size, 0, target->at->ai_addr, target->at->ai_addrlen);
        heard = acknowledged(target, udp, &probe, clock_seconds() + target->timeout / PROBE_COUNT);
    }
    if (udp >= 0)
        close(udp);
    buffer_free(&probe);
    return heard;
}

static void try_address(struct finding *finding, const struct target *target)
{
    struct error *problem = &finding->problem;
    unsigned port = target->member->address.port;
    finding->cause = try_tcp(target, problem);
    /* After a refusal, a probe would only be counted there as a forgery. */
    if (finding->cause != CAUSE_NONE && finding->cause != CAUSE_UNREACHABLE)
        return;
    bool tcp = finding->cause == CAUSE_NONE, udp = try_udp(target);
    if (tcp && !udp) {
        finding->cause = CAUSE_UDP_BLOCKED;
        error_format(problem, "only UDP is blocked; open UDP port %u, as TCP is", port);
    } else if (!tcp && udp) {
        finding->cause = CAUSE_TCP_BLOCKED;
        error_format(problem, "only TCP is blocked (%s); open TCP port %u, as UDP is",
                     problem->text, port);
    } else if (!tcp) {
        error_format(problem,
                     "unreachable by TCP (%s) and by UDP; is its daemon running, and port %u open?",
                     problem->text, port);
    }
}

void probe_member(struct finding *finding, const struct identity *identity,
                  const struct member *member, double timeout)
{
    char port[8];
    struct addrinfo *found;
    snprintf(port, sizeof port, "%u", member->address.port);
    int status = getaddrinfo(member->address.host, port,
                             &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    finding->cause = CAUSE_UNRESOLVED;
    if (status != 0) {
        error_format(&finding->problem,
                     "the name %s does not resolve (%s); correct the roster, or the DNS",
                     member->address.host, gai_strerror(status));
        return;
    }
    struct target target = {identity, member, found, timeout};
    for (int i = 0; target.at && i < ADDRESS_LIMIT && finding->cause != CAUSE_NONE; i++) {
        struct finding attempt = {0};
        try_address(&attempt, &target);
        if (attempt.cause > finding->cause)
            *finding = attempt;
        target.at = target.at->ai_next;
    }
    freeaddrinfo(found);
}
