#include "ctl/report/report.h"

#include <string.h>

void report_add_flow(struct report *report, uint32_t from, uint32_t to, double value)
{
    /* x′ may be negative, and a ribbon cannot be. */
    if (!(value > 0))
        return;
    if (from == to) {
        report->flow_within += value;
        return;
    }
    report->flow_between += value;
    GROW(report->flows, report->flow_capacity, report->flow_count + 1);
    report->flows[report->flow_count++] = (struct site_flow){from, to, value};
}

void report_add_broken(struct report *report, const char *source, const char *target)
{
    struct link link = {.source = names_add_text(&report->broken_names, source)};
    link.target = names_add_text(&report->broken_names, target);
    GROW(report->broken, report->broken_capacity, report->broken_count + 1);
    report->broken[report->broken_count++] = link;
}

static int by_share(const void *a, const void *b)
{
    const struct site_share *left = a, *right = b;
    if (left->value != right->value)
        return left->value > right->value ? -1 : 1;
    return strcmp(left->name, right->name);
}

static int by_flow(const void *a, const void *b)
{
    const struct site_flow *left = a, *right = b;
    if (left->value != right->value)
        return left->value > right->value ? -1 : 1;
    if (left->from != right->from)
        return left->from < right->from ? -1 : 1;
    return (left->to > right->to) - (left->to < right->to);
}

void report_finish(struct report *report, const struct names *sites, const uint32_t *site_of)
{
    report->site_count = sites->count;
    report->sites = NEW(struct site_share, sites->count);
    for (uint32_t site = 0; site < sites->count; site++)
        report->sites[site].name = names_text(sites, site);
    for (size_t page = 0; page < report->page_count; page++) {
        report->sites[site_of[page]].pages++;
        report->sites[site_of[page]].value += report->pages[page].value;
    }
    qsort(report->sites, report->site_count, sizeof *report->sites, by_share);
    if (report->flow_count)
        qsort(report->flows, report->flow_count, sizeof *report->flows, by_flow);
    ranking_sort(report->pages, report->page_count);
    ranking_sort(report->orphans, report->orphan_count);
}

void report_free(struct report *report)
{
    buffer_free(&report->subject);
    buffer_free(&report->warnings);
    free(report->member);
    cJSON_Delete(report->answer);
    free(report->pages);
    free(report->orphans);
    free(report->sites);
    free(report->flows);
    free(report->broken);
    names_free(&report->places);
    names_free(&report->page_names);
    names_free(&report->site_names);
    names_free(&report->broken_names);
    *report = (struct report){0};
}
