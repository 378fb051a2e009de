#include "tests/sim/plain_world.h"

#include <string.h>

#include "common/graph/linklist.h"
#include "tests/sim/require.h"

/* The stand-in signatures use only the public half. */
static struct key key_of(const struct plain_roster *plain, uint32_t k)
{
    bool renewed = plain->last_has_new_key && k == plain->members - 1;
    return (struct key){.public = {(uint8_t)k, (uint8_t)(k >> 8), renewed}};
}

static struct roster *make_roster(const struct plain_roster *plain)
{
    struct error error;
    struct roster *roster =
        roster_new(plain->federation ? plain->federation : "plain",
                   plain->damping ? plain->damping : 0.85, plain->dangling, &error);
    require(roster, &error);
    for (uint32_t k = 0; k < plain->members - plain->without_last; k++) {
        bool moved = plain->last_has_new_port && k == plain->members - 1;
        struct member member = {.address.port = moved ? 2 : 1, .key_count = 1, .teleport = -1};
        char site[32];
        snprintf(member.name, sizeof member.name, "m%u", k);
        snprintf(member.address.host, sizeof member.address.host,
                 plain->host_names ? "m%u.test" : "10.0.0.%u", k);
        snprintf(site, sizeof site, "s%u.test", k);
        memcpy(member.keys[0], key_of(plain, k).public, KEY_PUBLIC_SIZE);
        require(roster_add(roster, &member, &error) && roster_add_site(roster, site, &error),
                &error);
    }
    roster_seal(roster);
    return roster;
}

static struct member_data *make_member(const struct plain_roster *plain, struct roster *roster,
                                       uint32_t k)
{
    struct buffer list = {0};
    struct web web = {0};
    struct linklist_reader reader;
    struct error error;
    buffer_format(&list, "http://s%u.test/\thttp://s%u.test/\n", k,
                  plain->linked ? (k + 1) % plain->members : k);
    linklist_start(&reader, &web, "list");
    require(
        linklist_finish(&reader, lines_feed(&reader.lines, list.data, list.size, &error), &error),
        &error);
    buffer_free(&list);
    struct settings settings = settings_default();
    return member_data_new(
        &(struct identity){roster, k, key_of(plain, k), .scheme = &scheme_stand_in}, &settings,
        &web);
}

static void on_log(void *log, const struct host *host, const char *text)
{
    buffer_format(log, "m%u: %s\n", host_number(host), text);
}

struct host *plain_world_init(struct plain_world *plain, struct plain_roster roster, uint64_t seed)
{
    struct world *world = &plain->world;
    struct roster *shared = make_roster(&roster);
    world_init(world, roster.members, seed);
    world->delay = 0.01;
    world->replay_capacity = 64;
    world->hooks = (struct world_hooks){.context = &plain->log, .log = on_log};
    plain->log = (struct buffer){0};
    for (uint32_t k = 0; k < roster.members; k++) {
        struct member_data *data = make_member(&roster, shared, k);
        world_add(world, data);
        member_data_release(data);
    }
    roster_release(shared);
    return world->hosts;
}

void plain_world_start(struct plain_world *plain)
{
    for (uint32_t k = 0; k < plain->world.count; k++)
        host_start(&plain->world.hosts[k]);
}

void plain_world_free(struct plain_world *plain)
{
    world_free(&plain->world);
    buffer_free(&plain->log);
}

bool plain_world_logged(const struct plain_world *plain, const char *text)
{
    return strstr(buffer_text(&plain->log), text) != NULL;
}

void plain_reload(struct host *host, struct plain_roster roster)
{
    struct roster *own = make_roster(&roster);
    struct member_data *data = make_member(&roster, own, host_number(host));
    host_reload(host, data);
    member_data_release(data);
    roster_release(own);
}

uint64_t plain_id(const struct host *host)
{
    return identity_member(&host->data->identity)->id;
}

struct peer *plain_peer(const struct host *host, const struct host *other)
{
    return peers_get(&host->node->peers, plain_id(other));
}

bool plain_is_up(const struct host *host, const struct host *other)
{
    return sessions_is_up(&host->sessions, plain_id(other));
}

void plain_send(struct host *from, const struct host *to, size_t size)
{
    struct buffer zeros = {0};
    memset(buffer_extend(&zeros, size), 0, size);
    peers_send_once(&from->node->peers, plain_peer(from, to), UINT8_MAX, blob_of(&zeros));
    host_reschedule(from);
}

bool plain_await(const struct host *host, const struct host *other, double seconds)
{
    for (double until = host->world->now + seconds; !plain_is_up(host, other);)
        if (!world_step(host->world, until))
            return false;
    return true;
}
