#include "daemon/net/endpoint.h"

#include <uv.h>

bool endpoint_parse(union endpoint *endpoint, const char *host, uint16_t port)
{
    return uv_ip4_addr(host, port, &endpoint->v4) == 0 ||
           uv_ip6_addr(host, port, &endpoint->v6) == 0;
}

const char *endpoint_text(const union endpoint *endpoint, char text[ADDRESS_TEXT_SIZE])
{
    bool ipv6 = endpoint_family(endpoint) == FAMILY_IPV6;
    struct address address = {.port = ntohs(ipv6 ? endpoint->v6.sin6_port : endpoint->v4.sin_port)};
    uv_ip_name(&endpoint->any, address.host, sizeof address.host);
    return address_text(&address, text);
}

enum ip_family endpoint_family(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET6 ? FAMILY_IPV6 : FAMILY_IPV4;
}

bool endpoint_is_loopback(const union endpoint *endpoint)
{
    if (endpoint_family(endpoint) == FAMILY_IPV6)
        return IN6_IS_ADDR_LOOPBACK(&endpoint->v6.sin6_addr);
    return ntohl(endpoint->v4.sin_addr.s_addr) >> 24 == 127;
}
