#include <pthread.h>
#include <sodium.h>

#include "common/base/text.h"
#include "common/member/member_load.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/member/probe.h"
#include "ctl/member/setup.h"

enum {
    THREAD_LIMIT = 128 /* they wait rather than work, so the cores don't matter */
};

struct check {
    const struct member *member;
    struct finding finding;
};

struct doctor {
    struct config config;
    struct identity identity;
    double timeout;
    struct check *checks;
    size_t count;
    atomic_size_t next;
};

static bool choose_members(struct doctor *doctor, const struct words *names, struct error *error)
{
    const struct roster *roster = doctor->identity.roster;
    size_t most = names->count ? names->count : roster->count;
    doctor->checks = NEW(struct check, most);
    for (uint32_t i = 0; i < most; i++) {
        uint32_t position = names->count ? roster_find_name(roster, names->items[i]) : i;
        if (position != NONE && position != doctor->identity.self)
            doctor->checks[doctor->count++].member = &roster->members[position];
        else if (names->count)
            return FAIL(error,
                        "%s: \"%.80s\" is not one of the other members; `aggprctl roster show` "
                        "lists them",
                        doctor->config.paths[PATH_ROSTER], names->items[i]);
    }
    return true;
}

static void *run_checks(void *context)
{
    struct doctor *doctor = context;
    for (size_t i; (i = doctor->next++) < doctor->count;)
        if (member_has_address(doctor->checks[i].member))
            probe_member(&doctor->checks[i].finding, &doctor->identity, doctor->checks[i].member,
                         doctor->timeout);
    return NULL;
}

static void check_all(struct doctor *doctor)
{
    pthread_t threads[THREAD_LIMIT];
    size_t started = 0;
    terminal_progress("trying the other members");
    while (started + 1 < MIN(doctor->count, THREAD_LIMIT) &&
           pthread_create(&threads[started], NULL, run_checks, doctor) == 0)
        started++;
    run_checks(doctor);
    while (started)
        pthread_join(threads[--started], NULL);
    terminal_end_progress();
}

/* Only our daemon knows how a member without an address is reached. `peer` is what it says of that
 * member, or NULL. */
static void judge_by_daemon(struct finding *finding, const cJSON *peer)
{
    const char *state = json_text(peer, "state"), *problem = json_text(peer, "problem");
    const char *relay = json_text(peer, "relay");
    if (!state || text_equal(state, "unwatched")) {
        finding->cause = CAUSE_UNTESTED;
        error_format(&finding->problem, "it has no address, and %s",
                     state ? "this member needs no session with it now"
                           : "only this member's daemon can tell whether it is there");
        return;
    }
    if (!text_equal(state, "present")) {
        finding->cause = CAUSE_UNREACHABLE;
        error_format(&finding->problem, "%s", problem ? problem : "it is absent");
        return;
    }
    finding->greeted = true;
    finding->encrypted = json_bool(peer, "encrypted");
    finding->cause = relay ? CAUSE_RELAYED : CAUSE_CALLS_OUT;
    if (json_bool(peer, "roster_differs")) {
        finding->cause = CAUSE_DIFFERENT_ROSTER;
        error_format(&finding->problem, "%s", problem ? problem : "the rosters differ");
    } else if (relay) {
        error_format(&finding->problem, "it has no address, and is relayed by \"%s\"", relay);
    } else {
        error_format(&finding->problem, "it has no address, and is reached by calling out");
    }
}

/* Returns whether the daemon answers. One that is down explains what the others see, but it fails
 * none of our checks. */
static bool ask_daemon(struct doctor *doctor)
{
    const struct roster *roster = doctor->identity.roster;
    const cJSON **by_member = NEW(const cJSON *, roster->count);
    struct call call;
    call_begin(&call, "peers");
    call.timeout = doctor->timeout;
    bool answers = call_make(&call, doctor->config.paths[PATH_CONTROL]) == STATUS_DONE;
    if (!answers)
        terminal_note("this member's own daemon does not answer at %s",
                      doctor->config.paths[PATH_CONTROL]);
    const cJSON *peers = json_get(call.answer, "peers");
    for (const cJSON *peer = peers ? peers->child : NULL; peer; peer = peer->next) {
        const char *name = json_text(peer, "name");
        uint32_t position = name ? roster_find_name(roster, name) : NONE;
        if (position != NONE)
            by_member[position] = peer;
    }
    for (struct check *check = doctor->checks; check < doctor->checks + doctor->count; check++)
        if (!member_has_address(check->member))
            judge_by_daemon(&check->finding, by_member[check->member - roster->members]);
    free((void *)by_member);
    call_free(&call);
    return answers;
}

