#include "ctl/report/from_daemon.h"

#include <ctype.h>

#include "common/base/text.h"
#include "ctl/client/values.h"

struct fetcher {
    struct report *report;
    const char *socket;
    struct error *error;
    struct names orphans;
    struct buffer awaited;
};

static const char *text_of(const cJSON *object, const char *key)
{
    const char *text = json_text(object, key);
    return text ? text : "?";
}

static void take_flow(void *context, const cJSON *row)
{
    struct report *report = ((struct fetcher *)context)->report;
    uint32_t from = names_add_text(&report->places, text_of(row, "from"));
    uint32_t to = names_add_text(&report->places, text_of(row, "to"));
    report_add_flow(report, from, to, json_number(row, "value"));
}

static void take_orphan(void *context, const cJSON *row)
{
    names_add_text(&((struct fetcher *)context)->orphans, text_of(row, "name"));
}

static void take_broken(void *context, const cJSON *row)
{
    report_add_broken(((struct fetcher *)context)->report, text_of(row, "source"),
                      text_of(row, "target"));
}

static void read_status(struct report *report, const cJSON *status)
{
    buffer_add_text(&report->subject, text_of(status, "federation"));
    report->member = text_copy(text_of(status, "name"));
    report->damping = json_number(status, "damping");
    report->dangling = MAX(text_choice(text_of(status, "dangling"), dangling_names), 0);
}

/* Makes one call, and passes its rows to `take_row`. That is NULL for "status", whose answer is
 * read instead. */
static enum status ask(struct fetcher *fetcher, const char *command,
                       void (*take_row)(void *context, const cJSON *row))
{
    struct call call;
    call_begin(&call, command);
    call.take_row = take_row;
    call.context = fetcher;
    enum status status = call_make(&call, fetcher->socket);
    if (status != STATUS_DONE)
        *fetcher->error = call.error;
    else if (!take_row)
        read_status(fetcher->report, call.answer);
    if (status == STATUS_DONE && !fetcher->awaited.size)
        answer_add_names(&fetcher->awaited, json_get(call.answer, "waiting_for"));
    call_free(&call);
    return status;
}

/* The ranks are labelled with the terms that they were computed for. Only a daemon of release 0.1
 * gives none; then the settings from its status stay. */
static void read_terms(struct report *report, const cJSON *terms)
{
    if (!terms)
        return;
    report->damping = json_number(terms, "damping");
    report->dangling = text_choice(text_of(terms, "dangling"), dangling_names);
}

static void add_warning(void *report, const char *caveat)
{
    buffer_format(&((struct report *)report)->warnings, "%c%s.\n", toupper(caveat[0]), caveat + 1);
}

static enum status ask_for_ranks(struct fetcher *fetcher, bool partial)
{
    struct report *report = fetcher->report;
    struct values values;

    enum status status =
        values_fetch(&values, fetcher->socket,
                     &(struct values_request){.command = "ranks", .all = true, .partial = partial});
    if (status != STATUS_DONE)
        *fetcher->error = values.call.error;
    report->summary = values.summary;
    report->pages = values.rows;
    report->page_count = values.count;
    report->page_names = values.names;
    report->answer = values.call.answer;
    values.call.answer = NULL;
    values.rows = NULL;
    values.names = (struct names){0};

    read_terms(report, json_get(report->answer, "terms"));
    answer_caveats(report->answer, "these ranks leave", add_warning, report);
    values_free(&values);
    return status;
}

/* Gives each orphan its rank. One that is newer than the ranks has the value 0. */
static void value_orphans(const struct fetcher *fetcher)
{
    struct report *report = fetcher->report;
    uint32_t *numbers = NEW(uint32_t, fetcher->orphans.count);
    for (uint32_t i = 0; i < fetcher->orphans.count; i++)
        numbers[i] = names_add_text(&report->page_names, names_text(&fetcher->orphans, i));
    /* Adding names may have moved them all. */
    for (uint32_t page = 0; page < report->page_count; page++)
        report->pages[page].name = names_text(&report->page_names, page);
    report->orphans = NEW(struct ranked, fetcher->orphans.count);
    for (uint32_t i = 0; i < fetcher->orphans.count; i++)
        report->orphans[report->orphan_count++] =
            (struct ranked){names_text(&report->page_names, numbers[i]),
                            numbers[i] < report->page_count ? report->pages[numbers[i]].value : 0};
    free(numbers);
}

/* Returns each page's site, since the daemon gives ranks without sites. The flows name some sites,
 * path prefixes included; other pages go by their host. */
static uint32_t *find_sites(struct report *report)
{
    struct sites known = {0};
    struct buffer host = {0};
    struct error ignored;
    for (uint32_t place = 0; place < report->places.count; place++)
        if (!text_starts(names_text(&report->places, place), "member "))
            sites_add(&known, names_text(&report->places, place), 0, &ignored);
    uint32_t *site_of = NEW(uint32_t, report->page_count);
    for (size_t page = 0; page < report->page_count; page++) {
        uint32_t key = sites_match(&known, report->pages[page].name);
        if (key >= known.keys.count)
            site_of_name(report->pages[page].name, &host);
        site_of[page] = names_add_text(
            &report->site_names, key < known.keys.count ? names_text(&known.keys, key) : host.data);
    }
    buffer_free(&host);
    sites_free(&known);
    return site_of;
}

enum status report_of_daemon(struct report *report, const char *socket, bool partial,
                             struct error *error)
{
    *report = (struct report){0};
    struct fetcher fetcher = {.report = report, .socket = socket, .error = error};
    enum status status = ask(&fetcher, "status", NULL);
    if (status == STATUS_DONE)
        status = ask_for_ranks(&fetcher, partial);
    if (status == STATUS_DONE)
        status = ask(&fetcher, "flows", take_flow);
    if (status == STATUS_DONE)
        status = ask(&fetcher, "orphans", take_orphan);
    if (status == STATUS_DONE)
        status = ask(&fetcher, "broken", take_broken);
    if (status == STATUS_DONE) {
        if (fetcher.awaited.size)
            buffer_format(&report->warnings,
                          "The links with %s are not settled, so flows, orphans and broken links "
                          "may change.\n",
                          fetcher.awaited.data);
        value_orphans(&fetcher);
        uint32_t *site_of = find_sites(report);
        report_finish(report, &report->site_names, site_of);
        free(site_of);
    }
    names_free(&fetcher.orphans);
    buffer_free(&fetcher.awaited);
    return status;
}
