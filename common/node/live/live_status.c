/* The part of live.h that says how live ranks are doing. */
#include "common/node/live/live.h"

/* The members that are known to take no part: by their own word, or by the tallier's. */
static struct names outsiders(const struct live *live)
{
    const struct attendance *attendance = &live->attendance;
    struct names names = {0};
    FOR_EACH_PEER (attendance->peers, peer)
        if (attendance_is_outside(attendance, peer))
            names_add_text(&names, peers_name(attendance->peers, peer));
    if (live->publishing.not_live)
        name_list_split(&names, live->publishing.not_live);
    return names;
}

static bool flows_are_at_rest(const struct live *live, struct error *waiting)
{
    const struct publishing *publishing = &live->publishing;
    const struct peers *peers = live->attendance.peers;
    const struct verdict *own = verdict_on(&live->verdicts, peers->self);
    const char *problem = publishing->problem && publishing_is_busy(publishing)
                              ? publishing->problem
                              : live->storing.problem;
    if (own)
        return FAIL(waiting, "this member is set aside: %s", own->reason);
    if (problem)
        return FAIL(waiting, "%s", problem);
    if (!solving_is_at_rest(&live->solving))
        return FAIL(waiting, "flows are moving");
    if (publishing->tallied != live->solving.solutions[0]->digest)
        return FAIL(waiting, "the tally has not come");
    if (!publishing->at_rest)
        return FAIL(waiting, "flows are moving between other members");
    if (publishing->outcome == TALLY_NO_RANKS)
        return FAIL(waiting, "no member has any rank");
    return !(publishing_is_busy(publishing) || storing_is_busy(&live->storing)) ||
           FAIL(waiting, "the ranks are being stored");
}

bool live_is_settled(const struct live *live, struct error *waiting)
{
    const struct core *core = live->attendance.core;
    struct names names = outsiders(live);
    bool current = result_is_for(core->result, core->data), settled;
    /* Where live ranks have stopped, their last result follows nothing any more. */
    bool by_job = current && !core->result->header.live;
    if (!core->data->settings.live)
        settled =
            by_job ||
            FAIL(waiting,
                 "\"live\" is off, and no job has ranked the present links; run `aggprctl refine`");
    else if (names.count)
        settled = by_job || FAIL(waiting,
                                 "member \"%s\" takes no part in live ranks, and no job has ranked "
                                 "the present links; run `aggprctl refine`",
                                 names_text(&names, 0));
    else
        settled = flows_are_at_rest(live, waiting) &&
                  (current || FAIL(waiting, "the ranks are not yet for the present links"));
    names_free(&names);
    return settled;
}

const char *live_audit_failed(const struct live *live)
{
    for (size_t i = 0; i < live->verdicts.count; i++)
        if (live->verdicts.all[i].in_force && live->verdicts.all[i].proven)
            return peers_name(live->attendance.peers, live->verdicts.all[i].peer);
    return NULL;
}

static void put_outsiders(const struct live *live, struct json_writer *json)
{
    const struct peers *peers = live->attendance.peers;
    const struct roster *roster = core_roster(peers->core);
    struct names names = outsiders(live);
    json_open_array(json, "not_live");
    for (uint32_t i = 0; i < names.count; i++) {
        uint32_t position = roster_find_name(roster, names_text(&names, i));
        const struct peer *peer =
            position == NONE ? NULL : peers_find(peers, roster->members[position].id);
        enum live_mode mode = peer ? attendee_of(&live->attendance, peer)->mode : LIVE_UNKNOWN;
        json_open_object(json, NULL);
        json_put_text(json, "name", names_text(&names, i));
        json_put_text(json, "reason",
                      mode == LIVE_TOO_OLD ? "it runs release 0.1"
                      : mode == LIVE_OFF   ? "it has \"live\" off"
                                           : "it has \"live\" off, or runs release 0.1");
        json_close(json);
    }
    json_close(json);
    names_free(&names);
}

static void put_verdicts(const struct live *live, struct json_writer *json)
{
    json_open_array(json, "set_aside");
    for (size_t i = 0; i < live->verdicts.count; i++) {
        const struct verdict *verdict = &live->verdicts.all[i];
        if (!verdict->in_force)
            continue;
        json_open_object(json, NULL);
        json_put_text(json, "name", peers_name(live->attendance.peers, verdict->peer));
        json_put_text(json, "reason", verdict->reason);
        json_put_bool(json, "proven", verdict->proven);
        json_close(json);
    }
    json_close(json);
}

void live_put(const struct live *live, struct json_writer *json)
{
    const struct attendance *attendance = &live->attendance;
    struct error waiting;
    bool settled = live_is_settled(live, &waiting);
    json_put_bool(json, "live", attendance->core->data->settings.live);
    json_put_bool(json, "settled", settled);
    json_put_text(json, "unsettled", settled ? NULL : waiting.text);
    json_put_text(json, "tallier",
                  attendance->tallier ? peers_name(attendance->peers, attendance->tallier) : NULL);
    put_outsiders(live, json);
    put_verdicts(live, json);
    json_open_object(json, "live_work");
    json_put_count(json, "turns", live->solving.turns);
    json_put_count(json, "flows_sent", live->solving.sent);
    json_put_count(json, "summaries_sent", live->summaries.sent);
    json_put_count(json, "tallies_sent", live->tallying.sent);
    json_put_count(json, "writes", live->publishing.writes + live->storing.writes);
    json_close(json);
}
