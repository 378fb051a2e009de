/* Parsing HTTP responses as a WARC file stores them. A head is a first line and the header fields
 * below it. The head of a WARC record has the same form, so these serve it too. */
#pragma once

#include "common/base/buffer.h"

/* The most bytes in the head of a record or of a response. */
#define HTTP_HEAD_LIMIT (1 << 20)

/* The size of the head at the start of the bytes, including the empty line that ends it; 0 if it
 * doesn't end within them. */
size_t http_head_size(const char *bytes, size_t size);
/* The status in the head's first line, or 0. */
unsigned http_status(const char *head);
/* The value of a field, for the caller to free; "" if there is none. With `all`, the values of its
 * repeats are joined by commas. */
char *http_field(const char *head, const char *name, bool all);

enum http_body {
    BODY_WHOLE,
    BODY_DAMAGED, /* or in an unknown coding; the body is what could be read */
    BODY_TOO_LARGE,
};

/* Undoes the chunking and compression that the head declares, in place. It gives up once the body
 * has grown beyond `limit` bytes. */
enum http_body http_decode(const char *head, struct buffer *body, size_t limit);
