#include "ctl/report/from_model.h"

#include <string.h>
#include <time.h>

#include "common/base/text.h"
#include "common/result/flows.h"
#include "ctl/cli/clock.h"
#include "ctl/cli/terminal.h"

enum {
    PATHS_NAMED = 3
};

/* Lists the inputs' names without their folders: a report is passed on, and those are nobody else's
 * business. */
static void name_inputs(struct buffer *out, const struct words *paths)
{
    for (size_t i = 0; i < MIN(paths->count, PATHS_NAMED); i++) {
        const char *path = text_equal(paths->items[i], "-") ? "standard input" : paths->items[i];
        size_t end = strlen(path);
        while (end > 1 && path[end - 1] == '/')
            end--;
        const char *slash = memrchr(path, '/', end - 1), *start = slash ? slash + 1 : path;
        buffer_format(out, "%s%.*s", i ? ", " : "", (int)(path + end - start), start);
    }
    if (paths->count > PATHS_NAMED)
        buffer_format(out, " and %zu more", paths->count - PATHS_NAMED);
}

static double *rank(struct report *report, const struct model *model, double tolerance)
{
    const struct shard *shard = &model->shard;
    struct parallel parallel = parallel_of(0);
    struct central_exact exact = {.tolerance = tolerance, .sweep_limit = 100000};
    struct groups groups;
    terminal_progress("ranking %u pages", shard->pages);
    double start = clock_seconds(), *x = central_exact(shard, model->damping, &exact, &parallel);
    central_normalise(x, shard->pages);
    report->summary = (struct summary){.stage = STAGE_EXACT,
                                       .pages = shard->pages,
                                       .links = shard->link_count,
                                       .bound = exact.bound,
                                       .seconds = clock_seconds() - start,
                                       .time = time(NULL)};
    groups_split(&groups, shard, model->delta);
    report->summary.groups = groups.count;
    groups_free(&groups);
    if (exact.bound > tolerance)
        buffer_format(&report->warnings, "The tolerance %g was not reached.\n", tolerance);
    return x;
}

static void find_flows(struct report *report, const struct model *model, const double *x)
{
    struct matrix flows = flows_between_sites(&model->shard, model->damping, x, NULL, 0);
    for (uint32_t site = 0; site < flows.columns; site++) {
        names_add_text(&report->places, names_text(&model->shard.site_names, site));
        for (uint32_t k = flows.start[site]; k < flows.start[site + 1]; k++)
            report_add_flow(report, site, flows.row[k], matrix_value(&flows, site, k));
    }
    matrix_free(&flows);
}

static void find_faults(struct report *report, const struct shard *shard)
{
    uint32_t orphan_count, *orphans = flows_orphans(shard, NULL, &orphan_count);
    report->orphans = NEW(struct ranked, orphan_count);
    for (uint32_t i = 0; i < orphan_count; i++)
        report->orphans[report->orphan_count++] = report->pages[orphans[i]];
    size_t broken_count;
    struct link *broken = shard_broken_links(shard, &broken_count);
    for (size_t i = 0; i < broken_count; i++)
        report_add_broken(report, web_name(shard->web, broken[i].source),
                          web_name(shard->web, broken[i].target));
    free(broken);
    free(orphans);
}

void report_of_model(struct report *report, const struct model *model, const struct words *paths,
                     double tolerance)
{
    const struct shard *shard = &model->shard;
    *report = (struct report){.damping = model->damping,
                              .dangling = model->dangling,
                              .weighted = model->input.weighted,
                              .personalised = model->teleport != NULL,
                              .pages = NEW(struct ranked, shard->pages),
                              .page_count = shard->pages};
    name_inputs(&report->subject, paths);
    double *x = rank(report, model, tolerance);
    for (uint32_t page = 0; page < shard->pages; page++)
        report->pages[page] = (struct ranked){shard_page_name(shard, page), x[page]};
    find_flows(report, model, x);
    find_faults(report, shard);
    report_finish(report, &shard->site_names, shard->site);
    free(x);
}
