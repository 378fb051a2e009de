#include "common/base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/memory.h"

char *text_copy(const char *text)
{
    return memory_copy(text, strlen(text) + 1, 1);
}

char *text_format(const char *format, ...)
{
    va_list first, second;
    va_start(first, format);
    va_copy(second, first);
    size_t size = (size_t)vsnprintf(NULL, 0, format, first) + 1;
    char *text = NEW(char, size);
    vsnprintf(text, size, format, second);
    va_end(second);
    va_end(first);
    return text;
}

bool text_equal(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

bool text_starts(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends(const char *text, const char *suffix)
{
    size_t size = strlen(text), tail = strlen(suffix);
    return size >= tail && text_equal(text + size - tail, suffix);
}

int text_choice(const char *text, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (text_equal(text, choices[i]))
            return i;
    return -1;
}

void text_add_choices(struct buffer *out, const char *const *choices)
{
    for (size_t i = 0; choices[i]; i++)
        buffer_format(out, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
}

size_t text_character(const char *text, size_t size)
{
    const unsigned char *byte = (const unsigned char *)text;
    if (byte[0] < 0x80)
        return 1;
    size_t length = byte[0] >= 0xf0 ? 4 : byte[0] >= 0xe0 ? 3 : 2;
    if (byte[0] < 0xc2 || byte[0] > 0xf4 || length > size)
        return 0;
    uint32_t code = byte[0] & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((byte[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (byte[i] & 0x3fu);
    }
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    bool surrogate = code >= 0xd800 && code < 0xe000;
    return code >= least[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

bool text_is_utf8(const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length)
        if (!(length = text_character(text + at, size - at)))
            return false;
    return true;
}

static bool steers_terminal(const unsigned char *byte, size_t length)
{
    if (length == 1)
        return byte[0] < 0x20 || byte[0] == 0x7f;
    if (length == 2)
        return byte[0] == 0xc2 && byte[1] < 0xa0;
    /* U+2028 to U+202E and U+2066 to U+2069 break lines or reorder them. */
    return byte[0] == 0xe2 && ((byte[1] == 0x80 && byte[2] >= 0xa8 && byte[2] <= 0xae) ||
                               (byte[1] == 0x81 && byte[2] >= 0xa6 && byte[2] <= 0xa9));
}

void text_add_printable(struct buffer *out, const char *text)
{
    for (size_t at = 0, size = strlen(text); at < size;) {
        size_t length = text_character(text + at, size - at);
        if (length && !steers_terminal((const unsigned char *)text + at, length)) {
            buffer_add(out, text + at, length);
            at += length;
        } else {
            buffer_format(out, "\\x%02x", (unsigned char)text[at++]);
        }
    }
}

bool text_to_number(const char *text, size_t size, double *number)
{
    char digits[128], *end;
    if (size == 0 || size >= sizeof digits)
        return false;
    memcpy(digits, text, size);
    digits[size] = '\0';
    if (strspn(digits, "0123456789+-.eE") != size)
        return false;
    *number = strtod(digits, &end);
    return *end == '\0' && isfinite(*number);
}

void text_add_count(struct buffer *out, uint64_t count)
{
    char digits[20], *end = digits + sizeof digits, *first = end;
    do
        *--first = (char)('0' + count % 10);
    while (count /= 10);
    buffer_add(out, first, end - first);
}

void text_add_number(struct buffer *out, double number)
{
    buffer_format(out, "%.17g", number);
}

void text_add_short_number(struct buffer *out, double number)
{
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, number);
        if (strtod(digits, NULL) == number)
            break;
    }
    buffer_add_text(out, digits);
}
