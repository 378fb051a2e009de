#include "ctl/output/answer.h"

#include "common/base/text.h"
#include "common/result/describe.h"
#include "ctl/cli/terminal.h"
#include "ctl/output/table.h"

void answer_print(const cJSON *answer, const char *rows_key)
{
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_object(&json, NULL);
    for (const cJSON *item = answer->child; item; item = item->next)
        json_put_tree(&json, text_equal(item->string, "rows") ? rows_key : item->string, item);
    if (rows_key && !json_get(answer, "rows"))
        json_put_words(&json, rows_key, "");
    json_close(&json);
    terminal_print(&out);
    buffer_free(&out);
}

void answer_add_names(struct buffer *out, const cJSON *names)
{
    for (const cJSON *name = names ? names->child : NULL; name; name = name->next)
        buffer_format(out, "%s%s", name == names->child ? "" : ", ",
                      cJSON_IsString(name) ? name->valuestring : "?");
}

void answer_note_gaps(const cJSON *answer)
{
    struct buffer absent = {0}, awaited = {0};
    answer_add_names(&absent, json_get(answer, "absent"));
    answer_add_names(&awaited, json_get(answer, "waiting_for"));
    if (absent.size)
        terminal_note("partial: this leaves out %s", absent.data);
    if (awaited.size)
        terminal_note("not final: the links with %s are not settled", awaited.data);
    if (json_bool(answer, "mixed"))
        terminal_note("the members hold ranks from different jobs; run `aggprctl refine`");
    buffer_free(&absent);
    buffer_free(&awaited);
}

void answer_note_result(const cJSON *answer)
{
    struct summary summary;
    struct buffer text = {0};
    if (summary_read(&summary, answer)) {
        summary_describe(&text, &summary);
        terminal_note("%s", text.data);
    }
    answer_note_gaps(answer);
    buffer_free(&text);
}

void answer_tabulate(const cJSON *rows, const char *const *keys, bool csv)
{
    struct table table;
    table_start(&table, keys, csv);
    for (const cJSON *row = rows ? rows->child : NULL; row; row = row->next) {
        for (const char *const *key = keys; *key; key++) {
            const cJSON *cell = json_get(row, *key);
            if (cJSON_IsString(cell))
                table_text(&table, cell->valuestring);
            else if (cJSON_IsBool(cell))
                table_text(&table, cJSON_IsTrue(cell) ? "yes" : "no");
            else
                table_number(&table, cJSON_GetNumberValue(cell));
        }
    }
    table_finish(&table);
}
