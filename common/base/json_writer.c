#include "common/base/json_writer.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"

static void add_quoted(struct buffer *out, const char *text)
{
    size_t size = strlen(text), plain = 0;
    buffer_add(out, "\"", 1);
    for (size_t at = 0; at < size;) {
        unsigned char byte = (unsigned char)text[at];
        size_t length = text_character(text + at, size - at);
        if (length && byte >= 0x20 && byte != '"' && byte != '\\' && byte != 0x7f) {
            at += length;
            continue;
        }
        buffer_add(out, text + plain, at - plain);
        if (byte == '"' || byte == '\\')
            buffer_format(out, "\\%c", byte);
        else
            buffer_format(out, "\\u%04x", length ? byte : 0xfffdu);
        plain = ++at;
    }
    buffer_add(out, text + plain, size - plain);
    buffer_add(out, "\"", 1);
}

static void new_line(struct json_writer *json)
{
    if (json->indent)
        buffer_format(json->out, "\n%*s", (int)(2 * json->depth), "");
}

static void begin_value(struct json_writer *json, const char *key)
{
    if (json->depth > 0) {
        if (json->started)
            buffer_add(json->out, ",", 1);
        new_line(json);
    }
    json->started = true;
    if (key) {
        add_quoted(json->out, key);
        buffer_add_text(json->out, json->indent ? ": " : ":");
    }
}

static void open_with(struct json_writer *json, const char *key, const char brackets[2])
{
    assert(json->depth < sizeof json->closers);
    begin_value(json, key);
    buffer_add(json->out, brackets, 1);
    json->closers[json->depth++] = brackets[1];
    json->started = false;
}

void json_open_object(struct json_writer *json, const char *key)
{
    open_with(json, key, "{}");
}

void json_open_array(struct json_writer *json, const char *key)
{
    open_with(json, key, "[]");
}

void json_close(struct json_writer *json)
{
    assert(json->depth > 0);
    json->depth--;
    if (json->started)
        new_line(json);
    buffer_add(json->out, &json->closers[json->depth], 1);
    json->started = true;
    if (json->depth == 0)
        buffer_add(json->out, "\n", 1);
}

void json_put_text(struct json_writer *json, const char *key, const char *text)
{
    begin_value(json, key);
    if (text)
        add_quoted(json->out, text);
    else
        buffer_add_text(json->out, "null");
}

static void put_double(struct json_writer *json, const char *key, double number,
                       void (*add)(struct buffer *, double))
{
    begin_value(json, key);
    if (isfinite(number))
        add(json->out, number);
    else
        buffer_add_text(json->out, "null");
}

void json_put_number(struct json_writer *json, const char *key, double number)
{
    put_double(json, key, number, text_add_number);
}

void json_put_short_number(struct json_writer *json, const char *key, double number)
{
    put_double(json, key, number, text_add_short_number);
}

void json_put_count(struct json_writer *json, const char *key, uint64_t count)
{
    begin_value(json, key);
    buffer_format(json->out, "%" PRIu64, count);
}

void json_put_bool(struct json_writer *json, const char *key, bool truth)
{
    begin_value(json, key);
    buffer_add_text(json->out, truth ? "true" : "false");
}

void json_put_words(struct json_writer *json, const char *key, const char *words)
{
    char *copy = text_copy(words), *rest;
    json_open_array(json, key);
    for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        json_put_text(json, NULL, word);
    json_close(json);
    free(copy);
}
