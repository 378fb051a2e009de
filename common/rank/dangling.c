#include "common/rank/dangling.h"

#include <string.h>

static struct matrix find_back_links(const struct matrix *links, const uint32_t *row_of,
                                     const struct border *border)
{
    struct link *back = NULL;
    size_t count = 0, capacity = 0;
    for (uint32_t j = 0; j < links->columns; j++) {
        for (uint32_t k = links->start[j]; k < links->start[j + 1]; k++) {
            if (links->row[k] < links->columns && matrix_column_size(links, links->row[k]) == 0) {
                GROW(back, capacity, count + 1);
                back[count++] = (struct link){links->row[k], j};
            }
        }
    }
    for (size_t i = 0; border && i < border->link_count; i++) {
        uint32_t slot = border->links[i].source, page = row_of[border->links[i].target];
        if (slot != NONE && matrix_column_size(links, page) == 0) {
            GROW(back, capacity, count + 1);
            back[count++] = (struct link){page, links->columns + slot};
        }
    }
    struct matrix matrix = matrix_of_links(links->columns, links->rows, back, NULL, count, NULL);
    free(back);
    return matrix;
}

void dangling_link_back(struct matrix *links, const uint32_t *row_of, const struct border *border)
{
    struct matrix old = *links, back = find_back_links(links, row_of, border);
    size_t entries = (size_t)matrix_entries(&old) + matrix_entries(&back);
    struct matrix both = matrix_with_room(old.columns, old.rows, entries, old.value != NULL);
    for (uint32_t j = 0; j < old.columns; j++) {
        const struct matrix *from = matrix_column_size(&old, j) ? &old : &back;
        uint32_t size = matrix_column_size(from, j), at = both.start[j];
        memcpy(both.row + at, from->row + from->start[j], size * sizeof *both.row);
        for (uint32_t k = 0; both.value && k < size; k++)
            both.value[at + k] = from->value ? from->value[from->start[j] + k] : 1;
        both.start[j + 1] = at + size;
    }
    matrix_free(&old);
    matrix_free(&back);
    *links = both;
}
