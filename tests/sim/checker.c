#include "tests/sim/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/digest.h"
#include "common/base/text.h"
#include "common/result/standing.h"
#include "common/result/state_file.h"
#include "common/wire/datagram.h"
#include "common/wire/message.h"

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
    /* While rosters differ, an honest member may take a larger share than another's gives it. */
    if (text_starts(text, "member") && strstr(text, "set aside:") &&
        !strstr(text, "is set aside: it takes a teleport share")) {
        char *allowed = text_format("member \"%s\"", checker->liar ? name_of(checker->liar) : "");
        checker->named += checker->named == 0;
        checker_require(checker, text_starts(text, allowed), "an honest member was set aside: %s",
                        text);
        free(allowed);
    }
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

static struct job_record *new_record(struct checker *checker, uint64_t job)
{
    uint32_t number = names_add(&checker->jobs, (const char *)&job, sizeof job);
    GROW(checker->records, checker->record_capacity, checker->jobs.count);
    checker->records[number] = (struct job_record){0};
    return &checker->records[number];
}

static void note_tally(struct checker *checker, const struct host *tallier)
{
    uint64_t tally = tallies_last(tallier);
    if (tally && !checker_job(checker, tally))
        tallies_describe(&checker->tallies, &checker->oracle, tallier, new_record(checker, tally));
}

static struct blob *on_message(void *context, struct host *from, struct host *to, uint8_t type,
                               const struct blob *message)
{
    struct checker *checker = context;
    struct blob *lie =
        from == checker->liar ? liar_tell(checker->lie, from, to, type, message) : NULL;
    checker->garbled |= lie && checker->lie == LIE_GARBLE;
    checker->inflated |= lie && checker->lie == LIE_INFLATE;
    checker->lied |= lie != NULL;
    checker->live_messages += live_handles(type);
    if (type == MESSAGE_SUMMARY)
        tallies_note_summary(&checker->tallies, from, lie ? lie : message);
    if (type == MESSAGE_TALLY)
        note_tally(checker, from);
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

struct job_record *checker_job(struct checker *checker, uint64_t job)
{
    uint32_t number = names_find(&checker->jobs, (const char *)&job, sizeof job);
    return number == NONE ? NULL : &checker->records[number];
}

/* Only refinement is audited, so false inflow can spoil the bound of x′. */
static bool may_be_spoilt(const struct checker *checker, const struct result *result)
{
    return checker->garbled || (checker->inflated && result->header.summary.stage != STAGE_EXACT);
}

static bool has_same_values(const struct result *a, const struct result *b)
{
    bool same = b && a->pages.count == b->pages.count;
    for (uint32_t page = 0; same && page < a->pages.count; page++)
        same = a->values[page] == b->values[page] &&
               text_equal(names_text(&a->pages, page), names_text(&b->pages, page));
    return same;
}

static void on_staged(void *context, struct host *host)
{
    struct checker *checker = context;
    struct result *result = read_state(checker, host->staged);
    uint32_t member = checker_member(checker, host);
    if (!result)
        return;
    note_tally(checker, host);
    struct job_record *job = checker_job(checker, result->header.job);
    if (!job) {
        job = new_record(checker, result->header.job);
        job->spoilt = result->header.live; /* a tally for itself alone, and already replaced */
    }
    job->spoilt |= may_be_spoilt(checker, result);
    checker_require(checker,
                    !result->header.live || job->spoilt ||
                        has_same_values(result, job->results[member]),
                    "%s stores other values than were tallied", name_of(host));
    result_release(job->results[member]);
    job->results[member] = result;
    job->editions[member] = oracle_edition_of(&checker->oracle, member, result);
    job->stored |= 1u << member;
}

double checker_answer(struct checker *checker, const struct host *host, struct answer answer)
{
    struct error error = {""};
    double total;
    bool compared;
    answer.garbled = checker->garbled;
    bool ok = answer_check(&checker->oracle, &answer, &total, &compared, &error);
    checker_require(checker, ok, "an answer of %s: %s", name_of(host), error.text);
    if (!ok && checker->verbose)
        fputs(answer.text, stdout);
    checker->answers++;
    checker->compared += compared;
    return total;
}

/* All that the members stored for a job, in the form of an answer with the terms that one states.
 */
static void write_whole(struct buffer *text, const struct job_record *job, struct result *stating)
{
    struct json_writer json = {.out = text};
    struct standing standing = standing_of_result(stating, stating->terms.roster);
    json_open_object(&json, NULL);
    json_put_bool(&json, "ok", true);
    standing_put(&json, &standing, true);
    json_open_array(&json, "rows");
    for (uint32_t k = 0; k < MEMBERS; k++) {
        const struct result *result = job->results[k];
        for (uint32_t page = 0; result && page < result->pages.count; page++) {
            json_open_object(&json, NULL);
            json_put_text(&json, "name", names_text(&result->pages, page));
            json_put_number(&json, "value", result->values[page] / stating->header.total);
            json_close(&json);
        }
    }
    json_close(&json);
    json_close(&json);
    standing_free(&standing);
}

/* Each member's record of the terms must hold for everyone's ranks. */
static void on_published(void *context, struct host *host)
{
    struct checker *checker = context;
    uint32_t member = checker_member(checker, host);
    struct job_record *job = checker_job(checker, host->stored->header.job);
    struct buffer text = {0};
    checker->last_published[member] = host->stored->header.job;
    if (!job)
        return;
    job->spoilt |= may_be_spoilt(checker, host->stored);
    const struct result_header *header = &host->stored->header;
    bool counts = !job->published && !job->spoilt && !*header->unproven;
    checker->checked += counts;
    checker->tallied += counts && header->live;
    checker->stood_in += counts && header->away_count > 0;
    job->published = true;
    write_whole(&text, job, job->results[member]);
    checker_answer(checker, host,
                   (struct answer){text.data, checker->oracle.editions[job->editions[member]].spec,
                                   job, .complete = true});
    buffer_free(&text);
}

void checker_init_world(struct checker *checker, uint64_t seed, bool verbose)
{
    struct world *world = &checker->world;
    *checker = (struct checker){.verbose = verbose};
    world_init(world, MEMBERS, seed);
    world->hooks = (struct world_hooks){checker, on_datagram, on_added, .log = on_log};
    world->delay = 0.01;
    world->work_time = 0.005;
    /* A tiny filter is full again and again. */
    world->replay_capacity = random_below(&world->random, 2) ? 4 : 256;
    /* As in a large roster, where most members have no session with each other. */
    if (random_below(&world->random, 3) == 0)
        world->watch_all_limit = 1;
    oracle_init(&checker->oracle, &world->random);
}

void checker_init(struct checker *checker, uint64_t seed, bool live, bool verbose)
{
    struct world *world = &checker->world;
    checker_init_world(checker, seed, verbose);
    world->hooks.tamper = on_message;
    world->hooks.staged = on_staged;
    world->hooks.published = on_published;
    checker->oracle.live = live;
    for (uint32_t k = 0; k < checker->oracle.members; k++) {
        struct member_data *data =
            oracle_publish(&checker->oracle, &world->random, k, checker->oracle.agreed);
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
            result_release(checker->records[job].results[k]);
    for (size_t i = 0; i < COUNT_OF(checker->captured); i++)
        blob_release(checker->captured[i].bytes);
    for (struct client_call *call = checker->calls, *next; call; call = next) {
        next = call->next;
        free(call);
    }
    tallies_free(&checker->tallies);
    names_free(&checker->jobs);
    names_free(&checker->added);
    free(checker->records);
}
