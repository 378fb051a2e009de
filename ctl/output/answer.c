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

void answer_put_keys(struct json_writer *json, const cJSON *answer, const char *const *keys)
{
    for (; *keys; keys++)
        if (json_get(answer, *keys))
            json_put_tree(json, *keys, json_get(answer, *keys));
}

void answer_put_standing(struct json_writer *json, const cJSON *answer)
{
    static const char *const keys[] = {
        "members",    "partial",   "absent",   "outdated",  "undelivered", "live",  "away",
        "away_count", "set_aside", "unproven", "unaudited", "terms",       "mixed", NULL};
    answer_put_keys(json, answer, keys);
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

/* Passes on "BEFORE DETAIL AFTER" as one caveat, unless the detail is empty. Frees the detail. */
static void give(caveat_sink sink, void *context, const char *before, struct buffer *detail,
                 const char *after)
{
    char *caveat = text_format("%s%s%s", before, buffer_text(detail), after);
    if (detail->size)
        sink(context, caveat);
    free(caveat);
    buffer_free(detail);
}

static bool is_away(const cJSON *answer, const char *name)
{
    const cJSON *away = json_get(answer, "away");
    for (const cJSON *member = away ? away->child : NULL; member; member = member->next)
        if (json_text(member, "name") && text_equal(json_text(member, "name"), name))
            return true;
    return false;
}

void answer_add_left_out(struct buffer *out, const cJSON *answer)
{
    const cJSON *absent = json_get(answer, "absent");
    const char *before = "";
    for (const cJSON *name = absent ? absent->child : NULL; name; name = name->next) {
        if (cJSON_IsString(name) && !is_away(answer, name->valuestring)) {
            buffer_format(out, "%s%s", before, name->valuestring);
            before = ", ";
        }
    }
}

void answer_add_away(struct buffer *out, const cJSON *answer)
{
    const cJSON *away = json_get(answer, "away");
    for (const cJSON *member = away ? away->child : NULL; member; member = member->next) {
        const char *name = json_text(member, "name"), *since = json_text(member, "since");
        buffer_format(out, "%s%s since %s", member == away->child ? "" : ", ", name ? name : "?",
                      since ? since : "?");
    }
    if (json_number(answer, "away_count") > cJSON_GetArraySize(away))
        buffer_format(out, " and %.0f more",
                      json_number(answer, "away_count") - cJSON_GetArraySize(away));
}

static void give_live_caveats(const cJSON *answer, caveat_sink sink, void *context)
{
    const char *unproven = json_text(answer, "unproven"),
               *unaudited = json_text(answer, "unaudited");
    struct buffer detail = {0};
    answer_add_away(&detail, answer);
    give(sink, context, "away: ", &detail,
         json_bool(answer, "partial") ? "; the last flows stand in, but the pages can't be listed"
                                      : "; the last flows stand in");
    answer_add_names(&detail, json_get(answer, "set_aside"));
    give(sink, context, "set aside by the audit: ", &detail, "; `aggprctl status` says why");
    buffer_add_text(&detail, unproven ? unproven : "");
    give(sink, context, "no bound: ", &detail, "");
    buffer_add_text(&detail, unaudited ? unaudited : "");
    give(sink, context, "not fully audited: ", &detail, "");
}

void answer_caveats(const cJSON *answer, const char *leaves, caveat_sink sink, void *context)
{
    const char *outdated = json_text(answer, "outdated"), *stage = json_text(answer, "stage");
    bool of_psi = stage && text_equal(stage, stage_names[STAGE_GROUPS]);
    struct buffer detail = {0};
    bool live = json_bool(answer, "live");
    answer_add_left_out(&detail, answer);
    if (!detail.size && json_bool(answer, "partial") && !(json_number(answer, "away_count") > 0))
        buffer_add_text(&detail, "members that are no longer in the roster");
    char *partial = text_format("partial: %s out ", leaves);
    give(sink, context, partial, &detail, "");
    free(partial);
    buffer_add_text(&detail, outdated ? outdated : "");
    give(sink, context, "outdated: ", &detail,
         of_psi ? ""
         : live ? "; try `aggprctl wait --settled`"
                : "; run `aggprctl refine`");
    if (json_bool(answer, "mixed"))
        sink(context,
             live ? "the members hold ranks from different tallies; try `aggprctl wait --settled`"
                  : "the members hold ranks from different jobs; run `aggprctl refine`");
    give_live_caveats(answer, sink, context);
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
