#include "ctl/input/table/cell.h"

#include <ctype.h>
#include <string.h>

#include "common/base/text.h"
#include "ctl/input/stream/encoding.h"

static size_t count_digits(const char *text)
{
    size_t count = 0;
    while (isdigit((unsigned char)text[count]))
        count++;
    return count;
}

enum cell_kind cell_kind(const char *cell)
{
    size_t letters = 0;
    while (isalpha((unsigned char)cell[letters]))
        letters++;
    if (letters)
        return text_starts(cell + letters, "://") ? CELL_URL : CELL_WORD;
    return *cell && !cell[count_digits(cell)] ? CELL_ID : CELL_WORD;
}

bool cell_pair_is_link(const char *source, const char *target)
{
    return cell_kind(source) != CELL_WORD && cell_kind(source) == cell_kind(target);
}

/* The size of the space that starts at `at`, or that ends there if `backwards`; or 0. */
static size_t space_size(const char *at, size_t size, bool backwards)
{
    static const char *const wide[] = {"\xc2\xa0", "\xef\xbb\xbf", "\xe2\x80\x8b", "\xe3\x80\x80"};
    if (size == 0)
        return 0;
    unsigned char byte = (unsigned char)at[backwards ? -1 : 0];
    if (byte < 0x80)
        return byte == ' ' || (byte >= '\t' && byte <= '\r');
    for (size_t i = 0; i < COUNT_OF(wide); i++) {
        size_t length = strlen(wide[i]);
        if (size >= length && memcmp(backwards ? at - length : at, wide[i], length) == 0)
            return length;
    }
    return 0;
}

void cell_trim(const char **cell, size_t *size)
{
    for (size_t space; (space = space_size(*cell, *size, false)); *size -= space)
        *cell += space;
    for (size_t space; (space = space_size(*cell + *size, *size, true));)
        *size -= space;
}

void cell_key(const char *cell, char key[CELL_KEY_SIZE])
{
    size_t size = 0;
    for (const unsigned char *at = (const unsigned char *)cell; *at; at++) {
        if (at[0] == 0xc2 && at[1] == 0xa0)
            at++;
        else if ((isalnum(*at) || *at >= 0x80) && size < CELL_KEY_SIZE - 1)
            key[size++] = (char)tolower(*at);
    }
    key[size] = '\0';
}

int cell_choice(const char *cell, const char *keys)
{
    char key[CELL_KEY_SIZE];
    cell_key(cell, key);
    size_t wanted = strlen(key);
    for (int position = 0; *keys; position++) {
        size_t size = strcspn(keys, " ");
        if (size == wanted && memcmp(keys, key, size) == 0)
            return position;
        keys += size + (keys[size] == ' ');
    }
    return -1;
}

bool cell_weight(const char *cell, double *weight, struct error *error)
{
    char digits[128];
    size_t size = strlen(cell), whole = count_digits(cell);
    const char *comma = strchr(cell, ','), *text = cell;
    if (comma == cell + whole && whole >= 1 && whole <= 3 && cell[0] != '0' && size == whole + 4 &&
        count_digits(comma + 1) == 3)
        return FAIL(error,
                    "the comma in \"%s\" may mark decimals or thousands; "
                    "write the weight with a decimal point, or with no mark",
                    cell);
    if (comma && size < sizeof digits) {
        text = memcpy(digits, cell, size + 1);
        digits[comma - cell] = '.';
    }
    return text_to_number(text, size, weight) ||
           FAIL(error, "\"%.80s\" is not a weight; write a number like 2.5", cell);
}

const char *cell_utf8(const struct cell_location *location, const char *cell,
                      struct buffer *scratch, struct error *error)
{
    size_t size = 0;
    unsigned char bits = 0;
    for (; cell[size]; size++)
        bits |= (unsigned char)cell[size];
    if (bits < 0x80 || text_is_utf8(cell, size))
        return cell;
    buffer_truncate(scratch, 0);
    if (location->options->encoding || !encoding_repair(cell, size, scratch)) {
        error_format(error,
                     "\"%.80s\" is not UTF-8; save the file as UTF-8, or name its code page with "
                     "--encoding (such as cp1251, gbk or shift_jis)",
                     cell);
        return NULL;
    }
    read_stats_remark(location->stats, REMARK_CODE_PAGE, "%s:%zu (\"%.80s\")", location->path,
                      location->line, scratch->data);
    return scratch->data;
}
