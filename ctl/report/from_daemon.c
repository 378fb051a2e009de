#include "ctl/report/from_daemon.h"

#include "common/base/text.h"
#include "ctl/client/values.h"

struct asker {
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
    struct report *report = ((struct asker *)context)->report;
    uint32_t from = names_add_text(&report->places, text_of(row, "from"));
    uint32_t to = names_add_text(&report->places, text_of(row, "to"));
    report_add_flow(report, from, to, json_number(row, "value"));
}

static void take_orphan(void *context, const cJSON *row)
{
    names_add_text(&((struct asker *)context)->orphans, text_of(row, "name"));
}

static void take_broken(void *context, const cJSON *row)
{
    report_add_broken(((struct asker *)context)->report, text_of(row, "source"),
                      text_of(row, "target"));
}

static void read_status(struct report *report, const cJSON *status)
{
    buffer_add_text(&report->subject, text_of(status, "federation"));
    report->member = text_copy(text_of(status, "name"));
    report->damping = json_number(status, "damping");
    report->dangling = MAX(text_choice(text_of(status, "dangling"), dangling_names), 0);
}

/* A command without rows is `status`. */
static enum status ask(struct asker *asker, const char *command,
                       void (*take_row)(void *context, const cJSON *row))
{
    struct call call;
    call_begin(&call, command);
    call.take_row = take_row;
    call.context = asker;
    enum status status = call_make(&call, asker->socket);
    if (status != STATUS_DONE)
        *asker->error = call.error;
    else if (!take_row)
        read_status(asker->report, call.answer);
    if (status == STATUS_DONE && !asker->awaited.size)
        answer_add_names(&asker->awaited, json_get(call.answer, "waiting_for"));
    call_free(&call);
    return status;
}

static enum status ask_for_ranks(struct asker *asker, bool partial)
{
    struct report *report = asker->report;
    struct values values;
    struct buffer absent = {0};
    enum status status =
        values_fetch(&values, asker->socket,
                     &(struct values_request){.command = "ranks", .all = true, .partial = partial});
    if (status != STATUS_DONE)
        *asker->error = values.call.error;
    report->summary = values.summary;
    report->pages = values.rows;
    report->page_count = values.count;
    report->page_names = values.names;
    values.rows = NULL;
    values.names = (struct names){0};

    answer_add_names(&absent, json_get(values.call.answer, "absent"));
    if (absent.size)
        buffer_format(&report->gaps, "These ranks are partial: they leave out %s.\n", absent.data);
    if (json_bool(values.call.answer, "mixed"))
        buffer_add_text(&report->gaps, "The members hold ranks from different jobs, so no bound "
                                       "holds. Run aggprctl refine.\n");
    buffer_free(&absent);
    values_free(&values);
    return status;
}

/* An orphan that is newer than the ranks has the value 0. */
static void value_orphans(const struct asker *asker)
{
    struct report *report = asker->report;
    uint32_t *numbers = NEW(uint32_t, asker->orphans.count);
    for (uint32_t i = 0; i < asker->orphans.count; i++)
        numbers[i] = names_add_text(&report->page_names, names_text(&asker->orphans, i));
    /* Adding names may have moved them all. */
    for (uint32_t page = 0; page < report->page_count; page++)
        report->pages[page].name = names_text(&report->page_names, page);
    report->orphans = NEW(struct ranked, asker->orphans.count);
    for (uint32_t i = 0; i < asker->orphans.count; i++)
        report->orphans[report->orphan_count++] =
            (struct ranked){names_text(&report->page_names, numbers[i]),
                            numbers[i] < report->page_count ? report->pages[numbers[i]].value : 0};
    free(numbers);
}

/* Ranks come without sites. The flows name some, path prefixes included; the rest go by host. */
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
    struct asker asker = {.report = report, .socket = socket, .error = error};
    enum status status = ask(&asker, "status", NULL);
    if (status == STATUS_DONE)
        status = ask_for_ranks(&asker, partial);
    if (status == STATUS_DONE)
        status = ask(&asker, "flows", take_flow);
    if (status == STATUS_DONE)
        status = ask(&asker, "orphans", take_orphan);
    if (status == STATUS_DONE)
        status = ask(&asker, "broken", take_broken);
    if (status == STATUS_DONE) {
        if (asker.awaited.size)
            buffer_format(&report->gaps,
                          "The links with %s are not settled, so flows, orphans and broken links "
                          "may change.\n",
                          asker.awaited.data);
        value_orphans(&asker);
        uint32_t *site_of = find_sites(report);
        report_finish(report, &report->site_names, site_of);
        free(site_of);
    }
    names_free(&asker.orphans);
    buffer_free(&asker.awaited);
    return status;
}
