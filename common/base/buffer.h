/* A growing run of bytes. A zeroed buffer is empty. A NUL always follows the content. */
#pragma once

#include <stddef.h>

#include "common/base/error.h"

struct buffer {
    char *data; /* NULL until something is added */
    size_t size, capacity;
};

/* Adds `size` bytes and returns them for the caller to fill. */
char *buffer_extend(struct buffer *buffer, size_t size);
void buffer_add(struct buffer *buffer, const void *bytes, size_t size);
/* buffer_add in the form of a file_sink, to collect a stream in memory. It never fails. */
bool buffer_sink(void *buffer, const char *bytes, size_t size, struct error *error);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_format(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
/* Keeps the first `size` bytes. */
void buffer_truncate(struct buffer *buffer, size_t size);
/* Removes the first `size` bytes. */
void buffer_consume(struct buffer *buffer, size_t size);
/* The content as a string, "" if there is none. */
const char *buffer_text(const struct buffer *buffer);
void buffer_free(struct buffer *buffer);
