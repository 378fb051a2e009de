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

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

/* The 17 digits of a number from 1e-15 up to 1, rounded to even, and the power of ten of the first.
 * In this range, its 53 bits times a power of five fit in 128, so the arithmetic is exact. */
static uint64_t leading_digits(double number, int *power)
{
    static const uint64_t fives[] = {1,           5,           25,        125,        625,
                                     3125,        15625,       78125,     390625,     1953125,
                                     9765625,     48828125,    244140625, 1220703125, 6103515625,
                                     30517578125, 152587890625};
    const uint64_t limit = 100000000000000000;
    int exponent;
    uint64_t bits = (uint64_t)(frexp(number, &exponent) * 0x1p53);
    /* The first guess at the power is right, or one too low. */
    for (*power = -(int)((1 - exponent) * 0.30103) - 1;; ++*power) {
        int shift = 53 - exponent - (16 - *power);
        wide scaled = (wide)bits * fives[16] * fives[-*power];
        uint64_t digits = (uint64_t)(scaled >> shift);
        wide rest = scaled - ((wide)digits << shift), half = (wide)1 << (shift - 1);
        digits += rest > half || (rest == half && digits % 2);
        if (digits < limit)
            return digits;
    }
}

/* Writes a number from 1e-15 up to 1, as most ranks are, exactly as "%.17g" does but several times
 * faster. For any other number it writes nothing and returns false. */
static bool add_fraction(struct buffer *out, double number)
{
    if (!(number >= 1e-15 && number < 1))
        return false;
    int power;
    uint64_t digits = leading_digits(number, &power);
    char text[32], *first = text + 8, *end = first + 17;
    for (char *at = end; at > first; digits /= 10)
        *--at = (char)('0' + digits % 10);
    while (end[-1] == '0')
        end--;
    if (power >= -4) {
        first -= 1 - power;
        memset(first, '0', 1 - power);
        first[1] = '.';
    } else {
        if (end - first > 1) {
            first[-1] = *first;
            *first-- = '.';
        }
        *end++ = 'e';
        *end++ = '-';
        *end++ = (char)('0' + -power / 10);
        *end++ = (char)('0' + -power % 10);
    }
    buffer_add(out, first, end - first);
    return true;
}
#endif

void text_add_number(struct buffer *out, double number)
{
#ifdef __SIZEOF_INT128__
    if (add_fraction(out, number))
        return;
#endif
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
