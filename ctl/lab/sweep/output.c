#include "ctl/lab/sweep/output.h"

#include <math.h>

#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/lab/sweep/theory.h"
#include "ctl/output/table.h"

enum {
    COLUMNS = 14
};

struct cell {
    const char *key;
    const char *heading; /* on a terminal; NULL to leave the column out there */
    enum {
        SETTING,
        WHOLE,
        COST,
        MEASURE
    } kind;
    double value;
};

struct cells {
    struct cell at[COLUMNS];
};

static struct cells cells_of(const struct sweep *sweep, const struct sweep_row *row)
{
    double original = (double)theory_original_cost(sweep->shard, sweep->steps);
    return (struct cells){{
        {"delta", "δ", SETTING, row->delta},
        {"kappa", "κ", SETTING, row->kappa},
        {"groups", "groups", WHOLE, row->groups},
        {"nonzeros", "f₀(Φ)", WHOLE, row->nonzeros},
        {"steps", NULL, WHOLE, row->steps},
        {"original_operations", NULL, COST, original},
        {"groups_operations", "ops ξ′", COST, (double)row->groups_cost},
        {"oneshot_operations", "ops x′", COST, (double)row->oneshot_cost},
        {"error", "error x′", MEASURE, row->error},
        {"bound", "bound", MEASURE, row->bound},
        {"means_error", "error W₁ξ′", MEASURE, row->means_error},
        {"means_bound", "bound", MEASURE, row->means_bound},
        {"top_agreed", "top", WHOLE, row->top_agreed},
        {"negative_pages", "negative", WHOLE, row->negative},
    }};
}

static void print_cell(struct table *table, const struct cell *cell)
{
    struct buffer text = {0};
    if (cell->kind == SETTING) {
        text_add_short_number(&text, cell->value);
        table_text(table, text.data);
    } else if (table->form == TABLE_ALIGNED && cell->kind != WHOLE && isfinite(cell->value)) {
        table_format(table, "%.3g", cell->value);
    } else if (cell->kind == MEASURE) {
        table_number(table, cell->value);
    } else {
        table_format(table, "%.0f", cell->value);
    }
    buffer_free(&text);
}

void sweep_print_table(const struct sweep *sweep, bool csv)
{
    bool for_people = !csv && terminal_is_stdout();
    const char *headings[COLUMNS + 1] = {0};
    struct cells cells = cells_of(sweep, &(struct sweep_row){0});
    for (size_t c = 0, shown = 0; c < COLUMNS; c++)
        if (!for_people || cells.at[c].heading)
            headings[shown++] = for_people ? cells.at[c].heading : cells.at[c].key;

    struct table table;
    table_start(&table, headings, csv);
    for (size_t i = 0; i < sweep->count; i++) {
        cells = cells_of(sweep, &sweep->rows[i]);
        for (size_t c = 0; c < COLUMNS; c++)
            if (!for_people || cells.at[c].heading)
                print_cell(&table, &cells.at[c]);
    }
    table_finish(&table);
}

void sweep_put_row(struct json_writer *json, const char *key, const struct sweep *sweep,
                   const struct sweep_row *row)
{
    struct cells cells = cells_of(sweep, row);
    json_open_object(json, key);
    for (const struct cell *cell = cells.at; cell < cells.at + COLUMNS; cell++) {
        if (cell->kind == SETTING)
            json_put_short_number(json, cell->key, cell->value);
        else if (cell->kind == MEASURE)
            json_put_number(json, cell->key, cell->value);
        else
            json_put_count(json, cell->key, (uint64_t)cell->value);
    }
    json_close(json);
}

void sweep_put(struct json_writer *json, const struct sweep *sweep)
{
    json_put_count(json, "pages", sweep->shard->pages);
    json_put_count(json, "links", sweep->shard->link_count);
    json_put_count(json, "sites", sweep->shard->site_names.count);
    json_put_count(json, "nonzeros", matrix_entries(&sweep->shard->links));
    json_put_count(json, "steps", sweep->steps);
    json_put_number(json, "mean_node_parameter", sweep->mean_node_parameter);
    json_put_count(json, "top", sweep->top);
    json_put_number(json, "accuracy", sweep->accuracy);
    json_open_array(json, "rows");
    for (size_t i = 0; i < sweep->count; i++)
        sweep_put_row(json, NULL, sweep, &sweep->rows[i]);
    json_close(json);
}
