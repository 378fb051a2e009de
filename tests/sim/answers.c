#include "tests/sim/answers.h"

#include <math.h>
#include <string.h>

#include "common/base/text.h"

struct parsed {
    cJSON *last; /* the line with "ok" */
    cJSON *rows; /* those that have a page's name and value */
    double total;
};

static void add_row(struct parsed *parsed, const cJSON *row)
{
    if (!json_text(row, "name") || !json_get(row, "value"))
        return;
    cJSON *copy = cJSON_CreateObject();
    cJSON_AddStringToObject(copy, "name", json_text(row, "name"));
    cJSON_AddNumberToObject(copy, "value", json_number(row, "value"));
    cJSON_AddItemToArray(parsed->rows, copy);
    parsed->total += json_number(row, "value");
}

static bool parse(struct parsed *parsed, const char *text, struct error *error)
{
    for (const char *end; (end = strchr(text, '\n')); text = end + 1) {
        cJSON_Delete(parsed->last);
        if (!(parsed->last = json_parse(text, end - text, "answer", error)))
            return false;
        const cJSON *rows = json_get(parsed->last, "rows");
        for (const cJSON *row = rows ? rows->child : NULL; row; row = row->next)
            add_row(parsed, row);
    }
    add_row(parsed, parsed->last); /* `explain` gives its page in the last line */
    return json_get(parsed->last, "ok") || FAIL(error, "an answer has no last line");
}

static uint32_t absent_set(const cJSON *last)
{
    const cJSON *absent = json_get(last, "absent");
    uint32_t set = 0;
    for (const cJSON *name = absent ? absent->child : NULL; name; name = name->next)
        if (member_number(name->valuestring) != NONE)
            set |= 1u << member_number(name->valuestring);
    return set;
}

static uint32_t away_set(const cJSON *last)
{
    const cJSON *away = json_get(last, "away");
    uint32_t set = 0;
    for (const cJSON *member = away ? away->child : NULL; member; member = member->next)
        set |= 1u << member_number(json_text(member, "name"));
    return set;
}

static bool admits_anything(const cJSON *last)
{
    return json_bool(last, "partial") || json_bool(last, "mixed") || json_text(last, "outdated");
}

static bool check_psi(const struct answer *answer, const struct parsed *parsed, struct error *error)
{
    if (!isnan(json_number(parsed->last, "error_bound")))
        return FAIL(error, "ψ is shown with a bound");
    return !answer->complete || admits_anything(parsed->last) || fabs(parsed->total - 1) < 1e-9 ||
           FAIL(error, "ψ sums to %g, and no reason is given", parsed->total);
}

/* Whether the answer says how its terms fall short of the asker's roster. */
static bool check_claims(const struct answer *answer, const cJSON *last,
                         const struct roster_spec *stated, uint32_t present, struct error *error)
{
    double bound = json_number(last, "error_bound"),
           own_bound = json_number(json_get(last, "terms"), "error_bound");
    bool outdated = json_text(last, "outdated");
    if (!outdated && !roster_spec_agrees(stated, &answer->asker, present))
        return FAIL(error, "ranks for other terms than the roster's are not called outdated");
    if (outdated && roster_spec_equal(stated, &answer->asker))
        return FAIL(error, "ranks for the roster's own terms are called outdated");
    if ((outdated || json_bool(last, "mixed"))
            ? !isnan(bound)
            : !(bound == own_bound || (isnan(bound) && isnan(own_bound))))
        return FAIL(error, "the bound %g is shown, where that for the terms is %g", bound,
                    own_bound);
    uint32_t unnamed = answer->asker.listed & ~present & ~absent_set(last);
    if (unnamed || (absent_set(last) & ~away_set(last) && !json_bool(last, "partial")))
        return FAIL(error, "the members in the set %#x had no part, and that is not said", unnamed);
    return true;
}

static const struct truth *truth_for(const struct oracle *oracle, struct job_record *job,
                                     const struct roster_spec *stated, uint32_t present)
{
    struct truth *truth = &job->truth;
    if (truth->present != present || !roster_spec_equal(&truth->spec, stated)) {
        *truth = (struct truth){*stated, .present = present};
        memcpy(truth->editions, job->editions, sizeof truth->editions);
        oracle_solve(oracle, truth);
    }
    return truth;
}

