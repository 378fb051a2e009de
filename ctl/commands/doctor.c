#include <pthread.h>
#include <sodium.h>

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

/* A daemon that is down explains what the others see, but it fails none of our checks. */
static bool daemon_answers(const struct doctor *doctor)
{
    struct call call;
    call_begin(&call, "status");
    call.timeout = doctor->timeout;
    bool answers = call_make(&call, doctor->config.paths[PATH_CONTROL]) == STATUS_DONE;
    if (!answers)
        terminal_note("this member's own daemon does not answer at %s",
                      doctor->config.paths[PATH_CONTROL]);
    call_free(&call);
    return answers;
}

static size_t add_rows(cJSON *rows, const struct doctor *doctor)
{
    size_t failures = 0;
    for (size_t i = 0; i < doctor->count; i++) {
        const struct check *check = &doctor->checks[i];
        const char *problem = check->finding.problem.text;
        char address[ADDRESS_TEXT_SIZE];
        cJSON *row = cJSON_CreateObject();
        cJSON_AddStringToObject(row, "name", check->member->name);
        cJSON_AddStringToObject(row, "address", address_text(&check->member->address, address));
        cJSON_AddStringToObject(row, "finding", cause_names[check->finding.cause]);
        cJSON_AddItemToObject(row, "problem",
                              *problem ? cJSON_CreateString(problem) : cJSON_CreateNull());
        cJSON_AddItemToArray(rows, row);
        failures += check->finding.cause != CAUSE_NONE;
    }
    return failures;
}

static enum status report(const struct cli *cli, const struct doctor *doctor)
{
    static const char *const keys[] = {"name", "address", "finding", "problem", NULL};
    struct error verdict;
    cJSON *answer = cJSON_CreateObject(), *rows = cJSON_AddArrayToObject(answer, "peers");
    size_t failures = add_rows(rows, doctor);
    cJSON_AddBoolToObject(answer, "daemon_running", daemon_answers(doctor));
    if (failures) {
        error_format(&verdict, "%zu of %zu failed", failures, doctor->count);
        cJSON_AddStringToObject(answer, "error", verdict.text);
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
        "and works whether or not its daemon runs.",
    .example = "doctor --config /etc/aggpr/aggprd.json",
    .run = run,
};
