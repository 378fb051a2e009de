/* Cuts a stream of UTF-8 text into numbered lines, without copying those that arrive whole. */
#pragma once

#include "common/base/buffer.h"

/* The longest line, in bytes. */
#define LINE_LIMIT 65536

/* `line` has no NUL after it, and no LF, CRLF or byte-order mark. */
typedef bool (*line_sink)(void *context, const char *line, size_t size, struct error *error);

struct lines {
    const char *path; /* for messages, which get "path:line: " before them */
    line_sink sink;
    void *context;
    size_t number; /* of the line that the sink has */
    struct buffer partial;
};

/* A file_sink; `lines` is a struct lines. */
bool lines_feed(void *lines, const char *bytes, size_t size, struct error *error);
/* Ends the stream and frees what it held. `ok` is whether all went well so far: if so, a last line
 * without a line break is passed on. Returns whether all is still well. */
bool lines_finish(struct lines *lines, bool ok, struct error *error);

/* A line that starts with "# ", or with "#" and has no tab. "#a<TAB>#b" is data. */
bool line_is_comment(const char *line, size_t size);
