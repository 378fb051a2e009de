#include "daemon/rehearsal.h"

#include "common/base/attempt.h"
#include "common/node/gossip/plan.h"
#include "common/node/link/view_build.h"
#include "common/rank/solver/solver.h"

enum {
    /* The node builds again as its neighbours answer, and keeps the last build meanwhile. */
    BUILDS_AT_ONCE = 2,
    /* A link to another member is left out until that has answered. It then gets an entry in the
     * shard and in Φ, and its target may get a row in each. */
    BYTES_PER_OUTGOING_LINK = 64,
    /* The values and the sums of one turn of live ranks. */
    BYTES_PER_SOLVED_ROW = 64,
    /* For peers, messages and the answers to clients. */
    SPARE_BYTES = 1 << 20,
};

struct rehearsal {
    struct member_data *data;
    const struct view *view;
    const struct result *ranks;
};

/* An attempt must not count references to what others share, so it works on copies. */
static struct blob *copy_of(const struct blob *blob)
{
    struct buffer bytes = {0};
    if (!blob)
        return NULL;
    buffer_add(&bytes, blob->data, blob->size);
    return blob_of(&bytes);
}

/* Live ranks solve each new view, and make a result from that, with no one having asked. */
static void solve_and_drop(const struct view *view)
{
    const struct shard *shard = &view->shard;
    double damping = member_data_roster(view->data)->damping;
    struct solver *solver = solver_new(&shard->links, damping, NULL);
    struct result *result = result_new(&(struct result_header){0}, damping, shard, shard->teleport);
    free(memory_bytes((size_t)shard->links.rows * BYTES_PER_SOLVED_ROW));
    result_release(result);
    solver_free(solver);
}

static void build_and_drop(void *context)
{
    const struct rehearsal *rehearsal = context;
    size_t count = rehearsal->view ? rehearsal->view->received_count : 0;
    struct peer_statements *received = NEW(struct peer_statements, count);
    for (size_t i = 0; i < count; i++) {
        const struct peer_statements *old = &rehearsal->view->received[i];
        received[i].member = old->member;
        received[i].heard.links = copy_of(old->heard.links);
        received[i].heard.answer = copy_of(old->heard.answer);
        received[i].answered = copy_of(old->answered);
    }
    struct view *view = view_build(rehearsal->data, received, count, rehearsal->ranks);
    struct blob **no_groups = NEW(struct blob *, view->neighbour_count);
    struct plan *plan = plan_build(view, no_groups);
    struct estimate estimate = {0};
    plan_start_estimate(plan, &estimate, NULL, &(struct snapshot){0});
    if (rehearsal->data->settings.live)
        solve_and_drop(view);
    estimate_free(&estimate);
    plan_free(plan);
    free((void *)no_groups);
    view_release(view);
}

void rehearse_reload(struct member_data *data, const struct view *view, const struct result *ranks)
{
    size_t build = attempt_measure(build_and_drop, &(struct rehearsal){data, view, ranks}) +
                   data->outgoing_count * BYTES_PER_OUTGOING_LINK;
    /* This room is asked for and never touched, so it takes none of the machine's memory. */
    free(memory_bytes(BUILDS_AT_ONCE * build + SPARE_BYTES));
}
