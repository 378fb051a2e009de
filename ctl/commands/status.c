#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"

static const char *text_of(const cJSON *object, const char *key)
{
    return json_text(object, key) ? json_text(object, key) : "";
}

/* Prints what `line` holds beside a label, and empties it. */
static void print_line(const char *label, struct buffer *line)
{
    struct buffer out = {0};
    buffer_format(&out, "%-12s", label);
    text_add_printable(&out, buffer_text(line));
    buffer_add_text(&out, "\n");
    if (line->size)
        terminal_print(&out);
    buffer_truncate(line, 0);
    buffer_free(&out);
}

/* Adds "3 missing, 1 outside" for the counts that aren't 0. */
static void add_counts(struct buffer *line, const char *before, const cJSON *counts)
{
    for (const cJSON *count = counts ? counts->child : NULL; count; count = count->next) {
        if (count->valuedouble > 0) {
            buffer_format(line, "%s%.0f %s", before, count->valuedouble, count->string);
            before = ", ";
        }
    }
}

static void show_member(const cJSON *status, struct buffer *line)
{
    const cJSON *absent = json_get(status, "absent");
    buffer_format(line, "%s, one of %.0f in \"%s\"; aggprd %s, up %.0f s", text_of(status, "name"),
                  json_number(status, "members"), text_of(status, "federation"),
                  text_of(status, "version"), json_number(status, "uptime_seconds"));
    print_line("member", line);
    answer_add_names(line, json_get(status, "stewards"));
    if (json_text(status, "edition"))
        buffer_format(line, "%s; the roster is at edition %.0f", line->size ? "" : "none",
                      json_number(status, "editions"));
    else if (line->size)
        buffer_add_text(line, "; waiting for the roster's editions");
    print_line("stewards", line);
    for (const cJSON *member = absent ? absent->child : NULL; member; member = member->next) {
        buffer_format(line, "%s, since %s (%s)", text_of(member, "name"), text_of(member, "since"),
                      text_of(member, "problem"));
        print_line("absent", line);
    }
    const cJSON *disagreements = json_get(status, "disagreements");
    for (const cJSON *member = disagreements ? disagreements->child : NULL; member;
         member = member->next) {
        buffer_add_text(line, text_of(member, "difference"));
        print_line("rosters", line);
    }
    buffer_format(line, "%.0f in %.0f groups (δ = %g), %.0f without links",
                  json_number(status, "pages"), json_number(status, "groups"),
                  json_number(status, "delta"), json_number(status, "dangling_pages"));
    print_line("pages", line);
    buffer_format(line, "%.0f", json_number(status, "links"));
    add_counts(line, "; dropped: ", json_get(status, "dropped_links"));
    print_line("links", line);
    if (json_bool(status, "linked"))
        buffer_format(line, "yes, with %.0f of the other members",
                      json_number(status, "neighbours"));
    else
        buffer_add_text(line, cJSON_GetArraySize(json_get(status, "waiting_for"))
                                  ? "no, waiting for "
                                  : "not yet");
    answer_add_names(line, json_get(status, "waiting_for"));
    print_line("linked", line);
}

static void show_work(const cJSON *status, struct buffer *line)
{
    const cJSON *datagrams = json_get(status, "datagrams"), *job = json_get(status, "job");
    const cJSON *result = json_get(status, "result");
    struct summary summary;
    buffer_format(line, "%.0f ticks of %g ms (α = %g), %.0f of them in ψ",
                  json_number(status, "ticks"), json_number(status, "tick_ms"),
                  json_number(status, "alpha"), json_number(status, "ticks_averaged"));
    print_line("gossip", line);
    buffer_format(line, "%.0f sent, %.0f sent again, %.0f added", json_number(datagrams, "sent"),
                  json_number(datagrams, "resent"), json_number(datagrams, "added"));
    add_counts(line, "; dropped: ", json_get(datagrams, "dropped"));
    print_line("datagrams", line);
    answer_add_undelivered(line, status);
    if (line->size)
        buffer_add_text(line, ": gossip values are not arriving; is UDP blocked?");
    print_line("undelivered", line);
    const cJSON *relaying = json_get(status, "relaying");
    if (json_number(relaying, "bytes") > 0)
        buffer_format(line, "%.0f session%s between others; %.0f bytes so far",
                      json_number(relaying, "sessions"),
                      json_number(relaying, "sessions") == 1 ? "" : "s",
                      json_number(relaying, "bytes"));
    print_line("relaying", line);
    if (cJSON_IsObject(job))
        buffer_format(line, "%s led by %s, round %.0f", text_of(job, "kind"),
                      text_of(job, "leader"), json_number(job, "round"));
    print_line("job", line);
    if (summary_read(&summary, result))
        summary_describe(line, &summary);
    else
        buffer_add_text(line,
                        json_bool(status, "live") ? "none yet" : "none yet; run `aggprctl refine`");
    buffer_add_text(line, json_bool(result, "live") ? "; live" : "");
    buffer_add_text(line, json_bool(result, "partial") ? "; partial, without " : "");
    answer_add_left_out(line, result);
    print_line("ranks", line);
    buffer_add_text(line, text_of(result, "outdated"));
    print_line("outdated", line);
    answer_add_away(line, result);
    print_line("away", line);
    buffer_add_text(line, text_of(result, "unproven"));
    print_line("no bound", line);
    buffer_add_text(line, text_of(result, "unaudited"));
    print_line("unaudited", line);
}

/* Prints a line for each entry of an array of names and reasons. */
static void show_reasons(const char *label, const cJSON *members, struct buffer *line)
{
    for (const cJSON *member = members ? members->child : NULL; member; member = member->next) {
        buffer_format(line, "%s: %s", text_of(member, "name"), text_of(member, "reason"));
        print_line(label, line);
    }
}

static void show_live(const cJSON *status, struct buffer *line)
{
    if (!json_bool(status, "live"))
        return;
    buffer_add_text(line, json_bool(status, "settled") ? "settled" : text_of(status, "unsettled"));
    if (json_text(status, "tallier"))
        buffer_format(line, "; %s tallies", text_of(status, "tallier"));
    print_line("live", line);
    show_reasons("not live", json_get(status, "not_live"), line);
    show_reasons("kept out", json_get(status, "set_aside"), line);
}

static void show(const cJSON *status, const void *context)
{
    static const char *const troubles[][2] = {{"last_job_error", "last job"},
                                              {"audit_failed", "audit named"},
                                              {"reload_error", "reload"},
                                              {"roster_error", "edition"},
                                              {"damaged_state", "set aside"}};
    struct buffer line = {0};
    (void)context;
    show_member(status, &line);
    show_work(status, &line);
    show_live(status, &line);
    for (size_t i = 0; i < COUNT_OF(troubles); i++) {
        buffer_add_text(&line, text_of(status, troubles[i][0]));
        print_line(troubles[i][1], &line);
    }
    buffer_free(&line);
}

static enum status run(struct cli *cli)
{
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    struct call call;
    call_begin(&call, "status");
    call.timeout = 10;
    return call_and_show(cli, &call, NULL, show);
}

const struct command command_status = {
    .name = "status",
    .arguments = "",
    .summary = "Show the member's state, and who is absent",
    .example = "-s testbed/0/control.sock status",
    .run = run,
};
