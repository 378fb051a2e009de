#include "common/node/link/linking.h"

#include <assert.h>

#include "common/node/link/view_build.h"
#include "common/wire/channel/channel.h"
#include "common/wire/message.h"
#include "common/wire/statement.h"

/* What has passed between us and one peer. */
struct record {
    struct statements heard; /* its latest; they are kept while it is away */
    struct blob *answered;   /* see struct peer_statements */
    struct statements told;  /* ours, in this session */
    bool heard_links;        /* it has sent a LINKS, be that empty */
    bool told_links;         /* so have we, in this session */
    uint64_t changes;        /* of `heard` */
};

struct build {
    struct work work;
    struct linking *linking;
    struct member_data *data;
    struct result *ranks;
    struct peer_statements *received;
    size_t received_count;
    struct view *view;
};

static struct record *record_of(const struct linking *linking, const struct peer *peer)
{
    return peer_record(peer, linking->record_key);
}

void linking_init(struct linking *linking, struct peers *peers, struct pacer *pacer,
                  void (*on_view)(struct linking *linking))
{
    *linking = (struct linking){.core = peers->core,
                                .peers = peers,
                                .pacer = pacer,
                                .record_key = peers_reserve(peers, sizeof(struct record)),
                                .on_view = on_view};
}

void linking_free(struct linking *linking)
{
    assert(!linking->building);
    FOR_EACH_PEER (linking->peers, peer)
        linking_forget(linking, peer);
    view_release(linking->view);
}

static struct blob *empty_links(void)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_links_statement(&codec, &(struct links_statement){0});
    return blob_of(&out);
}

void linking_tell(const struct linking *linking, struct peer *peer, uint8_t type,
                  struct blob **told, struct blob *statement)
{
    if (!blob_assign(told, statement) || !statement)
        return;
    if (statement->size <= MESSAGE_LIMIT)
        peers_send(linking->peers, peer, type, statement);
    else
        core_log(linking->core,
                 "cannot link with member \"%s\": the links between us need a message of "
                 "more than %d bytes",
                 peers_name(linking->peers, peer), MESSAGE_LIMIT);
}

/* Sends those of the view's statements that this session has not carried yet. */
static void bring_up_to_date(struct linking *linking, struct peer *peer)
{
    struct record *record = record_of(linking, peer);
    if (peer->state != PEER_UP || peer == linking->peers->self || !linking->view)
        return;
    const struct neighbour *neighbour = view_neighbour(linking->view, peer->id);
    struct statements said = neighbour ? neighbour->said : (struct statements){0};
    /* An empty LINKS clears any that the peer remembers from before. */
    if (!said.links && (record->told.links || !record->told_links))
        peers_send_once(linking->peers, peer, MESSAGE_LINKS, empty_links());
    record->told_links = true;
    linking_tell(linking, peer, MESSAGE_LINKS, &record->told.links, said.links);
    linking_tell(linking, peer, MESSAGE_ANSWER, &record->told.answer, said.answer);
}

static void forget_told(struct record *record)
{
    statements_release(&record->told);
    record->told_links = false;
}

void linking_peer_up(struct linking *linking, struct peer *peer)
{
    forget_told(record_of(linking, peer));
    bring_up_to_date(linking, peer);
}

void linking_forget(struct linking *linking, struct peer *peer)
{
    struct record *record = record_of(linking, peer);
    forget_told(record);
    statements_release(&record->heard);
    blob_assign(&record->answered, NULL);
    record->heard_links = false;
}

struct peer_statements linking_statements(const struct linking *linking, const struct peer *peer)
{
    const struct record *record = record_of(linking, peer);
    return peer_statements_hold(
        (struct peer_statements){peer->id, record->heard, record->answered, false});
}

void linking_restore(struct linking *linking, struct peer *peer, struct peer_statements statements)
{
    struct record *record = record_of(linking, peer);
    blob_assign(&record->heard.links, statements.heard.links);
    blob_assign(&record->heard.answer, statements.heard.answer);
    blob_assign(&record->answered, statements.answered);
}

void linking_refresh(struct linking *linking)
{
    linking->stale = true;
    timer_set(&linking->pacer->timer, core_now(linking->core) + STATEMENT_BURST_TIME);
}

