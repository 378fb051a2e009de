#include "common/session/visits.h"

#include <string.h>

#include "common/node/node.h"

enum {
    OPEN_LIMIT = 16
};
#define VISITOR_RATE 50.0 /* a second, and as many at once */
#define VISIT_TIME 15.0   /* seconds, from the end of the greeting */

static bool has_steward(const struct visits *visits)
{
    return member_data_roster(node_member_data(visits->connections->node))->stewarded;
}

void visits_pay(struct visits *visits, const struct endpoint *endpoint)
{
    if (has_steward(visits))
        connection_call(connection_new_outgoing(visits->connections, 0, NULL), endpoint);
}

bool visits_admit(struct visits *visits)
{
    double now = session_io_now(visits->connections->io);
    if (!has_steward(visits) || visits->paid_until > now + 1)
        return false;
    visits->paid_until = MAX(visits->paid_until, now) + 1 / VISITOR_RATE;
    return true;
}

static struct visitor visitor_of(const struct connection *connection)
{
    struct visitor visitor = {.visit = connection->visit, .we_called = connection->outgoing};
    memcpy(visitor.key, connection->channel.peer_key, sizeof visitor.key);
    return visitor;
}

void visits_on_opened(struct visits *visits, struct connection *connection)
{
    struct connections *connections = visits->connections;
    struct connection *oldest = NULL;
    unsigned count = 0;
    for (struct connection *at = connections->unproven; at; at = at->next)
        if (at->visit && count++ == 0)
            oldest = at;
    if (count == OPEN_LIMIT)
        connection_close(oldest, "");
    connection->visit = ++visits->last_number;
    connection->deadline = session_io_now(connections->io) + VISIT_TIME;
    struct visitor visitor = visitor_of(connection);
    node_visit(connections->node, &visitor);
}

void visits_on_message(struct visits *visits, struct connection *connection, uint8_t type,
                       struct blob *message)
{
    struct visitor visitor = visitor_of(connection);
    /* No visit needs more, and each may draw a reply. */
    if (++connection->visit_messages > 2)
        connection_close(connection, "");
    else
        node_visitor_message(visits->connections->node, &visitor, type, message);
}

void visits_send(struct visits *visits, uint64_t visit, uint8_t type, struct blob *message)
{
    struct connection *at = visits->connections->unproven;
    while (at && at->visit != visit)
        at = at->next;
    if (at)
        connection_send(at, type, message);
}
