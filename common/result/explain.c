#include "common/result/explain.h"

#include <assert.h>
#include <string.h>

static void add(struct explanation *explanation, struct rank_source source)
{
    GROW(explanation->sources, explanation->capacity, explanation->count + 1);
    explanation->sources[explanation->count++] = source;
}

void explain_add_member(struct explanation *explanation, const char *member, double damping,
                        double inflow)
{
    add(explanation, (struct rank_source){SOURCE_MEMBER, member, damping * inflow});
}

void explain_add_local(struct explanation *explanation, const struct shard *shard, double damping,
                       const double *values, uint32_t page)
{
    assert(page < shard->pages);
    const struct matrix *links = &shard->links;
    add(explanation,
        (struct rank_source){SOURCE_TELEPORT, NULL, (1 - damping) * shard->teleport[page]});
    for (uint32_t j = 0; j < shard->pages; j++)
        for (uint32_t k = links->start[j]; k < links->start[j + 1]; k++)
            if (links->row[k] == page)
                add(explanation,
                    (struct rank_source){SOURCE_PAGE, shard_page_name(shard, j),
                                         damping * matrix_value(links, j, k) * values[j]});
    struct sum remainder = {values[page], 0};
    for (size_t i = 0; i < explanation->count; i++)
        sum_add(&remainder, -explanation->sources[i].value);
    add(explanation, (struct rank_source){SOURCE_REMAINDER, NULL, sum_value(remainder)});
}

static int by_value(const void *a, const void *b)
{
    const struct rank_source *left = a, *right = b;
    if (left->value != right->value)
        return left->value > right->value ? -1 : 1;
    if (left->kind != right->kind)
        return left->kind < right->kind ? -1 : 1;
    return left->name ? strcmp(left->name, right->name) : 0;
}

void explain_put(struct json_writer *json, struct explanation *explanation, const char *page,
                 double value, double total)
{
    static const char *const kinds[] = {"teleport", "page", "member", "remainder"};
    qsort(explanation->sources, explanation->count, sizeof *explanation->sources, by_value);
    json_put_text(json, "name", page);
    json_put_number(json, "value", value / total);
    json_open_array(json, "sources");
    for (size_t i = 0; i < explanation->count; i++) {
        const struct rank_source *source = &explanation->sources[i];
        json_open_object(json, NULL);
        json_put_text(json, "kind", kinds[source->kind]);
        json_put_text(json, "name", source->name);
        json_put_number(json, "value", source->value / total);
        json_close(json);
    }
    json_close(json);
    free(explanation->sources);
    *explanation = (struct explanation){0};
}
