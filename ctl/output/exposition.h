/* A writer of metrics. It builds two texts at once: the Prometheus exposition format, and JSON of
 * the form {"metrics": [{name, labels, value}]}. */
#pragma once

#include "common/base/json_writer.h"

struct label_pair {
    const char *name, *value; /* a NULL name ends a list */
};

/* It points into itself, so it must not be moved after exposition_begin. */
struct exposition {
    struct buffer text, json_text;
    struct json_writer json;
    const char *name, *help; /* of the current metric; `help` is NULL once it is written */
    const char *member;      /* the value of every sample's "member" label, or NULL for none */
};

void exposition_begin(struct exposition *exposition);
/* Starts a metric. "aggpr_" is put before the name. One that ends in "_total" is a counter. */
void exposition_metric(struct exposition *exposition, const char *name, const char *help);
/* Adds a sample of the current metric, unless the value is not finite. `labels` may be NULL. */
void exposition_sample(struct exposition *exposition, const struct label_pair *labels,
                       double value);
/* Finishes both texts. `error` goes into the JSON, unless it is NULL. */
void exposition_end(struct exposition *exposition, const struct error *error);
void exposition_free(struct exposition *exposition);
