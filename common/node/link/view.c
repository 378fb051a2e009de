#include "common/node/link/view.h"

#include "common/node/gossip/guess.h"
#include "common/node/link/links_in.h"
#include "common/node/link/links_out.h"

/* All members together may make us keep this many of their pages. */
#define SLOT_LIMIT 1000000000u

struct statements statements_hold(struct statements statements)
{
    return (struct statements){blob_hold(statements.links), blob_hold(statements.answer)};
}

void statements_release(struct statements *statements)
{
    blob_release(statements->links);
    blob_release(statements->answer);
    *statements = (struct statements){0};
}

/* Both neighbours and testimonies start with an id. */
static int by_id(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

struct neighbour *view_neighbour(const struct view *view, uint64_t id)
{
    return bsearch(&id, view->neighbours, view->neighbour_count, sizeof *view->neighbours, by_id);
}

const struct testimony *view_testimony(const struct view *view, uint64_t id)
{
    return bsearch(&id, view->testimonies, view->testimony_count, sizeof *view->testimonies, by_id);
}

static const struct testimony *testimony_of(const struct view *view, uint64_t id)
{
    static const struct testimony silence;
    const struct testimony *found = view_testimony(view, id);
    return found ? found : &silence;
}

const struct member *view_member(const struct view *view, const struct neighbour *neighbour)
{
    const struct roster *roster = home_roster(view->home);
    return &roster->members[roster_find(roster, neighbour->id)];
}

static void find_neighbours(struct view *view, const struct asking *asking)
{
    size_t count = 0;
    uint64_t *ids = NEW(uint64_t, asking->names.count + view->testimony_count);
    for (uint32_t i = 0; i < asking->names.count; i++)
        ids[count++] = asking->questions[i].owner;
    for (size_t i = 0; i < view->testimony_count; i++)
        if (view->testimonies[i].heard.links)
            ids[count++] = view->testimonies[i].member;
    qsort(ids, count, sizeof *ids, by_id);
    for (size_t i = 0; i < count; i++)
        if ((view->neighbour_count == 0 || ids[i] != ids[view->neighbour_count - 1]) &&
            !testimony_of(view, ids[i])->absent &&
            roster_find(home_roster(view->home), ids[i]) != NONE)
            ids[view->neighbour_count++] = ids[i];
    view->neighbours = NEW(struct neighbour, view->neighbour_count);
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        view->neighbours[n].id = ids[n];
    free(ids);
}

static uint64_t digest_of(const struct blob *statement)
{
    return statement ? short_digest(statement->data, statement->size) : 0;
}

/* Returns the handles of its answer to our present LINKS, for the caller to free; or NULL. */
static uint32_t *read_answer(struct neighbour *neighbour, const struct blob *heard, uint32_t asked,
                             uint64_t digest)
{
    struct answer_statement answer = {0};
    uint32_t *handles = NULL;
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
    /* Its handles may be ahead of the LINKS that we have from it, so this too is only waiting. */
    if (answer.links == digest && !codec.bad) {
        neighbour->awaited = false;
        neighbour->pair += digest_of(heard);
        handles = answer.handles;
        answer.handles = NULL;
    }
    answer_statement_free(&answer);
    return handles;
}

static uint32_t *link_with(struct view *view, struct neighbour *neighbour,
                           struct answering *answering)
{
    const struct statements *heard = &testimony_of(view, neighbour->id)->heard;
    uint64_t ours = digest_of(neighbour->said.links), theirs = digest_of(heard->links);
    uint64_t cap = view_member(view, neighbour)->max_pages;
    uint32_t asked = neighbour->slots;
    if (heard->links) {
        struct links_statement links = {0};
        struct codec codec = codec_reading_blob(heard->links);
        code_links_statement(&codec, &links);
        if (codec.bad)
            neighbour->fault = "its list of links to this member is malformed";
        else if ((cap && links.source_count > cap) ||
                 (size_t)neighbour->first_slot + links.source_count > SLOT_LIMIT)
            neighbour->fault = "it links from more pages than it may have";
        else
            answering_answer(answering, view->home, neighbour, &links, theirs);
        neighbour->slots += neighbour->fault ? 0 : links.source_count;
        links_statement_free(&links);
    }
    /* Each of the four names its own content, so a plain sum can't confuse them. */
    neighbour->pair = ours + theirs + digest_of(neighbour->said.answer);
    return read_answer(neighbour, heard->answer, asked, ours);
}

static void build_shard(struct view *view, struct asking *asking)
{
    const struct home *home = view->home;
    struct answering answering = {.handle_of = memory_none(home->web.names.count)};
    uint32_t **handles = NEW(uint32_t *, view->neighbour_count), slots = 0;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        view->neighbours[n].first_slot = slots;
        handles[n] = link_with(view, &view->neighbours[n], &answering);
        slots += view->neighbours[n].slots;
    }
    asking_place(asking, view, handles, slots);
    struct border border = {slots, asking->slot_of, answering.links, answering.link_count};
    shard_build(&view->shard,
                &(struct shard_recipe){.scope = home->scope,
                                       .resolved = home->resolved,
                                       .border = &border,
                                       .dangling = home_roster(home)->dangling,
                                       .teleport = home->teleport,
                                       .share = identity_member(&home->identity)->teleport});
    view->linked_from_outside = NEW(bool, view->shard.pages);
    for (size_t i = 0; i < answering.link_count; i++)
        view->linked_from_outside[view->shard.row_of[answering.links[i].target]] = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        free(handles[n]);
    free((void *)handles);
    free(answering.handle_of);
    free(answering.links);
}

