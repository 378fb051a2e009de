#include "daemon/serve.h"

#include <assert.h>
#include <unistd.h>

#include "common/base/date.h"
#include "common/node/status.h"
#include "common/result/standing.h"
#include "daemon/control/long_answers.h"

/* A client that waits for the node to lead a job. This is freed when the job ends. */
struct job_client {
    struct job_listener listener;
    const struct server *server;
    struct client *client;
};

/* The same for a query. */
struct query_client {
    struct query_listener listener;
    const struct server *server;
    struct client *client;
};

static void on_job_progress(struct job_listener *listener, uint32_t round, double bound)
{
    struct job_client *waiting = CONTAINER_OF(listener, struct job_client, listener);
    client_send_progress(waiting->client, round, bound);
}

static void on_job_done(struct job_listener *listener, struct result *published,
                        const struct error *error)
{
    struct job_client *waiting = CONTAINER_OF(listener, struct job_client, listener);
    struct json_writer *json = client_begin(waiting->client, error);
    if (published) {
        struct standing standing = standing_of_result(
            published, member_data_roster(node_member_data(waiting->server->node)));
        standing_put(json, &standing, true);
        standing_free(&standing);
    }
    client_end(waiting->client);
    free(waiting);
}

static void start_job(const struct server *server, struct client *client,
                      const struct job_request *request)
{
    struct error error;
    struct job_client *waiting = NEW(struct job_client, 1);
    *waiting =
        (struct job_client){{.progress = on_job_progress, .done = on_job_done}, server, client};
    if (!node_lead(server->node, request, &waiting->listener, &error)) {
        client_refuse(client, &error);
        free(waiting);
    }
}

static void on_query_done(struct query_listener *listener, struct query_results *results,
                          const struct error *error)
{
    struct query_client *waiting = CONTAINER_OF(listener, struct query_client, listener);
    const struct server *server = waiting->server;
    assert(results || error);
    if (results)
        long_answer_start_results(server->loop, server->node, waiting->client, results);
    else
        client_refuse(waiting->client, error);
    free(waiting);
}

static void on_query_receiving(struct query_listener *listener)
{
    client_send_receiving(CONTAINER_OF(listener, struct query_client, listener)->client);
}

static void start_query(const struct server *server, struct client *client,
                        const struct query_request *request)
{
    struct error error;
    struct query_client *waiting = NEW(struct query_client, 1);
    *waiting = (struct query_client){
        {.done = on_query_done, .receiving = on_query_receiving}, server, client};
    if (!node_query(server->node, request, &waiting->listener, &error)) {
        client_refuse(client, &error);
        free(waiting);
    }
}

static void answer_status(const struct server *server, struct client *client)
{
    struct json_writer *json = client_begin(client, NULL);
    json_put_text(json, "version", AGGPR_VERSION);
    json_put_count(json, "pid", (uint64_t)getpid());
    node_put_status(server->node, json);
    json_put_count(json, "connections_refused", server->network->sessions.connections.refused);
    json_put_text(json, "reload_error", server->reloader->error);
    json_put_text(json, "damaged_state", server->state->damaged_path);
    client_end(client);
}

static void answer_peers(const struct server *server, struct client *client)
{
    node_put_peers(server->node, client_begin(client, NULL));
    client_end(client);
}

static void cancel_job(const struct server *server, struct client *client)
{
    enum job_kind kind;
    const char *leader = node_cancel(server->node, &kind);
    struct json_writer *json = client_begin(client, NULL);
    json_put_bool(json, "cancelled", leader);
    json_put_text(json, "kind", leader ? job_kind_name(kind) : NULL);
    json_put_text(json, "leader", leader);
    client_end(client);
}

static void invite(const struct server *server, struct client *client,
                   const struct control_request *request)
{
    struct buffer token = {0}, time = {0};
    struct error error;
    int64_t expires;
    if (!node_invite(server->node, request->entry, request->expires, &token, &expires, &error)) {
        client_refuse(client, &error);
        return;
    }
    struct json_writer *json = client_begin(client, NULL);
    date_add(&time, expires);
    json_put_text(json, "token", token.data);
    json_put_text(json, "name", json_text(request->entry, "name"));
    json_put_text(json, "expires", time.data);
    client_end(client);
    buffer_free(&token);
    buffer_free(&time);
}

void serve(void *context, struct client *client, const struct control_request *request)
{
    const struct server *server = context;
    assert(server->node);
    switch (request->command) {
    case CONTROL_STATUS:
        answer_status(server, client);
        break;
    case CONTROL_PEERS:
        answer_peers(server, client);
        break;
    case CONTROL_RELOAD:
        reload_for_client(server->reloader, client);
        break;
    case CONTROL_ONESHOT:
    case CONTROL_REFINE:
        start_job(server, client, &request->job);
        break;
    case CONTROL_CANCEL:
        cancel_job(server, client);
        break;
    case CONTROL_INVITE:
        invite(server, client, request);
        break;
    case CONTROL_PSI:
    case CONTROL_RANKS:
        start_query(server, client, &request->query);
        break;
    default:
        long_answer_start(server->loop, server->node, client, request);
    }
}
