#include "common/node/job/requests.h"

#include <assert.h>

#include "common/base/text.h"

enum {
    REQUEST_LIMIT = 16,
    SETBACK_LIMIT = 5, /* attempts that may fail for a transient reason */
};
/* In seconds. */
#define GRACE 1.5 /* so long a member is called again, since it may be just starting */
#define GATHERING_LIMIT 12.0
#define RETRY_PERIOD 60.0 /* for `refine_every`, after a failure */

struct request {
    struct request *next;
    struct job_request asked;
    struct lineup without;         /* it lists the members that `asked` leaves out */
    struct job_listener *listener; /* NULL if no one is waiting for it */
    double began_at;               /* when its turn came; NaN until then */
    double gathering_since;        /* when the members were first called for this attempt */
    double rest_until;             /* between attempts */
    unsigned attempts, setbacks;
};

bool requests_add(struct requests *requests, const struct job_request *asked,
                  struct job_listener *listener, struct error *error)
{
    struct request **end = &requests->first;
    for (unsigned waiting = 1; *end; end = &(*end)->next)
        if (waiting++ == REQUEST_LIMIT)
            return FAIL(error, "%d jobs are waiting already; try again later", REQUEST_LIMIT);
    const struct roster *roster = core_roster(requests->core);
    for (size_t i = 0; i < asked->without_count; i++)
        if (roster_find_name(roster, asked->without[i]) == NONE)
            return FAIL(
                error,
                "there is no member \"%.80s\" to leave out; `aggprctl peers` lists the members",
                asked->without[i]);
    *end = NEW(struct request, 1);
    **end = (struct request){.asked = *asked, .listener = listener, .began_at = NAN};
    for (size_t i = 0; i < asked->without_count; i++)
        lineup_list(&(*end)->without,
                    roster->members[roster_find_name(roster, asked->without[i])].id);
    (*end)->asked.without = NULL;
    (*end)->asked.without_count = 0;
    if (asked->tolerance == 0)
        (*end)->asked.tolerance = requests->core->data->settings.tolerance;
    timer_set(&requests->leader.timer, AT_ONCE);
    return true;
}

void requests_schedule(struct requests *requests, double delay)
{
    /* A random spread, so that members with the same period don't all lead at once. The first job
     * to publish then puts off everyone's next. */
    double spread = 1 + core_jittered(requests->core, 0.05);
    requests->refine_at = requests->core->data->settings.refine_every > 0
                              ? core_now(requests->core) + delay * spread
                              : INFINITY;
    timer_set(&requests->leader.timer, requests->refine_at);
}

static void finish(struct requests *requests, struct result *published, const struct error *error)
{
    struct request *request = requests->first;
    assert(request && !requests->leader.attempt);
    requests->first = request->next;
    free(requests->last_error);
    requests->last_error = error ? text_copy(error->text) : NULL;
    if (error)
        requests->failed++;
    else
        requests->done++;
    if (error)
        core_log(requests->core, "%s failed: %s", job_kind_name(request->asked.kind), error->text);
    if (request->listener)
        request->listener->done(request->listener, published, error);
    lineup_free(&request->without);
    free(request);
    timer_set(&requests->leader.timer, core_now(requests->core));
}

static void on_attempt_ended(struct leader *leader, struct result *published, enum failure failure,
                             const struct error *error)
{
    struct requests *requests = CONTAINER_OF(leader, struct requests, leader);
    struct request *request = requests->first;
    double now = core_now(requests->core);
    request->attempts++;
    bool again = failure == FAILURE_BUSY
                     ? now < request->began_at + request->asked.timeout
                     : failure == FAILURE_TRANSIENT && ++request->setbacks < SETBACK_LIMIT;
    if (!again) {
        finish(requests, published, error);
        return;
    }
    /* At random, so that two leaders who got in each other's way don't do so again. */
    request->rest_until = request->gathering_since =
        now + core_jittered(requests->core, 0.05 * (1u << MIN(request->attempts, 5)));
    timer_set(&requests->leader.timer, request->rest_until);
}

static void on_round_ended(struct leader *leader, uint32_t round, double bound)
{
    struct job_listener *listener = CONTAINER_OF(leader, struct requests, leader)->first->listener;
    if (listener && listener->progress)
        listener->progress(listener, round, bound);
}

void requests_init(struct requests *requests, const struct follower *follower)
{
    struct peers *peers = follower->peers;
    *requests = (struct requests){.core = peers->core, .peers = peers, .follower = follower};
    leader_init(&requests->leader, peers, (struct leader_events){on_round_ended, on_attempt_ended});
}

