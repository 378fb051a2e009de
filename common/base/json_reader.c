#include "common/base/json_reader.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/base/text.h"

/* With malloc, cJSON would report a lack of memory as it does a syntax error, or leave items out of
 * a tree. This runs before main, since the hooks must not change while any thread uses cJSON. */
__attribute__((constructor)) static void set_allocator(void)
{
    cJSON_InitHooks(&(cJSON_Hooks){memory_bytes, free});
}

/* The first place that cJSON would silently misread, or NULL: broken UTF-8, or a NUL, whether raw
 * or escaped. */
static const char *find_unreadable(const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length) {
        length = text_character(text + at, size - at);
        if (!length || !text[at] || (size - at >= 6 && memcmp(text + at, "\\u0000", 6) == 0))
            return text + at;
        if (text[at] == '\\' && at + 1 < size && text[at + 1] == '\\')
            length = 2;
    }
    return NULL;
}

static void fail_at(const char *text, const char *fault, const char *path, const char *problem,
                    struct error *error)
{
    size_t line = 1, column = 1;
    for (; text < fault; text++) {
        line += *text == '\n';
        column = *text == '\n' ? 1 : column + 1;
    }
    error_format(error, "%s:%zu:%zu: %s", path, line, column, problem);
}

cJSON *json_parse(const char *text, size_t size, const char *path, struct error *error)
{
    const char *end = find_unreadable(text, size);
    if (end) {
        fail_at(text, end, path, "this is not UTF-8 text; save it as UTF-8", error);
        return NULL;
    }
    end = text;
    cJSON *root = cJSON_ParseWithLengthOpts(text, size, &end, false);
    while (root && end < text + size && strchr(" \t\r\n", *end))
        end++;
    if (cJSON_IsObject(root) && end == text + size)
        return root;
    fail_at(text, cJSON_IsObject(root) || !root ? end : text, path,
            !root                  ? "not valid JSON; look for a missing quote or a stray comma"
            : cJSON_IsObject(root) ? "text follows the closing brace; remove it"
                                   : "expected one JSON object, in braces",
            error);
    cJSON_Delete(root);
    return NULL;
}

cJSON *json_load(const char *path, size_t limit, struct error *error)
{
    struct buffer text = {0};
    cJSON *root = file_read(path, limit, &text, error)
                      ? json_parse(buffer_text(&text), text.size, path, error)
                      : NULL;
    buffer_free(&text);
    return root;
}

/* Stores the item in the field's target. Returns whether it has the right type and range. */
static bool store_value(const struct json_field *field, const cJSON *item)
{
    double number = cJSON_GetNumberValue(item);
    bool in_range = number >= field->least && number <= field->most;
    switch (field->type) {
    case JSON_TEXT:
        *(const char **)field->target = item->valuestring;
        return cJSON_IsString(item) && *item->valuestring;
    case JSON_NUMBER:
        *(double *)field->target = number;
        return in_range;
    case JSON_WHOLE:
        *(uint64_t *)field->target = in_range ? (uint64_t)number : 0;
        return in_range && number == floor(number);
    case JSON_BOOL:
        *(bool *)field->target = cJSON_IsTrue(item);
        return cJSON_IsBool(item);
    case JSON_CHOICE:
        return cJSON_IsString(item) &&
               (*(int *)field->target = text_choice(item->valuestring, field->choices)) >= 0;
    default:
        *(const cJSON **)field->target = item;
        return field->type == JSON_ARRAY ? cJSON_IsArray(item) : cJSON_IsObject(item);
    }
}

/* `item` is NULL if it is missing. */
static bool fail_field(const struct json_field *field, const cJSON *item, struct error *error)
{
    static const char *const kinds[] = {
        [JSON_TEXT] = "text in quotes",
        [JSON_NUMBER] = "a number",
        [JSON_WHOLE] = "a whole number",
        [JSON_BOOL] = "true or false",
        [JSON_CHOICE] = "",
        [JSON_ARRAY] = "a list in [ ]",
        [JSON_OBJECT] = "an object in { }",
    };
    struct buffer wanted = {0};
    buffer_add_text(&wanted, kinds[field->type]);
    if (field->type == JSON_NUMBER || field->type == JSON_WHOLE)
        buffer_format(&wanted, " from %.15g to %.15g", field->least, field->most);
    if (field->type == JSON_CHOICE)
        text_add_choices(&wanted, field->choices);
    char *found = item ? cJSON_PrintUnformatted(item) : NULL;
    error_format(error, "\"%s\" is %.80s; it must be %s", field->key, found ? found : "missing",
                 wanted.data);
    free(found);
    buffer_free(&wanted);
    return false;
}

static bool fail_unknown(const char *key, const struct json_field *fields, size_t count,
                         struct error *error)
{
    struct buffer known = {0};
    for (size_t i = 0; i < count; i++)
        buffer_format(&known, "%s%s", i ? ", " : "", fields[i].key);
    error_format(error, "unknown key \"%.80s\"; the keys are %s", key, buffer_text(&known));
    buffer_free(&known);
    return false;
}

bool json_read_fields(const cJSON *object, const struct json_field *fields, size_t count,
                      struct error *error)
{
    assert(count <= 64); /* each field has a bit in `seen` */
    if (!cJSON_IsObject(object))
        return FAIL(error, "expected an object in { }");
    uint64_t seen = 0;
    for (const cJSON *item = object->child; item; item = item->next) {
        size_t i = 0;
        while (i < count && !text_equal(fields[i].key, item->string))
            i++;
        if (i == count)
            return fail_unknown(item->string, fields, count, error);
        if (seen >> i & 1)
            return FAIL(error, "\"%s\" is given twice; keep one", item->string);
        seen |= (uint64_t)1 << i;
        if (!store_value(&fields[i], item))
            return fail_field(&fields[i], item, error);
    }
    for (size_t i = 0; i < count; i++)
        if (fields[i].required && !(seen >> i & 1))
            return fail_field(&fields[i], NULL, error);
    return true;
}

bool json_check_version(const cJSON *object, unsigned newest, struct error *error)
{
    double version = json_number(object, "version");
    return !(version > newest) ||
           FAIL(error, "this has version %g, and %u is the newest known here; upgrade aggpr",
                version, newest);
}

const cJSON *json_get(const cJSON *object, const char *key)
{
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

const char *json_text(const cJSON *object, const char *key)
{
    return cJSON_GetStringValue(json_get(object, key));
}

double json_number(const cJSON *object, const char *key)
{
    return cJSON_GetNumberValue(json_get(object, key));
}

bool json_bool(const cJSON *object, const char *key)
{
    return cJSON_IsTrue(json_get(object, key));
}

/* NOLINTNEXTLINE(misc-no-recursion): the writer's depth bounds it */
void json_put_tree(struct json_writer *json, const char *key, const cJSON *tree)
{
    bool object = cJSON_IsObject(tree);
    if ((object || cJSON_IsArray(tree)) && json->depth < sizeof json->closers) {
        if (object)
            json_open_object(json, key);
        else
            json_open_array(json, key);
        for (const cJSON *item = tree->child; item; item = item->next)
            json_put_tree(json, object ? item->string : NULL, item);
        json_close(json);
    } else if (cJSON_IsNumber(tree)) {
        json_put_short_number(json, key, tree->valuedouble);
    } else if (cJSON_IsBool(tree)) {
        json_put_bool(json, key, cJSON_IsTrue(tree));
    } else {
        json_put_text(json, key, cJSON_GetStringValue(tree));
    }
}
