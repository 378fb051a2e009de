/* Asking members for their ψ or their ranks. Queries run beside jobs, and beside each other. */
#include "common/node/internal.h"

enum {
    INQUIRY_LIMIT = 8
};
#define QUERY_TIMEOUT 30.0 /* seconds */

struct inquiry {
    struct inquiry *next;
    struct listener *listener;
    uint64_t number;
    struct blob *ours, *theirs; /* the QUERY for ourselves, and for the others */
    bool tolerant;
    double began_at;
    struct census *census;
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

static void include(struct inquiry *inquiry, uint32_t member)
{
    if (member == NONE || inquiry->entry_of[member] != NONE)
        return;
    inquiry->entry_of[member] = inquiry->census->count;
    inquiry->census->entries[inquiry->census->count++].member = member;
    inquiry->open++;
}

static void choose_members(struct inquiry *inquiry, const struct home *home,
                           const struct query_request *request)
{
    const struct roster *roster = home_roster(home);
    bool everyone =
        request->query.kind == QUERY_PSI || (request->all && !request->query.page_count);
    include(inquiry, home->identity.self);
    for (uint32_t i = 0; i < request->query.page_count; i++) {
        const char *name = request->query.pages[i];
        uint32_t owner = roster_owner(roster, web_match_site(&home->web, &roster->sites, name));
        include(inquiry, owner);
        /* Only its owner may know which site a name is in, if it is no URL. */
        everyone |= owner != home->identity.self && !site_path(name);
    }
    for (uint32_t i = 0; everyone && i < roster->count; i++)
        include(inquiry, i);
}

bool node_query(struct node *node, const struct query_request *request, struct listener *listener,
                struct error *error)
{
    unsigned running = 0;
    for (const struct inquiry *other = node->inquiries; other; other = other->next)
        if (++running == INQUIRY_LIMIT)
            return FAIL(error, "%d queries are running already; try again", INQUIRY_LIMIT);
    struct roster *roster = node->home->identity.roster;
    struct query query = request->query;
    query.number = node_random(node);
    /* For our own ψ, the others are asked only for their totals, to divide by. */
    bool only_totals = query.kind == QUERY_PSI && !request->all;
    struct inquiry *inquiry = NEW(struct inquiry, 1);
    *inquiry = (struct inquiry){
        .next = node->inquiries,
        .listener = listener,
        .number = query.number,
        .ours = write_query(query),
        .theirs =
            write_query(only_totals ? (struct query){query.number, query.kind, .top = 0} : query),
        .tolerant = request->partial || only_totals,
        .began_at = node_now(node),
        .census = NEW(struct census, 1),
        .entry_of = memory_none(roster->count),
        .sent = NEW(bool, roster->count),
    };
    *inquiry->census = (struct census){.roster = roster_hold(roster),
                                       .kind = query.kind,
                                       .entries = NEW(struct census_entry, roster->count)};
    choose_members(inquiry, node->home, request);
    node->inquiries = inquiry;
    node_due(node, PART_QUERIES, -INFINITY);
    return true;
}

static void end_inquiry(struct node *node, struct inquiry *inquiry, const struct error *error)
{
    struct inquiry **link = &node->inquiries;
    while (*link && *link != inquiry)
        link = &(*link)->next;
    *link = inquiry->next;
    inquiry->listener->query_done(inquiry->listener, error ? NULL : inquiry->census, error);
    if (error)
        census_free(inquiry->census);
    blob_release(inquiry->ours);
    blob_release(inquiry->theirs);
    free(inquiry->entry_of);
    free(inquiry->sent);
    free(inquiry);
}

/* The peer's entry, if it has one that is still open. */
static struct census_entry *open_entry(const struct inquiry *inquiry, const struct peer *peer)
{
    uint32_t member = roster_find(inquiry->census->roster, peer->id);
    uint32_t position = member == NONE ? NONE : inquiry->entry_of[member];
    struct census_entry *entry = position == NONE ? NULL : &inquiry->census->entries[position];
    return entry && !entry->message && !entry->silence ? entry : NULL;
}

void queries_reply(struct node *node, struct peer *peer, struct blob *message)
{
    uint64_t number;
    struct codec codec = codec_reading_blob(message);
    code_u64(&codec, &number);
    for (struct inquiry *inquiry = node->inquiries; inquiry; inquiry = inquiry->next) {
        struct census_entry *entry = inquiry->number == number ? open_entry(inquiry, peer) : NULL;
        if (!entry)
            continue;
        entry->message = blob_hold(message);
        if (--inquiry->open == 0)
            node_due(node, PART_QUERIES, -INFINITY);
    }
}

void queries_peer_down(struct node *node, struct peer *peer)
{
    for (struct inquiry *inquiry = node->inquiries; inquiry; inquiry = inquiry->next) {
        const struct census_entry *entry = open_entry(inquiry, peer);
        if (entry) /* to be asked again, should it come straight back */
            inquiry->sent[entry - inquiry->census->entries] = false;
    }
}

static void advance(struct node *node, struct inquiry *inquiry, double now)
{
    struct census *census = inquiry->census;
    for (uint32_t i = 0; i < census->count; i++) {
        struct peer *peer = peers_get(node, census->roster->members[census->entries[i].member].id);
        if (inquiry->sent[i] || !peer || !open_entry(inquiry, peer))
            continue;
        if (peer->state == PEER_UP) {
            inquiry->sent[i] = true;
            node_send(node, peer, MESSAGE_QUERY, i == 0 ? inquiry->ours : inquiry->theirs);
        } else if (peer->member == NONE ||
                   (peer->failed_at >= inquiry->began_at && peer->failed_at >= peer->called_at)) {
            struct buffer why = {0};
            peer_describe_absence(peer, &why);
            census->entries[i].silence = why.data;
            inquiry->open--;
        } else {
            peer_want(node, peer);
            node_due(node, PART_QUERIES, now + 0.1);
        }
    }
    struct error error;
    if (inquiry->open && now < inquiry->began_at + QUERY_TIMEOUT)
        node_due(node, PART_QUERIES, inquiry->began_at + QUERY_TIMEOUT);
    else
        end_inquiry(node, inquiry, census_close(census, inquiry->tolerant, &error) ? NULL : &error);
}

void queries_poll(struct node *node)
{
    for (struct inquiry *inquiry = node->inquiries, *next; inquiry; inquiry = next) {
        next = inquiry->next;
        advance(node, inquiry, node_now(node));
    }
}

void queries_stop(struct node *node)
{
    struct error error;
    error_format(&error, "the daemon is stopping");
    while (node->inquiries)
        end_inquiry(node, node->inquiries, &error);
}
