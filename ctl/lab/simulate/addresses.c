#include "ctl/lab/simulate/addresses.h"

#include <ctype.h>
#include <string.h>

#define RESOLVER_TIME 30.0 /* seconds until a look-up without an answer is given up */

void addresses_register(struct host *host)
{
    struct world *world = host->world;
    char text[ADDRESS_TEXT_SIZE];
    if (host->address != NONE && world->address_hosts[host->address] == host_number(host))
        world->address_hosts[host->address] = NONE;
    if (!address_text(&identity_member(&host->data->identity)->address, text))
        return;
    uint32_t number = host->address = names_add(&world->addresses, text, strlen(text));
    GROW(world->address_hosts, world->address_capacity, world->addresses.count);
    world->address_hosts[number] = host_number(host);
}

static uint32_t host_at(const struct world *world, const struct address *address)
{
    char text[ADDRESS_TEXT_SIZE];
    uint32_t number = names_find_text(&world->addresses, address_text(address, text));
    return number == NONE ? NONE : world->address_hosts[number];
}

bool addresses_parse(void *context, const struct address *address, struct endpoint *endpoint)
{
    const struct host *host = context;
    if (!isdigit((unsigned char)address->host[0]))
        return false;
    *endpoint = endpoint_of(host_at(host->world, address), 0);
    return true;
}

void addresses_look_up(void *context, const struct address *address, struct lookup *lookup)
{
    struct host *host = context;
    struct world *world = host->world;
    uint32_t named = host_at(world, address);
    bool silent = named != NONE && world->hosts[named].name_is_silent;
    double wait = silent ? RESOLVER_TIME : world_draw_delay(world, world->delay);
    events_add(&world->events, (struct event){.time = world->now + wait,
                                              .kind = EVENT_LOOKED_UP,
                                              .host = host_number(host),
                                              .other = named,
                                              .generation = host->generation,
                                              .lookup = lookup});
}

void addresses_handle(struct host *host, const struct event *event)
{
    if (event->generation != host->generation)
        return;
    const struct host *named = event->other == NONE ? NULL : &host->world->hosts[event->other];
    bool silent = named && named->name_is_silent;
    struct lookup_result result = {.failure = silent ? "no answer" : "no such name"};
    for (unsigned ip = 0; named && !silent && ip < LOOKUP_ENDPOINT_LIMIT; ip++)
        if (named->name_ips & 1u << ip)
            result.endpoints[result.count++] = endpoint_of(event->other, ip);
    lookup_finish(event->lookup, &result);
}
