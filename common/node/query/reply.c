#include "common/node/query/reply.h"

#include <assert.h>

#include "common/base/sort.h"
#include "common/base/text.h"
#include "common/wire/channel/channel.h"
#include "common/wire/message.h"
#include "common/wire/query.h"
#include "common/wire/terms.h"

/* The most replies that are written for one peer at a time. It is twice the queries that a member
 * keeps pending, since it asks again after losing its session. */
enum {
    REPLYING_LIMIT = 16
};

/* One reply, while it is written. */
struct replying {
    struct work work;
    const struct replier *replier;
    struct peer *peer;
    struct blob *question, *answer;
    struct query query;
    size_t size_limit;
    struct member_data *data;
    struct result *result;
    struct snapshot snapshot;
    struct reply reply;
    struct buffer rows, terms, undelivered;
};

/* How many replies are being written for the peer. */
static unsigned *running_for(const struct replier *replier, const struct peer *peer)
{
    return peer_record(peer, replier->record_key);
}

void replier_init(struct replier *replier, struct peers *peers, const struct gossiping *gossiping)
{
    *replier =
        (struct replier){peers->core, peers, gossiping, peers_reserve(peers, sizeof(unsigned))};
}

/* Adds the row if the query wants it. */
static void add_row(struct replying *replying, struct reply_row row)
{
    struct codec codec = codec_writing(&replying->rows);
    if (replying->reply.rows == replying->query.top ||
        !text_starts(row.name, replying->query.prefix))
        return;
    code_reply_row(&codec, &row);
    replying->reply.rows++;
}

static void list_psi(struct replying *replying)
{
    const struct view *view = replying->snapshot.view;
    double *psi = replying->snapshot.psi;
    struct result_header *header = &replying->reply.header;
    replying->reply.own_terms =
        terms_digest_of_member(member_data_roster(view->data), view->data->identity.self);
    header->undelivered = buffer_text(&replying->undelivered);
    header->summary.pages = view->shard.pages;
    header->summary.links = view->shard.link_count;
    header->summary.groups = view->groups.count;
    header->total = sum_of(psi, view->groups.count);
    uint32_t count = replying->query.top ? view->groups.count : 0;
    uint32_t *order = sort_values_largest_first(psi, count);
    for (uint32_t i = 0; i < count; i++)
        add_row(replying, (struct reply_row){view_group_name(view, order[i]), psi[order[i]],
                                             view->groups.size[order[i]]});
    free(order);
}

static void add_terms(struct replying *replying)
{
    struct result *result = replying->result;
    struct codec codec = codec_writing(&replying->terms);
    if (!result_has_terms(result) || !replying->query.extended)
        return;
    uint32_t self =
        roster_find(result->terms.roster, identity_member(&replying->data->identity)->id);
    if (self != NONE) /* a state file may have been copied from another member */
        replying->reply.own_terms = terms_digest_of_member(result->terms.roster, self);
    if (replying->query.job != result->header.job)
        code_terms(&codec, &result->terms);
    replying->reply.terms = codec_reading(replying->terms.data, replying->terms.size);
}

static void list_ranks(struct replying *replying)
{
    const struct result *result = replying->result;
    const struct query *query = &replying->query;
    replying->reply.header = result->header;
    add_terms(replying);
    for (uint32_t i = 0; i < (query->page_count ? query->page_count : result->pages.count); i++) {
        uint32_t page =
            query->page_count ? result_find(result, &replying->data->scope, query->pages[i]) : i;
        if (page != NONE)
            add_row(replying,
                    (struct reply_row){names_text(&result->pages, page), result->values[page],
                                       query->page_count ? i : NONE});
    }
}

static void write_reply(struct work *work, const struct parallel *parallel)
{
    struct replying *replying = CONTAINER_OF(work, struct replying, work);
    struct reply *reply = &replying->reply;
    (void)parallel;
    if (replying->snapshot.view)
        list_psi(replying);
    else if (replying->result)
        list_ranks(replying);
    else
        reply->state = REPLY_NOTHING_YET;
    if (replying->rows.size + replying->terms.size > replying->size_limit) {
        reply->terms.left = 0;
        reply->state = REPLY_TOO_LARGE;
        reply->rows = 0;
        buffer_free(&replying->rows);
    }
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_reply(&codec, reply);
    buffer_add(&out, replying->rows.data, replying->rows.size);
    buffer_free(&replying->rows);
    buffer_free(&replying->terms);
    buffer_free(&replying->undelivered);
    replying->answer = blob_of(&out);
}

static void send_reply(struct work *work)
{
    struct replying *replying = CONTAINER_OF(work, struct replying, work);
    unsigned *running = running_for(replying->replier, replying->peer);
    assert(*running > 0);
    --*running;
    peers_send_once(replying->replier->peers, replying->peer, MESSAGE_REPLY, replying->answer);
    blob_release(replying->question);
    free((void *)replying->query.pages);
    member_data_release(replying->data);
    result_release(replying->result);
    snapshot_free(&replying->snapshot);
    free(replying);
}

void replier_answer(struct replier *replier, struct peer *peer, struct blob *message)
{
    struct query query = {0};
    struct codec codec = codec_reading_blob(message);
    code_query(&codec, &query);
    if (codec.bad || *running_for(replier, peer) == REPLYING_LIMIT) {
        free((void *)query.pages);
        peers_drop(replier->peers, peer,
                   codec.bad ? "it sent a malformed query" : "it sent too many queries");
        return;
    }
    struct replying *replying = NEW(struct replying, 1);
    *replying = (struct replying){
        .work = {write_reply, send_reply},
        .replier = replier,
        .peer = peer,
        .question = blob_hold(message),
        .query = query,
        .size_limit =
            peer == replier->peers->self ? SIZE_MAX : MESSAGE_LIMIT - 8 * ABSENT_TEXT_LIMIT,
        .data = member_data_hold(replier->core->data),
        .reply = {.number = query.number, .extended = query.extended},
    };
    if (query.kind == QUERY_PSI) {
        gossiping_undelivered(replier->gossiping, &(struct lineup){0}, true,
                              &replying->undelivered);
        replying->snapshot = ticker_snapshot(&replier->gossiping->ticker);
        replying->reply.header.summary.time = core_wall_time(replier->core);
        replying->reply.header.summary.bytes = replier->gossiping->counters.gossip_bytes;
    } else if (query.kind == QUERY_RANKS) {
        replying->result = result_hold(replier->core->result);
    }
    ++*running_for(replier, peer);
    core_run(replier->core, &replying->work);
}
