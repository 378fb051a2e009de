#include "tests/fuzz/members.h"

#include <sodium.h>
#include <string.h>

#include "common/graph/linklist.h"

void fuzz_members(struct world *world, struct settings settings)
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
    if (!simulation_populate(world, &model, 3, settings, NULL, &pairs, &error))
        abort();
}

void fuzz_edit(struct buffer *out, const uint8_t *how, size_t offset)
{
    size_t at = out->size ? (offset + how[2]) % out->size : 0;
    if (how[1] % 4 == 0)
        buffer_truncate(out, at);
    else if (how[1] % 4 == 1)
        memset(buffer_extend(out, how[2]), how[3], how[2]);
    else if (out->size)
        memset(out->data + at, how[3],
               how[1] % 4 == 2 ? 1 : MIN(how[1] / 4u % 8 + 1, out->size - at));
}

struct blob *fuzz_damage(struct fuzz_edits *edits, const struct blob *message)
{
    struct buffer out = {0};
    if (edits->end - edits->at < 4 || edits->passed++ < edits->at[0])
        return NULL;
    buffer_add(&out, message->data, message->size);
    do
        fuzz_edit(&out, edits->at, (size_t)256 * (edits->at[1] >> 7));
    while (edits->end - (edits->at += 4) >= 4 && edits->at[0] == 0);
    edits->passed = 1;
    return blob_of(&out);
}
