/* Answering a query. The reply may be large, so it is written off the event loop. */
#include "common/node/internal.h"

#include "common/base/sort.h"
#include "common/base/text.h"
#include "common/wire/channel.h"

/* Twice what a member keeps running, since it may ask again after losing its session. */
enum {
    REPLYING_LIMIT = 16
};

struct replying {
    struct work work;
    struct peer *peer;
    struct blob *question, *answer;
    struct query query;
    size_t size_limit;
    struct member_data *data;
    struct result *result;
    struct snapshot snapshot;
    struct reply reply;
    struct buffer rows;
};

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

static void list_ranks(struct replying *replying)
{
    const struct result *result = replying->result;
    const struct query *query = &replying->query;
    replying->reply.header = result->header;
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
    if (replying->rows.size > replying->size_limit) {
        reply->state = REPLY_TOO_LARGE;
        reply->rows = 0;
        buffer_free(&replying->rows);
    }
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_reply(&codec, reply);
    buffer_add(&out, replying->rows.data, replying->rows.size);
    buffer_free(&replying->rows);
    replying->answer = blob_of(&out);
}

static void send_reply(struct node *node, struct work *work)
{
    struct replying *replying = CONTAINER_OF(work, struct replying, work);
    replying->peer->replying--;
    node_send_once(node, replying->peer, MESSAGE_REPLY, replying->answer);
    blob_release(replying->question);
    free((void *)replying->query.pages);
    member_data_release(replying->data);
    result_release(replying->result);
    snapshot_free(&replying->snapshot);
    free(replying);
}

void replying_query(struct node *node, struct peer *peer, struct blob *message)
{
    struct query query = {0};
    struct codec codec = codec_reading_blob(message);
    code_query(&codec, &query);
    if (codec.bad || peer->replying == REPLYING_LIMIT) {
        free((void *)query.pages);
        peer_drop(node, peer, codec.bad ? "it sent a malformed query" : "it sent too many queries");
        return;
    }
    struct replying *replying = NEW(struct replying, 1);
    *replying = (struct replying){
        .work = {write_reply, send_reply},
        .peer = peer,
        .question = blob_hold(message),
        .query = query,
        .size_limit = peer == node->self ? SIZE_MAX : MESSAGE_LIMIT - 2 * ABSENT_TEXT_LIMIT,
        .data = member_data_hold(node->data),
        .reply = {.number = query.number},
    };
    if (query.kind == QUERY_PSI) {
        replying->snapshot = node_snapshot(node);
        replying->reply.header.summary.time = node->io.wall_time(node->io.context);
        replying->reply.header.summary.bytes = node->counters.gossip_bytes;
    } else if (query.kind == QUERY_RANKS) {
        replying->result = result_hold(node->result);
    }
    peer->replying++;
    node_run(node, &replying->work);
}
