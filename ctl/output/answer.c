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

void answer_add_undelivered(struct buffer *out, const cJSON *answer)
{
    const cJSON *ways = json_get(answer, "undelivered");
    for (const cJSON *way = ways ? ways->child : NULL; way; way = way->next) {
        const char *from = json_text(way, "from"), *to = json_text(way, "to");
        buffer_format(out, "%sfrom %s to %s", way == ways->child ? "" : ", ", from ? from : "?",
                      to ? to : "?");
    }
}

/* Passes on "BEFORE DETAIL AFTER" as one caveat, unless the detail is empty. It frees the detail.
 */
static void give(caveat_sink sink, void *context, const char *before, struct buffer *detail,
                 const char *after)
{
    char *caveat = text_format("%s%s%s", before, buffer_text(detail), after);
    if (detail->size)
        sink(context, caveat);
    free(caveat);
    buffer_free(detail);
}

void answer_caveats(const cJSON *answer, const char *leaves, caveat_sink sink, void *context)
{
    const char *outdated = json_text(answer, "outdated"), *stage = json_text(answer, "stage");
    bool of_psi = stage && text_equal(stage, stage_names[STAGE_GROUPS]);
    struct buffer detail = {0};
    answer_add_names(&detail, json_get(answer, "absent"));
    if (!detail.size && json_bool(answer, "partial"))
        buffer_add_text(&detail, "members that are no longer in the roster");
    char *partial = text_format("partial: %s out ", leaves);
    give(sink, context, partial, &detail, "");
    free(partial);
    buffer_add_text(&detail, outdated ? outdated : "");
    give(sink, context, "outdated: ", &detail, of_psi ? "" : "; run `aggprctl refine`");
    if (json_bool(answer, "mixed"))
        sink(context, "the members hold ranks from different jobs; run `aggprctl refine`");
    answer_add_undelivered(&detail, answer);
    give(sink, context,
         of_psi ? "biased: gossip values are not arriving "
                : "biased: gossip values were not arriving ",
         &detail, "; `aggprctl doctor` shows whether UDP is blocked");
    answer_add_names(&detail, json_get(json_get(answer, "terms"), "unchecked"));
    give(sink, context, "unchecked: release 0.1, on ", &detail,
         ", cannot confirm that the rosters agree; the bound holds if they do");
    answer_add_names(&detail, json_get(answer, "waiting_for"));
    give(sink, context, "not final: the links with ", &detail, " are not settled");
}

static void note_caveat(void *context, const char *caveat)
{
    (void)context;
    terminal_note("%s", caveat);
}

void answer_note_gaps(const cJSON *answer)
{
    answer_caveats(answer, "this leaves", note_caveat, NULL);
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
