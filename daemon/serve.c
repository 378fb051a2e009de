/* What each request on the control socket does. */
#include "common/result/describe.h"
#include "daemon/control/control.h"

#include <unistd.h>

static struct client *client_of(struct listener *listener)
{
    return CONTAINER_OF(listener, struct client, listener);
}

static void on_progress(struct listener *listener, uint32_t round, double bound)
{
    struct client *client = client_of(listener);
    if (client->out.size) /* it hasn't read the last one yet */
        return;
    json_open_object(&client->json, NULL);
    json_open_object(&client->json, "progress");
    json_put_count(&client->json, "round", round);
    json_put_number(&client->json, "error_bound", bound);
    json_close(&client->json);
    json_close(&client->json);
    client_flush(client);
}

static void on_job_done(struct listener *listener, const struct result_header *published,
                        const struct error *error)
{
    struct json_writer *json = client_begin(client_of(listener), error);
    if (published)
        result_header_put(json, published);
    client_end(client_of(listener));
}

static void on_query_done(struct listener *listener, struct query_results *results,
                          const struct error *error)
{
    if (results) {
        long_answer_start(client_of(listener), &(struct control_request){.command = CONTROL_RANKS},
                          results);
        return;
    }
    client_begin(client_of(listener), error);
    client_end(client_of(listener));
}

static void put_status(const struct daemon *daemon, struct json_writer *json)
{
    json_put_text(json, "version", AGGPR_VERSION);
    json_put_count(json, "pid", (uint64_t)getpid());
    node_put_status(daemon->node, json);
    json_put_count(json, "connections_refused", daemon->refused);
    json_put_text(json, "reload_error", daemon->reload_error);
    json_put_text(json, "damaged_state", daemon->state.damaged_path);
}

void serve(struct client *client, const struct control_request *request)
{
    struct daemon *daemon = client->daemon;
    struct error error;
    client->listener = (struct listener){on_progress, on_job_done, on_query_done};
    switch (request->command) {
    case CONTROL_STATUS:
        put_status(daemon, client_begin(client, NULL));
        break;
    case CONTROL_PEERS:
        node_put_peers(daemon->node, client_begin(client, NULL));
        break;
    case CONTROL_RELOAD:
        reload_start(daemon, client);
        return;
    case CONTROL_ONESHOT:
    case CONTROL_REFINE:
        if (node_lead(daemon->node, &request->job, &client->listener, &error))
            return;
        client_begin(client, &error);
        break;
    case CONTROL_PSI:
    case CONTROL_RANKS:
        if (node_query(daemon->node, &request->query, &client->listener, &error))
            return;
        client_begin(client, &error);
        break;
    default:
        long_answer_start(client, request, NULL);
        return;
    }
    client_end(client);
}
