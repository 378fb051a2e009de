#include "tests/sim/clients.h"

#include "common/node/status.h"
#include "daemon/control/control.h"
#include "daemon/control/long_answers.h"

/* No job or query may take longer, in virtual seconds, however long it waits for others. */
#define CALL_TIME 300.0

static struct job_record *record_of(struct checker *checker, const struct result *result)
{
    return result ? checker_job(checker, result->header.job) : NULL;
}

static struct roster_spec spec_now(const struct checker *checker, const struct host *host)
{
    return oracle_roster_spec(&checker->oracle, checker_member(checker, host));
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

static void on_job_done(struct job_listener *listener, struct result *published,
                        const struct error *error)
{
    struct client_call *call = CONTAINER_OF(listener, struct client_call, job_listener);
    struct checker *checker = call->checker;
    end_call(call, error);
    if (!published)
        return;
    struct buffer text = {0};
    struct json_writer json = {.out = &text};
    struct standing standing = standing_of_result(published, member_data_roster(call->host->data));
    control_open_answer(&json, error);
    standing_put(&json, &standing, true);
    json_close(&json);
    checker_answer(checker, call->host,
                   (struct answer){text.data, spec_now(checker, call->host),
                                   .job = record_of(checker, published)});
    standing_free(&standing);
    buffer_free(&text);
}

static void on_query_done(struct query_listener *listener, struct query_results *results,
                          const struct error *error)
{
    struct client_call *call = CONTAINER_OF(listener, struct client_call, query_listener);
    struct checker *checker = call->checker;
    struct listing listing;
    end_call(call, error);
    if (!results)
        return;
    listing_init(&listing, call->host->node, &(struct control_request){.command = CONTROL_RANKS},
                 results);
    long_answer_write(&listing);
    call->total = checker_answer(checker, call->host,
                                 (struct answer){listing.out.data, call->spec,
                                                 record_of(checker, results->standing.result),
                                                 .complete = call->complete});
    listing_free(&listing);
}

static struct client_call *new_call(struct checker *checker, struct host *host)
{
    struct client_call *call = NEW(struct client_call, 1);
    *call = (struct client_call){.next = checker->calls,
                                 .job_listener = {.done = on_job_done},
                                 .query_listener = {.done = on_query_done},
                                 .checker = checker,
                                 .host = host,
                                 .spec = spec_now(checker, host),
                                 .asked_at = checker->world.now};
    return checker->calls = call;
}

struct client_call *checker_lead(struct checker *checker, struct host *host,
                                 struct job_request request)
{
    struct client_call *call = new_call(checker, host);
    call->ended = !node_lead(host->node, &request, &call->job_listener, &call->error);
    host_reschedule(host);
    return call;
}

struct client_call *checker_query(struct checker *checker, struct host *host,
                                  struct query_request request)
{
    struct client_call *call = new_call(checker, host);
    call->complete = request.all && request.query.top == NONE && !request.query.page_count;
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

cJSON *checker_status(const struct host *host)
{
    struct buffer text = {0};
    struct json_writer json = {.out = &text};
    struct error error;
    json_open_object(&json, NULL);
    node_put_status(host->node, &json);
    json_close(&json);
    cJSON *status = json_parse(text.data, text.size, "status", &error);
    buffer_free(&text);
    return status;
}

/* `status` leaves the members' entries out of the terms. So it is held to another answer of the
 * same moment, which has them, and has been judged. */
static void compare_status(struct checker *checker, const struct host *host,
                           const struct buffer *judged)
{
    static const char *const keys[] = {"error_bound", "partial", "absent", "outdated", "pages"};
    size_t start = judged->size - 1;
    struct error error;
    while (start > 0 && judged->data[start - 1] != '\n')
        start--;
    cJSON *status = checker_status(host),
          *last = json_parse(judged->data + start, judged->size - start, "answer", &error);
    for (size_t i = 0; json_bool(last, "ok") && i < COUNT_OF(keys); i++)
        checker_require(checker,
                        cJSON_Compare(json_get(json_get(status, "result"), keys[i]),
                                      json_get(last, keys[i]), true),
                        "status has another \"%s\" than other answers", keys[i]);
    cJSON_Delete(status);
    cJSON_Delete(last);
}

void checker_inspect(struct checker *checker, struct host *host)
{
    const struct result *result = node_result(host->node);
    if (!result)
        return;
    const char *page =
        names_text(&result->pages, random_below(&checker->world.random, result->pages.count));
    for (int flows = 0; flows < 2; flows++) {
        struct listing listing;
        listing_init(
            &listing, host->node,
            &(struct control_request){flows ? CONTROL_FLOWS : CONTROL_EXPLAIN, .page = page}, NULL);
        long_answer_write(&listing);
        checker_answer(checker, host,
                       (struct answer){listing.out.data, spec_now(checker, host),
                                       .job = record_of(checker, result)});
        if (flows)
            compare_status(checker, host, &listing.out);
        listing_free(&listing);
    }
}
