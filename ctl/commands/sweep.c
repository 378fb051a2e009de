#include "ctl/lab/sweep/sweep.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/input/model.h"
#include "ctl/lab/sweep/output.h"
#include "ctl/lab/sweep/theory.h"

/* The same limit as on κ in a member file. */
static const double kappa_limit = 1000;

/* A list of numbers in rising order, without repeats. */
struct numbers {
    double *items;
    size_t count, capacity;
};

struct request {
    struct model model;
    struct numbers deltas, kappas;
    double wanted;
    bool csv;
};

static void add_number(struct numbers *numbers, double number)
{
    size_t at = 0;
    while (at < numbers->count && numbers->items[at] < number)
        at++;
    if (at < numbers->count && numbers->items[at] == number)
        return;
    GROW(numbers->items, numbers->capacity, numbers->count + 1);
    for (size_t i = numbers->count++; i > at; i--)
        numbers->items[i] = numbers->items[i - 1];
    numbers->items[at] = number;
}

static bool read_numbers(struct numbers *numbers, const struct words *words, const char *option,
                         double most, struct error *error)
{
    for (size_t i = 0; i < words->count; i++) {
        const char *at = words->items[i];
        do {
            size_t size = strcspn(at, ",");
            double number;
            if (!text_to_number(at, size, &number) || number < 0 || number > most)
                return FAIL(error,
                            "--%s takes numbers from 0 to %g with commas between, not \"%s\"",
                            option, most, words->items[i]);
            add_number(numbers, number != 0 ? number : 0); /* not -0 */
            at += size;
        } while (*at++);
    }
    return true;
}

static void advise(const struct sweep *sweep, const struct sweep_row *row, double wanted)
{
    terminal_note("without groups: f₀(A) is %u, and x* takes %.3g operations in %u steps",
                  matrix_entries(&sweep->shard->links),
                  (double)theory_original_cost(sweep->shard, sweep->steps), sweep->steps);
    if (!row) {
        terminal_note("no δ here gives an error of at most %g; try a smaller --delta", wanted);
        return;
    }
    struct buffer choice = {0};
    buffer_format(&choice, "δ = %g", row->delta);
    if (row->kappa > 0)
        buffer_format(&choice, " and κ = %g", row->kappa);
    terminal_note("for an error of at most %g, take %s: %u groups for %u pages, and x′ is off by "
                  "%.3g",
                  wanted, choice.data, row->groups, sweep->shard->pages, row->error);
    buffer_free(&choice);
}

static void print_json(const struct sweep *sweep, const struct sweep_row *best, double wanted)
{
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_object(&json, NULL);
    sweep_put(&json, sweep);
    json_put_short_number(&json, "wanted_error", wanted);
    if (best)
        sweep_put_row(&json, "recommended", sweep, best);
    else
        json_put_text(&json, "recommended", NULL);
    json_close(&json);
    terminal_print(&out);
    buffer_free(&out);
}

static void measure(const struct cli *cli, const struct request *request)
{
    struct sweep sweep;
    terminal_progress("ranking %u pages", request->model.shard.pages);
    sweep_start(&sweep, &request->model.shard, request->model.damping, true);
    for (size_t d = 0; d < request->deltas.count; d++) {
        for (size_t k = 0; k < request->kappas.count; k++) {
            terminal_progress("trying δ = %g", request->deltas.items[d]);
            sweep_add(&sweep, request->deltas.items[d], request->kappas.items[k]);
        }
    }
    terminal_end_progress();
    const struct sweep_row *best = sweep_recommend(&sweep, request->wanted);
    if (cli->json)
        print_json(&sweep, best, request->wanted);
    else
        sweep_print_table(&sweep, request->csv);
    advise(&sweep, best, request->wanted);
    sweep_free(&sweep);
}

static enum status run(struct cli *cli)
{
    struct request request = {.wanted = 0.01};
    const struct words *deltas =
        cli_list(cli, "delta", "D,...", "the values of δ to try (default 12, from 0 to 1)");
    const struct words *kappas =
        cli_list(cli, "kappa", "K,...", "also divide groups whose ranks differ by a relative K");
    cli_number(cli, "error", "E", &request.wanted, 0, 2, "recommend a δ for this error of x′");
    model_declare_options(cli, &request.model);
    cli_flag(cli, "csv", &request.csv, "print CSV, with a row of headings");
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;

    struct error error;
    add_number(&request.kappas, 0);
    for (size_t i = 0; !deltas->count && i < COUNT_OF(sweep_default_deltas); i++)
        add_number(&request.deltas, sweep_default_deltas[i]);
    enum status status = read_numbers(&request.deltas, deltas, "delta", 1, &error) &&
                                 read_numbers(&request.kappas, kappas, "kappa", kappa_limit, &error)
                             ? model_open(cli, &request.model, 0)
                             : cli_usage(cli, "%s", error.text);
    if (status == STATUS_DONE)
        measure(cli, &request);
    model_free(&request.model);
    free(request.deltas.items);
    free(request.kappas.items);
    return status;
}

const struct command command_sweep = {
    .name = "sweep",
    .arguments = "INPUT...",
    .summary = "Show the cost and the error of each δ, and recommend one",
    .details =
        "Each row has the number of groups, the non-zeros of Φ, the operations for ξ′ and for x′,\n"
        "the true errors of x′ and of the group means W₁ξ′, the paper's bound on each where it\n"
        "applies, how many of the top 100 pages x′ gets right, and how many it makes negative.",
    .example = "sweep links.tsv --error 0.02",
    .run = run,
};
