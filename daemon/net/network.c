#include "daemon/net/network.h"

#include <sodium.h>

#include "common/base/text.h"
#include "daemon/core/log.h"
#include "daemon/net/resolver.h"

/* What the sessions are given: `struct session_io`, with the loop as its context */

static double io_now(void *loop)
{
    (void)loop;
    return loop_now();
}

static void io_random(void *loop, void *bytes, size_t size)
{
    (void)loop;
    randombytes_buf(bytes, size);
}

static void io_log_unauthenticated(void *loop, const char *text)
{
    (void)loop;
    log_unauthenticated("%s", text);
}

static bool io_parse(void *loop, const struct address *address, struct endpoint *endpoint)
{
    union socket_address parsed;
    (void)loop;
    bool ok = socket_address_parse(&parsed, address->host, address->port);
    *endpoint = parsed.endpoint;
    return ok;
}

static void io_look_up(void *loop, const struct address *address, struct lookup *lookup)
{
    resolver_start(loop, address, lookup);
}

static void *io_connect(void *loop, const struct endpoint *to, struct connection *connection,
                        const char **failure)
{
    return tcp_connect(loop, to, connection, failure);
}

void network_init(struct network *network, struct loop *loop, const struct config *config)
{
    *network = (struct network){.loop = loop, .config = config};
    udp_init(&network->udp, loop, config);
}

void network_set_node(struct network *network, struct node *node)
{
    const struct session_io io = {
        .context = network->loop,
        .now = io_now,
        .random = io_random,
        .log_unauthenticated = io_log_unauthenticated,
        .parse = io_parse,
        .look_up = io_look_up,
        .connect = io_connect,
        .stream = {tcp_can_write, tcp_write, tcp_is_sending, tcp_source, tcp_close},
    };
    network->node = node;
    network->udp.node = node;
    sessions_init(&network->sessions, &io, node);
}

/* Chooses the endpoints to listen on, and returns how many there are.
 *
 * An IP address in the member file's "listen" is taken as it is, but [::] means all addresses of
 * both families. Without "listen", a member that the roster puts on loopback stays there. Any other
 * listens on all addresses of both families, since its address in the roster may be a router's, or
 * a name that moves. A member without an address listens nowhere. */
static unsigned choose_endpoints(const struct config *config, const struct address *own,
                                 union socket_address endpoints[FAMILIES])
{
    const struct address *address = config->listen.port ? &config->listen : own;
    if (!address->port)
        return 0;
    if (socket_address_parse(endpoints, address->host, address->port) &&
        !socket_address_is_any_ipv6(endpoints) &&
        (config->listen.port || socket_address_is_loopback(endpoints)))
        return 1;
    bool local = text_equal(address->host, "localhost");
    socket_address_parse(&endpoints[FAMILY_IPV4], local ? "127.0.0.1" : "0.0.0.0", address->port);
    socket_address_parse(&endpoints[FAMILY_IPV6], local ? "::1" : "::", address->port);
    return FAMILIES;
}

bool network_listen(struct network *network, const struct member *self, const char *config_path,
                    struct error *error)
{
    union socket_address endpoints[FAMILIES];
    unsigned count = choose_endpoints(network->config, &self->address, endpoints);
    network->own = self->address;
    for (unsigned i = 0; i < count; i++) {
        char text[ADDRESS_TEXT_SIZE];
        int status = tcp_listen(&network->listeners[socket_address_family(&endpoints[i])],
                                network->loop, &endpoints[i], &network->sessions.connections);
        if (status == 0)
            status = udp_listen(&network->udp, &endpoints[i]);
        /* Where both families were chosen, a host that has no IPv6 makes do with IPv4. */
        bool without_ipv6 =
            i == FAMILY_IPV6 && (status == UV_EAFNOSUPPORT || status == UV_EADDRNOTAVAIL);
        if (status < 0 && !without_ipv6)
            return FAIL(error,
                        "cannot listen on %s: %s; free the port, or change the address in "
                        "the roster or \"listen\" in %s",
                        socket_address_text(&endpoints[i], text), uv_strerror(status), config_path);
    }
    return true;
}

bool network_would_move(const struct network *network, const struct config *config,
                        const struct member *self)
{
    union socket_address old[FAMILIES], new[FAMILIES];
    char old_text[ADDRESS_TEXT_SIZE], new_text[ADDRESS_TEXT_SIZE];
    unsigned old_count = choose_endpoints(network->config, &network->own, old);
    unsigned new_count = choose_endpoints(config, &self->address, new);
    /* Where there are two endpoints, the second follows from the first. */
    return old_count != new_count || (new_count && !text_equal(socket_address_text(old, old_text),
                                                               socket_address_text(new, new_text)));
}

static void close_ports(struct network *network)
{
    udp_close(&network->udp);
    for (int family = 0; family < FAMILIES; family++) {
        tcp_listener_close(network->listeners[family]);
        network->listeners[family] = NULL;
    }
}

bool network_move(struct network *network, const struct member *self, const char *config_path,
                  struct error *error)
{
    const struct member old = {.address = network->own};
    struct error ignored;
    if (!network_would_move(network, network->config, self)) {
        network->own = self->address;
        return true;
    }
    close_ports(network);
    if (network_listen(network, self, config_path, error))
        return true;
    close_ports(network);
    network_listen(network, &old, config_path, &ignored);
    return false;
}

void network_send_datagram(struct network *network, uint64_t member, const void *bytes, size_t size)
{
    const struct endpoint *endpoint = sessions_datagram_endpoint(&network->sessions, member);
    if (endpoint)
        udp_send(&network->udp, &(union socket_address){*endpoint}, bytes, size);
}

void network_close(struct network *network)
{
    close_ports(network);
    sessions_stop(&network->sessions);
}

bool network_is_looking_up(const struct network *network)
{
    return network->sessions.lookups.running_count > 0;
}

void network_free(struct network *network)
{
    sessions_free(&network->sessions);
    udp_free(&network->udp);
}
