#include "daemon/core/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "common/base/date.h"
#include "common/base/memory.h"
#include "common/base/text.h"
#include "daemon/core/loop.h"

/* A leaky bucket: each line adds 1 to `used`, which drains at `per_second` and may not pass
 * `burst`. */
struct rate_limit {
    double burst, per_second;
    double used;
    double time;           /* when `used` was last brought up to date */
    unsigned long skipped; /* lines left out since the last one that was written */
};

static bool admit_line(struct rate_limit *limit)
{
    double now = loop_now();
    limit->used = MAX(limit->used - (now - limit->time) * limit->per_second, 0);
    limit->time = now;
    if (limit->used + 1 > limit->burst) {
        limit->skipped++;
        return false;
    }
    limit->used++;
    return true;
}

static void PRINTF_LIKE(2, 0)
    write_line(struct rate_limit *limit, const char *format, va_list arguments)
{
    if (!admit_line(limit))
        return;
    struct error text;
    struct buffer line = {0};
    vsnprintf(text.text, sizeof text.text, format, arguments);
    if (!getenv("JOURNAL_STREAM")) { /* the journal adds the time itself */
        date_add(&line, time(NULL));
        buffer_add_text(&line, " ");
    }
    text_add_printable(&line, text.text);
    if (limit->skipped)
        buffer_format(&line, " (%lu lines were left out before this one)", limit->skipped);
    limit->skipped = 0;
    fprintf(stderr, "%s\n", buffer_text(&line));
    buffer_free(&line);
}

void log_line(const char *format, ...)
{
    static struct rate_limit limit = {.burst = 200, .per_second = 10};
    va_list arguments;
    va_start(arguments, format);
    write_line(&limit, format, arguments);
    va_end(arguments);
}

void log_unauthenticated(const char *format, ...)
{
    static struct rate_limit limit = {.burst = 5, .per_second = 0.1};
    va_list arguments;
    va_start(arguments, format);
    write_line(&limit, format, arguments);
    va_end(arguments);
}
