#include "ctl/cli/terminal.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/base/text.h"
#include "ctl/cli/clock.h"

#define LOG_PERIOD 5.0 /* seconds */

static bool progress_shown;
static double log_at = INFINITY; /* when progress is next written as a line of its own */

void terminal_print(struct buffer *out)
{
    terminal_end_progress();
    fwrite(buffer_text(out), 1, out->size, stdout);
    buffer_truncate(out, 0);
}

bool terminal_sink(void *context, const char *bytes, size_t size, struct error *error)
{
    (void)context;
    terminal_end_progress();
    return fwrite(bytes, 1, size, stdout) == size ||
           FAIL(error, "cannot write the output: %s", strerror(errno));
}

bool terminal_is_stdout(void)
{
    return isatty(STDOUT_FILENO);
}

static void PRINTF_LIKE(3, 0)
    say(const char *before, const char *after, const char *format, va_list arguments)
{
    char text[2048];
    struct buffer line = {0};
    vsnprintf(text, sizeof text, format, arguments);
    text_add_printable(&line, text);
    fprintf(stderr, "%s%s%s", before, buffer_text(&line), after);
    buffer_free(&line);
}

void terminal_note(const char *format, ...)
{
    terminal_end_progress();
    fflush(stdout);
    va_list arguments;
    va_start(arguments, format);
    say("", "\n", format, arguments);
    va_end(arguments);
}

void terminal_progress(const char *format, ...)
{
    static double next;
    if (clock_seconds() < next)
        return;
    next = clock_seconds() + 0.1;
    va_list arguments;
    va_start(arguments, format);
    if (isatty(STDERR_FILENO)) {
        /* With wrapping off, a long line can't leave its start behind. */
        say("\r\033[?7l", "\033[K\033[?7h", format, arguments);
        progress_shown = true;
    } else if (clock_seconds() >= log_at) {
        say("", "\n", format, arguments);
        terminal_log_progress();
    }
    va_end(arguments);
}

void terminal_log_progress(void)
{
    log_at = clock_seconds() + LOG_PERIOD;
}

void terminal_end_progress(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

/* /dev/stdin can't be opened if it is a socket or another user's pipe. */
bool terminal_read(const char *what, size_t limit, struct buffer *text, struct error *error)
{
    char piece[4096];
    if (isatty(STDIN_FILENO))
        terminal_note("paste %s, and end with Ctrl-D", what);
    for (size_t size; text->size <= limit && (size = fread(piece, 1, sizeof piece, stdin));)
        buffer_add(text, piece, size);
    if (ferror(stdin))
        return FAIL(error, "standard input: cannot read: %s", strerror(errno));
    return text->size <= limit ||
           FAIL(error, "standard input: larger than the limit of %zu bytes", limit);
}
