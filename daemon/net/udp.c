#include "daemon/net/network.h"

enum {
    RECEIVE_BUFFER = 1 << 20
};

/* A datagram that the kernel has no room for is lost, like any other, and is sent again. */
static void send_to(struct daemon *daemon, uv_udp_t *udp, const struct sockaddr *to,
                    const void *bytes, size_t size)
{
    uv_buf_t buffer = uv_buf_init((char *)bytes, (unsigned)size);
    if (random_unit(&daemon->losses) >= daemon->config.test_loss)
        uv_udp_try_send(udp, &buffer, 1, to);
}

static void on_datagram(uv_udp_t *udp, ssize_t size, const uv_buf_t *buffer,
                        const struct sockaddr *source, unsigned flags)
{
    struct daemon *daemon = udp->loop->data;
    (void)flags;
    if (size < 0 || !source)
        return;
    node_datagram(daemon->node, (const uint8_t *)buffer->base, size, &daemon->reply);
    if (daemon->reply.size)
        send_to(daemon, udp, source, daemon->reply.data, daemon->reply.size);
}

int udp_listen(struct daemon *daemon, const union endpoint *endpoint)
{
    uv_udp_t *udp = NEW(uv_udp_t, 1);
    uv_udp_init(&daemon->loop, udp);
    int status = uv_udp_bind(udp, &endpoint->any, endpoint_family(endpoint) ? UV_UDP_IPV6ONLY : 0);
    if (status == 0)
        status = uv_udp_recv_start(udp, daemon_lend_buffer, on_datagram);
    if (status < 0) {
        daemon_close(udp);
        return status;
    }
    uv_recv_buffer_size((uv_handle_t *)udp, &(int){RECEIVE_BUFFER});
    daemon->udp[endpoint_family(endpoint)] = udp;
    return 0;
}

void udp_send(void *context, const struct member *to, const void *bytes, size_t size)
{
    struct daemon *daemon = context;
    struct session *session = sessions_find(daemon, to->id);
    const union endpoint *endpoint = session ? session_endpoint(session) : NULL;
    if (!endpoint)
        return;
    int family = endpoint_family(endpoint);
    /* We may listen in one family, and have a neighbour in the other. */
    union endpoint any;
    if (!daemon->udp[family] &&
        !(endpoint_parse(&any, family ? "::" : "0.0.0.0", 0) && udp_listen(daemon, &any) == 0))
        return;
    send_to(daemon, daemon->udp[family], &endpoint->any, bytes, size);
}
