/* A visit is a short encrypted connection for those who can't have a session: a newcomer that
 * brings a token, or a member whose roster is too far from ours. Each side proves that it has some
 * key, and the node decides what that is worth. Anyone can visit, so visits are limited in their
 * rate, their number and their time. */
#pragma once

#include "common/session/connections.h"

/* Set `connections`, and zero the rest. */
struct visits {
    struct connections *connections;
    uint64_t last_number;
    double paid_until; /* the rate of visitors is used up to this time */
};

/* Visits whoever listens there. Does nothing if the roster has no steward. */
void visits_pay(struct visits *visits, const struct endpoint *endpoint);
void visits_send(struct visits *visits, uint64_t visit, uint8_t type, struct blob *message);

/* See struct connection_events. */
bool visits_admit(struct visits *visits);
void visits_on_opened(struct visits *visits, struct connection *connection);
void visits_on_message(struct visits *visits, struct connection *connection, uint8_t type,
                       struct blob *message);
