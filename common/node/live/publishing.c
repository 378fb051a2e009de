#include "common/node/live/publishing.h"

#include "common/base/text.h"
#include "common/node/live/disk_budget.h"

/* In seconds. */
#define ANSWER_WAIT 25.0 /* a tallier may take 10 s to wait for rest, and then be paced */
#define PASS_OVER_TIME 300.0
#define JOB_WAIT 0.1 /* before looking again whether a job has done with the disk */

/* One result, from the tally until it is served. */
struct publication {
    struct work work;
    struct publishing *publishing;
    struct blob *message; /* the TALLY, which the header's text points into */
    struct result_header header;
    struct lineup lineup;
    struct solution *solution;

    struct result *result; /* NULL if it could not be stored */
    struct error error;
};

void publishing_init(struct publishing *publishing, struct solving *solving,
                     struct linking *linking)
{
    *publishing = (struct publishing){solving->attendance, solving, linking, .asked_at = INFINITY,
                                      .retry_at = -INFINITY};
    pacer_init(&publishing->pacer, linking->core, DISK_BUDGET);
}

static void free_publication(struct publication *publication)
{
    if (!publication)
        return;
    blob_release(publication->message);
    lineup_free(&publication->lineup);
    solution_release(publication->solution);
    result_release(publication->result);
    free(publication);
}

static void set_next(struct publishing *publishing, struct publication *publication)
{
    free_publication(publishing->next);
    publishing->next = publication;
}

void publishing_reset(struct publishing *publishing)
{
    set_next(publishing, NULL);
    free(publishing->not_live);
    free(publishing->problem);
    publishing->not_live = publishing->problem = NULL;
    publishing->tallied = 0;
    publishing->asked = NULL;
}

/* Lists the members that have no part: those that the tally names, and those that its tallier has
 * never heard of. If there are any of those, the rosters differ and no bound is proven. */
static struct lineup lineup_of(const struct tally *tally, const struct roster *ours,
                               const struct roster *talliers)
{
    struct lineup lineup = {0};
    for (uint32_t i = 0; i < tally->left_out_count; i++)
        lineup_list(&lineup, tally->left_out[i]);
    if (!*tally->header.unproven || !talliers || talliers->digest == ours->digest)
        return lineup;
    for (uint32_t k = 0; k < ours->count; k++)
        if (roster_find(talliers, ours->members[k].id) == NONE)
            lineup_list(&lineup, ours->members[k].id);
    return lineup;
}

static void take_tally(struct publishing *publishing, const struct peer *peer,
                       const struct tally *tally, struct blob *message)
{
    const struct result *served = publishing->attendance->core->result;
    struct solution *solution = solving_tallied(publishing->solving, tally->summary);
    if (!solution)
        return;
    if (publishing->tallied != tally->summary)
        publishing->asked_at = INFINITY;
    publishing->tallied = tally->summary;
    publishing->outcome = tally->outcome;
    publishing->at_rest = tally->at_rest;
    free(publishing->not_live);
    publishing->not_live = text_copy(tally->not_live);
    solving_take_excesses(publishing->solving, tally);
    if (tally->outcome != TALLY_PUBLISH || (served && served->header.job == tally->header.job))
        return;
    struct publication *publication = NEW(struct publication, 1);
    solution->references++;
    *publication = (struct publication){
        .publishing = publishing,
        .message = blob_hold(message),
        .header = tally->header,
        .lineup = lineup_of(tally, member_data_roster(solution->view->data),
                            agreement_roster(publishing->solving->summaries->agreement, peer)),
        .solution = solution};
    set_next(publishing, publication);
    if (!lineup_has(&publication->lineup, publishing->attendance->peers->self->id))
        set_next(publishing, NULL);
}

void publishing_take_tally(struct publishing *publishing, struct peer *peer, struct blob *message)
{
    struct tally tally = {0};
    if (peer != publishing->asked)
        return;
    struct codec codec = codec_reading_blob(message);
    code_tally(&codec, &tally);
    if (!codec.bad)
        take_tally(publishing, peer, &tally, message);
    free(tally.excesses);
    free(tally.left_out);
}

