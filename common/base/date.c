#include "common/base/date.h"

#include <time.h>

#define DATE_FORMAT "%Y-%m-%dT%H:%M:%SZ"

void date_add(struct buffer *out, int64_t time)
{
    char text[64] = "an unknown time";
    time_t seconds = (time_t)time;
    struct tm parts;
    if (gmtime_r(&seconds, &parts))
        strftime(text, sizeof text, DATE_FORMAT, &parts);
    buffer_add_text(out, text);
}

int64_t date_parse(const char *text)
{
    struct tm parts = {0};
    return text && strptime(text, DATE_FORMAT, &parts) ? timegm(&parts) : 0;
}
