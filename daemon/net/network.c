#include "daemon/net/network.h"

#include <string.h>

#include "common/base/text.h"

bool endpoint_parse(union endpoint *endpoint, const char *host, uint16_t port)
{
    return uv_ip4_addr(host, port, &endpoint->v4) == 0 ||
           uv_ip6_addr(host, port, &endpoint->v6) == 0;
}

const char *endpoint_text(const union endpoint *endpoint, char text[ADDRESS_TEXT_SIZE])
{
    struct address address = {
        .port = ntohs(endpoint_family(endpoint) ? endpoint->v6.sin6_port : endpoint->v4.sin_port)};
    uv_ip_name(&endpoint->any, address.host, sizeof address.host);
    return address_text(&address, text);
}

static bool is_loopback(const union endpoint *endpoint)
{
    return endpoint_family(endpoint) ? IN6_IS_ADDR_LOOPBACK(&endpoint->v6.sin6_addr)
                                     : ntohl(endpoint->v4.sin_addr.s_addr) >> 24 == 127;
}

/* Without "listen", a member that the roster puts on loopback stays there. Any other listens on all
 * addresses, since the roster's may be a router's, or a name that moves. Returns how many. */
static unsigned choose_endpoints(const struct config *config, const struct member *self,
                                 union endpoint endpoints[FAMILIES])
{
    const struct address *address = config->listen.port ? &config->listen : &self->address;
    if (endpoint_parse(endpoints, address->host, address->port) &&
        (config->listen.port || is_loopback(endpoints)))
        return 1;
    bool local = text_equal(address->host, "localhost");
    endpoint_parse(&endpoints[0], local ? "127.0.0.1" : "0.0.0.0", address->port);
    endpoint_parse(&endpoints[1], local ? "::1" : "::", address->port);
    return FAMILIES;
}

bool network_listen(struct daemon *daemon, const struct member *self, struct error *error)
{
    union endpoint endpoints[FAMILIES];
    unsigned count = choose_endpoints(&daemon->config, self, endpoints);
    for (unsigned i = 0; i < count; i++) {
        char text[ADDRESS_TEXT_SIZE];
        int status = connections_listen(daemon, &endpoints[i]);
        if (status == 0)
            status = udp_listen(daemon, &endpoints[i]);
        bool without_ipv6 = i == 1 && (status == UV_EAFNOSUPPORT || status == UV_EADDRNOTAVAIL);
        if (status < 0 && !without_ipv6)
            return FAIL(error,
                        "cannot listen on %s: %s; free the port, or change the address in "
                        "the roster or \"listen\" in %s",
                        endpoint_text(&endpoints[i], text), uv_strerror(status),
                        daemon->config_path);
    }
    return true;
}

bool network_would_move(const struct daemon *daemon, const struct config *config,
                        const struct member *self)
{
    union endpoint old[FAMILIES], new[FAMILIES];
    char old_text[ADDRESS_TEXT_SIZE], new_text[ADDRESS_TEXT_SIZE];
    return choose_endpoints(&daemon->config, identity_member(daemon_identity(daemon)), old) !=
               choose_endpoints(config, self, new) ||
           !text_equal(endpoint_text(old, old_text), endpoint_text(new, new_text));
}

void network_close(struct daemon *daemon)
{
    for (int family = 0; family < FAMILIES; family++) {
        daemon_close(daemon->listeners[family]);
        daemon_close(daemon->udp[family]);
    }
    for (uint32_t i = 0; i < daemon->session_ids.count; i++)
        sessions_disconnect(daemon, daemon->sessions[i]->member);
    while (daemon->unproven)
        connection_close(daemon->unproven, "the daemon is stopping");
}
