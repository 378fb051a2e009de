#include "common/node/query/queries.h"

#include <assert.h>
#include <string.h>

#include "common/wire/message.h"

enum {
    PENDING_LIMIT = 8,
    REPEAT_LIMIT = 2,
};
/* A query ends so many seconds after it began, or after a part of a long reply last came. */
#define QUERY_TIMEOUT 30.0
/* A tally reaches the members' disks at slightly different times. If their replies are from
 * different ones, they are asked again after so many seconds. */
#define REPEAT_DELAY 0.3

struct pending_query {
    struct pending_query *next;
    struct query_listener *listener;
    uint64_t number;            /* random; the replies carry it */
    struct blob *ours, *theirs; /* the QUERY for ourselves, and for the others */
    bool tolerant;              /* members that give no rows are no failure */
    double began_at, deadline;
    unsigned repeats;
    double repeat_at;
    struct query_results *results;
    uint32_t *entry_of; /* by position in the results' roster; NONE if it isn't asked */
    bool *sent;         /* by entry: whether it has been asked in its present session */
    uint32_t open;      /* how many entries still wait for a reply */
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

/* The member that owned the name when our result was computed, as a position in today's roster. */
static uint32_t former_owner(const struct query_results *results, const struct web *web,
                             const char *name)
{
    const struct roster *then = results->own ? results->own->terms.roster : NULL;
    uint32_t owner = then ? roster_owner(then, web_match_site(web, &then->sites, name)) : NONE;
    return owner == NONE ? NONE : roster_find(results->roster, then->members[owner].id);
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
        include(pending, former_owner(pending->results, &data->web, name));
        /* A name that is no URL doesn't show its site, so any member may own it. */
        everyone |= owner != data->identity.self && !site_path(name);
    }
    for (uint32_t i = 0; everyone && i < roster->count; i++)
        include(pending, i);
}

void queries_init(struct queries *queries, struct peers *peers, const struct gossiping *gossiping)
{
    *queries = (struct queries){.core = peers->core, .peers = peers};
    timer_clear(&queries->timer);
    replier_init(&queries->replier, peers, gossiping);
}

bool queries_ask(struct queries *queries, const struct query_request *request,
                 struct query_listener *listener, struct error *error)
{
    unsigned running = 0;
    for (const struct pending_query *other = queries->pending; other; other = other->next)
        if (++running == PENDING_LIMIT)
            return FAIL(error, "%d queries are running already; try again", PENDING_LIMIT);
    struct roster *roster = queries->core->data->identity.roster;
    struct query query = request->query;
    struct result *own = queries->core->result;
    query.number = core_random(queries->core);
    query.extended = true;
    query.job = own ? own->header.job : 0;
    /* For our own ψ, the others are asked only for their totals, to divide by. */
    bool only_totals = query.kind == QUERY_PSI && !request->all;
    struct pending_query *pending = NEW(struct pending_query, 1);
    *pending = (struct pending_query){
        .next = queries->pending,
        .listener = listener,
        .number = query.number,
        .ours = write_query(query),
        .theirs = write_query(
            only_totals ? (struct query){query.number, query.kind, .top = 0, .extended = true}
                        : query),
        .tolerant = request->partial || only_totals,
        .began_at = core_now(queries->core),
        .repeat_at = AT_ONCE,
        .deadline = core_now(queries->core) + QUERY_TIMEOUT,
        .results = NEW(struct query_results, 1),
        .entry_of = memory_none(roster->count),
        .sent = NEW(bool, roster->count),
    };
    *pending->results = (struct query_results){.roster = roster_hold(roster),
                                               .own = result_hold(own),
                                               .everyone = request->all && !query.page_count,
                                               .kind = query.kind,
                                               .entries = NEW(struct member_reply, roster->count)};
    choose_members(pending, queries->core->data, request);
    queries->pending = pending;
    timer_set(&queries->timer, AT_ONCE);
    return true;
}

static void end_query(struct queries *queries, struct pending_query *pending,
                      const struct error *error)
{
    struct pending_query **link = &queries->pending;
    while (*link && *link != pending)
        link = &(*link)->next;
    assert(*link);
    *link = pending->next;
    pending->listener->done(pending->listener, error ? NULL : pending->results, error);
    if (error)
        query_results_free(pending->results);
    blob_release(pending->ours);
    blob_release(pending->theirs);
    free(pending->entry_of);
    free(pending->sent);
    free(pending);
}

