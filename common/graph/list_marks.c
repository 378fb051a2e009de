#include "common/graph/list_marks.h"

#include <string.h>

enum {
    /* "#" and "# " start any comment, so they are no sign of a header. */
    SHORTEST_CUT_HEADER = 3
};

static bool ends_with(struct span text, const char *end)
{
    size_t size = strlen(end);
    return text.size >= size && memcmp(text.text + text.size - size, end, size) == 0;
}

/* An editor may leave spaces after a mark, and a spreadsheet adds empty cells. */
static bool is_mark(struct span line, const char *mark)
{
    while (line.size && strchr(" \t,;|", line.text[line.size - 1]))
        line.size--;
    return line.size == strlen(mark) && ends_with(line, mark);
}

/* Whether the first `size` bytes of the opening are a part of the header, and not all of it. */
static bool opens_with_cut_header(const struct list_marks *marks, size_t size)
{
    return size > 0 && size < strlen(LIST_HEADER) && memcmp(marks->opening, LIST_HEADER, size) == 0;
}

static void extend_opening(struct list_marks *marks, struct span line, size_t number)
{
    if (number != marks->opening_line + 1 ||
        marks->opening_size + line.size >= sizeof marks->opening)
        return;
    memcpy(marks->opening + marks->opening_size, line.text, line.size);
    marks->opening_size += line.size;
    marks->opening[marks->opening_size++] = '\n';
    marks->opening_line = number;
}

void list_marks_take(struct list_marks *marks, struct span line, size_t number)
{
    extend_opening(marks, line, number);
    if (is_mark(line, LIST_BEGIN_LINE)) {
        marks->begun++;
        marks->last_mark = number;
        marks->header_cut |=
            ends_with((struct span){marks->opening, marks->opening_size}, LIST_HEADER) &&
            opens_with_cut_header(marks, marks->opening_size - strlen(LIST_HEADER));
    } else if (is_mark(line, LIST_END_LINE)) {
        marks->ended++;
        /* Sorting puts the marks side by side, and then the version line. That is no new list. */
        if (number > marks->last_mark + 1) {
            marks->opening_size = 0;
            marks->opening_line = number;
        }
        marks->last_mark = number;
    }
}

static bool check_ended(const struct list_marks *marks, const char *path, struct error *error)
{
    return marks->begun <= marks->ended ||
           FAIL(error,
                "%s: the link list is cut off: a line \"" LIST_BEGIN_LINE "\" has no "
                "\"" LIST_END_LINE "\"; copy or scan it again, or add that line if you shortened "
                "the list yourself",
                path);
}

bool list_marks_check_end(const struct list_marks *marks, size_t line_count, const char *path,
                          struct error *error)
{
    bool ends_in_header = marks->opening_line == line_count &&
                          marks->opening_size > SHORTEST_CUT_HEADER &&
                          opens_with_cut_header(marks, marks->opening_size - 1);
    if (!check_ended(marks, path, error))
        return false;
    return !(marks->header_cut || ends_in_header) ||
           FAIL(error,
                "%s: the link list is cut off within its first two lines; copy or scan it again",
                path);
}

void list_marks_explain(const struct list_marks *marks, struct span line, bool unfinished,
                        const char *path, struct error *error)
{
    /* Where another list was joined to a cut one, its first line continues the unfinished line. */
    if (unfinished || ends_with(line, LIST_VERSION_LINE))
        check_ended(marks, path, error);
}
