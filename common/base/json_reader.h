/* Strict reading of JSON. On its own cJSON accepts trailing junk and repeated keys, and ignores the
 * case of keys. */
#pragma once

#include <cJSON.h>
#include <stdint.h>

#include "common/base/json_writer.h"

/* Returns an object for the caller to cJSON_Delete, or NULL. Messages start with `path`. */
cJSON *json_parse(const char *text, size_t size, const char *path, struct error *error);
cJSON *json_load(const char *path, size_t limit, struct error *error);

/* What a field's value must be. Beside each is the C type that the field's `target` points to. */
enum json_type {
    JSON_TEXT,   /* const char *, borrowed from the tree; not empty */
    JSON_NUMBER, /* double */
    JSON_WHOLE,  /* uint64_t */
    JSON_BOOL,   /* bool */
    JSON_CHOICE, /* int: the position in `choices` */
    JSON_ARRAY,  /* const cJSON * */
    JSON_OBJECT, /* const cJSON * */
};

/* One key that an object may have, and where its value is to be stored. */
struct json_field {
    const char *key;
    enum json_type type;
    void *target; /* left alone if the key is absent */
    bool required;
    double least, most;         /* the range of a JSON_NUMBER or JSON_WHOLE */
    const char *const *choices; /* of a JSON_CHOICE, ending in NULL */
};

/* Stores the object's values in the targets of at most 64 fields. A key that is unknown or repeated
 * is an error. */
bool json_read_fields(const cJSON *object, const struct json_field *fields, size_t count,
                      struct error *error);
/* Fails if the object's "version" is above `newest`. Call it first: a newer file may have keys that
 * are unknown here. */
bool json_check_version(const cJSON *object, unsigned newest, struct error *error);

/* Look-ups that report no errors, for trusted input. A key that is absent, or has a value of
 * another type, gives NULL, NaN or false. */
const cJSON *json_get(const cJSON *object, const char *key);
const char *json_text(const cJSON *object, const char *key);
double json_number(const cJSON *object, const char *key);
bool json_bool(const cJSON *object, const char *key);

/* Writes a tree again, with its numbers exact. */
void json_put_tree(struct json_writer *json, const char *key, const cJSON *tree);
