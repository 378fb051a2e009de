#include "ctl/member/dial.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ctl/cli/clock.h"

struct addrinfo *dial_resolve(const struct address *address, const char **why)
{
    char port[8];
    struct addrinfo *found;
    snprintf(port, sizeof port, "%u", address->port);
    int status =
        getaddrinfo(address->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    *why = gai_strerror(status);
    return status == 0 ? found : NULL;
}

bool dial_await(int socket, short events, double deadline)
{
    for (double left; (left = deadline - clock_seconds()) > 0;)
        if (poll(&(struct pollfd){socket, events, 0}, 1, (int)ceil(left * 1000)) > 0)
            return true;
    return false;
}

int dial_connect(struct dial *dial, const struct addrinfo *at, enum channel_purpose purpose,
                 uint64_t peer)
{
    uint8_t random[CHANNEL_RANDOM_SIZE];
    randombytes_buf(random, sizeof random);
    channel_init(&dial->channel, random);
    channel_call(&dial->channel, dial->identity, purpose, peer, 0, &dial->out);
    sodium_memzero(random, sizeof random);

    dial->deadline = clock_seconds() + dial->timeout;
    dial->stream = socket(at->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int cause =
        dial->stream >= 0 && connect(dial->stream, at->ai_addr, at->ai_addrlen) == 0 ? 0 : errno;
    if (cause != EINPROGRESS)
        return cause;
    if (!dial_await(dial->stream, POLLOUT, dial->deadline))
        return ETIMEDOUT;
    getsockopt(dial->stream, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    return cause;
}

/* Sends what is due, and waits for more bytes. */
static bool exchange(struct dial *dial)
{
    /* What we send is so short that the socket always has room. A failure shows in recv. */
    if (dial->out.size)
        send(dial->stream, dial->out.data, dial->out.size, MSG_NOSIGNAL);
    buffer_truncate(&dial->out, 0);
    if (!dial_await(dial->stream, POLLIN, dial->deadline))
        return false;
    ssize_t size = recv(dial->stream, dial->bytes, sizeof dial->bytes, 0);
    dial->hung_up = size <= 0;
    dial->in = codec_reading(dial->bytes, dial->hung_up ? 0 : (size_t)size);
    return !dial->hung_up;
}

enum channel_event dial_next(struct dial *dial, struct error *error)
{
    dial->heard = false;
    while (dial->in.left || exchange(dial)) {
        dial->heard = true;
        enum channel_event event =
            channel_read(&dial->channel, dial->identity, &dial->in, &dial->out, error);
        if (event != CHANNEL_MORE)
            dial->deadline = clock_seconds() + dial->timeout;
        if (event != CHANNEL_MORE && event != CHANNEL_PROGRESS)
            return event;
    }
    return CHANNEL_MORE;
}

void dial_send(struct dial *dial, uint8_t type, const struct blob *message)
{
    size_t offset = 0;
    while (!channel_write(&dial->channel, dial->identity, type, message, &offset, &dial->out))
        continue;
}

void dial_free(struct dial *dial)
{
    if (dial->stream >= 0)
        close(dial->stream);
    channel_free(&dial->channel);
    buffer_free(&dial->out);
}
