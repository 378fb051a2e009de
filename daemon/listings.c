#include "daemon/control.h"

#include "common/base/text.h"
#include "common/rank/explain.h"

enum {
    ROWS_PER_LINE = 1000
};

struct listing {
    struct work work;
    struct client *client;
    int command;
    char *page;
    struct view *view;
    struct result *result;
    struct census *census;
    struct buffer waiting; /* the members that linking waits for */

    struct buffer out;
    struct json_writer json;
    size_t rows;
};

static void end_rows(struct listing *listing)
{
    while (listing->json.depth)
        json_close(&listing->json);
}

/* Opens an object for the next row. Rows come in lines of a bounded size, so a client can parse
 * them one line at a time. */
static struct json_writer *next_row(struct listing *listing)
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

static struct json_writer *conclude(struct listing *listing, const struct error *error)
{
    end_rows(listing);
    control_open_answer(&listing->json, error);
    return &listing->json;
}

static void list_census(struct listing *listing)
{
    struct census *census = listing->census;
    struct reply_row row;
    struct error error;
    uint32_t member;
    bool ok;
    while ((ok = census_next(census, &row, &member, &error)) && row.name) {
        struct json_writer *json = next_row(listing);
        json_put_text(json, "name", row.name);
        json_put_number(json, "value", row.value);
        if (census->kind == QUERY_PSI)
            json_put_count(json, "size", row.tag);
        else if (row.tag != NONE)
            json_put_count(json, "asked", row.tag);
    }
    struct json_writer *json = conclude(listing, ok ? NULL : &error);
    heading_put(json, &census->heading);
    json_put_bool(json, "mixed", census->mixed);
}

static int by_size(const void *a, const void *b, void *sizes)
{
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b, *size = sizes;
    return size[left] != size[right] ? (size[left] > size[right] ? -1 : 1)
                                     : (left > right) - (left < right);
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
            struct json_writer *json = next_row(listing);
            json_put_text(json, "name", shard_page_name(&view->shard, page));
            json_put_text(json, "group", view_group_name(view, groups->of[page]));
            json_put_number(json, "node_parameter", parameter);
        }
    }
    uint32_t count = listing->command == CONTROL_GROUPS ? groups->count : 0,
             *order = NEW(uint32_t, count);
    for (uint32_t group = 0; group < count; group++)
        order[group] = group;
    qsort_r(order, count, sizeof *order, by_size, groups->size);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t group = order[i];
        struct json_writer *json = next_row(listing);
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
        struct json_writer *json = next_row(listing);
        json_put_text(json, "source", web_name(shard->web, broken[i].source));
        json_put_text(json, "target", web_name(shard->web, broken[i].target));
    }
    free(broken);
}

static bool find_page(const struct listing *listing, uint32_t *page, uint32_t *ranked,
                      struct error *error)
{
    const struct home *home = listing->view->home;
    const struct roster *roster = home_roster(home);
    uint32_t owner =
        roster_owner(roster, web_match_site(&home->web, &roster->sites, listing->page));
    *page = view_page(listing->view, listing->page);
    if (*page == NONE && owner != NONE && owner != home->identity.self)
        return FAIL(error,
                    "\"%.300s\" belongs to member \"%s\", and only that member knows the links "
                    "to it",
                    listing->page, roster->members[owner].name);
    if (*page == NONE)
        return FAIL(error, "there is no page \"%.300s\"; `aggprctl ranks` lists the pages",
                    listing->page);
    if (!listing->result)
        return FAIL(error, "there are no ranks yet; run `aggprctl refine`");
    *ranked =
        names_find_text(&listing->result->pages, shard_page_name(&listing->view->shard, *page));
    return *ranked != NONE ||
           FAIL(error, "\"%.300s\" is newer than the ranks; run `aggprctl refine`", listing->page);
}

static void explain(struct listing *listing)
{
    const struct shard *shard = &listing->view->shard;
    const struct result *result = listing->result;
    struct explanation explanation = {0};
    struct error error;
    uint32_t page, ranked;
    if (!find_page(listing, &page, &ranked, &error)) {
        conclude(listing, &error);
        return;
    }
    double *values = NEW(double, shard->pages);
    for (uint32_t j = 0; j < shard->pages; j++) {
        uint32_t position = names_find_text(&result->pages, shard_page_name(shard, j));
        values[j] = position == NONE ? 0 : result->values[position];
    }
    for (size_t i = 0; i < result->arrival_count; i++)
        if (result->arrivals[i].page == ranked)
            explain_add_member(&explanation,
                               names_text(&result->members, result->arrivals[i].member),
                               result->damping, result->arrivals[i].value);
    explain_add_local(&explanation, shard, result->damping, values, page);

    struct json_writer *json = conclude(listing, NULL);
    heading_put(json, &result->heading);
    explain_put(json, &explanation, shard_page_name(shard, page), values[page],
                result->heading.total);
    free(values);
}

static void write_listing(struct work *work, const struct crew *crew)
{
    struct listing *listing = CONTAINER_OF(work, struct listing, work);
    struct error error;
    (void)crew;
    if (listing->census) {
        list_census(listing);
    } else if (!listing->view) {
        error_format(&error, "the daemon is still starting; try `aggprctl wait`");
        conclude(listing, &error);
    } else if (listing->command == CONTROL_EXPLAIN) {
        explain(listing);
    } else {
        (listing->command == CONTROL_BROKEN ? list_broken : list_groups)(listing);
        json_put_words(conclude(listing, NULL), "waiting_for", buffer_text(&listing->waiting));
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
    census_free(listing->census);
    buffer_free(&listing->waiting);
    free(listing->page);
    free(listing);
}

void listing_start(struct client *client, const struct control_request *request,
                   struct census *census)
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
        .census = census,
        .json = {.out = &listing->out},
    };
    node_linked(node, &listing->waiting);
    daemon_work(client->daemon, &listing->work);
}
