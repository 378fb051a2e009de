#include "common/node/live/disk_budget.h"

#include "common/base/text.h"

#define WRITE_PERIOD 5.0
#define BYTES_PER_SECOND 1e6

void disk_charge(struct pacer *pacer, size_t bytes)
{
    pacer_charge(pacer, MAX(WRITE_PERIOD, (double)bytes / BYTES_PER_SECOND));
}

double disk_note_outcome(const struct core *core, char **problem, const char *what,
                         const struct error *error)
{
    char *text = error ? text_format("cannot store %s: %s", what, error->text) : NULL;
    if (text && !(*problem && text_equal(*problem, text)))
        core_log(core, "%s", text);
    free(*problem);
    *problem = text;
    return error ? core_now(core) + WRITE_PERIOD : -INFINITY;
}
