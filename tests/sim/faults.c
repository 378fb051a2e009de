#include "tests/sim/faults.h"

#include <stdio.h>

void note(const struct checker *checker, const struct host *host, const char *what)
{
    if (checker->verbose)
        printf("%10.6f m%d <- %s\n", checker->world.now, (int)(host - checker->world.hosts), what);
}

uint32_t draw(struct checker *checker, uint32_t limit)
{
    return random_below(&checker->world.random, limit);
}

bool is_running(const struct host *host)
{
    return host->node && !host_is_paused(host);
}

void pause_briefly(struct checker *checker, struct host *host)
{
    double longest = draw(checker, 3) ? 3 : 20;
    if (is_running(host)) {
        note(checker, host, "pause");
        host_pause(host, longest * random_unit(&checker->world.random));
    }
}

void change_conditions(struct checker *checker, struct host *host)
{
    static const double delays[] = {0.0002, 0.01, 0.01, 0.1};
    struct world *world = &checker->world;
    world->loss = draw(checker, 6) / 10.0;
    world->duplication = draw(checker, 4) / 10.0;
    world->delay = delays[draw(checker, COUNT_OF(delays))];
    world->work_time = delays[draw(checker, COUNT_OF(delays))];
    host->wall_offset = 1e9 * (random_unit(&world->random) - 0.5);
    host->disk_full = draw(checker, 5) == 0;
    host->bandwidth = draw(checker, 4) == 0 ? 32000 : 0; /* 256 kbit/s */
}

void partition(struct checker *checker, struct host *host)
{
    if (draw(checker, 4) == 0) {
        uint32_t firewall = 1u << draw(checker, 32);
        note(checker, host, "a firewall");
        host->firewalls |= firewall;
        checker->world.hosts[draw(checker, checker->world.count)].firewalls |= firewall;
        return;
    }
    host->side = draw(checker, 3) == 0;
    note(checker, host, host->side ? "cut off" : "all healed");
    for (uint32_t k = 0; !host->side && k < checker->world.count; k++)
        checker->world.hosts[k].side = checker->world.hosts[k].firewalls = 0;
}

void end_host_faults(struct checker *checker)
{
    struct world *world = &checker->world;
    world->loss = world->duplication = 0;
    world->delay = world->work_time = 0.005;
    for (struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        while (host_is_paused(host))
            world_run(world, 1);
        host->side = host->firewalls = 0;
        host->disk_full = false;
        host->bandwidth = 0;
    }
}
