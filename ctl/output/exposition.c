#include "ctl/output/exposition.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/text.h"

void exposition_begin(struct exposition *exposition)
{
    *exposition = (struct exposition){.json = {.out = &exposition->json_text}};
    json_open_object(&exposition->json, NULL);
    json_open_array(&exposition->json, "metrics");
}

void exposition_metric(struct exposition *exposition, const char *name, const char *help)
{
    exposition->name = name;
    exposition->help = help;
}

static void add_label(struct exposition *exposition, bool first, const char *name,
                      const char *value)
{
    struct buffer printable = {0}; /* one bad byte would spoil the collector's whole file */
    text_add_printable(&printable, value);
    buffer_format(&exposition->text, "%s%s=\"", first ? "{" : ",", name);
    for (const char *at = buffer_text(&printable); *at; at++)
        buffer_format(&exposition->text, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
    buffer_add_text(&exposition->text, "\"");
    json_put_text(&exposition->json, name, value);
    buffer_free(&printable);
}

void exposition_sample(struct exposition *exposition, const struct label_pair *labels, double value)
{
    if (!isfinite(value))
        return;
    struct buffer *text = &exposition->text;
    struct json_writer *json = &exposition->json;
    char *name = text_format("aggpr_%s", exposition->name);
    unsigned count = 0;
    if (exposition->help)
        buffer_format(text, "# HELP %s %s\n# TYPE %s %s\n", name, exposition->help, name,
                      text_ends(name, "_total") ? "counter" : "gauge");
    exposition->help = NULL;
    buffer_add_text(text, name);
    json_open_object(json, NULL);
    json_put_text(json, "name", name);
    json_open_object(json, "labels");
    if (exposition->member)
        add_label(exposition, count++ == 0, "member", exposition->member);
    for (; labels && labels->name; labels++)
        add_label(exposition, count++ == 0, labels->name, labels->value ? labels->value : "");
    json_close(json);
    json_put_short_number(json, "value", value);
    json_close(json);
    buffer_add_text(text, count ? "} " : " ");
    text_add_short_number(text, value);
    buffer_add_text(text, "\n");
    free(name);
}

void exposition_end(struct exposition *exposition, const struct error *error)
{
    json_close(&exposition->json);
    if (error)
        json_put_text(&exposition->json, "error", error->text);
    json_close(&exposition->json);
}

void exposition_free(struct exposition *exposition)
{
    buffer_free(&exposition->text);
    buffer_free(&exposition->json_text);
}
