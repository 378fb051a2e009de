#include "daemon/control/listing.h"

#include "common/base/sort.h"
#include "common/base/text.h"
#include "common/result/describe.h"
#include "common/result/flows.h"

enum {
    ROWS_PER_LINE = 1000
};

static void end_rows(struct listing *listing)
{
    while (listing->json.depth)
        json_close(&listing->json);
}

/* Rows come in lines of a bounded size, so a client can parse
 * them one line at a time. */
struct json_writer *listing_row(struct listing *listing)
{
    if (listing->rows++ % ROWS_PER_LINE == 0) {
        end_rows(listing);
        json_open_object(&listing->json, NULL);
        json_open_array(&listing->json, "rows");
    } else {
        json_close(&listing->json);
    }
    json_open_object(&listing->json, NULL);
    return &listing->json;
}

struct json_writer *listing_last_line(struct listing *listing, const struct error *error)
{
    end_rows(listing);
    control_open_answer(&listing->json, error);
    return &listing->json;
}

static void list_query_results(struct listing *listing)
{
    struct query_results *results = listing->results;
    struct reply_row row;
    struct error error;
    uint32_t member;
    bool ok;
    while ((ok = query_results_next(results, &row, &member, &error)) && row.name) {
        struct json_writer *json = listing_row(listing);
        json_put_text(json, "name", row.name);
        json_put_number(json, "value", row.value);
        if (results->kind == QUERY_PSI)
            json_put_count(json, "size", row.tag);
        else if (row.tag != NONE)
            json_put_count(json, "asked", row.tag);
    }
    struct json_writer *json = listing_last_line(listing, ok ? NULL : &error);
    result_header_put(json, &results->header);
    json_put_bool(json, "mixed", results->mixed);
}

static void list_groups(struct listing *listing)
{
    const struct view *view = listing->view;
    const struct groups *groups = &view->groups;
    double *largest = NEW(double, groups->count);
    for (uint32_t page = 0; page < view->shard.pages; page++) {
        double parameter = groups_node_parameter(&view->shard, groups->of, page);
        largest[groups->of[page]] = MAX(largest[groups->of[page]], parameter);
        if (listing->command == CONTROL_MEMBERSHIP) {
            struct json_writer *json = listing_row(listing);
            json_put_text(json, "name", shard_page_name(&view->shard, page));
            json_put_text(json, "group", view_group_name(view, groups->of[page]));
            json_put_number(json, "node_parameter", parameter);
        }
    }
    uint32_t count = listing->command == CONTROL_GROUPS ? groups->count : 0;
    uint32_t *order = sort_counts_largest_first(groups->size, count);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t group = order[i];
        struct json_writer *json = listing_row(listing);
        json_put_text(json, "name", view_group_name(view, group));
        json_put_count(json, "size", groups->size[group]);
        json_put_number(json, "node_parameter", largest[group]);
    }
    free(order);
    free(largest);
}

static void list_broken(struct listing *listing)
{
    const struct shard *shard = &listing->view->shard;
    size_t count;
    struct link *broken = shard_broken_links(shard, &count);
    for (size_t i = 0; i < count; i++) {
        struct json_writer *json = listing_row(listing);
        json_put_text(json, "source", web_name(shard->web, broken[i].source));
        json_put_text(json, "target", web_name(shard->web, broken[i].target));
    }
    free(broken);
}

static void list_orphans(struct listing *listing)
{
    const struct view *view = listing->view;
    uint32_t count, *orphans = flows_orphans(&view->shard, view->linked_from_outside, &count);
    for (uint32_t i = 0; i < count; i++)
        json_put_text(listing_row(listing), "name", shard_page_name(&view->shard, orphans[i]));
    free(orphans);
}

static void write_listing(struct work *work, const struct parallel *parallel)
{
    struct listing *listing = CONTAINER_OF(work, struct listing, work);
    struct error error;
    (void)parallel;
    if (listing->results) {
        list_query_results(listing);
    } else if (!listing->view) {
        error_format(&error, "the daemon is still starting; try `aggprctl wait`");
        listing_last_line(listing, &error);
    } else if (!listing->result &&
               (listing->command == CONTROL_EXPLAIN || listing->command == CONTROL_FLOWS)) {
        error_format(&error, "there are no ranks yet; run `aggprctl refine`");
        listing_last_line(listing, &error);
    } else if (listing->command == CONTROL_EXPLAIN) {
        explain_page(listing);
    } else if (listing->command == CONTROL_FLOWS) {
        explain_flows(listing);
    } else {
        (listing->command == CONTROL_BROKEN    ? list_broken
         : listing->command == CONTROL_ORPHANS ? list_orphans
                                               : list_groups)(listing);
        json_put_words(listing_last_line(listing, NULL), "waiting_for",
                       buffer_text(&listing->waiting));
    }
    json_close(&listing->json);
}

static void send_listing(struct node *node, struct work *work)
{
    struct listing *listing = CONTAINER_OF(work, struct listing, work);
    (void)node;
    /* A request is served only once the last answer has left, so there is nothing to keep. */
    buffer_free(&listing->client->out);
    listing->client->out = listing->out;
    client_end(listing->client);
    view_release(listing->view);
    result_release(listing->result);
    query_results_free(listing->results);
    buffer_free(&listing->waiting);
    free(listing->page);
    free(listing);
}

void long_answer_start(struct client *client, const struct control_request *request,
                       struct query_results *results)
{
    const struct node *node = client->daemon->node;
    struct listing *listing = NEW(struct listing, 1);
    *listing = (struct listing){
        .work = {write_listing, send_listing},
        .client = client,
        .command = request->command,
        .page = request->page ? text_copy(request->page) : NULL,
        .view = view_hold(node_view(node)),
        .result = result_hold(node_result(node)),
        .results = results,
        .json = {.out = &listing->out},
    };
    node_linked(node, &listing->waiting);
    daemon_work(client->daemon, &listing->work);
}
