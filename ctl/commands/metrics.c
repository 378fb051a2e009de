#include <math.h>

#include "common/base/text.h"
#include "ctl/cli/save.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/output/exposition.h"

/* How a value in the daemon's answer becomes a metric's number. */
enum conversion {
    AS_NUMBER,       /* left out if it is null */
    AS_MILLISECONDS, /* the same, converted from milliseconds to seconds */
    AS_SET,          /* 0 for false or null, otherwise 1 */
    AS_FALSE,        /* 1 for false, otherwise 0 */
    AS_LENGTH,       /* the number of items in an array */
    AS_PRESENCE,     /* 1 if a peer's state is "present" */
    AS_BY_REASON,    /* an object of counts, with a sample for each */
};

struct metric {
    const char *name;
    const char *within, *key; /* `within` is NULL for a key of the answer itself */
    enum conversion conversion;
    const char *help;
};

static const struct metric of_member[] = {
    {"uptime_seconds", NULL, "uptime_seconds", AS_NUMBER, "Time since the daemon started."},
    {"members", NULL, "members", AS_NUMBER, "Members in the roster."},
    {"members_absent", NULL, "absent", AS_LENGTH, "Watched members that are absent."},
    {"members_disagreeing", NULL, "disagreements", AS_LENGTH,
     "Watched members whose rosters differ from this one."},
    {"neighbours", NULL, "neighbours", AS_NUMBER, "Members that links join this one to."},
    {"linked", NULL, "linked", AS_SET, "Whether all links are settled with their owners."},
    {"pages", NULL, "pages", AS_NUMBER, "Pages of this member."},
    {"dangling_pages", NULL, "dangling_pages", AS_NUMBER, "Pages without links."},
    {"links", NULL, "links", AS_NUMBER, "Links that count."},
    {"links_dropped", NULL, "dropped_links", AS_BY_REASON, "Links that do not count."},
    {"groups", NULL, "groups", AS_NUMBER, "Groups of pages."},
    {"ticks_total", NULL, "ticks", AS_NUMBER, "Gossip ticks."},
    {"datagram_sent_bytes_total", "datagrams", "bytes_sent", AS_NUMBER, "Bytes of gossip sent."},
    {"datagrams_sent_total", "datagrams", "sent", AS_NUMBER, "Datagrams sent."},
    {"datagrams_resent_total", "datagrams", "resent", AS_NUMBER, "Datagrams sent again."},
    {"datagrams_abandoned_total", "datagrams", "abandoned", AS_NUMBER, "Datagrams given up on."},
    {"datagrams_added_total", "datagrams", "added", AS_NUMBER, "Datagrams received and used."},
    {"datagrams_dropped_total", "datagrams", "dropped", AS_BY_REASON,
     "Datagrams received and not used."},
    {"gossip_ways_blocked", NULL, "undelivered", AS_LENGTH,
     "Ways to or from neighbours on which values do not arrive."},
    {"connections_refused_total", NULL, "connections_refused", AS_NUMBER,
     "Incoming connections that never proved to be a member's."},
    {"relay_sessions", "relaying", "sessions", AS_NUMBER, "Tunnels that it passes on for others."},
    {"relay_bytes_total", "relaying", "bytes", AS_NUMBER, "Bytes passed on for others."},
    {"job_running", NULL, "job", AS_SET, "Whether this member is in a job."},
    {"jobs_done_total", NULL, "jobs_done", AS_NUMBER, "Jobs led to their end."},
    {"jobs_failed_total", NULL, "jobs_failed", AS_NUMBER, "Jobs led that failed."},
    {"reload_failed", NULL, "reload_error", AS_SET, "Whether the last reload was refused."},
    {"roster_editions", NULL, "editions", AS_NUMBER, "Editions of the roster that it holds."},
    {"roster_refused", NULL, "roster_error", AS_SET, "Whether the last editions were refused."},
    {"state_damaged", NULL, "damaged_state", AS_SET, "Whether a state file was set aside."},
    {"refine_interval_seconds", NULL, "refine_every", AS_NUMBER, "refine_every; 0 for never."},
    {"live", NULL, "live", AS_SET, "Whether this member takes part in live ranks."},
    {"settled", NULL, "settled", AS_SET,
     "Whether flows are at rest, and its ranks are for its links."},
    {"members_not_live", NULL, "not_live", AS_LENGTH,
     "Members known to take no part in live ranks."},
    {"members_set_aside", NULL, "set_aside", AS_LENGTH,
     "Members that the audit keeps out of them."},
    {"live_turns_total", "live_work", "turns", AS_NUMBER, "Times that it has solved its pages."},
    {"live_flows_sent_total", "live_work", "flows_sent", AS_NUMBER, "Flows sent."},
    {"live_summaries_sent_total", "live_work", "summaries_sent", AS_NUMBER,
     "Summaries sent or relayed."},
    {"live_tallies_sent_total", "live_work", "tallies_sent", AS_NUMBER, "Tallies sent."},
    {"live_writes_total", "live_work", "writes", AS_NUMBER, "Files written for live ranks."},
    {"ranks_available", NULL, "result", AS_SET, "Whether there are ranks to serve."},
    {"ranks_age_seconds", "result", "age_seconds", AS_NUMBER, "Time since they were computed."},
    {"ranks_error_bound", "result", "error_bound", AS_NUMBER, "Proven bound on their error."},
    {"ranks_live", "result", "live", AS_SET, "Whether they are from a tally, and not from a job."},
    {"ranks_members_away", "result", "away_count", AS_NUMBER, "Members whose last flows stand in."},
    {"ranks_unproven", "result", "unproven", AS_SET, "Whether their tally could prove no bound."},
    {"ranks_partial", "result", "partial", AS_SET, "Whether they leave members out."},
    {"ranks_outdated", "result", "outdated", AS_SET, "Whether the roster has other terms by now."},
    {"ranks_pages", "result", "pages", AS_NUMBER, "Pages of the federation that they cover."},
    {"ranks_rounds", "result", "rounds", AS_NUMBER, "Rounds that they took."},
    {"ranks_solve_seconds", "result", "solve_seconds", AS_NUMBER, "Time that they took."},
};

