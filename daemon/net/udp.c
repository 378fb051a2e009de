#include "daemon/net/udp.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "common/wire/datagram.h"

enum {
    RECEIVE_BUFFER = 1 << 20, /* bytes that the kernel is asked to hold for each socket */
    BATCH = 32,               /* datagrams that are read in one turn of the loop */
    /* Room for one. A longer one is cut to this, which is still too long, and so malformed. */
    SLOT_SIZE = DATAGRAM_LIMIT + 1,
};

struct udp_socket {
    uv_poll_t poll; /* first, for loop_free_handle */
    struct udp *udp;
    int descriptor;
};

/* Room for the control message that says which of our addresses a datagram came to. */
struct packet_info {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

void udp_init(struct udp *udp, struct loop *loop, const struct config *config)
{
    *udp = (struct udp){.loop = loop, .config = config};
    randombytes_buf(&udp->losses, sizeof udp->losses);
}

/* `route` gives the addresses. A datagram that the kernel has no room for is lost, like any other,
 * and the node resends it. */
static void send_along(const struct udp_socket *udp_socket, struct msghdr route, const void *bytes,
                       size_t size)
{
    struct udp *udp = udp_socket->udp;
    route.msg_iov = &(struct iovec){(void *)bytes, size};
    route.msg_iovlen = 1;
    if (random_unit(&udp->losses) >= udp->config->test_loss)
        sendmsg(udp_socket->descriptor, &route, 0);
}

/* The control message of a datagram that has arrived also serves to choose the source address of
 * its reply. It names the interface too, but the way back is for the routing table to choose. */
static void forget_interface(struct msghdr *arrived)
{
    struct cmsghdr *info = CMSG_FIRSTHDR(arrived);
    if (!info)
        return;
    size_t field = info->cmsg_level == IPPROTO_IP ? offsetof(struct in_pktinfo, ipi_ifindex)
                                                  : offsetof(struct in6_pktinfo, ipi6_ifindex);
    const struct in6_addr *ipv6 = (const void *)CMSG_DATA(info);
    if (info->cmsg_level == IPPROTO_IP || !IN6_IS_ADDR_LINKLOCAL(ipv6)) /* that needs its link */
        memset(CMSG_DATA(info) + field, 0, sizeof(int));
}

static void on_readable(uv_poll_t *handle, int status, int events)
{
    const struct udp_socket *udp_socket = CONTAINER_OF(handle, struct udp_socket, poll);
    struct udp *udp = udp_socket->udp;
    struct mmsghdr batch[BATCH];
    struct iovec slots[BATCH];
    union socket_address sources[BATCH];
    struct packet_info infos[BATCH];
    static_assert((size_t)BATCH * SLOT_SIZE <= sizeof udp->loop->read_buffer, "a batch fits");
    (void)events;
    assert(udp->node);
    if (status < 0) /* libuv has stopped polling, and reading clears the socket's error */
        uv_poll_start(handle, UV_READABLE, on_readable);
    for (size_t i = 0; i < BATCH; i++) {
        slots[i] = (struct iovec){udp->loop->read_buffer + i * SLOT_SIZE, SLOT_SIZE};
        batch[i].msg_hdr = (struct msghdr){.msg_name = &sources[i],
                                           .msg_namelen = sizeof sources[i],
                                           .msg_iov = &slots[i],
                                           .msg_iovlen = 1,
                                           .msg_control = &infos[i],
                                           .msg_controllen = sizeof infos[i]};
    }
    int count = recvmmsg(udp_socket->descriptor, batch, BATCH, 0, NULL);
    for (int i = 0; i < count; i++) {
        node_datagram(udp->node, slots[i].iov_base, batch[i].msg_len, &udp->reply);
        if (udp->reply.size) {
            forget_interface(&batch[i].msg_hdr);
            send_along(udp_socket, batch[i].msg_hdr, udp->reply.data, udp->reply.size);
        }
    }
}

static bool set_option(int descriptor, int level, int name, int value)
{
    return setsockopt(descriptor, level, name, &value, sizeof value) == 0;
}

static bool bind_socket(int descriptor, const union socket_address *address)
{
    set_option(descriptor, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER); /* less will do */
    bool ok = socket_address_family(address) == FAMILY_IPV6
                  ? set_option(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, true) &&
                        set_option(descriptor, IPPROTO_IPV6, IPV6_RECVPKTINFO, true)
                  : set_option(descriptor, IPPROTO_IP, IP_PKTINFO, true);
    return ok && bind(descriptor, &address->any, socket_address_size(address)) == 0;
}

int udp_listen(struct udp *udp, const union socket_address *address)
{
    enum ip_family family = socket_address_family(address);
    assert(!udp->sockets[family]);
    int descriptor = socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return uv_translate_sys_error(errno);
    struct udp_socket *udp_socket = NEW(struct udp_socket, 1);
    int status = bind_socket(descriptor, address)
                     ? uv_poll_init_socket(&udp->loop->uv, &udp_socket->poll, descriptor)
                     : uv_translate_sys_error(errno);
    if (status < 0) {
        close(descriptor);
        free(udp_socket);
        return status;
    }
    udp_socket->udp = udp;
    udp_socket->descriptor = descriptor;
    udp->sockets[family] = udp_socket;
    return uv_poll_start(&udp_socket->poll, UV_READABLE, on_readable);
}

static bool listen_on_any_port(struct udp *udp, enum ip_family family)
{
    union socket_address any;
    return socket_address_parse(&any, family == FAMILY_IPV6 ? "::" : "0.0.0.0", 0) &&
           udp_listen(udp, &any) == 0;
}

void udp_send(struct udp *udp, const union socket_address *to, const void *bytes, size_t size)
{
    enum ip_family family = socket_address_family(to);
    struct msghdr route = {.msg_name = (void *)to, .msg_namelen = socket_address_size(to)};
    /* We may listen in one family, and have a neighbour in the other. */
    if (udp->sockets[family] || listen_on_any_port(udp, family))
        send_along(udp->sockets[family], route, bytes, size);
}

void udp_close(struct udp *udp)
{
    for (int family = 0; family < FAMILIES; family++) {
        struct udp_socket *udp_socket = udp->sockets[family];
        if (udp_socket) {
            loop_free_handle(udp_socket);
            close(udp_socket->descriptor);
            udp->sockets[family] = NULL;
        }
    }
}

void udp_free(struct udp *udp)
{
    buffer_free(&udp->reply);
}
