#include "common/result/result.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "common/base/text.h"

struct ordering {
    const struct shard *shard;
    const double *values;
};

static int by_value(const void *a, const void *b, void *context)
{
    const struct ordering *by = context;
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    if (by->values[left] != by->values[right])
        return by->values[left] > by->values[right] ? -1 : 1;
    return strcmp(shard_page_name(by->shard, left), shard_page_name(by->shard, right));
}

struct result *result_new_empty(const struct result_header *header)
{
    struct result *result = NEW(struct result, 1);
    atomic_init(&result->references, 1);
    result->header = *header;
    result_header_copy_texts(&result->header);
    result->damping = NAN;
    return result;
}

struct result *result_new(const struct result_header *header, double damping,
                          const struct shard *shard, const double *values)
{
    struct result *result = result_new_empty(header);
    uint32_t *order = NEW(uint32_t, shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++)
        order[page] = page;
    qsort_r(order, shard->pages, sizeof *order, by_value, &(struct ordering){shard, values});
    result->damping = damping;
    result->values = NEW(double, shard->pages);
    for (uint32_t i = 0; i < shard->pages; i++) {
        names_add_text(&result->pages, shard_page_name(shard, order[i]));
        result->values[i] = values[order[i]];
    }
    free(order);
    return result;
}

void result_set_terms(struct result *result, const struct terms *terms)
{
    assert(!result->terms.roster);
    result->terms = terms_of(terms->roster, &terms->lineup);
    result->damping = terms->roster->damping;
}

static bool could_be_of(const struct result *result, const struct roster *roster, uint32_t self)
{
    bool fits = (isnan(result->damping) || result->damping == roster->damping) &&
                (uint64_t)result->header.members + result->header.absent_count == roster->count;
    for (uint32_t i = 0; fits && i < result->members.count; i++)
        fits = roster_find_name(roster, names_text(&result->members, i)) != NONE;
    for (uint32_t i = 0; fits && i < result->pages.count; i++)
        fits = !roster_gives_to_another(roster, roster->members[self].id,
                                        names_text(&result->pages, i));
    return fits;
}

void result_assume_terms(struct result *result, struct roster *roster, uint32_t self)
{
    struct names absent = {0};
    assert(!result->terms.roster && (self != NONE || result->pages.count == 0));
    if (!could_be_of(result, roster, self))
        return;
    result->terms.roster = roster_hold(roster);
    result->assumed = true;
    name_list_split(&absent, result->header.absent);
    for (uint32_t i = 0; i < absent.count; i++) {
        uint32_t position = roster_find_name(roster, names_text(&absent, i));
        if (position != NONE)
            lineup_list(&result->terms.lineup, roster->members[position].id);
    }
    names_free(&absent);
}

void result_add_arrival(struct result *result, const char *page, const char *member, double value)
{
    GROW(result->arrivals, result->arrival_capacity, result->arrival_count + 1);
    result->arrivals[result->arrival_count++] = (struct arrival){
        names_find_text(&result->pages, page), names_add_text(&result->members, member), value};
}

struct result *result_hold(struct result *result)
{
    if (result)
        result->references++;
    return result;
}

void result_release(struct result *result)
{
    if (!result || --result->references > 0)
        return;
    result_header_free_texts(&result->header);
    terms_free(&result->terms);
    names_free(&result->pages);
    names_free(&result->members);
    free(result->values);
    free(result->arrivals);
    free(result);
}

bool result_is_for(const struct result *result, const struct member_data *data)
{
    return result && result_has_terms(result) && result->edition == data->edition &&
           result->terms.roster->terms_digest == member_data_roster(data)->terms_digest;
}

uint32_t result_find(const struct result *result, const struct scope *scope, const char *name)
{
    uint32_t page = names_find_text(&result->pages, name);
    struct buffer last = {0};
    uint32_t resolved = page == NONE ? resolve(scope, name, &last) : RESOLVED_MISSING;
    buffer_free(&last);
    return resolved_to_page(resolved)
               ? names_find_text(&result->pages, web_name(scope->web, resolved))
               : page;
}
