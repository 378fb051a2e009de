/* Writes metrics in the Prometheus text format, or as {"metrics": [{name, labels, value}]}. */
#pragma once

#include "common/base/json_writer.h"

struct label_pair {
    const char *name, *value; /* a NULL name ends a list */
};

/* It must not move once begun. */
struct exposition {
    struct buffer text, json_text;
    struct json_writer json;
    const char *name, *help; /* of the metric in hand; `help` until it has been written */
    const char *member;      /* a label for every sample, unless it is NULL */
};

void exposition_begin(struct exposition *exposition);
/* Starts a metric. "aggpr_" is put before the name. One that ends in "_total" is a counter. */
void exposition_metric(struct exposition *exposition, const char *name, const char *help);
/* A value that is not finite is left out. `labels` may be NULL. */
void exposition_sample(struct exposition *exposition, const struct label_pair *labels,
                       double value);
/* `error` goes into the JSON, unless it is NULL. */
void exposition_end(struct exposition *exposition, const struct error *error);
void exposition_free(struct exposition *exposition);
