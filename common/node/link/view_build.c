#include "common/node/link/view_build.h"

#include <assert.h>
#include <string.h>

#include "common/base/digest.h"
#include "common/node/link/guess.h"
#include "common/node/link/links_in.h"
#include "common/node/link/links_out.h"

/* All members together may make us keep this many of their pages. */
#define SLOT_LIMIT 1000000000u

/* The neighbours are the owners of the names that we link to, and the members that link to us. */
static void find_neighbours(struct view *view, const struct links_out *links_out)
{
    size_t count = 0;
    uint64_t *ids = NEW(uint64_t, links_out->names.count + view->received_count);
    for (uint32_t i = 0; i < links_out->names.count; i++)
        ids[count++] = links_out->questions[i].owner;
    for (size_t i = 0; i < view->received_count; i++)
        if (view->received[i].heard.links)
            ids[count++] = view->received[i].member;
    view_set_neighbours(view, ids, count);
    free(ids);
}

static uint64_t digest_of(const struct blob *statement)
{
    return statement ? short_digest(statement->data, statement->size) : 0;
}

/* Reads the neighbour's ANSWER to our LINKS, which has that digest. Returns its
 * handles, for the caller to free; or NULL if it has yet to answer that LINKS. */
static uint32_t *read_answer(struct neighbour *neighbour, const struct blob *heard, uint64_t digest)
{
    struct answer_statement answer = {0};
    uint32_t *handles = NULL, asked = neighbour->asked;
    neighbour->awaited = asked > 0;
    if (!asked || !heard)
        return NULL;
    struct codec codec = codec_reading_blob(heard);
    code_answer_statement(&codec, &answer);
    if (answer.links == digest) {
        codec_require(&codec, answer.handle_count == asked);
        for (uint32_t i = 0; i < answer.handle_count; i++)
            codec_require(&codec,
                          answer.handles[i] == NONE || answer.handles[i] < neighbour->slots);
    }
    /* An ANSWER that doesn't fit is no fault: its handles may count sources of a LINKS that is
     * still on its way to us. So we go on waiting. */
    if (answer.links == digest && !codec.bad) {
        neighbour->awaited = false;
        neighbour->pair += digest_of(heard);
        handles = answer.handles;
        answer.handles = NULL;
    }
    answer_statement_free(&answer);
    return handles;
}

static struct links_statement read_own_links(const struct blob *statement)
{
    struct links_statement links = {0};
    struct codec codec = codec_reading_blob(statement);
    code_links_statement(&codec, &links);
    return links;
}

/* For a neighbour that has yet to answer our LINKS: the handles that its answer to an earlier one
 * gave, with NONE for the names that are new. Returns NULL if there is no such answer. */
static uint32_t *reuse_answer(struct neighbour *neighbour, const struct peer_statements *received)
{
    struct links_statement then = read_own_links(received->answered);
    struct neighbour earlier = {.asked = then.target_count,
                                .slots = neighbour->slots - neighbour->asked + then.target_count};
    uint32_t *old = read_answer(&earlier, received->heard.answer, digest_of(received->answered));
    uint32_t *handles = old ? memory_none(neighbour->asked) : NULL;
    if (old) {
        struct links_statement now = read_own_links(neighbour->said.links);
        for (uint32_t i = 0, k = 0; i < now.target_count && k < then.target_count;) {
            int order = strcmp(now.targets[i], then.targets[k]); /* both lists are sorted */
            if (order == 0)
                handles[i] = old[k];
            i += order <= 0;
            k += order >= 0;
        }
        neighbour->slots = MAX(neighbour->slots, earlier.slots);
        links_statement_free(&now);
    }
    links_statement_free(&then);
    free(old);
    return handles;
}

/* Answers the neighbour's LINKS, and reads its answer to ours. Returns the handles of the names
 * that we ask about, for the caller to free; or NULL if none are known. */
static uint32_t *link_with(struct view *view, struct neighbour *neighbour,
                           struct links_in *links_in)
{
    const struct peer_statements *received = view_received(view, neighbour->id);
    struct statements heard = received ? received->heard : (struct statements){0};
    uint64_t ours = digest_of(neighbour->said.links), theirs = digest_of(heard.links);
    uint64_t cap = view_member(view, neighbour)->max_pages;

