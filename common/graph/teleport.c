#include "common/graph/teleport.h"

#include <string.h>

#include "common/base/file.h"

#include "common/base/text.h"

static bool read_line(void *context, const char *line, size_t size, struct error *error)
{
    struct teleport_reader *reader = context;
    if (size == 0 || line_is_comment(line, size))
        return true;
    const char *tab = memchr(line, '\t', size);
    if (!tab)
        return FAIL(error, "\"%.*s\" has no weight; write page<TAB>weight", (int)MIN(size, 200),
                    line);
    size_t name_size = tab - line, digits = size - name_size - 1;
    double weight;
    if (!text_to_number(tab + 1, digits, &weight) ||
        !(weight == 0 || (weight >= 1e-100 && weight <= 1e100)))
        return FAIL(error, "\"%.*s\" is not a weight; a weight is 0, or from 1e-100 to 1e100",
                    (int)MIN(digits, 80), tab + 1);
    if (!name_check(line, name_size, error))
        return false;
    buffer_truncate(&reader->name, 0);
    buffer_add(&reader->name, line, name_size);
    uint32_t page = resolve(reader->scope, reader->name.data, &reader->last);
    if (!resolved_to_page(page))
        return FAIL(error, "there is no page \"%.200s\"; correct the name or remove the line",
                    reader->name.data);
    sum_add(&reader->weights[page], weight);
    return true;
}

void teleport_start(struct teleport_reader *reader, const struct scope *scope, const char *path)
{
    *reader = (struct teleport_reader){
        .lines = {.path = path, .sink = read_line, .context = reader},
        .scope = scope,
        .weights = NEW(struct sum, scope->web->names.count),
    };
}

double *teleport_finish(struct teleport_reader *reader, bool ok, struct error *error)
{
    ok = lines_finish(&reader->lines, ok, error);
    uint32_t count = reader->scope->web->names.count;
    double *weights = NEW(double, count);
    for (uint32_t name = 0; name < count; name++)
        weights[name] = sum_value(reader->weights[name]);
    free(reader->weights);
    if (ok && sum_of(weights, count) == 0)
        ok = FAIL(error, "%s: every teleport weight is 0; give at least one page a weight above 0",
                  reader->lines.path);
    buffer_free(&reader->name);
    buffer_free(&reader->last);
    if (ok)
        return weights;
    free(weights);
    return NULL;
}

double *teleport_load(const struct scope *scope, const char *path, struct error *error)
{
    struct teleport_reader reader;
    teleport_start(&reader, scope, path);
    return teleport_finish(&reader, file_stream(path, lines_feed, &reader.lines, error), error);
}