static cJSON *text_or_null(const char *text)
{
    return text && *text ? cJSON_CreateString(text) : cJSON_CreateNull();
}

static size_t add_rows(cJSON *rows, const struct doctor *doctor)
{
    size_t failures = 0;
    for (size_t i = 0; i < doctor->count; i++) {
        const struct check *check = &doctor->checks[i];
        const struct finding *finding = &check->finding;
        char address[ADDRESS_TEXT_SIZE];
        cJSON *row = cJSON_CreateObject();
        cJSON_AddStringToObject(row, "name", check->member->name);
        cJSON_AddItemToObject(row, "address",
                              text_or_null(address_text(&check->member->address, address)));
        cJSON_AddStringToObject(row, "finding", cause_names[finding->cause]);
        cJSON_AddItemToObject(row, "problem", text_or_null(finding->problem.text));
        cJSON_AddItemToObject(row, "encrypted",
                              finding->greeted ? cJSON_CreateBool(finding->encrypted)
                                               : cJSON_CreateNull());
        cJSON_AddItemToArray(rows, row);
        failures += finding->cause < CAUSE_NONE;
    }
    return failures;
}

static bool all_answered_fully(const struct doctor *doctor)
{
    for (size_t i = 0; i < doctor->count; i++)
        if (!member_has_address(doctor->checks[i].member))
            return false;
    return member_has_address(identity_member(&doctor->identity));
}

static enum status report(const struct cli *cli, struct doctor *doctor)
{
    static const char *const keys[] = {"name", "address", "finding", "problem", NULL};
    struct error verdict;
    cJSON *answer = cJSON_CreateObject(), *rows = cJSON_AddArrayToObject(answer, "peers");
    cJSON_AddBoolToObject(answer, "daemon_running", ask_daemon(doctor));
    size_t failures = add_rows(rows, doctor);
    if (failures) {
        error_format(&verdict, "%zu of %zu failed", failures, doctor->count);
        cJSON_AddStringToObject(answer, "error", verdict.text);
    } else if (doctor->count && !all_answered_fully(doctor)) {
        error_format(&verdict, "found no fault");
    } else if (doctor->count) {
        error_format(&verdict, "%zu of %zu answered by TCP and UDP", doctor->count, doctor->count);
    } else {
        error_format(&verdict, "the roster has no other member; `aggprctl roster add` adds one");
    }
    if (cli->json)
        answer_print(answer, NULL);
    else
        answer_tabulate(rows, keys, false);
    terminal_note("%s", verdict.text);
    cJSON_Delete(answer);
    return failures ? STATUS_FAILED : STATUS_DONE;
}

static enum status run(struct cli *cli)
{
    struct doctor doctor = {.timeout = 3};
    const char *path = NULL;
    cli_text(cli, "config", "FILE", &path,
             "the member file (default the one here, or else in " SETUP_SYSTEM_FOLDER ")");
    cli_number(cli, "timeout", "SECONDS", &doctor.timeout, 0.01, 600,
               "wait this long for TCP, and again for UDP");
    if (!cli_parse(cli, 0, CLI_ANY))
        return cli->status;

    struct error error;
    path = path ? path : setup_member_file();
    bool ok =
        (path || FAIL(&error, "there is no member file here or in " SETUP_SYSTEM_FOLDER
                              "; make one with `aggprctl init`, or name one with --config")) &&
        config_load(&doctor.config, path, &error) &&
        member_load_identity(&doctor.identity, &doctor.config, &error) &&
        choose_members(&doctor, &cli->arguments, &error);
    if (ok)
        check_all(&doctor);
    enum status status = ok ? report(cli, &doctor) : cli_fail(cli, &error);
    roster_release(doctor.identity.roster);
    sodium_memzero(&doctor.identity, sizeof doctor.identity);
    config_free(&doctor.config);
    free(doctor.checks);
    return status;
}

const struct command command_doctor = {
    .name = "doctor",
    .arguments = "[NAME...]",
    .summary = "Try the other members by TCP and UDP, and name the cause of each failure",
    .details =
        "It also compares each one's roster with this member's. It signs with this member's key,\n"
        "and works whether or not its daemon runs. Only the daemon knows of members without\n"
        "an address.",
    .example = "doctor --config /etc/aggpr/aggprd.json",
    .run = run,
};
