#include "common/config/config.h"

#include <string.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/rank/certificate.h"
#include "common/rank/groups.h"

static const struct {
    const char *key, *fallback;
} paths[PATH_COUNT] = {
    [PATH_KEY] = {"key", "aggprd.key"},           [PATH_ROSTER] = {"roster", "federation.json"},
    [PATH_LINKS] = {"links", "links.tsv"},        [PATH_STATE] = {"state", "state"},
    [PATH_CONTROL] = {"control", "control.sock"}, [PATH_TELEPORT] = {"teleport", NULL},
};

struct settings settings_default(void)
{
    return (struct settings){.delta = DELTA_DEFAULT,
                             .alpha = ALPHA_DEFAULT,
                             .tick_ms = 1000,
                             .window_ticks = 10000,
                             .gossip_budget = 1000,
                             .relay_sessions = 4000,
                             .relay_rate = 1e6,
                             .job_timeout_limit = 300,
                             .tolerance = TOLERANCE_DEFAULT};
}

void config_init(struct config *config)
{
    *config = (struct config){.settings = settings_default()};
    for (int i = 0; i < PATH_COUNT; i++)
        config_set_path(config, i, paths[i].fallback);
}

void config_set_path(struct config *config, enum config_path which, const char *path)
{
    free(config->paths[which]);
    config->paths[which] = path ? text_copy(path) : NULL;
}

bool config_parse(struct config *config, const cJSON *root, const char *path, struct error *error)
{
    *config = (struct config){.settings = settings_default()};
    struct settings *settings = &config->settings;
    uint64_t version;
    const char *name, *listen = NULL, *given[PATH_COUNT] = {0};
    const struct json_field fields[] = {
        {"version", JSON_WHOLE, &version, .least = 1, .most = CONFIG_VERSION},
        {"name", JSON_TEXT, &name, .required = true},
        {paths[PATH_KEY].key, JSON_TEXT, .target = &given[PATH_KEY]},
        {paths[PATH_ROSTER].key, JSON_TEXT, .target = &given[PATH_ROSTER]},
        {paths[PATH_LINKS].key, JSON_TEXT, .target = &given[PATH_LINKS]},
        {paths[PATH_STATE].key, JSON_TEXT, .target = &given[PATH_STATE]},
        {paths[PATH_CONTROL].key, JSON_TEXT, .target = &given[PATH_CONTROL]},
        {paths[PATH_TELEPORT].key, JSON_TEXT, .target = &given[PATH_TELEPORT]},
        {"listen", JSON_TEXT, .target = &listen},
        {"weighted", JSON_BOOL, .target = &config->weighted},
        {"delta", JSON_NUMBER, &settings->delta, .most = 1},
        {"kappa", JSON_NUMBER, &settings->kappa, .most = 1000},
        {"alpha", JSON_NUMBER, &settings->alpha, .least = ALPHA_LEAST, .most = 1},
        {"tick_ms", JSON_NUMBER, &settings->tick_ms, .least = 1, .most = TICK_MS_LIMIT},
        {"window_ticks", JSON_WHOLE, &settings->window_ticks, .least = 10, .most = 1e9},
        {"gossip_budget", JSON_NUMBER, &settings->gossip_budget, .least = 0.01, .most = 1e9},
        {"partition", JSON_CHOICE, &settings->partition, .choices = partition_names},
        {"live", JSON_BOOL, .target = &settings->live},
        {"require_encryption", JSON_BOOL, .target = &settings->require_encryption},
        {"relay_sessions", JSON_WHOLE, &settings->relay_sessions, .most = 10000},
        {"relay_rate", JSON_NUMBER, &settings->relay_rate, .least = 1000, .most = 1e12},
        {"refine_every", JSON_NUMBER, &settings->refine_every, .most = 1e9},
        {"job_timeout_limit", JSON_NUMBER, &settings->job_timeout_limit, .least = 0.1,
         .most = JOB_TIMEOUT_LIMIT},
        {"tolerance", JSON_NUMBER, &settings->tolerance, .least = 1e-300, .most = 1},
        {"seed", JSON_WHOLE, &settings->seed, .most = SEED_LIMIT},
        {"test_loss", JSON_NUMBER, &config->test_loss, .most = 1},
    };
    if (!json_check_version(root, CONFIG_VERSION, error) ||
        !json_read_fields(root, fields, COUNT_OF(fields), error) ||
        !(roster_take_name(config->name, name, error) || FAIL_AT(error, "\"name\"")) ||
        (listen &&
         !(address_parse(&config->listen, listen, error) || FAIL_AT(error, "\"listen\""))))
        return FAIL_AT(error, "%s", path);
    const char *host = config->listen.host;
    if (listen && !strchr(host, ':') && host[strspn(host, "0123456789.")] &&
        !text_equal(host, "localhost"))
        return FAIL(error, "%s: \"listen\" is \"%s\"; it must be an IP address and a port", path,
                    listen);
    for (int i = 0; i < PATH_COUNT; i++)
        if (given[i] || paths[i].fallback)
            config->paths[i] = file_beside(path, given[i] ? given[i] : paths[i].fallback);
    return true;
}

