#include "daemon/net/network.h"

#include "common/base/text.h"

static bool sweep(void *context)
{
    struct network *network = context;
    bool greetings_pending = connections_sweep(&network->connections);
    bool calls_pending = sessions_sweep(&network->sessions);
    return greetings_pending || calls_pending;
}

void network_init(struct network *network, struct loop *loop, const struct config *config)
{
    struct connection_events events = sessions_connection_events(&network->sessions);
    network->config = config;
    sweeper_init(&network->sweeper, loop, sweep, network);
    udp_init(&network->udp, loop, config);
    connections_init(&network->connections, loop, &network->sweeper, &events);
    sessions_init(&network->sessions, loop, &network->sweeper, &network->connections);
}

void network_set_node(struct network *network, struct node *node)
{
    network->node = node;
    network->udp.node = node;
    network->connections.node = node;
    network->sessions.node = node;
}

/* Chooses the endpoints to listen on, and returns how many there are.
 *
 * An IP address in the member file's "listen" is taken as it is. Without "listen", a member that
 * the roster puts on loopback stays there. Any other listens on all addresses of both families,
 * since its address in the roster may be a router's, or a name that moves. */
static unsigned choose_endpoints(const struct config *config, const struct member *self,
                                 union endpoint endpoints[FAMILIES])
{
    const struct address *address = config->listen.port ? &config->listen : &self->address;
    if (endpoint_parse(endpoints, address->host, address->port) &&
        (config->listen.port || endpoint_is_loopback(endpoints)))
        return 1;
    bool local = text_equal(address->host, "localhost");
    endpoint_parse(&endpoints[FAMILY_IPV4], local ? "127.0.0.1" : "0.0.0.0", address->port);
    endpoint_parse(&endpoints[FAMILY_IPV6], local ? "::1" : "::", address->port);
    return FAMILIES;
}

bool network_listen(struct network *network, const struct member *self, const char *config_path,
                    struct error *error)
{
    union endpoint endpoints[FAMILIES];
    unsigned count = choose_endpoints(network->config, self, endpoints);
    for (unsigned i = 0; i < count; i++) {
        char text[ADDRESS_TEXT_SIZE];
        int status = connections_listen(&network->connections, &endpoints[i]);
        if (status == 0)
            status = udp_listen(&network->udp, &endpoints[i]);
        /* Where both families were chosen, a host that has no IPv6 makes do with IPv4. */
        bool without_ipv6 =
            i == FAMILY_IPV6 && (status == UV_EAFNOSUPPORT || status == UV_EADDRNOTAVAIL);
        if (status < 0 && !without_ipv6)
            return FAIL(error,
                        "cannot listen on %s: %s; free the port, or change the address in "
                        "the roster or \"listen\" in %s",
                        endpoint_text(&endpoints[i], text), uv_strerror(status), config_path);
    }
    return true;
}

bool network_would_move(const struct network *network, const struct config *config,
                        const struct member *self)
{
    const struct member *old_self = identity_member(&node_member_data(network->node)->identity);
    union endpoint old[FAMILIES], new[FAMILIES];
    char old_text[ADDRESS_TEXT_SIZE], new_text[ADDRESS_TEXT_SIZE];
    unsigned old_count = choose_endpoints(network->config, old_self, old);
    unsigned new_count = choose_endpoints(config, self, new);
    /* Where there are two endpoints, the second follows from the first. */
    return old_count != new_count ||
           !text_equal(endpoint_text(old, old_text), endpoint_text(new, new_text));
}

void network_send_datagram(struct network *network, uint64_t member, const void *bytes, size_t size)
{
    const union endpoint *endpoint = sessions_datagram_endpoint(&network->sessions, member);
    if (endpoint)
        udp_send(&network->udp, endpoint, bytes, size);
}

void network_close(struct network *network)
{
    udp_close(&network->udp);
    connections_stop(&network->connections);
    sessions_stop(&network->sessions);
}

bool network_is_looking_up(const struct network *network)
{
    return network->sessions.lookups > 0;
}

void network_free(struct network *network)
{
    sessions_free(&network->sessions);
    udp_free(&network->udp);
}
