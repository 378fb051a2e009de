#include "tests/fuzz/members.h"

#include <sodium.h>
#include <string.h>

#include "common/graph/linklist.h"

void fuzz_members(struct world *world)
{
    static const char list[] =
        "# redirect: http://b/old http://c/1\n"
        "http://a/1\thttp://a/2\nhttp://a/2\thttp://b/1\nhttp://a/2\thttp://b/old\n"
        "http://b/1\thttp://b/2\nhttp://b/2\thttp://a/1\nhttp://b/2\thttp://a/3\n"
        "http://b/1\thttp://c/2\nhttp://c/1\thttp://b/3\nhttp://c/1\thttp://a/1\n";
    static struct model model = {.damping = 0.85, .delta = 0.5};
    struct error error;
    uint64_t pairs;
    if (!model.shard.pages) {
        struct linklist_reader reader;
        linklist_start(&reader, &model.web, "list");
        if (sodium_init() < 0 ||
            !linklist_finish(&reader, lines_feed(&reader.lines, list, strlen(list), &error),
                             &error))
            abort();
        central_shard(&model.shard, &model.web, DANGLING_BACKLINK, NULL);
    }
    world_init(world, 3, 1);
    world->delay = 0.001;
    world->replay_capacity = 4;
    if (!simulation_populate(world, &model, 3, settings_default(), NULL, &pairs, &error))
        abort();
}
