#include "daemon/net/udp.h"

#include <assert.h>
#include <sodium.h>

enum {
    RECEIVE_BUFFER = 1 << 20 /* bytes that the kernel is asked to hold for each socket */
};

void udp_init(struct udp *udp, struct loop *loop, const struct config *config)
{
    *udp = (struct udp){.loop = loop, .config = config};
    randombytes_buf(&udp->losses, sizeof udp->losses);
}

/* A datagram that the kernel has no room for is lost, like any other, and the node resends it. */
static void send_to(struct udp *udp, uv_udp_t *handle, const struct sockaddr *to, const void *bytes,
                    size_t size)
{
    uv_buf_t buffer = uv_buf_init((char *)bytes, (unsigned)size);
    if (random_unit(&udp->losses) >= udp->config->test_loss)
        uv_udp_try_send(handle, &buffer, 1, to);
}

static void on_datagram(uv_udp_t *handle, ssize_t size, const uv_buf_t *buffer,
                        const struct sockaddr *source, unsigned flags)
{
    struct udp *udp = handle->data;
    (void)flags;
    if (size < 0 || !source)
        return;
    assert(udp->node);
    node_datagram(udp->node, (const uint8_t *)buffer->base, size, &udp->reply);
    if (udp->reply.size)
        send_to(udp, handle, source, udp->reply.data, udp->reply.size);
}

int udp_listen(struct udp *udp, const union socket_address *endpoint)
{
    enum ip_family family = socket_address_family(endpoint);
    assert(!udp->sockets[family]);
    uv_udp_t *handle = NEW(uv_udp_t, 1);
    uv_udp_init(&udp->loop->uv, handle);
    handle->data = udp;
    int status = uv_udp_bind(handle, &endpoint->any, family == FAMILY_IPV6 ? UV_UDP_IPV6ONLY : 0);
    if (status == 0)
        status = uv_udp_recv_start(handle, loop_lend_buffer, on_datagram);
    if (status < 0) {
        loop_free_handle(handle);
        return status;
    }
    uv_recv_buffer_size((uv_handle_t *)handle, &(int){RECEIVE_BUFFER});
    udp->sockets[family] = handle;
    return 0;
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
    /* We may listen in one family, and have a neighbour in the other. */
    if (udp->sockets[family] || listen_on_any_port(udp, family))
        send_to(udp, udp->sockets[family], &to->any, bytes, size);
}

void udp_close(struct udp *udp)
{
    for (int family = 0; family < FAMILIES; family++)
        loop_free_handle(udp->sockets[family]);
}

void udp_free(struct udp *udp)
{
    buffer_free(&udp->reply);
}
