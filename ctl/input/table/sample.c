#include "ctl/input/table/sample.h"

#include <string.h>

#include "common/base/memory.h"
#include "ctl/input/table/cell.h"

const char sample_separators[] = "\t;,| ";

static bool starts(const char *line, size_t size, const char *start)
{
    return size >= strlen(start) && strncasecmp(line, start, strlen(start)) == 0;
}

static bool is_empty_row(const char *line, size_t size)
{
    cell_trim(&line, &size);
    for (size_t i = 0; i < size; i++)
        if (!line[i] || !strchr("\t;,\" ", line[i]))
            return false;
    return true;
}

static void add_line(struct sample *sample, const char *line, size_t size, size_t number)
{
    bool top = sample->count == 0, quoted = size && line[0] == '"';
    if (is_empty_row(line, size)) {
        if (!top)
            sample->lines[sample->count - 1].gap_follows = true;
    } else if (top && size == 5u + 2 * quoted && starts(line + quoted, 5, "sep=")) {
        sample->declared_separator = line[4 + quoted];
        sample->first_line = number + 1;
    } else if (line_is_comment(line, size) || (top && row_is_comment(line, size, '\t'))) {
        sample->has_foreign_comments |= line[0] != '#' && !sample->has_version_line;
        sample->has_version_line |= top && starts(line, size, "# link list: version ");
        sample->undirected |=
            top && (starts(line, size, "# Undirected graph") || starts(line, size, "% sym "));
    } else {
        sample->lines[sample->count++] = (struct sample_line){line, size, number, false};
    }
}

struct sample *sample_take(const struct stream *stream)
{
    struct sample *sample = NEW(struct sample, 1);
    /* Always the same amount, so that the way in which a pipe delivers it changes nothing. */
    size_t size = MIN(stream_size(stream), STREAM_CHUNK_SIZE - 1024);
    const char *line = stream_bytes(stream), *end = line + size;
    for (size_t number = 1; line < end && sample->count < SAMPLE_LINES; number++) {
        const char *stop = memchr(line, '\n', end - line);
        if (!stop && size < stream_size(stream))
            break;
        stop = stop ? stop : end;
        add_line(sample, line, stop - line - (stop > line && stop[-1] == '\r'), number);
        line = stop + (stop < end);
    }
    return sample;
}

void sample_free(struct sample *sample)
{
    row_free(&sample->row);
    free(sample);
}

const struct row *sample_split(struct sample *sample, size_t index, char separator)
{
    struct error ignored; /* a bad line has no cells, and is reported when it is read */
    if (sample->row.open || sample->row.separator != separator)
        row_abandon(&sample->row);
    sample->row.separator = separator;
    row_add_line(&sample->row, sample->lines[index].text, sample->lines[index].size, &ignored);
    return &sample->row;
}

struct score {
    size_t sure;  /* lines that start with two URLs, or two ids */
    size_t split; /* lines that have several cells, and aren't one URL cut in two */
};

static struct score score_of(struct sample *sample, char separator)
{
    struct score score = {0};
    for (size_t i = 0; i < sample->count; i++) {
        const struct row *row = sample_split(sample, i, separator);
        const char *first = row_cell(row, 0);
        size_t urls = 0;
        for (size_t at = 0; at < row->count; at++)
            urls += cell_kind(row_cell(row, at)) == CELL_URL;
        score.sure += cell_pair_is_link(first, row_cell(row, 1));
        score.split += row->count > 1 && (cell_kind(first) != CELL_URL || urls > 1);
    }
    return score;
}

char sample_separator(struct sample *sample)
{
    if (sample->declared_separator)
        return sample->declared_separator;
    bool tabs = false;
    for (size_t i = 0; i < sample->count; i++)
        tabs |= memchr(sample->lines[i].text, '\t', sample->lines[i].size) != NULL;
    char best = '\t';
    struct score most = score_of(sample, best);
    for (const char *next = sample_separators + 1; *next && !(tabs && sample->has_version_line);
         next++) {
        struct score score = score_of(sample, *next);
        /* Names may hold spaces, so spaces must explain far more than a comma does. */
        size_t needed = most.split * (*next == ROW_BLANKS ? 2 : 1);
        bool surer = score.sure > most.sure && (!tabs || score.sure * 2 > sample->count);
        if (surer || (!tabs && most.sure == 0 && score.split > needed)) {
            best = *next;
            most = score;
        }
    }
    return best;
}
