#include "ctl/input/table/columns.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/table/cell.h"

/* The headings that each column is known by, as cell keys, with the surest first. Screaming Frog's
 * "Target" is a link's target attribute, and its "Destination" the page. */
static const char *const known[COLUMN_COUNT] = {
    [COLUMN_SOURCE] =
        "sourceurl source sourcepage sourceid sourcenode fromurl from frompage fromid "
        "fromnode fromnodeid src srcurl srcid referringpageurl referringurl "
        "referringpage referrer referer linkingpage linkfrom origin parenturl quelle "
        "von origen origine origem node1 pageurl page address url",
    [COLUMN_TARGET] =
        "destinationurl destination destinationpage targeturl tourl to topage toid "
        "tonode tonodeid targetpage targetid targetnode dst dsturl dstid dest desturl "
        "linkedpage linkto linksto linkurl href target ziel nach destino destinazione "
        "cible node2 outlink link url",
    [COLUMN_WEIGHT] = "weight weights linkweight edgeweight gewicht poids peso count value",
    [COLUMN_TYPE] = "type linktype typ tipo",
    [COLUMN_STATUS] = ("statuscode targetstatuscode targethttpstatuscode destinationstatuscode "
                       "httpstatuscode httpstatus httpcode responsecode status"),
    [COLUMN_FOLLOW] = "follow dofollow followed isfollow linkfollow folgen",
    [COLUMN_NOFOLLOW] = "nofollow isnofollow",
    [COLUMN_REL] = "rel linkrel",
    [COLUMN_ANCHOR] = "anchor anchortext linktext",
};

static const char *asked(const struct input_options *options, enum column column)
{
    return column == COLUMN_SOURCE   ? options->source_column
           : column == COLUMN_TARGET ? options->target_column
           : column == COLUMN_WEIGHT ? options->weight_column
                                     : NULL;
}

static uint32_t asked_number(const struct input_options *options, enum column column)
{
    const char *word = asked(options, column);
    unsigned long number = word && cell_kind(word) == CELL_ID ? strtoul(word, NULL, 10) : 0;
    return number >= 1 && number <= ROW_LIMIT ? (uint32_t)number - 1 : NONE;
}

const char *columns_asked_name(const struct input_options *options, enum column column)
{
    return asked_number(options, column) == NONE ? asked(options, column) : NULL;
}

struct columns columns_by_number(const struct input_options *options)
{
    struct columns columns = {0};
    for (int column = 0; column < COLUMN_COUNT; column++)
        columns.at[column] = asked_number(options, column);
    uint32_t *source = &columns.at[COLUMN_SOURCE], *target = &columns.at[COLUMN_TARGET];
    if (*source == NONE)
        *source = *target == 0 ? 1 : 0;
    if (*target == NONE)
        *target = *source == 1 ? 0 : 1;
    if (columns.at[COLUMN_WEIGHT] == NONE && *source < 2 && *target < 2)
        columns.at[COLUMN_WEIGHT] = 2;
    return columns;
}

static bool is_taken(const struct columns *columns, uint32_t at)
{
    for (int column = 0; column < COLUMN_COUNT; column++)
        if (columns->at[column] == at)
            return true;
    return false;
}

/* How well a header cell fits the `name` that the user gave, or the column's known headings if that
 * is NULL. 0 is best, and -1 is no fit at all. */
static int fit(const char *cell, const char *name, enum column column)
{
    char key[CELL_KEY_SIZE];
    if (!name) /* "/page" and "/link" are paths, whatever their keys */
        return strchr(cell, '/') ? -1 : cell_choice(cell, known[column]);
    cell_key(name, key);
    return text_equal(cell, name) ? 0 : cell_choice(cell, key) == 0 ? 1 : -1;
}

static void find(struct columns *columns, const struct row *row, const char *name,
                 enum column column)
{
    int best = -1;
    bool doubled = false;
    for (uint32_t at = 0; at < row->count; at++) {
        int score = is_taken(columns, at) ? -1 : fit(row_cell(row, at), name, column);
        if (score < 0 || (best >= 0 && score > best))
            continue;
        doubled = score == best;
        if (!doubled)
            columns->at[column] = at;
        best = score;
    }
    columns->doubled |= doubled && column <= COLUMN_TARGET;
}

/* Whether a cell of a column that was given by number reads like a heading. */
static bool is_heading(const char *cell)
{
    return fit(cell, NULL, COLUMN_SOURCE) >= 0 || fit(cell, NULL, COLUMN_TARGET) >= 0;
}

bool columns_by_name(const struct input_options *options, const struct row *row,
                     struct columns *columns)
{
    *columns = (struct columns){.width = row->count};
    for (int column = 0; column < COLUMN_COUNT; column++)
        columns->at[column] = asked_number(options, column);
    for (int column = 0; column < COLUMN_COUNT; column++)
        if (columns_asked_name(options, column))
            find(columns, row, columns_asked_name(options, column), column);
    for (int column = 0; column < COLUMN_COUNT; column++)
        if (!asked(options, column))
            find(columns, row, NULL, column);
    if (columns->at[COLUMN_SOURCE] >= row->count || columns->at[COLUMN_TARGET] >= row->count)
        return false;
    if (asked_number(options, COLUMN_SOURCE) == NONE ||
        asked_number(options, COLUMN_TARGET) == NONE)
        return true;
    return (columns_asked_name(options, COLUMN_WEIGHT) && columns->at[COLUMN_WEIGHT] != NONE) ||
           (is_heading(columns_cell(columns, row, COLUMN_SOURCE)) &&
            is_heading(columns_cell(columns, row, COLUMN_TARGET)));
}
