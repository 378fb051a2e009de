/* The jobs that this member is asked to lead: their queue, gathering the members, trying again, and
 * the refinement that `refine_every` asks for. */
#include "common/node/job/leader.h"

#include "common/base/text.h"

enum {
    REQUEST_LIMIT = 16,
    SETBACK_LIMIT = 5,
};
/* In seconds. */
#define GRACE 1.5 /* for a member that is just starting */
#define GATHERING_LIMIT 12.0
#define RETRY_PERIOD 60.0

bool node_lead(struct node *node, const struct job_request *asked, struct listener *listener,
               struct error *error)
{
    struct request **end = &node->leading.first;
    for (unsigned waiting = 1; *end; end = &(*end)->next)
        if (waiting++ == REQUEST_LIMIT)
            return FAIL(error, "%d jobs are waiting already; try again later", REQUEST_LIMIT);
    *end = NEW(struct request, 1);
    **end = (struct request){.asked = *asked, .listener = listener, .began_at = NAN};
    if (asked->tolerance == 0)
        (*end)->asked.tolerance = node->data->settings.tolerance;
    node_due(node, PART_LEADER, -INFINITY);
    return true;
}

void requests_schedule(struct node *node, double delay)
{
    /* Members with the same period drift apart, and the first to lead resets the others. */
    double spread = 1 + node_jittered(node, 0.05);
    node->leading.refine_at =
        node->data->settings.refine_every > 0 ? node_now(node) + delay * spread : INFINITY;
    node_due(node, PART_LEADER, node->leading.refine_at);
}

static void finish(struct node *node, const struct result_header *published,
                   const struct error *error)
{
    struct leading *leading = &node->leading;
    struct request *request = leading->first;
    leading->first = request->next;
    free(leading->last_error);
    leading->last_error = error ? text_copy(error->text) : NULL;
    *(error ? &node->counters.jobs_failed : &node->counters.jobs_done) += 1;
    if (error)
        node_log(node, "%s failed: %s", request->asked.kind == JOB_REFINE ? "refine" : "oneshot",
                 error->text);
    if (request->listener)
        request->listener->job_done(request->listener, published, error);
    free(request);
    node_due(node, PART_LEADER, node_now(node));
}

void requests_attempt_ended(struct node *node, const struct result_header *published,
                            enum failure failure, const struct error *error)
{
    struct request *request = node->leading.first;
    double now = node_now(node);
    request->attempts++;
    bool again = failure == FAILURE_BUSY
                     ? now < request->began_at + request->asked.timeout
                     : failure == FAILURE_PASSING && ++request->setbacks < SETBACK_LIMIT;
    if (!again) {
        finish(node, published, error);
        return;
    }
    /* At random, so that two leaders who got in each other's way don't do so again. */
    request->rest_until = request->gathering_since =
        now + node_jittered(node, 0.05 * (1u << MIN(request->attempts, 5)));
    node_due(node, PART_LEADER, request->rest_until);
}

static void fail_for_absence(struct node *node, const struct peer *first,
                             const struct buffer *names, uint32_t count)
{
    struct buffer text = {0};
    struct error error;
    buffer_format(&text, "member \"%s\" ", peer_name(node, first));
    peer_describe_absence(first, &text);
    if (count > 1)
        buffer_format(&text, "; %u are absent in all: %.400s", count, names->data);
    error_format(&error, "%s; --partial ranks those present", text.data);
    buffer_free(&text);
    finish(node, NULL, &error);
}

/* Calls the members that aren't up, and goes on once each is there or has failed afresh. */
static void gather(struct node *node, struct request *request, double now)
{
    const struct roster *roster = member_data_roster(node->data);
    const struct peer *first = NULL;
    struct buffer names = {0};
    uint32_t absent = 0;
    bool hope = false;
    for (uint32_t i = 0; i < roster->count; i++) {
        struct peer *peer = peers_get(node, roster->members[i].id);
        if (peer->state == PEER_UP)
            continue;
        peer_want(node, peer);
        first = first ? first : peer;
        absent++;
        name_list_add(&names, roster->members[i].name);
        hope |= peer->failed_at < request->gathering_since + GRACE;
    }
    if (hope && now < request->gathering_since + MIN(GATHERING_LIMIT, request->asked.timeout))
        node_due(node, PART_LEADER, now + 0.1);
    else if (first && !request->asked.partial)
        fail_for_absence(node, first, &names, absent);
    else
        leader_attempt(node, &request->asked);
    buffer_free(&names);
}

static void refine_if_due(struct node *node, double now)
{
    struct error ignored; /* the queue is empty */
    node_due(node, PART_LEADER, node->leading.refine_at > now ? node->leading.refine_at : INFINITY);
    if (now < node->leading.refine_at || node->job)
        return; /* the end of that job polls again */
    requests_schedule(node, MIN(node->data->settings.refine_every, RETRY_PERIOD));
    node_lead(node,
              &(struct job_request){JOB_REFINE, 0, JOB_ROUNDS_DEFAULT, JOB_TIMEOUT_DEFAULT, false},
              NULL, &ignored);
}

void requests_poll(struct node *node)
{
    struct request *request = node->leading.first;
    double now = node_now(node);
    if (!request) {
        refine_if_due(node, now);
        return;
    }
    if (isnan(request->began_at))
        request->began_at = request->rest_until = request->gathering_since = now;
    double patience = request->began_at + request->asked.timeout;
    if (node->leading.attempt) {
        leader_poll(node);
    } else if (now < request->rest_until) {
        node_due(node, PART_LEADER, request->rest_until);
    } else if (node->job && now < patience) {
        /* Calling the others now would only disturb the job that we are part of. */
        request->gathering_since = now;
        node_due(node, PART_LEADER, MIN(patience, now + 0.1));
    } else {
        gather(node, request, now);
    }
}

void requests_stop(struct node *node)
{
    struct error error;
    error_format(&error, "member \"%s\" is stopping", peer_name(node, node->self));
    leader_interrupt(node, error.text);
    while (node->leading.first)
        finish(node, NULL, &error);
}
