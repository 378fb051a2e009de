/* A line reader. It cuts a stream of UTF-8 text into numbered lines and gives each to a function,
 * the sink. A line that arrives in one piece is not copied. Whichever format the sink reads, a text
 * that has the marks of a link list (list_marks.h) is refused if they show that it is cut off. */
#pragma once

#include "common/graph/list_marks.h"

/* The longest line, in bytes. */
#define LINE_LIMIT 65536

/* The function that takes each line. `line` has no NUL after it, and no LF, CRLF or byte-order
 * mark. */
typedef bool (*line_sink)(void *context, const char *line, size_t size, struct error *error);

/* An optional, faster sink, which is offered up to LINES_BATCH whole lines at once. It takes them
 * in order. For a line that it handles itself, it adds 1 to `number`. For any other, such as one
 * that starts with # or may need an error message, it calls lines_pass. */
struct lines;
#define LINES_BATCH 32
typedef bool (*line_batch_sink)(struct lines *lines, const struct span *batch, size_t count,
                                struct error *error);

struct lines {
    const char *path; /* for messages, which get "path:line: " before them */
    line_sink sink;
    void *context;              /* for the sink */
    size_t number;              /* of the line that the sink has */
    struct buffer partial;      /* the start of a line whose end has yet to arrive */
    line_batch_sink batch_sink; /* may be NULL */
    struct list_marks marks;
};

/* Takes the next piece of the stream. It is a file_sink, and `lines` is a struct lines. */
bool lines_feed(void *lines, const char *bytes, size_t size, struct error *error);
/* Gives the next line to the sink. It has no LF, but may still have a CR. */
bool lines_pass(struct lines *lines, const char *line, size_t size, struct error *error);
/* Ends the stream and frees what it held. `ok` is whether all went well so far: if so, a last line
 * without a line break is passed on. Returns whether all is still well. */
bool lines_finish(struct lines *lines, bool ok, struct error *error);

/* Whether a line is a comment: it starts with "# ", or with "#" and has no tab. So "#a<TAB>#b" is
 * data. */
bool line_is_comment(const char *line, size_t size);
