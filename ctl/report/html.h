/* Escaping text and formatting numbers for HTML and SVG. Every name from a user's data must go
 * through here. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

/* Longer names are cut, so that the size of a report doesn't depend on its names. */
#define HTML_NAME_LIMIT 400

/* Adds text that is safe in an element and in a quoted attribute. Control characters and direction
 * overrides become \xNN, as on a terminal. */
void html_text(struct buffer *out, const char *text);
/* The same for at most `most` characters, the last of which is "…" if any are cut. */
void html_short(struct buffer *out, const char *text, size_t most);
/* A page's name: a link if it is an http(s) URL that can be shown just as it is, otherwise text. */
void html_name(struct buffer *out, const char *name);

/* A formatted number. It is returned by value, so html_count(n).text can be passed to printf, and
 * is valid to the end of that expression. */
struct html_number {
    char text[48];
};

/* With commas: 1,234,567 */
struct html_number html_count(uint64_t count);
/* At least three significant digits, and no exponent. */
struct html_number html_decimal(double number);
/* A share of 1 as a percentage, with as many digits: 12.3% */
struct html_number html_percent(double share);
/* 1.23 × 10⁻⁹, rounded up so that it is a bound too. */
struct html_number html_bound(double bound);
/* A power of ten: 10⁻⁹ */
struct html_number html_power(int exponent);
