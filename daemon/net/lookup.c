#include "daemon/net/lookup.h"

#include <stdio.h>
#include <string.h>

#include "daemon/core/loop.h"

struct lookup {
    uv_getaddrinfo_t request;
    struct lookup_result result;
    lookup_done done;
    void *owner;
};

static void on_resolved(uv_getaddrinfo_t *request, int status, struct addrinfo *found)
{
    struct lookup *lookup = CONTAINER_OF(request, struct lookup, request);
    struct lookup_result *result = &lookup->result;
    for (const struct addrinfo *at = found; at && result->count < LOOKUP_ENDPOINT_LIMIT;
         at = at->ai_next)
        if (at->ai_addrlen <= sizeof *result->endpoints)
            memcpy(&result->endpoints[result->count++], at->ai_addr, at->ai_addrlen);
    uv_freeaddrinfo(found);
    result->failure = status < 0 ? uv_strerror(status) : NULL;
    lookup->done(lookup->owner, result);
    free(lookup);
}

bool lookup_start(struct loop *loop, const struct address *address, lookup_done done, void *owner)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    char port[8];
    snprintf(port, sizeof port, "%u", address->port);
    struct lookup *lookup = NEW(struct lookup, 1);
    lookup->result.address = *address;
    lookup->done = done;
    lookup->owner = owner;
    if (uv_getaddrinfo(&loop->uv, &lookup->request, on_resolved, address->host, port, &hints) == 0)
        return true;
    free(lookup);
    return false;
}
