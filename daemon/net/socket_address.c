#include "daemon/net/socket_address.h"

#include <assert.h>
#include <uv.h>

static_assert(sizeof(union socket_address) == sizeof(struct endpoint), "an endpoint holds any");

bool socket_address_parse(union socket_address *address, const char *host, uint16_t port)
{
    *address = (union socket_address){0};
    return uv_ip4_addr(host, port, &address->v4) == 0 || uv_ip6_addr(host, port, &address->v6) == 0;
}

const char *socket_address_text(const union socket_address *address, char text[ADDRESS_TEXT_SIZE])
{
    bool ipv6 = socket_address_family(address) == FAMILY_IPV6;
    struct address written = {.port = ntohs(ipv6 ? address->v6.sin6_port : address->v4.sin_port)};
    uv_ip_name(&address->any, written.host, sizeof written.host);
    *text = '\0';
    address_text(&written, text);
    return text;
}

socklen_t socket_address_size(const union socket_address *address)
{
    return socket_address_family(address) == FAMILY_IPV6 ? sizeof address->v6 : sizeof address->v4;
}

enum ip_family socket_address_family(const union socket_address *address)
{
    return address->any.sa_family == AF_INET6 ? FAMILY_IPV6 : FAMILY_IPV4;
}

bool socket_address_is_any_ipv6(const union socket_address *address)
{
    return socket_address_family(address) == FAMILY_IPV6 &&
           IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr);
}

bool socket_address_is_loopback(const union socket_address *address)
{
    if (socket_address_family(address) == FAMILY_IPV6)
        return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
    return ntohl(address->v4.sin_addr.s_addr) >> 24 == 127;
}
