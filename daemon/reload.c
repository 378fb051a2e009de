/* Reading the member's files again. Nothing changes unless all of them are good. */
#include "daemon/daemon.h"

#include "common/base/text.h"
#include "common/member/member_load.h"
#include "daemon/control/control.h"
#include "daemon/net/network.h"

struct reload {
    struct work work;
    struct daemon *daemon;
    struct client *client;
    uint64_t number;
    struct config config;
    struct member_data *data;
    struct error error;
};

struct member_data *reload_read(const char *path, struct config *config, struct error *error)
{
    return config_load(config, path, error) ? member_load(config, error) : NULL;
}

static void read_files(struct work *work, const struct parallel *parallel)
{
    struct reload *reload = CONTAINER_OF(work, struct reload, work);
    (void)parallel;
    reload->data = reload_read(reload->daemon->config_path, &reload->config, &reload->error);
}

static bool check_unchanged(struct reload *reload)
{
    const struct config *old = &reload->daemon->config, *new = &reload->config;
    bool moved = network_would_move(reload->daemon, new, identity_member(&reload->data->identity));
    const char *changed =
        !text_equal(old->name, new->name)                                 ? "\"name\""
        : !text_equal(old->paths[PATH_STATE], new->paths[PATH_STATE])     ? "\"state\""
        : !text_equal(old->paths[PATH_CONTROL], new->paths[PATH_CONTROL]) ? "\"control\""
        : moved ? "the address to listen on"
                : NULL;
    return !changed || FAIL(&reload->error, "%s: %s has changed, and that takes a restart",
                            reload->daemon->config_path, changed);
}

static void apply(struct reload *reload)
{
    struct daemon *daemon = reload->daemon;
    struct config old = daemon->config;
    daemon->config = reload->config;
    reload->config = old;
    daemon->reload_in_force = reload->number;
    node_reload(daemon->node, reload->data);
    log_line("reloaded: %u pages, %u members", reload->data->pages,
             member_data_roster(reload->data)->count);
}

static void end_reload(struct node *node, struct work *work)
{
    struct reload *reload = CONTAINER_OF(work, struct reload, work);
    struct daemon *daemon = reload->daemon;
    bool ok = reload->data && check_unchanged(reload);
    (void)node;
    /* A reload that began later has read newer files. */
    if (ok && !daemon->stopping && reload->number > daemon->reload_in_force)
        apply(reload);
    if (!ok) {
        error_format(&reload->error, "%s; the old files stay in force", reload->error.text);
        log_line("reload refused: %s", reload->error.text);
    }
    if (reload->number > daemon->reload_reported) {
        daemon->reload_reported = reload->number;
        free(daemon->reload_error);
        daemon->reload_error = ok ? NULL : text_copy(reload->error.text);
    }
    notify_supervisor("READY=1");

    if (reload->client) {
        struct json_writer *json = client_begin(reload->client, ok ? NULL : &reload->error);
        json_put_count(json, "pages", node_home(daemon->node)->pages);
        json_put_count(json, "members", daemon_identity(daemon)->roster->count);
        client_end(reload->client);
    } else {
        daemon->hangup_running = false;
        if (daemon->hangup_again && !daemon->stopping)
            reload_start(daemon, NULL);
    }
    member_data_release(reload->data);
    config_free(&reload->config);
    free(reload);
}

void reload_start(struct daemon *daemon, struct client *client)
{
    if (!client) {
        daemon->hangup_again = daemon->hangup_running;
        if (daemon->hangup_running)
            return;
        daemon->hangup_running = true;
    }
    struct reload *reload = NEW(struct reload, 1);
    *reload = (struct reload){
        {read_files, end_reload}, daemon, client, .number = ++daemon->reloads_begun};
    notify_supervisor("RELOADING=1");
    daemon_work(daemon, &reload->work);
}
