#include "daemon/control/explain.h"

#include <assert.h>

#include "common/base/text.h"
#include "common/result/explain.h"
#include "common/result/flows.h"
#include "common/result/standing.h"

/* The result's value for each of the view's pages, or 0 for a page that is newer than the result.
 * The caller frees the array. */
static double *ranked_values(const struct listing *listing)
{
    const struct shard *shard = &listing->view->shard;
    double *values = NEW(double, shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++) {
        uint32_t position = names_find_text(&listing->result->pages, shard_page_name(shard, page));
        values[page] = position == NONE ? 0 : listing->result->values[position];
    }
    return values;
}

/* Names another member as one end of a flow. We don't know which of its sites the flow is from or
 * for, so this gives the site only if the member has just one, and otherwise "member NAME". */
static void put_member(struct json_writer *json, const char *key, const struct roster *roster,
                       const char *name)
{
    uint32_t position = roster_find_name(roster, name), sites = 0, site = NONE;
    const struct member *member = position == NONE ? NULL : &roster->members[position];
    for (uint32_t id = member ? member->first_site : 0; member && id < member->site_end; id++) {
        if (sites_is_site(&roster->sites, id)) {
            site = id;
            sites++;
        }
    }
    char *label = sites == 1 ? text_copy(names_text(&roster->sites.keys, site))
                             : text_format("member %s", name);
    json_put_text(json, key, label);
    free(label);
}

/* The flows from each of our sites, to our sites and to other members. */
static void list_outflows(struct listing *listing)
{
    const struct view *view = listing->view;
    const struct names *sites = &view->shard.site_names;
    double *values = ranked_values(listing);
    uint32_t *neighbour_of_slot = NEW(uint32_t, view->shard.links.rows - view->shard.pages);
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        for (uint32_t slot = 0; slot < view->neighbours[n].slots; slot++)
            neighbour_of_slot[view->neighbours[n].first_slot + slot] = n;
    struct matrix flows = flows_between_sites(&view->shard, listing->result->damping, values,
                                              neighbour_of_slot, view->neighbour_count);
    for (uint32_t site = 0; site < flows.columns; site++) {
        for (uint32_t k = flows.start[site]; k < flows.start[site + 1]; k++) {
            struct json_writer *json = listing_row(listing);
            json_put_text(json, "from", names_text(sites, site));
            if (flows.row[k] < sites->count)
                json_put_text(json, "to", names_text(sites, flows.row[k]));
            else
                put_member(json, "to", member_data_roster(view->data),
                           view_member(view, &view->neighbours[flows.row[k] - sites->count])->name);
            json_put_number(json, "value", flows.value[k] / listing->result->header.total);
        }
    }
    matrix_free(&flows);
    free(neighbour_of_slot);
    free(values);
}

/* The flows from other members to each of our sites. */
static void list_inflows(struct listing *listing)
{
    const struct view *view = listing->view;
    const struct result *result = listing->result;
    struct matrix_draft draft = {0};
    for (size_t i = 0; i < result->arrival_count; i++) {
        const struct arrival *arrival = &result->arrivals[i];
        uint32_t page = view_page(view, names_text(&result->pages, arrival->page));
        if (page != NONE)
            matrix_draft_add(&draft, arrival->member, view->shard.site[page],
                             result->damping * arrival->value);
    }
    struct matrix flows =
        matrix_of_draft(&draft, result->members.count, view->shard.site_names.count);
    for (uint32_t member = 0; member < flows.columns; member++) {
        for (uint32_t k = flows.start[member]; k < flows.start[member + 1]; k++) {
            struct json_writer *json = listing_row(listing);
            put_member(json, "from", member_data_roster(view->data),
                       names_text(&result->members, member));
            json_put_text(json, "to", names_text(&view->shard.site_names, flows.row[k]));
            json_put_number(json, "value", flows.value[k] / result->header.total);
        }
    }
    matrix_free(&flows);
}

/* Finds the page that was asked for. `page` is its number in the view, and `ranked` in the result.
 */
static bool find_page(const struct listing *listing, uint32_t *page, uint32_t *ranked,
                      struct error *error)
{
    const struct member_data *data = listing->view->data;
    const struct roster *roster = member_data_roster(data);
    uint32_t owner =
        roster_owner(roster, web_match_site(&data->web, &roster->sites, listing->page));
    *page = view_page(listing->view, listing->page);
    if (*page == NONE && owner != NONE && owner != data->identity.self)
        return FAIL(error,
                    "\"%.300s\" belongs to member \"%s\", and only that member knows the links "
                    "to it",
                    listing->page, roster->members[owner].name);
    if (*page == NONE)
        return FAIL(error, "there is no page \"%.300s\"; `aggprctl ranks` lists the pages",
                    listing->page);

    *ranked =
        names_find_text(&listing->result->pages, shard_page_name(&listing->view->shard, *page));
    return *ranked != NONE ||
           FAIL(error, "\"%.300s\" is newer than the ranks; run `aggprctl %s`", listing->page,
                data->settings.live ? "wait --settled" : "refine");
}

static struct json_writer *last_line_with_standing(struct listing *listing)
{
    struct json_writer *json = listing_last_line(listing, NULL);
    struct standing standing = standing_of_result(listing->result, listing->roster);
    standing_put(json, &standing, true);
    standing_free(&standing);
    return json;
}

void explain_page(struct listing *listing)
{
    assert(listing->view && listing->result && listing->page);
    const struct shard *shard = &listing->view->shard;
    const struct result *result = listing->result;
    struct explanation explanation = {0};
    struct error error;
    uint32_t page, ranked;
    if (!find_page(listing, &page, &ranked, &error)) {
        listing_last_line(listing, &error);
        return;
    }
    double *values = ranked_values(listing);
    for (size_t i = 0; i < result->arrival_count; i++)
        if (result->arrivals[i].page == ranked)
            explain_add_member(&explanation,
                               names_text(&result->members, result->arrivals[i].member),
                               result->damping, result->arrivals[i].value);
    explain_add_local(&explanation, shard, result->damping, values, page);

    struct json_writer *json = last_line_with_standing(listing);
    explain_put(json, &explanation, shard_page_name(shard, page), values[page],
                result->header.total);
    free(values);
}

void explain_flows(struct listing *listing)
{
    assert(listing->view && listing->result);
    list_outflows(listing);
    list_inflows(listing);
    last_line_with_standing(listing);
}
