#include "common/config/address.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"

static bool is_host(const char *host, size_t size, bool bracketed)
{
    for (size_t i = 0; i < size; i++)
        if (!isalnum((unsigned char)host[i]) && !strchr(bracketed ? ":.%-_" : ".-_", host[i]))
            return false;
    return size > 0 && size < ADDRESS_HOST_SIZE && (!bracketed || memchr(host, ':', size));
}

bool address_parse(struct address *address, const char *text, struct error *error)
{
    const char *colon = strrchr(text, ':'), *digits = colon ? colon + 1 : "";
    bool bracketed = colon && text[0] == '[' && colon[-1] == ']';
    size_t size = colon ? (size_t)(colon - text) - (bracketed ? 2 : 0) : 0;
    unsigned long port = digits[strspn(digits, "0123456789")] ? 0 : strtoul(digits, NULL, 10);
    if (!is_host(text + bracketed, size, bracketed) || port < 1 || port > UINT16_MAX)
        return FAIL(error, "\"%.100s\" is not an address; write host:port, or [IPv6]:port", text);
    *address = (struct address){.port = (uint16_t)port};
    memcpy(address->host, text + bracketed, size);
    return true;
}

const char *address_text(const struct address *address, char text[ADDRESS_TEXT_SIZE])
{
    if (!address->port)
        return NULL;
    snprintf(text, ADDRESS_TEXT_SIZE, strchr(address->host, ':') ? "[%s]:%u" : "%s:%u",
             address->host, address->port);
    return text;
}

bool address_equal(const struct address *a, const struct address *b)
{
    return a->port == b->port && text_equal(a->host, b->host);
}
