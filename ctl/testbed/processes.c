#include "ctl/testbed/processes.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/clock.h"

#define STOPPING_TIME 10.0 /* seconds */

/* A zombie, which has ended but which its parent hasn't yet waited for, is not alive. */
static bool is_alive(pid_t pid)
{
    struct buffer status = {0};
    struct error ignored;
    char *path = text_format("/proc/%ld/stat", (long)pid);
    const char *state =
        file_read(path, 4096, &status, &ignored) ? strrchr(buffer_text(&status), ')') : NULL;
    bool alive = state && !text_starts(state, ") Z");
    buffer_free(&status);
    free(path);
    return alive;
}

void processes_stop(const pid_t *pids, uint32_t count)
{
    double deadline = clock_seconds() + STOPPING_TIME;
    for (uint32_t k = 0; k < count; k++) {
        if (pids[k] > 0) {
            /* In this order: a later SIGCONT can hang LeakSanitizer's check at exit. */
            kill(pids[k], SIGCONT);
            kill(pids[k], SIGTERM);
        }
    }
    for (uint32_t k = 0; k < count; k++) {
        while (pids[k] > 0 && is_alive(pids[k]) && clock_seconds() < deadline + STOPPING_TIME) {
            if (clock_seconds() > deadline)
                kill(pids[k], SIGKILL);
            usleep(2000);
        }
    }
}
