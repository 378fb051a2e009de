/* An IP address with a port, in the form that sockets take. */
#pragma once

#include <netinet/in.h>

#include "common/session/io.h"

enum ip_family {
    FAMILY_IPV4,
    FAMILY_IPV6,
    FAMILIES,
};

union socket_address {
    struct endpoint endpoint; /* as sessions hold it; the bytes that are not used are zero */
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Returns false if `host` is not an IP address. It never looks up a name. */
bool socket_address_parse(union socket_address *address, const char *host, uint16_t port);
/* Writes "host:port" to `text`, and returns `text`. */
const char *socket_address_text(const union socket_address *address, char text[ADDRESS_TEXT_SIZE]);
socklen_t socket_address_size(const union socket_address *address);
enum ip_family socket_address_family(const union socket_address *address);
/* Whether it is [::]. */
bool socket_address_is_any_ipv6(const union socket_address *address);
bool socket_address_is_loopback(const union socket_address *address);
