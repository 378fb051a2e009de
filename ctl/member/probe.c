#include "ctl/member/probe.h"

#include <poll.h>
#include <sodium.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/wire/datagram.h"
#include "common/wire/message.h"
#include "common/wire/terms.h"
#include "ctl/cli/clock.h"
#include "ctl/member/dial.h"

enum {
    PROBE_COUNT = 20 /* spread over the time allowed, so that loss is not taken for a firewall */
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
    [CAUSE_NOT_ENCRYPTED] = "not_encrypted",
    [CAUSE_TCP_BLOCKED] = "tcp_blocked",
    [CAUSE_UDP_BLOCKED] = "udp_blocked",
    [CAUSE_DIFFERENT_ROSTER] = "different_roster",
    [CAUSE_NONE] = "ok",
    [CAUSE_CALLS_OUT] = "calls_out",
    [CAUSE_RELAYED] = "relayed",
    [CAUSE_UNTESTED] = "untested",
};

struct target {
    const struct identity *identity;
    const struct member *member;
    const struct addrinfo *at;
    double timeout;
};

static enum cause cause_of(enum channel_fault fault)
{
    static const enum cause causes[] = {
        [FAULT_FEDERATION] = CAUSE_OTHER_FEDERATION,
        [FAULT_RECIPIENT] = CAUSE_OTHER_MEMBER,
        [FAULT_STRANGER] = CAUSE_NOT_LISTED,
        [FAULT_CALLER_KEY] = CAUSE_WRONG_KEY,
        [FAULT_PEER_KEY] = CAUSE_WRONG_KEY,
        [FAULT_SETTINGS] = CAUSE_DIFFERENT_SETTINGS,
        [FAULT_PROTOCOL] = CAUSE_NOT_AGGPR,
        [FAULT_CLEAR] = CAUSE_NOT_ENCRYPTED,
        [FAULT_VISIT] = CAUSE_NOT_AGGPR,
        [FAULT_TAMPERED] = CAUSE_NOT_AGGPR,
    };
    return causes[fault];
}

static enum cause compare_rosters(const struct target *target, struct channel *channel,
                                  struct error *problem)
{
    struct blob *message = blob_of(&channel->message);
    struct roster *theirs = channel->type == MESSAGE_TERMS ? terms_message_read(message) : NULL;
    struct buffer difference = {0};
    enum cause cause = CAUSE_NONE;
    if (!theirs) {
        cause = CAUSE_NOT_AGGPR;
        error_format(problem, "it describes its roster in a form that can't be read");
    } else if (terms_compare_members(identity_member(target->identity)->name,
                                     target->identity->roster, &(struct lineup){0},
                                     target->member->name, theirs, &difference) != TERMS_SAME) {
        cause = CAUSE_DIFFERENT_ROSTER;
        error_format(problem, "%s; make the rosters agree, and reload", difference.data);
    }
    buffer_free(&difference);
    roster_release(theirs);
    blob_release(message);
    return cause;
}

static enum cause inquire(const struct target *target, struct dial *dial, struct finding *finding)
{
    struct error *problem = &finding->problem;
    enum channel_event event = dial_next(dial, problem);
    finding->greeted = event == CHANNEL_OPENED;
    finding->encrypted = dial->channel.encrypted;
    if (finding->greeted)
        event = dial_next(dial, problem);
    if (event == CHANNEL_MESSAGE)
        return compare_rosters(target, &dial->channel, problem);
    if (event == CHANNEL_FAILED) {
        enum cause cause = cause_of(dial->channel.fault);
        if (cause == CAUSE_OTHER_FEDERATION || cause == CAUSE_NOT_LISTED ||
            cause == CAUSE_DIFFERENT_SETTINGS)
            error_format(problem, "%s (this member is \"%s\", and the other \"%s\")", problem->text,
                         identity_member(target->identity)->name, target->member->name);
        return cause;
    }
    if (finding->greeted && !finding->encrypted && dial->hung_up && !dial->heard) {
        error_format(problem, "it runs an older release, so its roster could not be compared, "
                              "and sessions with it are not encrypted");
        return CAUSE_NONE;
    }
    if (finding->greeted)
        error_format(problem, "it answered, but its roster did not arrive");
    else if (dial->hung_up)
        error_format(problem, "connected, but it hung up without an answer");
    else
        error_format(problem, "connected, but no answer came");
    return CAUSE_UNREACHABLE;
}

/* The call asks for the other's terms. It opens no session, so it does not end the one that our
 * daemon may have. */
static enum cause try_tcp(const struct target *target, struct finding *finding)
{
    struct dial dial = {target->identity, .timeout = target->timeout};
    int failure = dial_connect(&dial, target->at, FOR_TERMS, target->member->id);
    if (failure)
        error_format(&finding->problem, "%s", strerror(failure));
    enum cause cause = failure ? CAUSE_UNREACHABLE : inquire(target, &dial, finding);
    dial_free(&dial);
    return cause;
}

static bool acknowledged(const struct target *target, int udp, const struct buffer *probe,
                         double deadline)
{
    uint8_t bytes[DATAGRAM_LIMIT];
    struct ack ack;
    while (dial_await(udp, POLLIN, deadline)) {
        ssize_t size = recv(udp, bytes, sizeof bytes, 0);
        if (size > 0 && ack_read(&ack, bytes, size) && ack.member == target->member->id &&
            memcmp(ack.echo, datagram_signature(probe->data, probe->size), sizeof ack.echo) == 0)
            return true;
    }
    return false;
}

/* The socket is not connected: with release 0.1, a host with several addresses may answer from
 * another. */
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
    finding->cause = try_tcp(target, finding);
    bool tcp = finding->cause == CAUSE_NONE || finding->cause == CAUSE_DIFFERENT_ROSTER;
    /* After a refusal, a probe would only be counted there as a forgery. */
    if (!tcp && finding->cause != CAUSE_UNREACHABLE)
        return;
    bool udp = try_udp(target);
    if (finding->cause == CAUSE_DIFFERENT_ROSTER && !udp) {
        error_format(problem, "%s. Also, UDP is blocked; open UDP port %u, as TCP is",
                     problem->text, port);
    } else if (tcp && !udp && finding->encrypted &&
               !member_has_address(identity_member(target->identity))) {
        /* A member that only calls out may have no say over its firewall, and needs none. */
        error_format(problem, "UDP does not get through, so gossip travels in the session");
    } else if (tcp && !udp) {
        finding->cause = CAUSE_UDP_BLOCKED;
        error_format(problem, "only UDP is blocked%s; open UDP port %u, as TCP is",
                     finding->encrypted ? ", so gossip travels in the session" : "", port);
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
    const char *why;
    struct addrinfo *found = dial_resolve(&member->address, &why);
    finding->cause = CAUSE_UNRESOLVED;
    if (!found) {
        error_format(&finding->problem,
                     "the name %s does not resolve (%s); correct the roster, or the DNS",
                     member->address.host, why);
        return;
    }
    struct target target = {identity, member, found, timeout};
    for (int i = 0; target.at && i < DIAL_ADDRESS_LIMIT && finding->cause < CAUSE_DIFFERENT_ROSTER;
         i++) {
        struct finding attempt = {0};
        try_address(&attempt, &target);
        if (attempt.cause > finding->cause)
            *finding = attempt;
        target.at = target.at->ai_next;
    }
    freeaddrinfo(found);
}
