/* Who takes part in a job, as its PREPARE says. */
#pragma once

#include "common/node/link/view.h"
#include "common/wire/job_message.h"

struct lineup {
    struct names listed; /* ids */
    bool lists_present;  /* the listed members take part; otherwise all but those do */
};

struct lineup lineup_of(const struct job_message *prepare);
bool lineup_has(const struct lineup *lineup, uint64_t id);
/* The view's statements, with those who take no part marked absent: the input for building the view
 * without them. Returns NULL if all its neighbours take part. */
struct peer_statements *lineup_statements(const struct lineup *lineup, const struct view *view,
                                          size_t *count);
void lineup_free(struct lineup *lineup);
