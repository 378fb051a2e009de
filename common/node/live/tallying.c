#include "common/node/live/tallying.h"

#include "common/wire/message.h"

/* In seconds. */
#define GATHERING_TIME 0.1 /* so that one count serves for a burst of summaries */
#define REST_WAIT 10.0     /* for flows to come to rest, and for a member that is up to report */
#define SOLVING_WAIT 60.0  /* for the first summary of a member that has given us a role */
#define STARTING_TIME 2.0  /* for a member that we have never reached */
#define JOB_NEWS_TIME 5.0  /* for all who took part in a job to say so */

/* The pacer's budget, and its charges. Each tally makes every member write to its disk. Changes
 * that never end slow them to one in five seconds, and counting to a tenth of a core. */
#define BUDGET 240.0
#define TALLY_CHARGE 5.0
#define WORK_CHARGE 10 /* times the count's own duration */

struct record {
    uint64_t told;      /* the id of the last tally that it was sent in its present role */
    uint64_t published; /* as in struct count_member */
};

struct count_work {
    struct work work;
    struct tallying *tallying;
    struct count *count;
};

static struct record *record_of(const struct tallying *tallying, const struct peer *peer)
{
    return peer_record(peer, tallying->record_key);
}

void tallying_init(struct tallying *tallying, struct verdicts *verdicts)
{
    struct attendance *attendance = verdicts->attendance;
    *tallying = (struct tallying){attendance,
                                  verdicts->solving->summaries,
                                  verdicts,
                                  peers_reserve(attendance->peers, sizeof(struct record)),
                                  .count_at = INFINITY,
                                  .doubt_until = INFINITY,
                                  .deadline = INFINITY};
    pacer_init(&tallying->pacer, attendance->core, BUDGET);
}

void tallying_reset(struct tallying *tallying)
{
    count_free(tallying->last);
    tallying->last = NULL;
    tallying->count_at = tallying->deadline = tallying->doubt_until = INFINITY;
}

void tallying_restart(struct tallying *tallying, const struct peer *peer)
{
    record_of(tallying, peer)->told = 0;
}

/* Sends the last tally to those who want it and lack it. Returns whether there were any. */
static bool send_tally(struct tallying *tallying)
{
    struct peers *peers = tallying->attendance->peers;
    const struct count *count = tallying->last;
    struct tally tally = count->tally;
    bool any = false;
    FOR_EACH_PEER (peers, peer) {
        struct record *record = record_of(tallying, peer);
        uint32_t position = roster_find(member_data_roster(count->data), peer->id);
        const struct count_member *member = position == NONE ? NULL : &count->members[position];
        if (!member || !member->present || record->told == tally.header.job ||
            attendee_of(tallying->attendance, peer)->theirs != ROLE_TALLIER)
            continue;
        struct buffer out = {0};
        struct codec codec = codec_writing(&out);
        tally.summary = member->digest;
        tally.excesses = member->excesses;
        tally.excess_count = (uint32_t)member->excess_count;
        code_tally(&codec, &tally);
        peers_send_once(peers, peer, MESSAGE_TALLY, blob_of(&out));
        record->told = tally.header.job;
        if (tally.outcome == TALLY_PUBLISH)
            record->published = member->digest;
        tallying->sent += peer != peers->self;
        any = true;
    }
    return any;
}

static void run_count(struct work *work, const struct parallel *parallel)
{
    (void)parallel;
    count_run(CONTAINER_OF(work, struct count_work, work)->count);
}

/* Takes over the count. */
static void issue(struct tallying *tallying, struct count *count)
{
    const struct core *core = tallying->attendance->core;
    struct result_header *header = &count->tally.header;
    const struct count *last = tallying->last;
    bool same = last && last->fingerprint == count->fingerprint;
    header->job = same ? last->tally.header.job : core_random(core);
    header->summary.time = same ? last->tally.header.summary.time : core_wall_time(core);
    count_free(tallying->last);
    tallying->last = count;
    tallying->deadline = INFINITY;
    tallying->doubt_until = count->job_in_doubt && count->patient
                                ? MIN(tallying->doubt_until, core_now(core) + JOB_NEWS_TIME)
                                : INFINITY;
    tallying->count_at = MIN(tallying->count_at, tallying->doubt_until);
    if (send_tally(tallying))
        pacer_charge(&tallying->pacer, TALLY_CHARGE);
}