void requests_free(struct requests *requests)
{
    assert(!requests->first);
    free(requests->last_error);
}

static void fail_for_absence(struct requests *requests, const struct selection *selection)
{
    const char *name = peers_name(requests->peers, selection->first_missing);
    struct buffer text = {0};
    struct error error;
    buffer_format(&text, "member \"%s\" ", name);
    peer_describe_absence(selection->first_missing, &text);
    if (selection->missing_count > 1)
        buffer_format(&text, "; %u are absent in all: %.400s", selection->missing_count,
                      selection->missing_names.data);
    error_format(
        &error,
        "%s; --partial ranks those present, and --without %s leaves it out even if it comes back",
        text.data, name);
    buffer_free(&text);
    finish(requests, NULL, &error);
}

static void start_attempt(struct requests *requests, const struct request *request)
{
    struct selection selection = selection_make(requests->follower->agreement, &request->without);
    struct error error;
    if (selection.missing_count && !request->asked.partial) {
        fail_for_absence(requests, &selection);
    } else if (selection.lineup.listed.count == core_roster(requests->core)->count) {
        error_format(&error, "no member is left to take part");
        finish(requests, NULL, &error);
    } else {
        leader_attempt(&requests->leader, &request->asked, &selection);
    }
    selection_free(&selection);
}

/* Calls the members that aren't up. Starts the attempt once each is there and has said what its
 * terms are, or has failed a call that was made for this request. */
static void gather(struct requests *requests, struct request *request, double now)
{
    const struct roster *roster = core_roster(requests->core);
    bool hope = false;
    for (uint32_t i = 0; i < roster->count; i++) {
        if (!lineup_has(&request->without, roster->members[i].id))
            continue;
        struct peer *peer = peers_get(requests->peers, roster->members[i].id);
        hope |= agreement_waits_for(requests->follower->agreement, peer);
        if (peer->state == PEER_UP)
            continue;
        peers_want(requests->peers, peer);
        hope |= peer->failed_at < request->gathering_since + GRACE;
    }
    if (hope && now < request->gathering_since + MIN(GATHERING_LIMIT, request->asked.timeout))
        timer_set(&requests->leader.timer, now + 0.1);
    else
        start_attempt(requests, request);
}

static void refine_if_due(struct requests *requests, double now)
{
    struct error ignored; /* the queue is empty */
    timer_set(&requests->leader.timer, requests->refine_at > now ? requests->refine_at : INFINITY);
    if (now < requests->refine_at || requests->follower->job)
        return; /* the end of that job polls again */
    requests_schedule(requests, MIN(requests->core->data->settings.refine_every, RETRY_PERIOD));
    requests_add(
        requests,
        &(struct job_request){JOB_REFINE, 0, JOB_ROUNDS_DEFAULT, .timeout = JOB_TIMEOUT_DEFAULT},
        NULL, &ignored);
}

void requests_poll(struct requests *requests)
{
    struct request *request = requests->first;
    double now = core_now(requests->core);
    if (!request) {
        refine_if_due(requests, now);
        return;
    }
    if (isnan(request->began_at))
        request->began_at = request->rest_until = request->gathering_since = now;
    double give_way_until = request->began_at + request->asked.timeout;
    if (requests->leader.attempt) {
        leader_poll(&requests->leader);
    } else if (now < request->rest_until) {
        timer_set(&requests->leader.timer, request->rest_until);
    } else if (requests->follower->job && now < give_way_until) {
        /* Calling the others now would only disturb the job that we are part of. */
        request->gathering_since = now;
        timer_set(&requests->leader.timer, MIN(give_way_until, now + 0.1));
    } else {
        gather(requests, request, now);
    }
}

bool requests_cancel(struct requests *requests, enum job_kind *kind, const char *reason)
{
    struct error error;
    if (!requests->first)
        return false;
    *kind = requests->first->asked.kind;
    error_format(&error, "%s", reason);
    if (requests->leader.attempt)
        leader_interrupt(&requests->leader, FAILURE_FINAL, reason);
    else
        finish(requests, NULL, &error);
    return true;
}

void requests_stop(struct requests *requests)
{
    struct error error;
    error_format(&error, "member \"%s\" is stopping",
                 peers_name(requests->peers, requests->peers->self));
    leader_interrupt(&requests->leader, FAILURE_TRANSIENT, error.text);
    while (requests->first)
        finish(requests, NULL, &error);
}
