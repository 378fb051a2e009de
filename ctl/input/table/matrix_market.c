#include "ctl/input/table/matrix_market.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/base/text.h"
#include "ctl/input/table/cell.h"
#include "ctl/input/table/rows.h"

struct market {
    struct web *web;
    bool dense, pattern, mirrored, skew;
    bool sized, unused_weights;
    uint64_t order, entries, seen;
    uint64_t row, column; /* of a dense matrix's next entry */
};

static bool read_banner(struct market *market, const struct stream *stream, struct error *error)
{
    char object[16] = "", format[16] = "", field[16] = "", symmetry[16] = "", line[128];
    const char *bytes = stream_bytes(stream) + strspn(stream_bytes(stream), " \t\r\n");
    snprintf(line, sizeof line, "%.*s", (int)MIN(strcspn(bytes, "\r\n"), sizeof line - 1), bytes);
    sscanf(line, "%*s %15s %15s %15s %15s", object, format, field, symmetry);
    int shape = cell_choice(format, "coordinate array");
    int values = cell_choice(field, "pattern real integer double");
    int mirror = cell_choice(symmetry, "general symmetric skewsymmetric");
    market->dense = shape == 1;
    market->pattern = values == 0;
    market->mirrored = mirror > 0;
    market->skew = mirror == 2;
    if (cell_choice(object, "matrix") < 0 || shape < 0 || values < 0 || mirror < 0 ||
        (market->dense && market->pattern))
        return FAIL(error,
                    "%s:1: \"%s\" is not the banner of a real, integer or pattern matrix, like "
                    "\"%%%%MatrixMarket matrix coordinate pattern general\"",
                    stream->path, line);
    return true;
}

static bool read_count(const char *cell, uint64_t least, uint64_t most, const char *what,
                       uint64_t *count, struct error *error)
{
    *count = strtoull(cell, NULL, 10);
    return (cell_kind(cell) == CELL_ID && *count >= least && *count <= most) ||
           FAIL(error, "%s is \"%.40s\"; the limit is a whole number from %" PRIu64 " to %" PRIu64,
                what, cell, least, most);
}

static bool read_size(struct market *market, const struct row *row, struct error *error)
{
    uint64_t columns, *order = &market->order;
    if (row->count != (market->dense ? 2 : 3))
        return FAIL(error, "expected the size: rows, columns%s", market->dense ? "" : ", entries");
    if (!read_count(row_cell(row, 0), 0, WEB_NAME_LIMIT, "the number of rows", order, error) ||
        !read_count(row_cell(row, 1), 0, WEB_NAME_LIMIT, "the number of columns", &columns, error))
        return false;
    if (columns != *order)
        return FAIL(error, "%" PRIu64 " rows but %" PRIu64 " columns; a link matrix is square",
                    *order, columns);
    market->sized = true;
    market->row = 1 + market->skew;
    market->column = 1;
    market->entries =
        !market->mirrored ? *order * *order : *order * (*order + 1) / 2 - market->skew * *order;
    if (!market->dense && !read_count(row_cell(row, 2), 0, WEB_LINK_LIMIT, "the number of entries",
                                      &market->entries, error))
        return false;
    return *order <= MATRIX_MARKET_EMPTY_ROW_LIMIT + 2 * market->entries ||
           FAIL(error, "more than the limit of %u rows are without an entry; is the size right?",
                MATRIX_MARKET_EMPTY_ROW_LIMIT);
}

static bool add_page(struct web *web, uint64_t number, uint32_t *id, struct error *error)
{
    char digits[24], *end = digits + sizeof digits, *name = end;
    for (; number; number /= 10)
        *--name = (char)('0' + number % 10);
    if (!web_add_name(web, name, end - name, id, error))
        return false;
    web->kind[*id] |= WEB_PAGE;
    return true;
}

static bool add_entry(struct market *market, uint64_t row, uint64_t column, double value,
                      struct error *error)
{
    struct web *web = market->web;
    uint32_t source, target;
    if (value == 0)
        return true;
    market->unused_weights |= value != 1 && !web->weighted;
    return add_page(web, row, &source, error) && add_page(web, column, &target, error) &&
           web_add_link(web, source, target, value, error) &&
           (!market->mirrored || row == column ||
            web_add_link(web, target, source, market->skew ? -value : value, error));
}

static bool take_row(void *context, const struct row *row, size_t line, struct error *error)
{
    (void)line;
    struct market *market = context;
    if (!market->sized)
        return read_size(market, row, error);
    if (market->seen++ == market->entries)
        return FAIL(error, "more entries than the %" PRIu64 " that the size line gives",
                    market->entries);
    if (row->count != (market->dense ? 1u : 3u - market->pattern))
        return FAIL(error, "expected %s, as the banner says",
                    market->dense     ? "one value"
                    : market->pattern ? "a row and a column"
                                      : "a row, a column and a value");
    uint64_t from = market->row, to = market->column;
    double value = 1;
    if (market->dense && market->row++ == market->order) {
        market->column++;
        market->row = market->mirrored ? market->column + market->skew : 1;
    }
    return (market->dense ||
            (read_count(row_cell(row, 0), 1, market->order, "the row", &from, error) &&
             read_count(row_cell(row, 1), 1, market->order, "the column", &to, error))) &&
           (market->pattern || cell_weight(row_cell(row, row->count - 1), &value, error)) &&
           add_entry(market, from, to, value, error);
}

bool matrix_market_read(struct reading *reading, struct stream *stream, struct error *error)
{
    struct market market = {.web = reading->web};
    struct row_reader reader = {.separator = ROW_BLANKS, .take_row = take_row, .context = &market};
    if (!read_banner(&market, stream, error) || !rows_read(&reader, stream, error))
        return false;
    if (!market.sized)
        return FAIL(error, "%s: there is no size line; is the file cut off?", stream->path);
    if (market.seen < market.entries)
        return FAIL(error, "%s: has %" PRIu64 " of its %" PRIu64 " entries; is the file cut off?",
                    stream->path, market.seen, market.entries);
    uint32_t id;
    for (uint64_t number = 1; number <= market.order; number++)
        if (!add_page(reading->web, number, &id, error))
            return FAIL_AT(error, "%s", stream->path);
    if (market.unused_weights)
        read_stats_remark(reading->stats, REMARK_UNUSED_WEIGHT, "%s", stream->path);
    return true;
}
