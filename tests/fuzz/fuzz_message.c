/* The messages in frames, into running nodes. Member 1's are damaged as the input says, while the
 * members link, lead jobs and ask queries. */
#include "common/node/status.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/members.h"

static struct blob *tamper(void *edits, struct host *from, struct host *to, uint8_t type,
                           const struct blob *message)
{
    (void)to;
    (void)type;
    return from == &from->world->hosts[1] ? fuzz_damage(edits, message) : NULL;
}

static void ignore_job(struct job_listener *listener, struct result *published,
                       const struct error *error)
{
    (void)listener;
    (void)published;
    (void)error;
}

static void read_results(struct query_listener *listener, struct query_results *results,
                         const struct error *error)
{
    struct reply_row row;
    struct error fault;
    uint32_t member;
    (void)listener;
    (void)error;
    while (results && query_results_next(results, &row, &member, &fault) && row.name)
        continue;
    query_results_free(results);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct job_listener job_listener = {NULL, ignore_job};
    struct query_listener query_listener = {.done = read_results};
    struct fuzz_edits edits = {data, data + size, 0};
    struct world world;
    struct error error;
    fuzz_members(&world, settings_default());
    world.hooks = (struct world_hooks){.context = &edits, .tamper = tamper};
    for (unsigned turn = 0; turn < 4; turn++) {
        struct host *host = &world.hosts[turn % 2];
        struct buffer status = {0};
        struct json_writer json = {.out = &status};
        world_run(&world, 0.2);
        node_lead(host->node,
                  &(struct job_request){turn < 2 ? JOB_REFINE : JOB_CERTIFY, 0, 3, .timeout = 1},
                  &job_listener, &error);
        node_query(host->node,
                   &(struct query_request){
                       {.kind = turn < 2 ? QUERY_PSI : QUERY_RANKS, .top = NONE}, true, false},
                   &query_listener, &error);
        host_reschedule(host);
        json_open_object(&json, NULL);
        node_put_status(world.hosts[0].node, &json);
        buffer_free(&status);
    }
    world_run(&world, 0.5);
    world_free(&world);
    return 0;
}
