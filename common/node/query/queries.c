/* Asking members for their ψ or their ranks. Queries run beside jobs, and beside each other. */
#include "common/node/internal.h"

enum {
    PENDING_LIMIT = 8
};
#define QUERY_TIMEOUT 30.0 /* seconds */

struct pending_query {
    struct pending_query *next;
    struct listener *listener;
    uint64_t number;
    struct blob *ours, *theirs; /* the QUERY for ourselves, and for the others */
    bool tolerant;
    double began_at;
    struct query_results *results;
    uint32_t *entry_of; /* by position in the census's roster, or NONE */
    bool *sent;         /* by entry */
    uint32_t open;
};

static struct blob *write_query(struct query query)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_query(&codec, &query);
    return blob_of(&out);
}

static void include(struct pending_query *pending, uint32_t member)
{
    if (member == NONE || pending->entry_of[member] != NONE)
        return;
    pending->entry_of[member] = pending->results->count;
    pending->results->entries[pending->results->count++].member = member;
    pending->open++;
}

static void choose_members(struct pending_query *pending, const struct member_data *data,
                           const struct query_request *request)
{
    const struct roster *roster = member_data_roster(data);
    bool everyone =
        request->query.kind == QUERY_PSI || (request->all && !request->query.page_count);
    include(pending, data->identity.self);
    for (uint32_t i = 0; i < request->query.page_count; i++) {
        const char *name = request->query.pages[i];
        uint32_t owner = roster_owner(roster, web_match_site(&data->web, &roster->sites, name));
        include(pending, owner);
        /* Only its owner may know which site a name is in, if it is no URL. */
        everyone |= owner != data->identity.self && !site_path(name);
    }
    for (uint32_t i = 0; everyone && i < roster->count; i++)
        include(pending, i);
}

bool node_query(struct node *node, const struct query_request *request, struct listener *listener,
                struct error *error)
{
    unsigned running = 0;
    for (const struct pending_query *other = node->pending_queries; other; other = other->next)
        if (++running == PENDING_LIMIT)
            return FAIL(error, "%d queries are running already; try again", PENDING_LIMIT);
    struct roster *roster = node->data->identity.roster;
    struct query query = request->query;
    query.number = node_random(node);
    /* For our own ψ, the others are asked only for their totals, to divide by. */
    bool only_totals = query.kind == QUERY_PSI && !request->all;
    struct pending_query *pending = NEW(struct pending_query, 1);
    *pending = (struct pending_query){
        .next = node->pending_queries,
        .listener = listener,
        .number = query.number,
        .ours = write_query(query),
        .theirs =
            write_query(only_totals ? (struct query){query.number, query.kind, .top = 0} : query),
        .tolerant = request->partial || only_totals,
        .began_at = node_now(node),
        .results = NEW(struct query_results, 1),
        .entry_of = memory_none(roster->count),
        .sent = NEW(bool, roster->count),
    };
    *pending->results = (struct query_results){.roster = roster_hold(roster),
                                               .kind = query.kind,
                                               .entries = NEW(struct member_reply, roster->count)};
    choose_members(pending, node->data, request);
    node->pending_queries = pending;
    node_due(node, PART_QUERIES, -INFINITY);
    return true;
}

static void end_query(struct node *node, struct pending_query *pending, const struct error *error)
{
    struct pending_query **link = &node->pending_queries;
    while (*link && *link != pending)
        link = &(*link)->next;
    *link = pending->next;
    pending->listener->query_done(pending->listener, error ? NULL : pending->results, error);
    if (error)
        query_results_free(pending->results);
    blob_release(pending->ours);
    blob_release(pending->theirs);
    free(pending->entry_of);
    free(pending->sent);
    free(pending);
}

/* The peer's entry, if it has one that is still open. */
static struct member_reply *open_entry(const struct pending_query *pending, const struct peer *peer)
{
    uint32_t member = roster_find(pending->results->roster, peer->id);
    uint32_t position = member == NONE ? NONE : pending->entry_of[member];
    struct member_reply *entry = position == NONE ? NULL : &pending->results->entries[position];
    return entry && !entry->message && !entry->silence ? entry : NULL;
}

void queries_reply(struct node *node, struct peer *peer, struct blob *message)
{
    uint64_t number;
    struct codec codec = codec_reading_blob(message);
    code_u64(&codec, &number);
    for (struct pending_query *pending = node->pending_queries; pending; pending = pending->next) {
        struct member_reply *entry = pending->number == number ? open_entry(pending, peer) : NULL;
        if (!entry)
            continue;
        entry->message = blob_hold(message);
        if (--pending->open == 0)
            node_due(node, PART_QUERIES, -INFINITY);
    }
}

void queries_peer_down(struct node *node, struct peer *peer)
{
    for (struct pending_query *pending = node->pending_queries; pending; pending = pending->next) {
        const struct member_reply *entry = open_entry(pending, peer);
        if (entry) /* to be asked again, should it come straight back */
            pending->sent[entry - pending->results->entries] = false;
    }
}

static void advance(struct node *node, struct pending_query *pending, double now)
{
    struct query_results *results = pending->results;
    for (uint32_t i = 0; i < results->count; i++) {
        struct peer *peer =
            peers_get(node, results->roster->members[results->entries[i].member].id);
        if (pending->sent[i] || !peer || !open_entry(pending, peer))
            continue;
        if (peer->state == PEER_UP) {
            pending->sent[i] = true;
            node_send(node, peer, MESSAGE_QUERY, i == 0 ? pending->ours : pending->theirs);
        } else if (peer->member == NONE ||
                   (peer->failed_at >= pending->began_at && peer->failed_at >= peer->called_at)) {
            struct buffer why = {0};
            peer_describe_absence(peer, &why);
            results->entries[i].silence = why.data;
            pending->open--;
        } else {
            peer_want(node, peer);
            node_due(node, PART_QUERIES, now + 0.1);
        }
    }
    struct error error;
    if (pending->open && now < pending->began_at + QUERY_TIMEOUT)
        node_due(node, PART_QUERIES, pending->began_at + QUERY_TIMEOUT);
    else
        end_query(node, pending,
                  query_results_close(results, pending->tolerant, &error) ? NULL : &error);
}

void queries_poll(struct node *node)
{
    for (struct pending_query *pending = node->pending_queries, *next; pending; pending = next) {
        next = pending->next;
        advance(node, pending, node_now(node));
    }
}

void queries_stop(struct node *node)
{
    struct error error;
    error_format(&error, "the daemon is stopping");
    while (node->pending_queries)
        end_query(node, node->pending_queries, &error);
}
