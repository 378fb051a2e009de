#include "daemon/control/listing.h"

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
