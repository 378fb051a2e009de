#include "ctl/testbed/testbed.h"

#include <string.h>

#include "common/base/text.h"
#include "common/graph/linklist.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"

void testbed_declare_options(struct cli *cli, struct testbed *testbed, bool paced)
{
    *testbed = (struct testbed){.settings = settings_default(), .daemons = 32};
    struct settings *settings = &testbed->settings;
    if (paced) {
        settings->tick_ms = 0;
        testbed->ticks = UINT64_MAX;
    }
    model_declare_options(cli, &testbed->model);
    model_declare_delta(cli, &testbed->model);
    model_declare_tolerance(cli, &settings->tolerance);
    cli_count(cli, "daemons", "N", &testbed->daemons, 1, UINT32_MAX,
              "pack the sites onto at most N daemons");
    cli_count(cli, "ticks", "K", &testbed->ticks, 0, UINT32_MAX,
              paced ? "gossip for K ticks (default about 10 s, or up to 0.3 s before refining)"
                    : "wait for K ticks of gossip");
    cli_number(cli, "tick-ms", "T", &settings->tick_ms, 1, TICK_MS_LIMIT,
               paced ? "the mean time between ticks (default 4, or more for a large web)"
                     : "the mean time between ticks");
    model_declare_gossip(cli, settings);
    cli_count(cli, "seed", "S", &settings->seed, 0, SEED_LIMIT,
              "of the gossip draws; 0 for a random one");
    cli_number(cli, "loss", "P", &testbed->loss, 0, 1, "drop this share of all datagrams");
}

void testbed_declare_no_live(struct cli *cli, struct testbed *testbed)
{
    testbed->settings.live = true;
    cli_flag(cli, "no-live", &testbed->no_live, "leave live ranks off, so that only jobs rank");
}

enum status testbed_open(struct cli *cli, struct testbed *testbed)
{
    struct error error;
    enum status status = model_open(cli, &testbed->model, 0);
    uint32_t count = (uint32_t)MIN(testbed->daemons, testbed->model.shard.site_names.count);
    testbed->settings.live &= !testbed->no_live;
    testbed->settings.delta = testbed->model.delta;
    if (status == STATUS_DONE && count > TESTBED_DAEMON_LIMIT)
        status = cli_usage(cli, "that would be %u daemons, and the limit is %d; lower --daemons",
                           count, TESTBED_DAEMON_LIMIT);
    if (status == STATUS_DONE && !division_make(&testbed->division, &testbed->model, count, &error))
        status = cli_fail(cli, &error);
    model_free(&testbed->model);
    return status;
}

static void write_teleport(const struct portion *portion, struct buffer *out)
{
    for (uint32_t name = 0; name < portion->web.names.count; name++) {
        if (portion->teleport[name] > 0) {
            buffer_format(out, "%s\t", web_name(&portion->web, name));
            text_add_short_number(out, portion->teleport[name]);
            buffer_add_text(out, "\n");
        }
    }
}

/* Writes what `text` holds, and empties it. */
static bool save(const char *folder, uint32_t k, const char *name, struct buffer *text,
                 struct error *error)
{
    char *path = text_format("%s/%u/%s", folder, k, name);
    bool ok = file_create(path, text, 0644, error);
    buffer_truncate(text, 0);
    free(path);
    return ok;
}

static bool write_member(const struct testbed *testbed, const char *folder, uint32_t k,
                         struct config *config, struct error *error)
{
    const struct portion *portion = &testbed->division.portions[k];
    struct buffer text = {0};
    memcpy(config->name, testbed->roster->members[k].name, sizeof config->name);
    config->weighted = portion->web.weighted;
    config_set_path(config, PATH_TELEPORT, portion->teleport ? "teleport.tsv" : NULL);
    terminal_progress("writing the files of member %u of %u", k + 1, testbed->division.count);

    config_write(config, &text);
    bool ok = save(folder, k, "aggprd.json", &text, error);
    roster_write(testbed->roster, &text);
    ok = ok && save(folder, k, config->paths[PATH_ROSTER], &text, error) &&
         linklist_write(&portion->web, buffer_sink, &text, error) &&
         save(folder, k, config->paths[PATH_LINKS], &text, error);
    if (ok && portion->teleport) {
        write_teleport(portion, &text);
        ok = save(folder, k, config->paths[PATH_TELEPORT], &text, error);
    }
    buffer_free(&text);
    return ok;
}

static bool enrol(struct testbed *testbed, const char *folder, uint32_t k,
                  const struct address *address, const char *key_name, struct error *error)
{
    char *member_folder = text_format("%s/%u", folder, k),
         *path = text_format("%s/%s", member_folder, key_name);
    struct key key;
    bool ok = file_make_folder(member_folder, 0755, error) && key_create(&key, path, error) &&
              division_enrol(&testbed->division, k, testbed->roster, address, &key, error);
    free(path);
    free(member_folder);
    return ok;
}

bool testbed_write(struct testbed *testbed, const char *folder, const struct address *addresses,
                   struct config *base_config, struct error *error)
{
    base_config->settings = testbed->settings;
    base_config->test_loss = testbed->loss;
    testbed->roster = roster_new("testbed", testbed->model.damping, testbed->model.dangling, error);
    bool ok = testbed->roster;
    for (uint32_t k = 0; ok && k < testbed->division.count; k++)
        ok = enrol(testbed, folder, k, &addresses[k], base_config->paths[PATH_KEY], error);
    ok = ok && roster_finish(testbed->roster, error);
    for (uint32_t k = 0; ok && k < testbed->division.count; k++)
        ok = write_member(testbed, folder, k, base_config, error);
    return ok;
}

void testbed_free(struct testbed *testbed)
{
    division_free(&testbed->division);
    roster_release(testbed->roster);
}
