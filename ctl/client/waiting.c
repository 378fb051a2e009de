#include "ctl/client/waiting.h"

#include <math.h>

#include "ctl/cli/clock.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"

/* How many seconds to wait, without a timeout, for the socket of a daemon that is just starting. */
#define STARTING_TIME 2.0

/* Keeps `done` only if the ranks have settled. Fails if they never will by themselves. */
static enum status check_settled(struct waiting *waiting)
{
    const cJSON *status = waiting->call.answer;
    const char *unsettled = json_text(status, "unsettled");
    waiting->done = json_bool(status, "settled");
    if (!json_get(status, "settled")) {
        error_format(&waiting->state,
                     "the daemon's release has no live ranks; run `aggprctl refine`");
        return STATUS_FAILED;
    }
    error_format(&waiting->state, "unsettled: %s", unsettled ? unsettled : "");
    return waiting->done || json_bool(status, "live") || json_number(status, "refine_every") > 0 ||
                   cJSON_IsObject(json_get(status, "job"))
               ? STATUS_DONE
               : STATUS_FAILED;
}

enum status waiting_poll(struct waiting *waiting, const char *socket, double timeout)
{
    struct call *call = &waiting->call;
    call_free(call);
    call_begin(call, "status");
    call->timeout = MIN(call->timeout, timeout);
    waiting->pause = 0.02;
    enum status status = call_make(call, socket);
    if (status != STATUS_DONE) {
        waiting->state = call->error;
        return status;
    }
    if (waiting->settled && waiting->ticks == 0) /* an absent neighbour keeps it from linking */
        return check_settled(waiting);
    double ticks = json_number(call->answer, "ticks");
    if (waiting->linked_at > ticks) /* it has restarted */
        waiting->linked_at = -1;
    if (waiting->linked_at < 0 && json_bool(call->answer, "linked"))
        waiting->linked_at = ticks;
    if (waiting->linked_at < 0) {
        struct buffer names = {0};
        answer_add_names(&names, json_get(call->answer, "waiting_for"));
        error_format(&waiting->state, "linking%s%s", names.size ? " with " : "",
                     buffer_text(&names));
        buffer_free(&names);
        return status;
    }
    double left = (double)waiting->ticks - (ticks - waiting->linked_at);
    waiting->done = left <= 0;
    waiting->pause = MAX(MIN(left * json_number(call->answer, "tick_ms") / 2000, 0.2), 0.005);
    error_format(&waiting->state, "gossiping: tick %.0f of %.0f", ticks - waiting->linked_at,
                 (double)waiting->ticks);
    return waiting->done && waiting->settled ? check_settled(waiting) : status;
}

enum status waiting_run(struct waiting *waiting, const char *socket, double timeout)
{
    double start = clock_seconds();
    enum status status;
    for (struct error ignored;; interrupt_pause(waiting->pause, &ignored)) {
        double left = timeout - (clock_seconds() - start);
        status = waiting_poll(waiting, socket, MAX(left, 1));
        bool starting = status == STATUS_NO_DAEMON &&
                        (isfinite(timeout) || clock_seconds() - start < STARTING_TIME);
        if (waiting->done || left <= 0 || (status != STATUS_DONE && !starting))
            break;
        terminal_progress("%s", waiting->state.text);
    }
    if (status == STATUS_DONE && !waiting->done) {
        error_format(&waiting->state, "timed out after %g s, still %s", timeout,
                     waiting->state.text);
        status = STATUS_FAILED;
    }
    return status;
}
