#include "ctl/report/html.h"

#include <fenv.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/base/memory.h"
#include "common/base/text.h"

static void add_escaped(struct buffer *out, const char *text, size_t size)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    for (size_t i = 0; i < size; i++) {
        const char *found = strchr(special, text[i]);
        if (found)
            buffer_add_text(out, entities[found - special]);
        else
            buffer_add(out, text + i, 1);
    }
}

/* The bytes that the first `count` characters of well-formed text take. */
static size_t size_of(const char *text, size_t count)
{
    size_t size = 0;
    for (; text[size]; size++)
        if ((text[size] & 0xc0) != 0x80 && count-- == 0)
            break;
    return size;
}

void html_short(struct buffer *out, const char *text, size_t most)
{
    struct buffer printable = {0};
    text_add_printable(&printable, text);
    const char *shown = buffer_text(&printable);
    bool cut = size_of(shown, most) < printable.size;
    add_escaped(out, shown, cut ? size_of(shown, most - 1) : printable.size);
    buffer_add_text(out, cut ? "…" : "");
    buffer_free(&printable);
}

void html_text(struct buffer *out, const char *text)
{
    html_short(out, text, SIZE_MAX);
}

static bool is_linkable(const char *name)
{
    if (strncasecmp(name, "http://", 7) != 0 && strncasecmp(name, "https://", 8) != 0)
        return false;
    struct buffer printable = {0};
    text_add_printable(&printable, name);
    bool plain = text_equal(printable.data, name) && !name[size_of(name, HTML_NAME_LIMIT)];
    buffer_free(&printable);
    return plain;
}

void html_name(struct buffer *out, const char *name)
{
    bool linked = is_linkable(name);
    if (linked) {
        buffer_add_text(out, "<a href=\"");
        html_text(out, name);
        buffer_add_text(out, "\">");
    }
    html_short(out, name, HTML_NAME_LIMIT);
    buffer_add_text(out, linked ? "</a>" : "");
}

struct html_number html_count(uint64_t count)
{
    struct html_number formatted = {0};
    char digits[24], *at = formatted.text;
    int size = snprintf(digits, sizeof digits, "%" PRIu64, count);
    for (int i = 0; i < size; i++) {
        if (i && (size - i) % 3 == 0)
            *at++ = ',';
        *at++ = digits[i];
    }
    return formatted;
}

static struct html_number with_unit(double number, const char *unit)
{
    struct html_number formatted;
    double decimals = isnormal(number) ? 2 - floor(log10(fabs(number) * 1.0005)) : 0;
    snprintf(formatted.text, sizeof formatted.text, "%.*f%s", (int)fmax(0, fmin(decimals, 12)),
             number, unit);
    return formatted;
}

struct html_number html_decimal(double number)
{
    return with_unit(number, "");
}

struct html_number html_percent(double share)
{
    return with_unit(100 * share, "%");
}

struct html_number html_power(int exponent)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    struct html_number formatted;
    int size = abs(exponent);
    snprintf(formatted.text, sizeof formatted.text, "10%s%s%s%s", exponent < 0 ? "⁻" : "",
             size > 99 ? raised[size / 100 % 10] : "", size > 9 ? raised[size / 10 % 10] : "",
             raised[size % 10]);
    return formatted;
}

struct html_number html_bound(double bound)
{
    struct html_number formatted;
    char plain[16];
    int rounding = fegetround();
    fesetround(FE_UPWARD); /* printf heeds it */
    snprintf(plain, sizeof plain, "%.3g", bound);
    fesetround(rounding);
    const char *exponent = strchr(plain, 'e');
    if (exponent)
        snprintf(formatted.text, sizeof formatted.text, "%.*s × %.20s", (int)(exponent - plain),
                 plain, html_power((int)strtol(exponent + 1, NULL, 10)).text);
    else
        snprintf(formatted.text, sizeof formatted.text, "%s", plain);
    return formatted;
}
