/* Cuts a stream of UTF-8 text into numbered lines, without copying those that arrive whole. */
#pragma once

#include "common/base/text.h"

/* The longest line, in bytes. */
#define LINE_LIMIT 65536

/* `line` has no NUL after it, and no LF, CRLF or byte-order mark. */
typedef bool (*line_sink)(void *context, const char *line, size_t size, struct error *error);

/* A faster way in, for lines that need no message. It is offered up to LINES_BATCH whole lines, and
 * calls lines_pass for each that it leaves to the sink. It adds 1 to `number` for each other. */
struct lines;
#define LINES_BATCH 32
typedef bool (*line_batch_sink)(struct lines *lines, const struct span *batch, size_t count,
                                struct error *error);

struct lines {
    const char *path; /* for messages, which get "path:line: " before them */
    line_sink sink;
    void *context;
    size_t number; /* of the line that the sink has */
    struct buffer partial;
    line_batch_sink batch_sink; /* may be NULL */
};

/* A file_sink; `lines` is a struct lines. */
bool lines_feed(void *lines, const char *bytes, size_t size, struct error *error);
/* Gives the next line to the sink. It has no LF, but may still have a CR. */
bool lines_pass(struct lines *lines, const char *line, size_t size, struct error *error);
/* Ends the stream and frees what it held. `ok` is whether all went well so far: if so, a last line
 * without a line break is passed on. Returns whether all is still well. */
bool lines_finish(struct lines *lines, bool ok, struct error *error);

/* A line that starts with "# ", or with "#" and has no tab. "#a<TAB>#b" is data. */
bool line_is_comment(const char *line, size_t size);
