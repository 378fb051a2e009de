#include "ctl/cli/interrupt.h"

#include <signal.h>
#include <time.h>

#include "common/base/memory.h"
#include "ctl/cli/terminal.h"

static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
static struct sigaction before[COUNT_OF(numbers)];
static volatile sig_atomic_t caught;

static void take_note(int number)
{
    caught = number;
}

void interrupt_catch(void)
{
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        sigaction(numbers[i], &(struct sigaction){.sa_handler = take_note}, &before[i]);
        if (numbers[i] == SIGHUP && before[i].sa_handler == SIG_IGN) /* under nohup */
            sigaction(SIGHUP, &before[i], NULL);
    }
}

bool interrupt_check(struct error *error)
{
    return !caught || FAIL(error, "interrupted");
}

void interrupt_release(void)
{
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sigaction(numbers[i], &before[i], NULL);
    if (caught) {
        terminal_end_progress();
        raise(caught);
    }
}

bool interrupt_pause(double seconds, struct error *error)
{
    if (!caught)
        nanosleep(&(struct timespec){.tv_nsec = (long)(MIN(seconds, 0.5) * 1e9)}, NULL);
    return interrupt_check(error);
}
