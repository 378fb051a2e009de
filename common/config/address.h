/* A network address as people write it: "host:port", where the host is a name, an IPv4 address, or
 * an IPv6 address in brackets. Names are not looked up here. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"

enum {
    ADDRESS_HOST_SIZE = 254,
    ADDRESS_TEXT_SIZE = ADDRESS_HOST_SIZE + 8,
};

struct address {
    char host[ADDRESS_HOST_SIZE]; /* without brackets */
    uint16_t port;                /* 0 if there is no address */
};

bool address_parse(struct address *address, const char *text, struct error *error);
/* Writes the address into `text` in the form that address_parse reads, and returns `text`.
 * Returns NULL if there is no address. */
const char *address_text(const struct address *address, char text[ADDRESS_TEXT_SIZE]);
bool address_equal(const struct address *a, const struct address *b);