/* Turns each border from names into pages, and lists the slots that get anything from us. */
static void finish_borders(struct view *view)
{
    const struct shard *shard = &view->shard;
    bool *reached = NEW(bool, shard->links.rows);
    for (uint32_t k = 0; k < matrix_entries(&shard->links); k++)
        reached[shard->links.row[k]] = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct neighbour *neighbour = &view->neighbours[n];
        for (uint32_t handle = 0; handle < neighbour->border_size; handle++)
            neighbour->border[handle] = shard->row_of[neighbour->border[handle]];
        neighbour->targets = NEW(uint32_t, neighbour->slots);
        for (uint32_t handle = 0; handle < neighbour->slots; handle++)
            if (reached[shard->pages + neighbour->first_slot + handle])
                neighbour->targets[neighbour->target_count++] = handle;
    }
    free(reached);
}

struct view *view_build(struct home *home, struct testimony *testimonies, size_t count,
                        const struct result *ranks)
{
    struct view *view = NEW(struct view, 1);
    atomic_init(&view->references, 1);
    view->home = home_hold(home);
    view->testimonies = testimonies;
    view->testimony_count = count;
    qsort(testimonies, count, sizeof *testimonies, by_id);

    struct asking asking;
    asking_start(&asking, view);
    find_neighbours(view, &asking);
    asking_state(&asking, view);
    build_shard(view, &asking);
    asking_free(&asking);
    finish_borders(view);

    groups_split(&view->groups, &view->shard, home->settings.delta);
    if (ranks && home->settings.kappa > 0) {
        double *values = guess_values(view, ranks, &(struct snapshot){0});
        groups_divide(&view->groups, &view->parts, &view->shard, values, home->settings.kappa);
        free(values);
    }
    return view;
}

struct view *view_hold(struct view *view)
{
    if (view)
        view->references++;
    return view;
}

void view_release(struct view *view)
{
    if (!view || --view->references > 0)
        return;
    for (size_t i = 0; i < view->testimony_count; i++)
        statements_release(&view->testimonies[i].heard);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        statements_release(&view->neighbours[n].said);
        free(view->neighbours[n].border);
        free(view->neighbours[n].targets);
    }
    free(view->testimonies);
    free(view->neighbours);
    free(view->linked_from_outside);
    groups_free(&view->groups);
    parts_free(&view->parts);
    shard_free(&view->shard);
    home_release(view->home);
    free(view);
}

const char *view_group_name(const struct view *view, uint32_t group)
{
    return parts_name(&view->parts, &view->groups, &view->shard, group);
}

uint32_t view_page(const struct view *view, const char *name)
{
    return shard_find(&view->shard, &view->home->scope, name);
}
