#include <inttypes.h>

#include "common/base/json_writer.h"
#include "common/graph/web.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/lab/generate/paper.h"
#include "ctl/lab/generate/realistic.h"

enum {
    MODEL_REALISTIC,
    MODEL_PAPER,
};
static const char *const model_names[] = {"realistic", "paper", NULL};

enum {
    FLUSH_SIZE = 1 << 16,
    PAGES_PER_SITE = 100,
};

struct printer {
    struct buffer out, source, target;
    struct json_writer *json; /* NULL for a link list */
    uint64_t pages, sites, links, cross_site, dangling;
};

/* `target` is NULL for a page without links. */
static void add_line(struct printer *printer, const struct generated_page *target)
{
    if (printer->json) {
        buffer_truncate(&printer->target, 0);
        if (target)
            generate_add_name(&printer->target, *target);
        json_open_object(printer->json, NULL);
        json_put_text(printer->json, "source", printer->source.data);
        json_put_text(printer->json, "target", target ? printer->target.data : NULL);
        json_close(printer->json);
        return;
    }
    buffer_add(&printer->out, printer->source.data, printer->source.size);
    if (target) {
        buffer_add(&printer->out, "\t", 1);
        generate_add_name(&printer->out, *target);
    }
    buffer_add(&printer->out, "\n", 1);
}

static bool flush(struct printer *printer, struct error *error)
{
    bool ok = terminal_sink(NULL, buffer_text(&printer->out), printer->out.size, error);
    buffer_truncate(&printer->out, 0);
    return ok;
}

static bool print_page(void *context, struct generated_page page,
                       const struct generated_page *targets, uint32_t count, struct error *error)
{
    struct printer *printer = context;
    printer->pages++;
    printer->sites = page.site + 1;
    printer->links += count;
    printer->dangling += count == 0;
    buffer_truncate(&printer->source, 0);
    generate_add_name(&printer->source, page);
    if (count == 0)
        add_line(printer, NULL);
    for (uint32_t i = 0; i < count; i++) {
        printer->cross_site += targets[i].site != page.site;
        add_line(printer, &targets[i]);
    }
    return printer->out.size < FLUSH_SIZE || flush(printer, error);
}

static void put_counts(struct json_writer *json, const struct printer *printer)
{
    json_put_count(json, "pages", printer->pages);
    json_put_count(json, "sites", printer->sites);
    json_put_count(json, "links", printer->links);
    json_put_count(json, "cross_site_links", printer->cross_site);
    json_put_count(json, "dangling_pages", printer->dangling);
}

static bool print_web(int model, const struct generate_recipe *recipe, bool as_json,
                      struct error *error)
{
    struct printer printer = {0};
    struct json_writer json = {.out = &printer.out};
    if (as_json) {
        printer.json = &json;
        json_open_object(&json, NULL);
        json_put_text(&json, "model", model_names[model]);
        json_put_count(&json, "seed", recipe->seed);
        json_open_array(&json, "list");
    }
    bool ok = model == MODEL_PAPER ? generate_paper(recipe->seed, print_page, &printer, error)
                                   : generate_realistic(recipe, print_page, &printer, error);
    if (as_json) {
        json_close(&json);
        put_counts(&json, &printer);
        json_close(&json);
    }
    ok = ok && flush(&printer, error);
    if (ok)
        terminal_note("wrote %" PRIu64 " pages on %" PRIu64 " sites, and %" PRIu64
                      " links, of which %" PRIu64 " cross sites",
                      printer.pages, printer.sites, printer.links, printer.cross_site);
    buffer_free(&printer.out);
    buffer_free(&printer.source);
    buffer_free(&printer.target);
    return ok;
}

static enum status run(struct cli *cli)
{
    static const char *const shaping[] = {"pages", "sites", "degree", "cross-site"};
    struct generate_recipe recipe = {.seed = 1, .degree = 10, .cross_site = 0.05};
    uint64_t pages = 10000, sites = 0;
    int model = MODEL_REALISTIC;
    cli_choice(cli, "model", &model, model_names, "a web of any size, or the paper's 200 pages");
    cli_count(cli, "seed", "S", &recipe.seed, 0, UINT64_MAX, "the same seed gives the same web");
    cli_count(cli, "pages", "N", &pages, 1, WEB_NAME_LIMIT, "the number of pages");
    cli_count(cli, "sites", "N", &sites, 1, WEB_NAME_LIMIT,
              "the number of sites (default one for 100 pages)");
    cli_number(cli, "degree", "K", &recipe.degree, 0, GENERATE_DEGREE_LIMIT,
               "the mean number of links on a page");
    cli_number(cli, "cross-site", "P", &recipe.cross_site, 0, 1,
               "the share of links that leave their site");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    for (size_t i = 0; model == MODEL_PAPER && i < COUNT_OF(shaping); i++)
        if (cli_given(cli, shaping[i]))
            return cli_usage(cli, "the paper's web has a fixed shape; leave out --%s", shaping[i]);
    if (sites > pages)
        return cli_usage(cli, "--sites %" PRIu64 " needs as many pages, and --pages is %" PRIu64,
                         sites, pages);
    recipe.pages = (uint32_t)pages;
    recipe.sites = (uint32_t)(sites ? sites : (pages + PAGES_PER_SITE - 1) / PAGES_PER_SITE);

    struct error error;
    return print_web(model, &recipe, cli->json, &error) ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_generate = {
    .name = "generate",
    .arguments = "",
    .summary = "Write the link list of a random web to stdout",
    .details = "Pages and sites come out exactly as asked. The degree and the cross-site share\n"
               "are met on average, if the sites are large enough to hold their links.",
    .example = "generate --pages 100000 --sites 500 --seed 7 > web.tsv",
    .run = run,
};
