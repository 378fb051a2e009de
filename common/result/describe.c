#include "common/result/describe.h"

#include <inttypes.h>
#include <math.h>

#include "common/base/date.h"
#include "common/base/text.h"

void summary_put(struct json_writer *json, const struct summary *summary)
{
    struct buffer time = {0};
    date_add(&time, summary->time);
    json_put_text(json, "stage", stage_names[summary->stage]);
    json_put_text(json, "computed_at", time.data);
    json_put_count(json, "pages", summary->pages);
    json_put_count(json, "links", summary->links);
    json_put_count(json, "groups", summary->groups);
    json_put_count(json, "negative_pages", summary->negative);
    json_put_number(json, "error_bound", summary->bound);
    json_put_count(json, "rounds", summary->rounds);
    json_put_count(json, "bytes", summary->bytes);
    json_put_short_number(json, "solve_seconds", round(summary->seconds * 1e6) / 1e6);
    buffer_free(&time);
}

static uint64_t count_of(const cJSON *object, const char *key)
{
    double count = json_number(object, key);
    return count >= 0 && count < 0x1p64 ? (uint64_t)count : 0;
}

bool summary_read(struct summary *summary, const cJSON *object)
{
    const char *stage = json_text(object, "stage");
    if (!stage || text_choice(stage, stage_names) < 0)
        return false;
    *summary = (struct summary){
        .stage = text_choice(stage, stage_names),
        .pages = count_of(object, "pages"),
        .links = count_of(object, "links"),
        .groups = count_of(object, "groups"),
        .negative = count_of(object, "negative_pages"),
        .bound = json_number(object, "error_bound"),
        .rounds = count_of(object, "rounds"),
        .bytes = count_of(object, "bytes"),
        .seconds = json_number(object, "solve_seconds"),
        .time = date_parse(json_text(object, "computed_at")),
    };
    return true;
}

/* Rounds a bound to three digits. It rounds up, so that the printed number is a bound too. */
static double rounded_up(double bound)
{
    double unit = bound > 0 ? pow(10, floor(log10(bound)) - 2) : 1;
    return ceil(bound / unit) * unit;
}

void summary_describe(struct buffer *out, const struct summary *summary)
{
    buffer_format(out, "stage %s at ", stage_names[summary->stage]);
    date_add(out, summary->time);
    buffer_format(out, ": %" PRIu64 " pages", summary->pages);
    if (summary->stage != STAGE_EXACT)
        buffer_format(out, " in %" PRIu64 " groups", summary->groups);
    if (summary->rounds)
        buffer_format(out, ", %" PRIu64 " round%s", summary->rounds,
                      summary->rounds > 1 ? "s" : "");
    if (isfinite(summary->bound))
        buffer_format(out, ", error at most %.3g", rounded_up(summary->bound));
    else
        buffer_add_text(out, ", no error bound is proven");
    if (summary->stage == STAGE_ONESHOT)
        buffer_add_text(out, "; x′ is an approximation");
    if (summary->negative)
        buffer_format(out, ", negative on %" PRIu64 " pages", summary->negative);
}
