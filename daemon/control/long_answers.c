#include "daemon/control/long_answers.h"

#include <assert.h>

#include "common/base/sort.h"
#include "common/result/flows.h"
#include "daemon/control/explain.h"

/* One answer, from the request until its text is handed to the client. */
struct long_answer {
    struct work work;
    struct client *client; /* not to be touched on the worker thread */
    struct listing listing;
};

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
    standing_put(json, &results->standing, true);
    json_put_bool(json, "mixed", results->mixed);
}

/* Serves two commands. `membership` has a row for each page. `groups` has one for each group,
 * largest first, with the largest node parameter among its pages. */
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

/* The answers that need only the view. Their last line names the members that linking still waits
 * for, since the rows may change once those have answered. */
static void list_from_view(struct listing *listing)
{
    if (listing->command == CONTROL_BROKEN) {
        list_broken(listing);
    } else if (listing->command == CONTROL_ORPHANS) {
        list_orphans(listing);
    } else {
        assert(listing->command == CONTROL_GROUPS || listing->command == CONTROL_MEMBERSHIP);
        list_groups(listing);
    }
    json_put_words(listing_last_line(listing, NULL), "waiting_for", buffer_text(&listing->waiting));
}

/* Runs on a worker thread. */
void long_answer_write(struct listing *listing)
{
    bool needs_ranks = listing->command == CONTROL_EXPLAIN || listing->command == CONTROL_FLOWS;
    struct error error;

    if (listing->results) {
        list_query_results(listing);
    } else if (!listing->view) {
        error_format(&error, "the daemon is still starting; try `aggprctl wait`");
        listing_last_line(listing, &error);
    } else if (needs_ranks && !listing->result) {
        error_format(&error, "there are no ranks yet; run `aggprctl %s`",
                     listing->view->data->settings.live ? "wait --settled" : "refine");
        listing_last_line(listing, &error);
    } else if (listing->command == CONTROL_EXPLAIN) {
        explain_page(listing);
    } else if (listing->command == CONTROL_FLOWS) {
        explain_flows(listing);
    } else {
        list_from_view(listing);
    }
    json_close(&listing->json);
    assert(listing->json.depth == 0);
}

static void write_answer(struct work *work, const struct parallel *parallel)
{
    (void)parallel;
    long_answer_write(&CONTAINER_OF(work, struct long_answer, work)->listing);
}

static void send_answer(struct work *work)
{
    struct long_answer *answer = CONTAINER_OF(work, struct long_answer, work);
    struct listing *listing = &answer->listing;
    client_end_with(answer->client, &listing->out);
    listing_free(listing);
    free(answer);
}

static void start(struct loop *loop, const struct node *node, struct client *client,
                  const struct control_request *request, struct query_results *results)
{
    struct long_answer *answer = NEW(struct long_answer, 1);
    answer->work = (struct work){.run = write_answer, .finish = send_answer};
    answer->client = client;
    listing_init(&answer->listing, node, request, results);
    loop_add_work(loop, &answer->work);
}

void long_answer_start(struct loop *loop, const struct node *node, struct client *client,
                       const struct control_request *request)
{
    start(loop, node, client, request, NULL);
}

void long_answer_start_results(struct loop *loop, const struct node *node, struct client *client,
                               struct query_results *results)
{
    assert(results);
    /* The results say themselves whether they are ψ or ranks. */
    start(loop, node, client, &(struct control_request){.command = CONTROL_RANKS}, results);
}