bool config_load(struct config *config, const char *path, struct error *error)
{
    *config = (struct config){0};
    cJSON *root = json_load(path, CONFIG_FILE_LIMIT, error);
    bool ok = root && config_parse(config, root, path, error);
    cJSON_Delete(root);
    return ok;
}

void config_write(const struct config *config, struct buffer *out)
{
    const struct settings *settings = &config->settings, usual = settings_default();
    struct json_writer json = {.out = out, .indent = true};
    char text[ADDRESS_TEXT_SIZE];
    json_open_object(&json, NULL);
    json_put_count(&json, "version", CONFIG_VERSION);
    json_put_text(&json, "name", config->name);
    for (int i = 0; i < PATH_COUNT; i++)
        if (config->paths[i])
            json_put_text(&json, paths[i].key, config->paths[i]);
    if (config->listen.port)
        json_put_text(&json, "listen", address_text(&config->listen, text));
    if (config->weighted)
        json_put_bool(&json, "weighted", true);
    json_put_short_number(&json, "delta", settings->delta);
    if (settings->kappa > 0)
        json_put_short_number(&json, "kappa", settings->kappa);
    json_put_short_number(&json, "alpha", settings->alpha);
    json_put_short_number(&json, "tick_ms", settings->tick_ms);
    if (settings->window_ticks != usual.window_ticks)
        json_put_count(&json, "window_ticks", settings->window_ticks);
    if (settings->gossip_budget != usual.gossip_budget)
        json_put_short_number(&json, "gossip_budget", settings->gossip_budget);
    if (settings->partition != usual.partition)
        json_put_text(&json, "partition", partition_names[settings->partition]);
    if (settings->live)
        json_put_bool(&json, "live", true);
    if (settings->require_encryption)
        json_put_bool(&json, "require_encryption", true);
    if (settings->relay_sessions != usual.relay_sessions)
        json_put_count(&json, "relay_sessions", settings->relay_sessions);
    if (settings->relay_rate != usual.relay_rate)
        json_put_short_number(&json, "relay_rate", settings->relay_rate);
    if (settings->refine_every > 0)
        json_put_short_number(&json, "refine_every", settings->refine_every);
    if (settings->job_timeout_limit != usual.job_timeout_limit)
        json_put_short_number(&json, "job_timeout_limit", settings->job_timeout_limit);
    if (settings->tolerance != usual.tolerance)
        json_put_short_number(&json, "tolerance", settings->tolerance);
    if (settings->seed)
        json_put_count(&json, "seed", settings->seed);
    if (config->test_loss > 0)
        json_put_short_number(&json, "test_loss", config->test_loss);
    json_close(&json);
}

void config_free(struct config *config)
{
    for (int i = 0; i < PATH_COUNT; i++)
        config_set_path(config, i, NULL);
}