static void finish_count(struct work *work)
{
    struct count_work *running = CONTAINER_OF(work, struct count_work, work);
    struct tallying *tallying = running->tallying;
    struct count *count = running->count;
    const struct core *core = tallying->attendance->core;
    bool valid = member_data_roster(count->data)->terms_digest == core_roster(core)->terms_digest &&
                 !core->stopped;
    pacer_charge(&tallying->pacer, WORK_CHARGE * pacer_end(&tallying->pacer));
    for (size_t i = 0, faults = valid ? count->fault_count : 0; i < faults; i++)
        valid &= !verdicts_judge(tallying->verdicts, &count->faults[i]);
    if (valid &&
        (count->tally.at_rest || count->overdue || count->tally.outcome == TALLY_NOT_ALL_LIVE))
        issue(tallying, count);
    else
        count_free(count);
    free(running);
}

/* Until when a member that isn't present is waited for. */
static double expected_until(const struct tallying *tallying, const struct peer *peer)
{
    const struct attendance *attendance = tallying->attendance;
    double keeping_since = isfinite(attendance->keeping_since) ? attendance->keeping_since
                                                               : attendance->core->started_at;
    if (attendance_is_outside(attendance, peer))
        return -INFINITY;
    if (attendee_of(attendance, peer)->theirs != ROLE_NONE)
        return MAX(peer->since, keeping_since) + SOLVING_WAIT;
    if (peer->state == PEER_UP)
        return MAX(peer->since, keeping_since) + REST_WAIT;
    if (peer_is_untried(peer))
        return keeping_since + REST_WAIT;
    return peer->since_known ? -INFINITY : keeping_since + STARTING_TIME;
}

static struct count_member member_for(struct tallying *tallying, const struct peer *peer,
                                      double now)
{
    const struct kept_summary *kept = kept_summary_of(tallying->summaries, peer);
    bool has_role = attendee_of(tallying->attendance, peer)->theirs != ROLE_NONE;
    struct count_member member = {.message = blob_hold(kept->message),
                                  .digest = kept->digest,
                                  .present = has_role && kept->direct,
                                  .outside = attendance_is_outside(tallying->attendance, peer),
                                  .set_aside = verdict_on(tallying->verdicts, peer),
                                  .absent_since = peer->wall_since,
                                  .published = record_of(tallying, peer)->published};
    double until = member.present || member.set_aside ? -INFINITY : expected_until(tallying, peer);
    member.expected = now < until;
    if (member.expected)
        tallying->count_at = MIN(tallying->count_at, until);
    return member;
}

static void start_count(struct tallying *tallying, double now)
{
    struct core *core = tallying->attendance->core;
    struct count_work *running = NEW(struct count_work, 1);
    struct count *count = NEW(struct count, 1);
    *count = (struct count){
        member_data_hold(core->data), NEW(struct count_member, core_roster(core)->count),
        .patient = now < tallying->doubt_until, .overdue = now >= tallying->deadline};
    *running = (struct count_work){{run_count, finish_count}, tallying, count};
    tallying->count_at = INFINITY;
    tallying->deadline = MIN(tallying->deadline, now + REST_WAIT);
    FOR_EACH_PEER (tallying->attendance->peers, peer)
        if (peer->member != NONE)
            count->members[peer->member] = member_for(tallying, peer, now);
    pacer_start(&tallying->pacer, &running->work);
}

void tallying_poll(struct tallying *tallying)
{
    struct attendance *attendance = tallying->attendance;
    uint64_t changes =
        attendance->changes + tallying->summaries->changes + tallying->verdicts->changes;
    double now = core_now(attendance->core);
    if (tallying->pacer.running)
        return;
    if (attendance->keeping_for == 0) {
        tallying_reset(tallying);
        return;
    }
    if (changes != tallying->seen)
        tallying->count_at = MIN(tallying->count_at, now + GATHERING_TIME);
    tallying->seen = changes;
    double due = MIN(tallying->count_at, tallying->deadline);
    if (now < due)
        timer_set(&attendance->timer, due);
    else if (pacer_is_ready(&tallying->pacer))
        start_count(tallying, now);
}