    if (heard.links) {
        struct links_statement links = {0};
        struct codec codec = codec_reading_blob(heard.links);
        code_links_statement(&codec, &links);
        if (codec.bad)
            neighbour->fault = "its list of links to this member is malformed";
        else if ((cap && links.source_count > cap) ||
                 (size_t)neighbour->first_slot + links.source_count > SLOT_LIMIT)
            neighbour->fault = "it links from more pages than it may have";
        else
            links_in_answer(links_in, view->data, neighbour, &links, theirs);
        neighbour->slots += neighbour->fault ? 0 : links.source_count;
        links_statement_free(&links);
    }
    /* The pair is a sum of digests, so that both sides get the same number. read_answer adds the
     * digest of the last of the four statements. */
    neighbour->pair = ours + theirs + digest_of(neighbour->said.answer);
    uint32_t *handles = read_answer(neighbour, heard.answer, ours);
    return neighbour->awaited && received && received->answered ? reuse_answer(neighbour, received)
                                                                : handles;
}

static void build_shard(struct view *view, struct links_out *links_out)
{
    const struct member_data *data = view->data;
    struct links_in links_in = {.handle_of = memory_none(data->web.names.count)};
    uint32_t **handles = NEW(uint32_t *, view->neighbour_count), slots = 0;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        view->neighbours[n].first_slot = slots;
        handles[n] = link_with(view, &view->neighbours[n], &links_in);
        slots += view->neighbours[n].slots;
    }
    links_out_place(links_out, view, handles, slots);
    struct border border = {slots, links_out->slot_of, links_in.links, links_in.link_count};
    shard_build(&view->shard,
                &(struct shard_recipe){.scope = data->scope,
                                       .resolved = data->resolved,
                                       .border = &border,
                                       .dangling = member_data_roster(data)->dangling,
                                       .teleport = data->teleport,
                                       .share = identity_member(&data->identity)->teleport});
    view->linked_from_outside = NEW(bool, view->shard.pages);
    for (size_t i = 0; i < links_in.link_count; i++)
        view->linked_from_outside[view->shard.row_of[links_in.links[i].target]] = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        free(handles[n]);
    free((void *)handles);
    free(links_in.handle_of);
    free(links_in.links);
}

/* Until the shard is built, each border holds the web's numbers for names. This turns them into
 * the shard's pages, and lists the neighbour's pages that get any value from ours. */
static void finish_borders(struct view *view)
{
    const struct shard *shard = &view->shard;
    bool *reached = NEW(bool, shard->links.rows);
    for (uint32_t k = 0; k < matrix_entries(&shard->links); k++)
        reached[shard->links.row[k]] = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct neighbour *neighbour = &view->neighbours[n];
        for (uint32_t handle = 0; handle < neighbour->border_size; handle++) {
            neighbour->border[handle] = shard->row_of[neighbour->border[handle]];
            assert(neighbour->border[handle] < shard->pages);
        }
        neighbour->targets = NEW(uint32_t, neighbour->slots);
        for (uint32_t handle = 0; handle < neighbour->slots; handle++)
            if (reached[shard->pages + neighbour->first_slot + handle])
                neighbour->targets[neighbour->target_count++] = handle;
    }
    free(reached);
}

struct view *view_build(struct member_data *data, struct peer_statements *received, size_t count,
                        const struct result *ranks)
{
    struct view *view = view_new(data, received, count);
    struct links_out links_out;
    links_out_start(&links_out, view);
    find_neighbours(view, &links_out);
    links_out_state(&links_out, view);
    build_shard(view, &links_out);
    links_out_free(&links_out);
    finish_borders(view);

    groups_split(&view->groups, &view->shard, data->settings.delta);
    if (ranks && data->settings.kappa > 0) {
        double *values = guess_values(view, ranks, &(struct snapshot){0});
        groups_divide(&view->groups, &view->parts, &view->shard, values, data->settings.kappa);
        free(values);
    }
    return view;
}

struct view *view_for_lineup(struct view *view, const struct lineup *lineup,
                             const struct result *ranks)
{
    bool whole = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        whole &= lineup_has(lineup, view->neighbours[n].id);
    if (whole)
        return view_hold(view);
    struct peer_statements *all =
        NEW(struct peer_statements, view->received_count + view->neighbour_count);
    size_t count = 0;
    for (size_t i = 0; i < view->received_count; i++) {
        all[count] = peer_statements_hold(view->received[i]);
        all[count++].absent = !lineup_has(lineup, view->received[i].member);
    }
    /* A neighbour that has stated nothing needs the mark too. */
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        uint64_t id = view->neighbours[n].id;
        if (!lineup_has(lineup, id) && !view_received(view, id))
            all[count++] = (struct peer_statements){.member = id, .absent = true};
    }
    return view_build(view->data, all, count, ranks);
}