/* The set of the members whose edition's page is among the rows. */
static uint32_t listed_set(const cJSON *rows)
{
    uint32_t set = 0;
    for (const cJSON *row = rows->child; row; row = row->next)
        for (uint32_t k = 0; k < MEMBERS; k++)
            if (strstr(json_text(row, "name"), "/edition") &&
                strstr(json_text(row, "name"), site_names[k]))
                set |= 1u << k;
    return set;
}

static bool check_rows(const struct answer *answer, const struct parsed *parsed,
                       const struct truth *truth, struct error *error)
{
    double bound = json_number(json_get(parsed->last, "terms"), "error_bound"), distance = 0;
    uint32_t count = 0;
    for (const cJSON *row = parsed->rows->child; row; row = row->next, count++) {
        double rank = truth_of(truth, json_text(row, "name"));
        if (rank == 0)
            return FAIL(error, "%s is no page under the stated terms", json_text(row, "name"));
        distance += fabs(json_number(row, "value") - rank);
    }
    if (distance > bound)
        return FAIL(error, "the bound %g is below the true error %g", bound, distance);
    if (json_number(parsed->last, "pages") != truth_page_count(truth))
        return FAIL(error, "it speaks of %g pages, and there are %u",
                    json_number(parsed->last, "pages"), truth_page_count(truth));
    if (!answer->complete)
        return true;
    uint32_t unnamed = truth->present & ~listed_set(parsed->rows) & ~absent_set(parsed->last);
    return (!unnamed && (count == truth_page_count(truth) || json_bool(parsed->last, "partial"))) ||
           FAIL(error, "it has %u of %u pages, and does not say whose are lacking", count,
                truth_page_count(truth));
}

static bool check_ranks(const struct oracle *oracle, const struct answer *answer,
                        const struct parsed *parsed, bool *compared, struct error *error)
{
    struct roster_spec stated;
    uint32_t present;
    if (!answer->job || answer->job->spoilt)
        return answer->job || FAIL(error, "there are ranks that no member stored");
    if (!roster_spec_read(&stated, &present, json_get(parsed->last, "terms")))
        return FAIL(error, "the ranks state no terms");
    if (json_text(parsed->last, "unproven"))
        return isnan(json_number(parsed->last, "error_bound"))
                   ? check_claims(answer, parsed->last, &stated, present, error)
                   : FAIL(error, "unproven ranks have a bound");
    if (json_bool(parsed->last, "live") && !json_bool(parsed->last, "mixed") &&
        isnan(json_number(json_get(parsed->last, "terms"), "error_bound")))
        return FAIL(error, "live ranks have no bound, and don't say why");
    if (present != answer->job->stored)
        return FAIL(error, "the set %#x is said to have taken part, and %#x stored the ranks",
                    present, answer->job->stored);
    if (!check_claims(answer, parsed->last, &stated, present, error))
        return false;
    if (json_bool(parsed->last, "mixed"))
        return true;
    *compared = isfinite(json_number(json_get(parsed->last, "terms"), "error_bound"));
    return check_rows(answer, parsed, truth_for(oracle, answer->job, &stated, present), error);
}

static bool check_parsed(const struct oracle *oracle, const struct answer *answer,
                         const struct parsed *parsed, bool *compared, struct error *error)
{
    const char *stage = json_text(parsed->last, "stage"), *why = json_text(parsed->last, "error");
    if (answer->garbled)
        return true;
    if (why && (strstr(why, "not its page") || strstr(why, "malformed")))
        return FAIL(error, "an honest member is accused: %s", why);
    if (!stage)
        return why || FAIL(error, "an answer has neither values nor an error");
    return text_equal(stage, "groups") ? check_psi(answer, parsed, error)
                                       : check_ranks(oracle, answer, parsed, compared, error);
}

bool answer_check(const struct oracle *oracle, const struct answer *answer, double *total,
                  bool *compared, struct error *error)
{
    struct parsed parsed = {.rows = cJSON_CreateArray()};
    *compared = false;
    bool ok = parse(&parsed, answer->text, error) &&
              check_parsed(oracle, answer, &parsed, compared, error);
    *total = parsed.total;
    cJSON_Delete(parsed.last);
    cJSON_Delete(parsed.rows);
    return ok;
}