static bool has_targets(const struct blob *links)
{
    uint32_t targets;
    struct codec codec = codec_reading_blob(links);
    code_u32(&codec, &targets);
    return targets > 0;
}

void linking_message(struct linking *linking, struct peer *peer, uint8_t type, struct blob *message)
{
    struct record *record = record_of(linking, peer);
    assert(type == MESSAGE_LINKS || type == MESSAGE_ANSWER);
    record->heard_links |= type == MESSAGE_LINKS;
    bool changed = type == MESSAGE_LINKS
                       ? blob_assign(&record->heard.links, has_targets(message) ? message : NULL)
                       : blob_assign(&record->heard.answer, message);
    if (changed) {
        record->changes++;
        linking_refresh(linking);
    }
}

static void run_build(struct work *work, const struct parallel *parallel)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    (void)parallel;
    build->view = view_build(build->data, build->received, build->received_count, build->ranks);
}

static void adopt_view(struct linking *linking, struct view *view)
{
    view_release(linking->view);
    linking->view = view;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct neighbour *neighbour = &view->neighbours[n];
        peers_get(linking->peers, neighbour->id);
        if (neighbour->fault)
            core_log(linking->core, "cannot link with member \"%s\": %s",
                     view_member(view, neighbour)->name, neighbour->fault);
    }
    FOR_EACH_PEER (linking->peers, peer) {
        const struct neighbour *neighbour = view_neighbour(view, peer->id);
        peer->neighbour = neighbour != NULL;
        /* Live ranks go on while a neighbour is away, and must not lose all links to it. */
        if (!neighbour || !view->data->settings.live)
            blob_assign(&record_of(linking, peer)->answered, NULL);
        else if (!neighbour->awaited)
            blob_assign(&record_of(linking, peer)->answered, neighbour->said.links);
        bring_up_to_date(linking, peer);
    }
    timer_set(&linking->peers->timer, core_now(linking->core)); /* to call new neighbours */
}

static void finish_build(struct work *work)
{
    struct build *build = CONTAINER_OF(work, struct build, work);
    struct linking *linking = build->linking;
    linking->building = false;
    pacer_end(linking->pacer);
    adopt_view(linking, build->view);
    linking->on_view(linking);
    member_data_release(build->data);
    result_release(build->ranks);
    free(build);
}

void linking_poll(struct linking *linking)
{
    if (!linking->stale || !pacer_is_ready(linking->pacer))
        return;
    struct build *build = NEW(struct build, 1);
    *build = (struct build){.work = {run_build, finish_build},
                            .linking = linking,
                            .data = member_data_hold(linking->core->data),
                            .ranks = result_hold(linking->core->result),
                            .received = NEW(struct peer_statements, linking->peers->ids.count)};
    FOR_EACH_PEER (linking->peers, peer) {
        struct statements heard = record_of(linking, peer)->heard;
        if (heard.links || heard.answer)
            build->received[build->received_count++] = linking_statements(linking, peer);
    }
    linking->stale = false;
    linking->building = true;
    pacer_start(linking->pacer, &build->work);
}

bool linking_is_current(const struct linking *linking)
{
    return linking->view && !linking->stale && !linking->building;
}

/* Whether the peer is up, or has yet to be called for the first time. */
static bool may_speak_soon(const struct peer *peer)
{
    return peer && peer->member != NONE && (peer->state == PEER_UP || peer_is_untried(peer));
}

bool linking_expects_answers(const struct linking *linking)
{
    const struct view *view = linking->view;
    for (uint32_t n = 0; view && n < view->neighbour_count; n++)
        if (view->neighbours[n].awaited &&
            may_speak_soon(peers_find(linking->peers, view->neighbours[n].id)))
            return true;
    return false;
}

bool linking_waits_for(const struct linking *linking, const struct peer *peer)
{
    const struct neighbour *neighbour =
        linking->view ? view_neighbour(linking->view, peer->id) : NULL;
    if (neighbour)
        return neighbour->awaited;
    return !record_of(linking, peer)->heard_links && may_speak_soon(peer) &&
           peers_is_watched(linking->peers, peer);
}

uint64_t linking_changes(const struct linking *linking, const struct peer *peer)
{
    return record_of(linking, peer)->changes;
}