static const struct metric of_peer[] = {
    {"peer_up", NULL, "state", AS_PRESENCE, "Whether there is a session with the peer."},
    {"peer_problem", NULL, "problem", AS_SET, "Whether `aggprctl peers` shows a problem."},
    {"peer_in_clear", NULL, "encrypted", AS_FALSE,
     "Whether there is a session without encryption."},
    {"peer_relayed", NULL, "relay", AS_SET, "Whether there is a session through a relay."},
    {"peer_round_trip_seconds", NULL, "round_trip_ms", AS_MILLISECONDS, "Of our datagrams."},
    {"peer_unacknowledged_datagrams", NULL, "unacknowledged", AS_NUMBER, "Datagrams waiting."},
    {"peer_link_changes_total", NULL, "link_changes", AS_NUMBER, "Changes of its links with us."},
};

static double value_of(const cJSON *item, enum conversion conversion)
{
    if (!item) /* a daemon of an older release may lack it */
        return NAN;
    switch (conversion) {
    case AS_SET:
        return !cJSON_IsNull(item) && !cJSON_IsFalse(item);
    case AS_FALSE:
        return cJSON_IsFalse(item);
    case AS_LENGTH:
        return cJSON_GetArraySize(item);
    case AS_PRESENCE:
        return cJSON_IsString(item) && text_equal(item->valuestring, "present");
    default:
        return cJSON_GetNumberValue(item) / (conversion == AS_MILLISECONDS ? 1000 : 1);
    }
}

