#include "daemon/net/resolver.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "daemon/core/loop.h"

enum {
    STACK_SIZE = 1 << 20
};

struct resolving {
    uv_async_t finished; /* first, for loop_free_handle */
    pthread_t thread;
    bool has_thread;
    const struct address *address;
    struct lookup *lookup;
    struct lookup_result result;
};

static void *run_thread(void *context)
{
    struct resolving *resolving = context;
    struct lookup_result *result = &resolving->result;
    struct addrinfo *found = NULL;
    char port[8];
    snprintf(port, sizeof port, "%u", resolving->address->port);
    int status = getaddrinfo(resolving->address->host, port,
                             &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    for (const struct addrinfo *at = found; at && result->count < LOOKUP_ENDPOINT_LIMIT;
         at = at->ai_next)
        if (at->ai_addrlen <= sizeof *result->endpoints)
            memcpy(&result->endpoints[result->count++], at->ai_addr, at->ai_addrlen);
    if (status == 0)
        freeaddrinfo(found);
    if (result->count == 0)
        result->failure = gai_strerror(status ? status : EAI_NONAME);
    uv_async_send(&resolving->finished);
    return NULL;
}

static void on_finished(uv_async_t *handle)
{
    struct resolving *resolving = CONTAINER_OF(handle, struct resolving, finished);
    if (resolving->has_thread)
        pthread_join(resolving->thread, NULL);
    lookup_finish(resolving->lookup, &resolving->result);
    loop_free_handle(resolving);
}

void resolver_start(struct loop *loop, const struct address *address, struct lookup *lookup)
{
    struct resolving *resolving = NEW(struct resolving, 1);
    resolving->address = address;
    resolving->lookup = lookup;
    uv_async_init(&loop->uv, &resolving->finished, on_finished);

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    resolving->has_thread =
        pthread_create(&resolving->thread, &attributes, run_thread, resolving) == 0;
    pthread_attr_destroy(&attributes);
    if (!resolving->has_thread) {
        resolving->result.failure = "this host can start no more threads";
        uv_async_send(&resolving->finished);
    }
}
