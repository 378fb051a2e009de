#include "tests/sim/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/result/state_file.h"
#include "common/wire/datagram.h"

/* No job or query may take longer, in virtual seconds, however long it waits for others. */
#define CALL_TIME 300.0

void checker_require(struct checker *checker, bool condition, const char *format, ...)
{
    if (condition || checker->violation.text[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(checker->violation.text, sizeof checker->violation.text, format, arguments);
    va_end(arguments);
    error_prepend(&checker->violation, "at %.3f s", checker->world.now);
}

static const char *name_of(const struct host *host)
{
    return identity_member(&host->data->identity)->name;
}

static void on_log(void *context, const struct host *host, const char *text)
{
    struct checker *checker = context;
    char *line = text_format("%10.6f %s: %s", checker->world.now, name_of(host), text);
    checker->trace = checker->trace * 31 + short_digest(line, strlen(line));
    if (checker->verbose)
        puts(line);
    free(line);

    /* A liar's own verdicts prove nothing, nor does what others log of them. */
    if (host == checker->liar && checker->garbled)
        return;
    if (text_starts(text, "refine failed") || text_starts(text, "oneshot failed")) {
        char *allowed = text_format("member \"%s\" failed the audit",
                                    checker->liar ? name_of(checker->liar) : "");
        checker->named += strstr(text, allowed) != NULL;
        checker_require(checker, !strstr(text, "failed the audit") || strstr(text, allowed),
                        "an honest member was named: %s", text);
        free(allowed);
    }
}

static bool on_datagram(void *context, struct host *from, struct host *to, struct blob *datagram)
{
    struct checker *checker = context;
    uint32_t place = random_below(&checker->world.random, 20 * COUNT_OF(checker->captured));
    if (place < COUNT_OF(checker->captured)) {
        checker->captured[place].from = from;
        checker->captured[place].to = to;
        blob_assign(&checker->captured[place].bytes, datagram);
    }
    return true;
}

static void on_added(void *context, struct host *host, const struct blob *datagram)
{
    struct checker *checker = context;
    uint32_t known = checker->added.count;
    const char *signature = (const char *)datagram_signature(datagram->data, datagram->size);
    checker_require(checker, names_add(&checker->added, signature, ACK_ECHO_SIZE) == known,
                    "%s added a datagram twice", name_of(host));
}

static struct blob *on_message(void *context, struct host *from, struct host *to, uint8_t type,
                               const struct blob *message)
{
    struct checker *checker = context;
    struct blob *lie =
        from == checker->liar ? liar_tell(checker->lie, from, to, type, message) : NULL;
    checker->garbled |= lie && checker->lie == LIE_GARBLE;
    /* Only refinement is audited, so false inflow can spoil the bound of x′. */
    checker->inflated |= lie && checker->lie == LIE_INFLATE;
    return lie;
}

static struct result *read_state(struct checker *checker, const struct result *stored)
{
    struct error error;
    struct buffer file = {0};
    result_write(stored, &file);
    struct result *result = result_read(file.data, file.size, &error);
    buffer_free(&file);
    checker_require(checker, result, "a state file can't be read back: %s", error.text);
    return result;
}

static struct shares *shares_of(struct checker *checker, uint64_t job)
{
    uint32_t known = checker->jobs.count,
             number = names_add(&checker->jobs, (const char *)&job, sizeof job);
    GROW(checker->shares, checker->share_capacity, checker->jobs.count);
    if (number == known)
        checker->shares[number] = (struct shares){0};
    return &checker->shares[number];
}

static void on_staged(void *context, struct host *host)
{
    struct checker *checker = context;
    struct result *result = read_state(checker, host->staged);
    if (result) {
        struct result **share =
            &shares_of(checker, result->header.job)->of[host - checker->world.hosts];
        result_release(*share);
        *share = result;
    }
}

static void on_published(void *context, struct host *host)
{
    struct checker *checker = context;
    struct result *result = read_state(checker, host->stored);
    if (!result)
        return;
    const struct result_header *header = &result->header;
    struct shares *shares = shares_of(checker, header->job);
    checker->last_published[host - checker->world.hosts] = header->job;
    if (!shares->checked && !checker->garbled &&
        !(checker->inflated && header->summary.stage != STAGE_EXACT)) {
        uint32_t stored = 0;
        for (uint32_t k = 0; k < MEMBERS; k++)
            stored += shares->of[k] != NULL;
        checker_require(checker, stored == header->members,
                        "ranks were published before all had stored them");
        double error = oracle_error(&checker->oracle, shares->of);
        checker_require(checker, error <= header->summary.bound,
                        "the bound %g is below the true error %g", header->summary.bound, error);
        checker->checked++;
    }
    shares->checked = true;
    result_release(result);
}

void checker_init(struct checker *checker, uint64_t seed, bool verbose)
{
    struct world *world = &checker->world;
    *checker = (struct checker){.verbose = verbose};
    world_init(world, MEMBERS, seed);
    world->hooks = (struct world_hooks){checker,   on_datagram,  on_added, on_message,
                                        on_staged, on_published, on_log};
    world->delay = 0.01;
    world->work_time = 0.005;
    /* A tiny filter is full again and again. */
    world->replay_capacity = random_below(&world->random, 2) ? 4 : 256;
    oracle_init(&checker->oracle, &world->random);
    for (uint32_t k = 0; k < checker->oracle.members; k++) {
        struct member_data *data = oracle_publish(&checker->oracle, &world->random, k, ROSTER_FULL);
        world_add(world, data);
        member_data_release(data);
    }
    for (uint32_t k = 0; k < world->count; k++)
        host_start(&world->hosts[k]);
}

void checker_free(struct checker *checker)
{
    world_free(&checker->world);
    oracle_free(&checker->oracle);
    for (uint32_t job = 0; job < checker->jobs.count; job++)
        for (uint32_t k = 0; k < MEMBERS; k++)
            result_release(checker->shares[job].of[k]);
    for (size_t i = 0; i < COUNT_OF(checker->captured); i++)
        blob_release(checker->captured[i].bytes);
    for (struct client_call *call = checker->calls, *next; call; call = next) {
        next = call->next;
        free(call);
    }
    names_free(&checker->jobs);
    names_free(&checker->added);
    free(checker->shares);
}

static void end_call(struct client_call *call, const struct error *error)
{
    struct checker *checker = call->checker;
    checker_require(checker, !call->ended, "a request ended twice");
    checker_require(checker, checker->world.now - call->asked_at < CALL_TIME,
                    "a request took too long");
    call->ended = true;
    call->ok = !error;
    if (error)
        call->error = *error;
}

static void on_job_done(struct job_listener *listener, const struct result_header *published,
                        const struct error *error)
{
    (void)published;
    end_call(CONTAINER_OF(listener, struct client_call, job_listener), error);
}

static void on_query_done(struct query_listener *listener, struct query_results *results,
                          const struct error *error)
{
    struct client_call *call = CONTAINER_OF(listener, struct client_call, query_listener);
    struct error fault;
    struct reply_row row;
    uint32_t member;
    bool ok = results;
    while (ok && (ok = query_results_next(results, &row, &member, &fault)) && row.name)
        call->total += row.value;
    end_call(call, error ? error : ok ? NULL : &fault);
    query_results_free(results);
}

static struct client_call *new_call(struct checker *checker)
{
    struct client_call *call = NEW(struct client_call, 1);
    *call = (struct client_call){checker->calls,
                                 {NULL, on_job_done},
                                 {on_query_done},
                                 checker,
                                 .asked_at = checker->world.now};
    return checker->calls = call;
}

struct client_call *checker_lead(struct checker *checker, struct host *host,
                                 struct job_request request)
{
    struct client_call *call = new_call(checker);
    call->ended = !node_lead(host->node, &request, &call->job_listener, &call->error);
    host_reschedule(host);
    return call;
}

struct client_call *checker_query(struct checker *checker, struct host *host,
                                  struct query_request request)
{
    struct client_call *call = new_call(checker);
    call->ended = !node_query(host->node, &request, &call->query_listener, &call->error);
    host_reschedule(host);
    return call;
}

bool checker_await(struct checker *checker, const struct client_call *call)
{
    while (!call->ended && world_step(&checker->world, call->asked_at + CALL_TIME))
        continue;
    checker_require(checker, call->ended, "a request hangs");
    return call->ok;
}