static void put_one(struct exposition *out, const char *name, const char *help,
                    const struct label_pair *labels, double value)
{
    exposition_metric(out, name, help);
    exposition_sample(out, labels, value);
}

static void put_member(struct exposition *out, const cJSON *status)
{
    const char *culprit = json_text(status, "audit_failed");
    put_one(out, "info", "The daemon's release and federation.",
            (struct label_pair[]){{"federation", json_text(status, "federation")},
                                  {"version", json_text(status, "version")},
                                  {0}},
            1);
    for (const struct metric *metric = of_member; metric < of_member + COUNT_OF(of_member);
         metric++) {
        const cJSON *item =
            json_get(metric->within ? json_get(status, metric->within) : status, metric->key);
        exposition_metric(out, metric->name, metric->help);
        if (metric->conversion != AS_BY_REASON)
            exposition_sample(out, NULL, value_of(item, metric->conversion));
        else
            for (const cJSON *count = item ? item->child : NULL; count; count = count->next)
                exposition_sample(out, (struct label_pair[]){{"reason", count->string}, {0}},
                                  value_of(count, AS_NUMBER));
    }
    put_one(out, "audit_failed",
            "Whether an audit, of its last job or of live ranks, has named a peer.",
            (struct label_pair[]){{culprit ? "peer" : NULL, culprit}, {0}}, culprit != NULL);
}

static void put_peers(struct exposition *out, const cJSON *peers)
{
    for (const struct metric *metric = of_peer; metric < of_peer + COUNT_OF(of_peer); metric++) {
        exposition_metric(out, metric->name, metric->help);
        for (const cJSON *peer = peers ? peers->child : NULL; peer; peer = peer->next) {
            const char *state = json_text(peer, "state");
            if (state && !text_equal(state, "unwatched"))
                exposition_sample(out,
                                  (struct label_pair[]){{"peer", json_text(peer, "name")}, {0}},
                                  value_of(json_get(peer, metric->key), metric->conversion));
        }
    }
}

static enum status collect(struct exposition *out, const char *socket, struct error *error)
{
    struct call status, peers;
    call_begin(&status, "status");
    call_begin(&peers, "peers");
    status.timeout = peers.timeout = 10;
    enum status outcome = call_make(&status, socket);
    *error = status.error;
    if (outcome == STATUS_DONE && (outcome = call_make(&peers, socket)) != STATUS_DONE)
        *error = peers.error;
    put_one(out, "up", "Whether the daemon answered.",
            (struct label_pair[]){{"socket", socket}, {0}}, outcome == STATUS_DONE);
    if (outcome == STATUS_DONE) {
        out->member = json_text(status.answer, "name");
        put_member(out, status.answer);
        put_peers(out, json_get(peers.answer, "peers"));
    }
    exposition_end(out, outcome == STATUS_DONE ? NULL : error);
    call_free(&status);
    call_free(&peers);
    return outcome;
}

static enum status run(struct cli *cli)
{
    const char *output = NULL;
    cli_text(cli, "output", "FILE", &output, "replace FILE in one step, for a textfile collector");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    if (output && text_equal(output, "-"))
        output = NULL;

    struct exposition out;
    struct error error;
    exposition_begin(&out);
    enum status status = collect(&out, client_socket(cli), &error);
    if (status != STATUS_DONE)
        terminal_note("aggprctl: %s", error.text);
    if (output && !save_file(output, &out.text, &error))
        status = cli_fail(cli, &error);
    else if (cli->json || !output)
        terminal_print(cli->json ? &out.json_text : &out.text);
    exposition_free(&out);
    return status;
}

const struct command command_metrics = {
    .name = "metrics",
    .arguments = "",
    .summary = "Print the member's metrics in the Prometheus text format",
    .details = "If the daemon does not answer, the command fails and gives only aggpr_up, as 0.",
    .example = "metrics --output /var/lib/prometheus/node-exporter/aggpr.prom",
    .run = run,
};
