#include "common/node/gossip/plan.h"

#include <assert.h>
#include <sodium.h>

#include "common/rank/aggregate.h"
#include "common/wire/statement.h"

/* Reads neighbour n's GROUPS. Each of its groups that we link to gets a row, and `slot_group` gets
 * the group of each of its pages, as aggregate_matrix wants it. */
static void assign_rows(struct plan *plan, uint32_t n, const struct blob *stated,
                        uint32_t *slot_group)
{
    const struct neighbour *neighbour = &plan->view->neighbours[n];
    struct peer_rows *theirs = &plan->peer_rows[n];
    struct groups_statement statement = {0};
    struct names seen = {0};
    struct codec codec = codec_reading_blob(stated);
    code_groups_statement(&codec, &statement);
    codec_require(&codec, neighbour->target_count == 0 ||
                              neighbour->targets[neighbour->target_count - 1] < statement.count);
    theirs->known = !codec.bad && statement.pair == neighbour->pair;
    theirs->grouping = statement.grouping;
    for (uint32_t i = 0; theirs->known && i < neighbour->target_count; i++) {
        uint32_t handle = neighbour->targets[i], group = statement.groups[handle];
        uint32_t row = theirs->first_row + names_add(&seen, (const char *)&group, sizeof group);
        plan->their_group[row] = group;
        slot_group[neighbour->first_slot + handle] = row - plan->view->groups.count;
    }
    theirs->rows = seen.count;
    names_free(&seen);
    free(statement.groups);
}

static void absorb(crypto_generichash_state *hash, const void *items, size_t count, size_t size)
{
    if (count)
        crypto_generichash_update(hash, items, count * size);
}

static uint64_t digest_so_far(const crypto_generichash_state *running)
{
    crypto_generichash_state hash = *running;
    uint64_t digest[2];
    crypto_generichash_final(&hash, (uint8_t *)digest, sizeof digest);
    return digest[0];
}

static void take_digests(struct plan *plan, const struct matrix *phi)
{
    const struct view *view = plan->view;
    const struct names *names = &view->data->web.names;
    const double rates[] = {plan->gossip.alpha, plan->gossip.teleport};
    crypto_generichash_state hash;
    crypto_generichash_init(&hash, NULL, 0, 16);
    for (uint32_t page = 0; page < view->shard.pages; page++)
        absorb(&hash, shard_page_name(&view->shard, page),
               names_size(names, view->shard.name[page]) + 1, 1);
    absorb(&hash, view->groups.of, view->shard.pages, sizeof(uint32_t));
    plan->groups_digest = digest_so_far(&hash);
    absorb(&hash, rates, COUNT_OF(rates), sizeof(double));
    /* New terms change ξ′ everywhere, also far from the member that came or went. */
    absorb(&hash, &member_data_roster(view->data)->terms_digest, 1, sizeof(uint64_t));
    absorb(&hash, view->groups.teleport, view->groups.count, sizeof(double));
    absorb(&hash, &phi->rows, 1, sizeof(uint32_t));
    absorb(&hash, phi->start, (size_t)phi->columns + 1, sizeof(uint32_t));
    absorb(&hash, phi->row, matrix_entries(phi), sizeof(uint32_t));
    absorb(&hash, phi->value, matrix_entries(phi), sizeof(double));
    plan->digest = digest_so_far(&hash);
}

struct plan *plan_build(struct view *view, struct blob *const *stated)
{
    const struct shard *shard = &view->shard;
    const struct settings *settings = &view->data->settings;
    uint32_t groups = view->groups.count, slots = shard->links.rows - shard->pages, rows = groups;
    uint32_t *slot_group = memory_none(slots), *member_of = NEW(uint32_t, (size_t)groups + slots);
    struct plan *plan = NEW(struct plan, 1);
    plan->view = view_hold(view);
    plan->peer_rows = NEW(struct peer_rows, view->neighbour_count);
    plan->their_group = NEW(uint32_t, (size_t)groups + slots);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        plan->peer_rows[n].first_row = rows;
        if (stated[n])
            assign_rows(plan, n, stated[n], slot_group);
        for (uint32_t i = 0; i < plan->peer_rows[n].rows; i++)
            member_of[rows++] = n + 1;
    }
    assert(rows - groups <= slots);
    struct matrix phi = aggregate_matrix(shard, &view->groups, slot_group, rows - groups);
    gossip_init(&plan->gossip, &phi, settings->partition, member_of, settings->alpha,
                member_data_roster(view->data)->damping);
    take_digests(plan, &phi);
    matrix_free(&phi);
    free(member_of);
    free(slot_group);
    return plan;
}

void plan_start_estimate(const struct plan *plan, struct estimate *estimate,
                         const struct result *ranks, const struct snapshot *snapshot)
{
    const struct view *view = plan->view;
    double *values = guess_values(view, ranks, snapshot);
    double *totals = groups_totals(&view->groups, view->shard.pages, values);
    estimate_start(estimate, &plan->gossip, totals, view->data->settings.tick_ms / 1000);
    free(totals);
    free(values);
}

struct blob *plan_state_groups(const struct plan *plan, const struct neighbour *neighbour,
                               uint64_t grouping)
{
    struct groups_statement statement = {neighbour->pair, grouping, neighbour->border_size,
                                         NEW(uint32_t, neighbour->border_size)};
    for (uint32_t handle = 0; handle < statement.count; handle++)
        statement.groups[handle] = plan->view->groups.of[neighbour->border[handle]];
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_groups_statement(&codec, &statement);
    free(statement.groups);
    return blob_of(&out);
}

void plan_free(struct plan *plan)
{
    if (!plan)
        return;
    view_release(plan->view);
    gossip_free(&plan->gossip);
    free(plan->peer_rows);
    free(plan->their_group);
    free(plan);
}
