#include "tests/sim/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/text.h"
#include "common/wire/datagram.h"

/* No job or query may take longer, in virtual seconds, however long it waits for others. */
#define ERRAND_TIME 300.0

void watch_require(struct watch *watch, bool condition, const char *format, ...)
{
    if (condition || watch->violation.text[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(watch->violation.text, sizeof watch->violation.text, format, arguments);
    va_end(arguments);
    error_prepend(&watch->violation, "at %.3f s", watch->world.now);
}

static const char *name_of(const struct host *host)
{
    return identity_member(&host->home->identity)->name;
}

static void on_log(void *context, const struct host *host, const char *text)
{
    struct watch *watch = context;
    char *line = text_format("%10.6f %s: %s", watch->world.now, name_of(host), text);
    watch->trace = watch->trace * 31 + short_digest(line, strlen(line));
    if (watch->verbose)
        puts(line);
    free(line);

    /* A liar's own verdicts prove nothing, nor does what others log of them. */
    if (host == watch->liar && watch->garbled)
        return;
    if (text_starts(text, "refine failed") || text_starts(text, "oneshot failed")) {
        char *allowed =
            text_format("member \"%s\" failed the audit", watch->liar ? name_of(watch->liar) : "");
        watch->named += strstr(text, allowed) != NULL;
        watch_require(watch, !strstr(text, "failed the audit") || strstr(text, allowed),
                      "an honest member was named: %s", text);
        free(allowed);
    }
}

static bool on_datagram(void *context, struct host *from, struct host *to, struct blob *datagram)
{
    struct watch *watch = context;
    uint32_t place = random_below(&watch->world.random, 20 * COUNT_OF(watch->captured));
    if (place < COUNT_OF(watch->captured)) {
        watch->captured[place].from = from;
        watch->captured[place].to = to;
        blob_assign(&watch->captured[place].bytes, datagram);
    }
    return true;
}

static void on_added(void *context, struct host *host, const struct blob *datagram)
{
    struct watch *watch = context;
    uint32_t known = watch->added.count;
    const char *signature = (const char *)datagram_signature(datagram->data, datagram->size);
    watch_require(watch, names_add(&watch->added, signature, ACK_ECHO_SIZE) == known,
                  "%s added a datagram twice", name_of(host));
}

static struct blob *on_message(void *context, struct host *from, struct host *to, uint8_t type,
                               const struct blob *message)
{
    struct watch *watch = context;
    struct blob *lie = from == watch->liar ? liar_tell(watch->lie, from, to, type, message) : NULL;
    watch->garbled |= lie && watch->lie == LIE_GARBLE;
    /* Only refinement is audited, so false inflow can spoil the bound of x′. */
    watch->inflated |= lie && watch->lie == LIE_INFLATE;
    return lie;
}

static struct result *read_state(struct watch *watch, const struct buffer *state)
{
    struct error error;
    struct result *result = result_read(state->data, state->size, &error);
    watch_require(watch, result, "a state file can't be read back: %s", error.text);
    return result;
}

static struct shares *shares_of(struct watch *watch, uint64_t job)
{
    uint32_t known = watch->jobs.count,
             number = names_add(&watch->jobs, (const char *)&job, sizeof job);
    GROW(watch->shares, watch->share_capacity, watch->jobs.count);
    if (number == known)
        watch->shares[number] = (struct shares){0};
    return &watch->shares[number];
}

static void on_staged(void *context, struct host *host)
{
    struct watch *watch = context;
    struct result *result = read_state(watch, &host->staged);
    if (result) {
        struct result **share =
            &shares_of(watch, result->heading.job)->of[host - watch->world.hosts];
        result_release(*share);
        *share = result;
    }
}

static void on_published(void *context, struct host *host)
{
    struct watch *watch = context;
    struct result *result = read_state(watch, &host->stored);
    if (!result)
        return;
    const struct heading *heading = &result->heading;
    struct shares *shares = shares_of(watch, heading->job);
    watch->last_published[host - watch->world.hosts] = heading->job;
    if (!shares->checked && !watch->garbled &&
        !(watch->inflated && heading->summary.stage != STAGE_EXACT)) {
        uint32_t stored = 0;
        for (uint32_t k = 0; k < MEMBERS; k++)
            stored += shares->of[k] != NULL;
        watch_require(watch, stored == heading->members,
                      "ranks were published before all had stored them");
        double error = truth_error(&watch->truth, shares->of);
        watch_require(watch, error <= heading->summary.bound,
                      "the bound %g is below the true error %g", heading->summary.bound, error);
        watch->checked++;
    }
    shares->checked = true;
    result_release(result);
}

void watch_init(struct watch *watch, uint64_t seed, bool verbose)
{
    struct world *world = &watch->world;
    *watch = (struct watch){.verbose = verbose};
    world_init(world, MEMBERS, seed);
    world->hooks = (struct world_hooks){watch,     on_datagram,  on_added, on_message,
                                        on_staged, on_published, on_log};
    world->delay = 0.01;
    world->work_time = 0.005;
    /* A tiny filter is full again and again. */
    world->replay_capacity = random_below(&world->random, 2) ? 4 : 256;
    truth_init(&watch->truth, &world->random);
    for (uint32_t k = 0; k < watch->truth.members; k++) {
        struct home *home = truth_publish(&watch->truth, &world->random, k, ROSTER_FULL);
        world_add(world, home);
        home_release(home);
    }
    for (uint32_t k = 0; k < world->count; k++)
        host_start(&world->hosts[k]);
}

void watch_free(struct watch *watch)
{
    world_free(&watch->world);
    truth_free(&watch->truth);
    for (uint32_t job = 0; job < watch->jobs.count; job++)
        for (uint32_t k = 0; k < MEMBERS; k++)
            result_release(watch->shares[job].of[k]);
    for (size_t i = 0; i < COUNT_OF(watch->captured); i++)
        blob_release(watch->captured[i].bytes);
    for (struct errand *errand = watch->errands, *next; errand; errand = next) {
        next = errand->next;
        free(errand);
    }
    names_free(&watch->jobs);
    names_free(&watch->added);
    free(watch->shares);
}

static void end_errand(struct errand *errand, const struct error *error)
{
    struct watch *watch = errand->watch;
    watch_require(watch, !errand->ended, "a request ended twice");
    watch_require(watch, watch->world.now - errand->asked_at < ERRAND_TIME,
                  "a request took too long");
    errand->ended = true;
    errand->ok = !error;
    if (error)
        errand->error = *error;
}

static void on_job_done(struct listener *listener, const struct heading *published,
                        const struct error *error)
{
    (void)published;
    end_errand(CONTAINER_OF(listener, struct errand, listener), error);
}

static void on_query_done(struct listener *listener, struct census *census,
                          const struct error *error)
{
    struct errand *errand = CONTAINER_OF(listener, struct errand, listener);
    struct error fault;
    struct reply_row row;
    uint32_t member;
    bool ok = census;
    while (ok && (ok = census_next(census, &row, &member, &fault)) && row.name)
        errand->total += row.value;
    end_errand(errand, error ? error : ok ? NULL : &fault);
    census_free(census);
}

static struct errand *new_errand(struct watch *watch)
{
    struct errand *errand = NEW(struct errand, 1);
    *errand = (struct errand){
        watch->errands, {NULL, on_job_done, on_query_done}, watch, .asked_at = watch->world.now};
    return watch->errands = errand;
}

struct errand *watch_lead(struct watch *watch, struct host *host, struct job_request request)
{
    struct errand *errand = new_errand(watch);
    errand->ended = !node_lead(host->node, &request, &errand->listener, &errand->error);
    host_touch(host);
    return errand;
}

struct errand *watch_query(struct watch *watch, struct host *host, struct query_request request)
{
    struct errand *errand = new_errand(watch);
    errand->ended = !node_query(host->node, &request, &errand->listener, &errand->error);
    host_touch(host);
    return errand;
}

bool watch_await(struct watch *watch, const struct errand *errand)
{
    while (!errand->ended && world_step(&watch->world, errand->asked_at + ERRAND_TIME))
        continue;
    watch_require(watch, errand->ended, "a request hangs");
    return errand->ok;
}
