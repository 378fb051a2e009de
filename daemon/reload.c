#include "daemon/reload.h"

#include <assert.h>

#include "common/base/attempt.h"
#include "common/base/text.h"
#include "common/member/member_load.h"
#include "daemon/core/log.h"
#include "daemon/core/notify.h"
#include "daemon/rehearsal.h"

/* One reload, from its start to its end. */
struct reload {
    struct work work;
    struct reloader *reloader;
    struct client *client; /* NULL for SIGHUP */
    uint64_t number;
    uint64_t roster_generation; /* the node's, when the files were read */
    /* The node's, when the reload began. Both are held, and may be NULL. */
    struct view *view;
    struct result *ranks;

    /* What the worker has read. */
    struct config config;
    struct member_data *data; /* NULL if that failed */
    struct error error;
};

struct member_data *reload_read(const char *path, struct config *config, struct error *error)
{
    return config_load(config, path, error) ? member_load(config, error) : NULL;
}

static void read_and_rehearse(void *context)
{
    struct reload *reload = context;
    reload->data = reload_read(reload->reloader->config_path, &reload->config, &reload->error);
    if (reload->data)
        rehearse_reload(reload->data, reload->view, reload->ranks);
}

static void read_files(struct work *work, const struct parallel *parallel)
{
    struct reload *reload = CONTAINER_OF(work, struct reload, work);
    (void)parallel;
    if (attempt_run(read_and_rehearse, reload, &reload->error))
        return;
    if (reload->data)
        error_format(&reload->error, "%s: out of memory for linking and gossip on the new files",
                     reload->reloader->config_path);
    error_format(&reload->error,
                 "%s; a reload needs room for the old files and the new, so allow the daemon more "
                 "memory, or use a smaller link list",
                 reload->error.text);
    /* The attempt has freed what these pointed to. */
    reload->data = NULL;
    reload->config = (struct config){0};
}

/* Names a setting that the new files change, and that only a restart can change; or gives NULL. */
static const char *change_that_needs_restart(const struct reload *reload)
{
    const struct config *old = reload->reloader->config, *new = &reload->config;
    const struct member *self = identity_member(&reload->data->identity);
    if (!text_equal(old->name, new->name))
        return "\"name\"";
    if (!text_equal(old->paths[PATH_STATE], new->paths[PATH_STATE]))
        return "\"state\"";
    if (!text_equal(old->paths[PATH_CONTROL], new->paths[PATH_CONTROL]))
        return "\"control\"";
    /* A roster that spreads can move us at any time, so then the ports follow it. */
    bool follows =
        member_data_roster(reload->data)->stewarded && address_equal(&old->listen, &new->listen);
    if (!follows && network_would_move(reload->reloader->network, new, self))
        return "the address to listen on";
    return NULL;
}

static bool check_needs_no_restart(struct reload *reload)
{
    const char *changed = change_that_needs_restart(reload);
    return !changed || FAIL(&reload->error, "%s: %s has changed, and that takes a restart",
                            reload->reloader->config_path, changed);
}

/* Opens the ports that the new roster calls for, and stores what was signed for it. */
static bool prepare_roster(struct reload *reload)
{
    struct reloader *reloader = reload->reloader;
    struct error ignored;
    if (!member_data_roster(reload->data)->stewarded)
        return true;
    if (network_move(reloader->network, identity_member(&reload->data->identity),
                     reloader->config_path, &reload->error) &&
        state_folder_take_roster(reloader->state, &reload->data->store, &reload->error))
        return true;
    network_move(reloader->network, identity_member(&node_member_data(reloader->node)->identity),
                 reloader->config_path, &ignored);
    return false;
}

static void read_in_background(struct reload *reload)
{
    member_data_release(reload->data);
    config_free(&reload->config);
    reload->data = NULL;
    reload->roster_generation = node_roster_generation(reload->reloader->node);
    loop_add_work(reload->reloader->loop, &reload->work);
}

static void apply(struct reload *reload)
{
    struct reloader *reloader = reload->reloader;
    /* The configs change places, so that the old one is freed with the reload. */
    struct config old = *reloader->config;
    *reloader->config = reload->config;
    reload->config = old;
    reloader->in_force = reload->number;
    node_reload(reloader->node, reload->data);
    log_line("reloaded: %u pages, %u members", reload->data->pages,
             member_data_roster(reload->data)->count);
}

static void answer_client(const struct reload *reload, bool ok)
{
    const struct member_data *in_force = node_member_data(reload->reloader->node);
    struct json_writer *json = client_begin(reload->client, ok ? NULL : &reload->error);
    json_put_count(json, "pages", in_force->pages);
    json_put_count(json, "members", member_data_roster(in_force)->count);
    client_end(reload->client);
}

static void end_reload(struct work *work)
{
    struct reload *reload = CONTAINER_OF(work, struct reload, work);
    struct reloader *reloader = reload->reloader;
    /* A reload that began later has read newer files. */
    bool wanted = !reloader->stopping && reload->number > reloader->in_force;
    if (wanted && reload->roster_generation != node_roster_generation(reloader->node)) {
        read_in_background(reload); /* the roster store has changed meanwhile */
        return;
    }
    bool ok = reload->data && check_needs_no_restart(reload) && (!wanted || prepare_roster(reload));
    if (ok && wanted)
        apply(reload);
    if (!ok) {
        error_format(&reload->error, "%s; the old files stay in force", reload->error.text);
        log_line("reload refused: %s", reload->error.text);
    }
    if (reload->number > reloader->last_ended) {
        reloader->last_ended = reload->number;
        free(reloader->error);
        reloader->error = ok ? NULL : text_copy(reload->error.text);
    }
    assert(reloader->in_force <= reloader->last_ended);
    notify_supervisor("READY=1");

    if (reload->client) {
        answer_client(reload, ok);
    } else {
        assert(reloader->sighup_running);
        reloader->sighup_running = false;
        if (reloader->sighup_pending)
            reload_for_sighup(reloader);
    }
    member_data_release(reload->data);
    config_free(&reload->config);
    view_release(reload->view);
    result_release(reload->ranks);
    free(reload);
}

static void start_reload(struct reloader *reloader, struct client *client)
{
    assert(reloader->node);
    struct reload *reload = NEW(struct reload, 1);
    reload->work = (struct work){.run = read_files, .finish = end_reload};
    reload->reloader = reloader;
    reload->client = client;
    reload->view = view_hold(node_view(reloader->node));
    reload->ranks = result_hold(node_result(reloader->node));
    reload->number = ++reloader->last_begun;
    notify_supervisor("RELOADING=1");
    read_in_background(reload);
}

void reload_for_client(struct reloader *reloader, struct client *client)
{
    assert(client);
    start_reload(reloader, client);
}

void reload_for_sighup(struct reloader *reloader)
{
    if (reloader->stopping)
        return;
    if (reloader->sighup_running) {
        reloader->sighup_pending = true;
        return;
    }
    reloader->sighup_running = true;
    reloader->sighup_pending = false;
    start_reload(reloader, NULL);
}

void reloader_stop(struct reloader *reloader)
{
    reloader->stopping = true;
}

void reloader_free(struct reloader *reloader)
{
    assert(reloader->last_ended == reloader->last_begun);
    free(reloader->error);
}
