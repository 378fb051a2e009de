#include "common/node/core/core.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "common/result/describe.h"

void core_init(struct core *core, const struct node_io *io, struct member_data *data,
               struct result *stored)
{
    *core = (struct core){.io = *io,
                          .data = member_data_hold(data),
                          .result = result_hold(stored),
                          .published_at = -INFINITY};
    if (stored && !stored->terms.roster)
        result_assume_terms(stored, data->identity.roster, data->identity.self);
    core->jitter.state = core_random(core);
    core->started_at = core_now(core);
}

void core_free(struct core *core)
{
    result_release(core->result);
    member_data_release(core->data);
}

void core_publish(struct core *core, struct result *result)
{
    struct buffer text = {0};
    assert(result->header.total > 0);
    result_release(core->result);
    core->result = result_hold(result);
    core->published_at = core_now(core);
    summary_describe(&text, &result->header.summary);
    core_log(core, "new %sranks%s, %s", result->header.live ? "live " : "",
             result->header.absent_count ? " without some members" : "", text.data);
    buffer_free(&text);
}

double core_now(const struct core *core)
{
    return core->io.now(core->io.context);
}

int64_t core_wall_time(const struct core *core)
{
    return core->io.wall_time(core->io.context);
}

void core_log(const struct core *core, const char *format, ...)
{
    struct error line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    core->io.log(core->io.context, line.text);
}

uint64_t core_random(const struct core *core)
{
    uint64_t number;
    core->io.random(core->io.context, &number, sizeof number);
    return number ? number : 1;
}

double core_jittered(struct core *core, double time)
{
    return time * (0.5 + random_unit(&core->jitter));
}

void core_run(struct core *core, struct work *work)
{
    assert(work->run && work->finish);
    core->io.run(core->io.context, work);
}
