/* An HTML tokenizer that cuts a page down to the tags that bear on links, for libxml2 to parse.
 *
 * libxml2 2.9 follows HTML 4. On its own it finds links in <textarea> and <title>, loses those
 * behind an attribute like @click, and keeps a stack of every open element. So the bounds of tags,
 * comments and raw text are found here, by the tokenizer rules of the HTML standard. What is left
 * is flat, and a small part of the page. */
#pragma once

#include "common/base/buffer.h"

/* The attribute that marks the extracted tags that were inside <noscript>. */
#define HTML_TOKENIZER_NOSCRIPT "noscript"

/* Adds the page's a, area, base, link and meta tags to `out`. Its encoding must be a superset of
 * ASCII, and a NUL must follow it. */
void html_tokenizer_extract(const char *page, size_t size, struct buffer *out);
