#include "ctl/testbed/daemons.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <sched.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/clock.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/waiting.h"
#include "ctl/testbed/folder.h"
#include "ctl/testbed/processes.h"

enum {
    /* Below the ports that the kernel hands out, so that a member's is still free after a crash. */
    FIRST_PORT = 10000,
    LAST_PORT = 32000,
};
/* In seconds. */
#define SETTLING_TIME 3600.0
#define LINKING_TIME 300.0

static int bind_loopback(int type, uint16_t port)
{
    struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
    int bound = socket(AF_INET, type | SOCK_CLOEXEC, 0);
    if (bound < 0 || bind(bound, (struct sockaddr *)&address, sizeof address) == 0)
        return bound;
    close(bound);
    return -1;
}

/* The socket is bound without SO_REUSEADDR and gets it afterwards. So the daemon, which sets it,
 * can listen there, while another testbed finds the port taken. */
static bool reserve_port(int *holder, struct address *address, struct error *error)
{
    for (int tries = 0; tries < 1000; tries++) {
        *address = (struct address){
            "127.0.0.1", (uint16_t)(FIRST_PORT + randombytes_uniform(LAST_PORT - FIRST_PORT))};
        int udp = bind_loopback(SOCK_DGRAM, address->port);
        *holder = udp < 0 ? -1 : bind_loopback(SOCK_STREAM, address->port);
        if (udp >= 0)
            close(udp);
        if (*holder >= 0)
            return setsockopt(*holder, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 ||
                   FAIL(error, "cannot share a port: %s", strerror(errno));
    }
    return FAIL(error, "found no free port on 127.0.0.1: %s", strerror(errno));
}

/* The aggprd to run: the one beside this program, which is of the same release; otherwise the one
 * on the PATH. */
static char *find_daemon(void)
{
    char *self = realpath("/proc/self/exe", NULL),
         *beside = self ? file_beside(self, "aggprd") : NULL;
    free(self);
    if (beside && access(beside, X_OK) == 0)
        return beside;
    free(beside);
    return text_copy("aggprd");
}

static _Noreturn void become_daemon(const char *program, const char *config, int log,
                                    bool persistent, pid_t parent)
{
    /* Or each message would have its receiver take the core from its sender. */
    sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
    setsid(); /* Ctrl-C is for us, and we stop the daemons in order */
    if (!persistent && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent))
        _exit(1);
    int nothing = open("/dev/null", O_RDONLY);
    if (nothing < 0 || dup2(nothing, 0) < 0 || dup2(log, 1) < 0 || dup2(log, 2) < 0)
        _exit(1);
    closefrom(3);
    unsetenv("NOTIFY_SOCKET");
    execlp(program, program, "-c", config, (char *)NULL);
    dprintf(2, "cannot run %s: %s\n", program, strerror(errno));
    _exit(1);
}

/* As fork. A SIGTERM ends the child even if it comes at once, while the child has our handler. */
static pid_t fork_stoppable(void)
{
    sigset_t term, before;
    sigemptyset(&term);
    sigaddset(&term, SIGTERM);
    sigprocmask(SIG_BLOCK, &term, &before);
    pid_t child = fork();
    if (child == 0)
        signal(SIGTERM, SIG_DFL);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return child;
}

static bool spawn(struct daemons *daemons, uint32_t k, const char *program, bool persistent,
                  struct error *error)
{
    char *config = text_format("%s/%u/aggprd.json", daemons->folder, k);
    char *log_path = file_beside(config, "aggprd.log");
    int log = open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    pid_t parent = getpid(), child = log < 0 ? -1 : fork_stoppable();
    if (child == 0)
        become_daemon(program, config, log, persistent, parent);
    if (child < 0)
        error_format(error, "%s: cannot start the daemon: %s", log_path, strerror(errno));
    daemons->pids[k] = MAX(child, 0);
    if (log >= 0)
        close(log);
    free(log_path);
    free(config);
    return child > 0;
}

bool daemons_start(struct daemons *daemons, struct testbed *testbed, const char *folder,
                   bool persistent, struct error *error)
{
    uint32_t count = testbed->division.count;
    *daemons = (struct daemons){folder, count, NEW(pid_t, count), NEW(char *, count),
                                (int *)memory_none(count)};
    struct address *addresses = NEW(struct address, count);
    struct config base_config;
    char *program = find_daemon();
    terminal_log_progress(); /* hundreds of daemons take minutes */
    config_init(&base_config);
    config_set_path(&base_config, PATH_STATE, ".");
    bool ok = testbed_folder_mark(folder, count, error);
    for (uint32_t k = 0; ok && k < count; k++) {
        daemons->sockets[k] = text_format("%s/%u/%s", folder, k, base_config.paths[PATH_CONTROL]);
        ok = reserve_port(&daemons->ports[k], &addresses[k], error);
    }
    ok = ok && testbed_write(testbed, folder, addresses, &base_config, error);
    for (uint32_t k = 0; ok && k < count; k++) {
        terminal_progress("starting daemon %u of %u", k + 1, count);
        ok = interrupt_check(error) && spawn(daemons, k, program, persistent, error);
    }
    if (ok)
        terminal_note("started %u daemon%s on 127.0.0.1", count, count == 1 ? "" : "s");
    config_free(&base_config);
    free(program);
    free(addresses);
    return ok;
}

