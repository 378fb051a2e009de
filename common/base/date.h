/* Wall-clock times as text, such as 2026-01-31T12:00:00Z. A time is in seconds since 1970. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

void date_add(struct buffer *out, int64_t time);
/* Reads what date_add writes. Gives 0 for NULL, and for any other text. */
int64_t date_parse(const char *text);