/* The peer's entry, if the query still waits for its reply; or NULL. */
static struct member_reply *open_entry(const struct pending_query *pending, const struct peer *peer)
{
    uint32_t member = roster_find(pending->results->roster, peer->id);
    uint32_t position = member == NONE ? NONE : pending->entry_of[member];
    struct member_reply *entry = position == NONE ? NULL : &pending->results->entries[position];
    return entry && !entry->message && !entry->silence ? entry : NULL;
}

static void take_reply(struct queries *queries, struct peer *peer, struct blob *message)
{
    uint64_t number;
    struct codec codec = codec_reading_blob(message);
    code_u64(&codec, &number);
    for (struct pending_query *pending = queries->pending; pending; pending = pending->next) {
        struct member_reply *entry = pending->number == number ? open_entry(pending, peer) : NULL;
        if (!entry)
            continue;
        entry->message = blob_hold(message);
        if (--pending->open == 0)
            timer_set(&queries->timer, AT_ONCE);
    }
}

void queries_message(struct queries *queries, struct peer *peer, uint8_t type, struct blob *message)
{
    assert(type == MESSAGE_QUERY || type == MESSAGE_REPLY);
    if (type == MESSAGE_QUERY)
        replier_answer(&queries->replier, peer, message);
    else
        take_reply(queries, peer, message);
}

void queries_peer_down(struct queries *queries, struct peer *peer)
{
    for (struct pending_query *pending = queries->pending; pending; pending = pending->next) {
        const struct member_reply *entry = open_entry(pending, peer);
        if (entry) /* to be asked again, should it come straight back */
            pending->sent[entry - pending->results->entries] = false;
    }
}

/* Moves the deadline on, if a reply that is awaited is still arriving. */
static void extend_deadline(const struct queries *queries, struct pending_query *pending,
                            double now)
{
    FOR_EACH_PEER (queries->peers, peer)
        if (open_entry(pending, peer))
            pending->deadline = MAX(pending->deadline, peer->receiving_at + QUERY_TIMEOUT);
    if (now < pending->deadline && pending->listener->receiving)
        pending->listener->receiving(pending->listener);
}

static void conclude(struct queries *queries, struct pending_query *pending, double now)
{
    struct query_results *results = pending->results;
    struct error error;
    bool ok = query_results_close(results, pending->tolerant, &error);
    if (pending->open || !results->mixed || !results->standing.result->header.live ||
        pending->repeats++ == REPEAT_LIMIT) {
        end_query(queries, pending, ok ? NULL : &error);
        return;
    }
    query_results_reopen(results);
    memset(pending->sent, 0, results->count * sizeof *pending->sent);
    pending->open = results->count;
    pending->repeat_at = now + REPEAT_DELAY;
    pending->deadline = pending->repeat_at + QUERY_TIMEOUT;
    timer_set(&queries->timer, pending->repeat_at);
}

/* Asks each member once it is up, and gives one up once a call that began after the query has
 * failed. Ends the query when no reply is awaited any more. */
static void advance(struct queries *queries, struct pending_query *pending, double now)
{
    struct query_results *results = pending->results;
    if (now < pending->repeat_at) {
        timer_set(&queries->timer, pending->repeat_at);
        return;
    }
    for (uint32_t i = 0; i < results->count; i++) {
        struct peer *peer =
            peers_get(queries->peers, results->roster->members[results->entries[i].member].id);
        if (pending->sent[i] || !peer || !open_entry(pending, peer))
            continue;
        if (peer->state == PEER_UP) {
            pending->sent[i] = true;
            peers_send(queries->peers, peer, MESSAGE_QUERY,
                       i == 0 ? pending->ours : pending->theirs);
        } else if (peer->member == NONE ||
                   (peer->failed_at >= pending->began_at && peer->failed_at >= peer->called_at)) {
            struct buffer why = {0};
            peer_describe_absence(peer, &why);
            results->entries[i].silence = why.data;
            pending->open--;
        } else {
            peers_want(queries->peers, peer);
            timer_set(&queries->timer, now + 0.1);
        }
    }
    if (pending->open && now >= pending->deadline)
        extend_deadline(queries, pending, now);
    if (pending->open && now < pending->deadline)
        timer_set(&queries->timer, pending->deadline);
    else
        conclude(queries, pending, now);
}

void queries_poll(struct queries *queries)
{
    for (struct pending_query *pending = queries->pending, *next; pending; pending = next) {
        next = pending->next;
        advance(queries, pending, core_now(queries->core));
    }
}

void queries_stop(struct queries *queries)
{
    struct error error;
    error_format(&error, "the daemon is stopping");
    while (queries->pending)
        end_query(queries, queries->pending, &error);
}
