/* The marks by which a link list that was cut off can be told from a whole one: a begin line under
 * the version line, and an end line. Both are comments to a reader that doesn't know them.
 *
 * A text is cut off if it has more begin lines than end lines. They are only counted, so a list may
 * be edited, added to, sorted or joined to others. A text is also cut off if a list in it stops
 * inside its first two lines, before the begin line can be counted. */
#pragma once

#include "common/base/text.h"

#define LIST_VERSION_LINE "# link list: version 1"
#define LIST_BEGIN_LINE "# link list: begin"
#define LIST_END_LINE "# link list: end"
#define LIST_HEADER LIST_VERSION_LINE "\n" LIST_BEGIN_LINE "\n"

/* What has been seen of one text. It starts zeroed. */
struct list_marks {
    size_t begun, ended; /* how many begin lines and end lines */
    size_t last_mark;    /* the number of the latest such line, or 0 */
    bool header_cut;     /* a part of a header stood right before a whole one */

    /* The comments in a row where a header may stand: at the top, or after a whole list. */
    char opening[2 * sizeof LIST_HEADER];
    size_t opening_size;
    size_t opening_line; /* the number of the last line that `opening` takes in */
};

/* Takes line `number`, without its line break. Lines that don't start with # may be left out. */
void list_marks_take(struct list_marks *marks, struct span line, size_t number);
/* Fails if the text, which has ended after `line_count` lines, is cut off. */
bool list_marks_check_end(const struct list_marks *marks, size_t line_count, const char *path,
                          struct error *error);
/* For a line that a reader has refused: if a cut explains that, replaces the message by one that
 * says so. `unfinished` is whether the text ends in this line, with no line break. */
void list_marks_explain(const struct list_marks *marks, struct span line, bool unfinished,
                        const char *path, struct error *error);