static struct result *result_of(const struct publication *publication)
{
    const struct solution *solution = publication->solution;
    const struct view *view = solution->view;
    struct roster *roster = view->data->identity.roster;
    struct result *result =
        result_new(&publication->header, roster->damping, &view->shard, solution->values);
    result->edition = view->data->edition;
    result_set_terms(result, &(struct terms){roster, publication->lineup});
    for (size_t i = 0; i < solution->arrival_count; i++) {
        const struct arrival *arrival = &solution->arrivals[i];
        result_add_arrival(result, shard_page_name(&view->shard, arrival->page),
                           view_member(view, &view->neighbours[arrival->member])->name,
                           arrival->value);
    }
    return result;
}

static void store(struct work *work, const struct parallel *parallel)
{
    struct publication *publication = CONTAINER_OF(work, struct publication, work);
    const struct node_io *io = &publication->publishing->attendance->core->io;
    struct result *result = result_of(publication);
    (void)parallel;
    if (io->stage(io->context, result, &publication->error) &&
        io->publish(io->context, &publication->error))
        publication->result = result;
    else
        result_release(result);
}

static void serve(struct publishing *publishing, const struct publication *publication)
{
    struct core *core = publishing->attendance->core;
    const struct solution *solution = publication->solution;
    core_publish(core, publication->result);
    publishing->writes++;
    if (solution->job) /* our summary still says that we serve that job's result */
        solving_refresh(publishing->solving);
    if (core->data->settings.kappa > 0 && publishing->published != solution->digest)
        linking_refresh(publishing->linking); /* groups are divided by the ranks */
    publishing->published = solution->digest;
}

/* Roughly the bytes of its file. */
static size_t size_of(const struct result *result)
{
    return result->pages.text.size + result->terms.roster->sites.keys.text.size +
           16 * ((size_t)result->pages.count + result->arrival_count + result->terms.roster->count);
}

static void finish_storing(struct work *work)
{
    struct publication *publication = CONTAINER_OF(work, struct publication, work);
    struct publishing *publishing = publication->publishing;
    struct core *core = publishing->attendance->core;
    const struct result *result = publication->result;
    core->storing = false;
    pacer_end(&publishing->pacer);
    disk_charge(&publishing->pacer, result ? size_of(result) : 0);
    publishing->retry_at = disk_note_outcome(core, &publishing->problem, "the live ranks",
                                             result ? NULL : &publication->error);
    if (result)
        serve(publishing, publication);
    if (!result && !publishing->next && publishing->tallied)
        publishing->next = publication;
    else
        free_publication(publication);
}

/* Turns to the next candidate if the tallier leaves our summaries unanswered. */
static void watch_tallier(struct publishing *publishing, double now)
{
    struct attendance *attendance = publishing->attendance;
    const struct solution *latest = publishing->solving->solutions[0];
    if (publishing->asked != attendance->tallier) {
        publishing->asked = attendance->tallier;
        publishing->asked_at = INFINITY;
        publishing->tallied = 0;
    }
    if (!latest || latest->digest == publishing->tallied || !attendance->tallier ||
        attendance->tallier == attendance->peers->self)
        return;
    publishing->asked_at = MIN(publishing->asked_at, now);
    if (now < publishing->asked_at + ANSWER_WAIT) {
        timer_set(&attendance->timer, publishing->asked_at + ANSWER_WAIT);
        return;
    }
    core_log(attendance->core, "member \"%s\" has not tallied for %g s, so the next one is asked",
             peers_name(attendance->peers, attendance->tallier), ANSWER_WAIT);
    publishing->asked_at = INFINITY;
    attendance_pass_over(attendance, attendance->tallier, now + PASS_OVER_TIME);
}

void publishing_poll(struct publishing *publishing)
{
    struct core *core = publishing->attendance->core;
    const struct result *served = core->result;
    double now = core_now(core);
    watch_tallier(publishing, now);
    /* A tally that knew nothing of the job whose result we serve must not replace that. */
    if (publishing->next && served && !served->header.live &&
        served->header.job != publishing->next->solution->job)
        set_next(publishing, NULL);
    if (!publishing->next || !pacer_is_ready(&publishing->pacer))
        return;
    if (core->storing || now < publishing->retry_at) {
        timer_set(&publishing->attendance->timer, MAX(publishing->retry_at, now + JOB_WAIT));
        return;
    }
    struct publication *publication = publishing->next;
    publishing->next = NULL;
    publication->work = (struct work){store, finish_storing};
    core->storing = true;
    pacer_start(&publishing->pacer, &publication->work);
}

bool publishing_is_busy(const struct publishing *publishing)
{
    return publishing->next || publishing->pacer.running;
}
