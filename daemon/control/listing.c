#include "daemon/control/listing.h"

#include "common/base/text.h"
#include "daemon/control/control.h"

enum {
    /* Rows come in lines of a bounded size, so that a client can parse one line at a time. */
    ROWS_PER_LINE = 1000
};

static void end_line(struct listing *listing)
{
    while (listing->json.depth)
        json_close(&listing->json);
}

struct json_writer *listing_row(struct listing *listing)
{
    if (listing->rows++ % ROWS_PER_LINE == 0) {
        end_line(listing);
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
    end_line(listing);
    control_open_answer(&listing->json, error);
    return &listing->json;
}

void listing_init(struct listing *listing, const struct node *node,
                  const struct control_request *request, struct query_results *results)
{
    *listing = (struct listing){
        .command = request->command,
        .page = request->page ? text_copy(request->page) : NULL,
        .view = view_hold(node_view(node)),
        .roster = roster_hold(node_member_data(node)->identity.roster),
        .result = result_hold(node_result(node)),
        .results = results,
        .json = {.out = &listing->out},
    };
    node_linked(node, &listing->waiting);
}

void listing_free(struct listing *listing)
{
    view_release(listing->view);
    roster_release(listing->roster);
    result_release(listing->result);
    query_results_free(listing->results);
    buffer_free(&listing->waiting);
    buffer_free(&listing->out);
    free(listing->page);
}
