/* An endpoint is an IP address with a port, in the form that sockets take. A `struct address`, from
 * the roster or the member file, is text, and its host may be a name instead. */
#pragma once

#include <netinet/in.h>

#include "common/config/address.h"

enum ip_family {
    FAMILY_IPV4,
    FAMILY_IPV6,
    FAMILIES,
};

union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Returns false if `host` is not an IP address. It never looks up a name. */
bool endpoint_parse(union endpoint *endpoint, const char *host, uint16_t port);
/* Writes "host:port" to `text`, and returns `text`. */
const char *endpoint_text(const union endpoint *endpoint, char text[ADDRESS_TEXT_SIZE]);
enum ip_family endpoint_family(const union endpoint *endpoint);
bool endpoint_is_loopback(const union endpoint *endpoint);
