/* Datagrams, into a live node: as they are, and again with a good header and signature. */
#include <math.h>
#include <string.h>

#include "common/wire/datagram.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/members.h"

static struct world world;
static struct datagram genuine;

static bool overhear(void *context, struct host *from, struct host *to, struct blob *datagram)
{
    struct datagram heard;
    (void)context;
    if (from == &world.hosts[1] && to == world.hosts &&
        datagram_read(&heard, datagram->data, datagram->size))
        genuine = heard;
    return true;
}

static void feed(const void *bytes, size_t size)
{
    static struct buffer reply;
    node_datagram(world.hosts[0].node, bytes, size, &reply);
    if (reply.size > size || !isfinite(node_counters(world.hosts[0].node)->value_added))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct buffer signed_again;
    struct datagram datagram;
    if (world.count == 0) {
        fuzz_members(&world, settings_default());
        world.hooks.datagram = overhear;
        world_run(&world, 20);
    }
    feed(data, size);
    if (datagram_read(&datagram, data, size)) {
        datagram.recipient = genuine.recipient;
        datagram.grouping = genuine.grouping;
        datagram.epoch += genuine.epoch;
        datagram_write(&datagram, &world.hosts[1].data->identity, &signed_again);
        feed(signed_again.data, signed_again.size);
    }
    return 0;
}