/* Fails with the end of its log, if the daemon has ended. */
static bool check_running(struct daemons *daemons, uint32_t k, struct error *error)
{
    if (waitpid(daemons->pids[k], NULL, WNOHANG) == 0)
        return true;
    struct buffer log = {0};
    char *path = text_format("%s/%u/aggprd.log", daemons->folder, k);
    daemons->pids[k] = 0;
    file_read(path, SIZE_MAX, &log, error);
    if (log.size)
        buffer_truncate(&log, log.size - 1);
    const char *last = strrchr(buffer_text(&log), '\n');
    error_format(error, "the daemon of member %u has ended: %s", k,
                 last ? last + 1 : buffer_text(&log));
    buffer_free(&log);
    free(path);
    return false;
}

static bool check_all_running(struct daemons *daemons, struct error *error)
{
    for (uint32_t k = 0; k < daemons->count; k++)
        if (!check_running(daemons, k, error))
            return false;
    return true;
}

/* Polls member k until its wait is done. With `once`, it is enough that the member has linked. */
static bool watch(struct daemons *daemons, uint32_t k, struct waiting *waiting, bool once,
                  struct error *error)
{
    for (double start = clock_seconds();;) {
        enum status status = waiting_poll(waiting, daemons->sockets[k], LINKING_TIME);
        int awaited = cJSON_GetArraySize(json_get(waiting->call.answer, "waiting_for"));
        call_free(&waiting->call);
        if (waiting->done || (once && waiting->linked_at >= 0))
            return true;
        if (!check_all_running(daemons, error) || !interrupt_pause(waiting->pause, error))
            return false;
        if ((waiting->linked_at < 0 || status != STATUS_DONE) &&
            clock_seconds() - start > LINKING_TIME)
            return FAIL(error, "member %u is not ready after %g s: %s", k, LINKING_TIME,
                        waiting->state.text);
        if (status == STATUS_DONE && waiting->linked_at < 0)
            terminal_progress("member %u: linking, with %d more to hear from", k, awaited);
        else
            terminal_progress("member %u: %s", k,
                              status == STATUS_DONE ? waiting->state.text : "starting");
    }
}

bool daemons_wait(struct daemons *daemons, uint64_t ticks, struct error *error)
{
    struct waiting *waiting = NEW(struct waiting, daemons->count);
    bool ok = true;
    /* The first pass sees every member linked. The second checks that they still are, since one
     * that started late may have unsettled others. The third waits for the ticks. */
    for (int pass = 0; pass < 3; pass++) {
        for (uint32_t k = 0; ok && k < daemons->count; k++) {
            if (pass < 2)
                waiting[k] = (struct waiting){.ticks = ticks, .linked_at = -1};
            ok = waiting[k].done || watch(daemons, k, &waiting[k], pass < 2, error);
        }
    }
    free(waiting);
    return ok;
}

/* Whether member k has settled on a tally of all. Sets `*bound` to that tally's. */
static bool has_settled(const struct daemons *daemons, uint32_t k, double *bound,
                        struct error *state)
{
    struct waiting waiting = {.settled = true};
    bool done =
        waiting_poll(&waiting, daemons->sockets[k], LINKING_TIME) == STATUS_DONE && waiting.done;
    const cJSON *result = json_get(waiting.call.answer, "result");
    *state = waiting.state;
    *bound = json_number(result, "error_bound");
    done = done &&
           (cJSON_GetArraySize(json_get(result, "absent")) == 0 ||
            FAIL(state, "not all are counted yet")) &&
           (*bound >= 0 || FAIL(state, "no bound is proven yet"));
    call_free(&waiting.call);
    return done;
}

bool daemons_settle(struct daemons *daemons, struct error *error)
{
    struct error state;
    double start = clock_seconds(), bound, agreed = -1;
    /* Goes round until all in a row have settled. Two tallies hardly ever have the same bound. */
    for (uint32_t k = 0, in_a_row = 0; in_a_row < daemons->count;) {
        if (has_settled(daemons, k, &bound, &state)) {
            in_a_row = bound == agreed ? in_a_row + 1 : 1;
            agreed = bound;
            k = (k + 1) % daemons->count;
            continue;
        }
        in_a_row = 0;
        terminal_progress("member %u: %s", k, state.text);
        if (!check_all_running(daemons, error) || !interrupt_pause(0.05, error))
            return false;
        if (clock_seconds() - start > SETTLING_TIME)
            return FAIL(error, "member %u has not settled after %g s: %s", k, SETTLING_TIME,
                        state.text);
    }
    return true;
}

void daemons_detach(struct daemons *daemons)
{
    memset(daemons->pids, 0, daemons->count * sizeof *daemons->pids);
}

void daemons_free(struct daemons *daemons)
{
    processes_stop(daemons->pids, daemons->count);
    for (uint32_t k = 0; k < daemons->count; k++) {
        if (daemons->pids[k])
            waitpid(daemons->pids[k], NULL, 0);
        if (daemons->ports[k] >= 0)
            close(daemons->ports[k]);
        free(daemons->sockets[k]);
    }
    free(daemons->pids);
    free((void *)daemons->sockets);
    free(daemons->ports);
    *daemons = (struct daemons){0};
}
