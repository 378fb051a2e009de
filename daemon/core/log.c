#include "daemon/core/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <uv.h>

#include "common/base/date.h"
#include "common/base/memory.h"
#include "common/base/text.h"

struct allowance {
    double burst, per_second;
    double spent, time;
    unsigned long skipped;
};

static bool spend(struct allowance *allowance)
{
    double now = (double)uv_hrtime() * 1e-9;
    allowance->spent = MAX(allowance->spent - (now - allowance->time) * allowance->per_second, 0);
    allowance->time = now;
    if (allowance->spent + 1 > allowance->burst) {
        allowance->skipped++;
        return false;
    }
    allowance->spent++;
    return true;
}

static void PRINTF_LIKE(2, 0)
    write_line(struct allowance *allowance, const char *format, va_list arguments)
{
    if (!spend(allowance))
        return;
    struct error text;
    struct buffer line = {0};
    vsnprintf(text.text, sizeof text.text, format, arguments);
    if (!getenv("JOURNAL_STREAM")) { /* the journal adds the time itself */
        date_add(&line, time(NULL));
        buffer_add_text(&line, " ");
    }
    text_add_printable(&line, text.text);
    if (allowance->skipped)
        buffer_format(&line, " (%lu lines were left out before this one)", allowance->skipped);
    allowance->skipped = 0;
    fprintf(stderr, "%s\n", buffer_text(&line));
    buffer_free(&line);
}

void log_line(const char *format, ...)
{
    static struct allowance allowance = {.burst = 200, .per_second = 10};
    va_list arguments;
    va_start(arguments, format);
    write_line(&allowance, format, arguments);
    va_end(arguments);
}

void log_outsider(const char *format, ...)
{
    static struct allowance allowance = {.burst = 5, .per_second = 0.1};
    va_list arguments;
    va_start(arguments, format);
    write_line(&allowance, format, arguments);
    va_end(arguments);
}
