#include "common/result/result.h"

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
    result->header.absent = text_copy(header->absent ? header->absent : "");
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
    free((void *)result->header.absent);
    names_free(&result->pages);
    names_free(&result->members);
    free(result->values);
    free(result->arrivals);
    free(result);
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
