#include "common/editions/patch.h"

#include <string.h>

#include "common/base/text.h"

static const char *const settings[] = {"damping", "dangling", NULL};
static const char *const itemised_fields[] = {"sites", "aliases", NULL};
static const char *const own_fields[] = {"address", "key", "next_key", NULL};

/* Sets a field to a copy of `value`, or deletes it if that is null. */
static void set_field(cJSON *object, const char *key, const cJSON *value)
{
    cJSON_DeleteItemFromObjectCaseSensitive(object, key);
    if (!cJSON_IsNull(value))
        cJSON_AddItemToObject(object, key, cJSON_Duplicate(value, true));
}

/* cJSON_Compare takes numbers that are close for equal. */
static bool differs(const cJSON *before, const cJSON *after, const char *key)
{
    const cJSON *old = json_get(before, key), *new = json_get(after, key);
    if (cJSON_IsNumber(old) && cJSON_IsNumber(new))
        return old->valuedouble != new->valuedouble;
    return old != new && !cJSON_Compare(old, new, true);
}

static void add_field(cJSON *patch, const cJSON *after, const char *key)
{
    const cJSON *value = json_get(after, key);
    if (!json_get(patch, key))
        cJSON_AddItemToObject(patch, key,
                              value ? cJSON_Duplicate(value, true) : cJSON_CreateNull());
}

static cJSON *find_text(const cJSON *array, const char *text)
{
    cJSON *item = array->child;
    while (item && !(cJSON_IsString(item) && text_equal(item->valuestring, text)))
        item = item->next;
    return item;
}

static void add_unless_empty(cJSON *object, const char *key, cJSON *item)
{
    if (item->child)
        cJSON_AddItemToObject(object, key, item);
    else
        cJSON_Delete(item);
}

static cJSON *sites_change(const cJSON *before, const cJSON *after)
{
    cJSON *change = cJSON_CreateObject();
    for (const cJSON *site = before->child; site; site = site->next)
        if (!find_text(after, site->valuestring))
            cJSON_AddNullToObject(change, site->valuestring);
    for (const cJSON *site = after->child; site; site = site->next)
        if (!find_text(before, site->valuestring))
            cJSON_AddTrueToObject(change, site->valuestring);
    return change;
}

static void add_differences(cJSON *patch, const cJSON *before, const cJSON *after,
                            const cJSON *keys)
{
    for (const cJSON *field = keys ? keys->child : NULL; field; field = field->next)
        if (differs(before, after, field->string))
            add_field(patch, after, field->string);
}

/* Either object may be NULL. */
static cJSON *object_change(const cJSON *before, const cJSON *after)
{
    cJSON *change = cJSON_CreateObject();
    add_differences(change, before, after, after);
    add_differences(change, before, after, before);
    return change;
}

static cJSON *entry_change(const cJSON *before, const cJSON *after)
{
    cJSON *change = object_change(before, after);
    if (!change->child)
        return change;
    cJSON_DeleteItemFromObjectCaseSensitive(change, "sites");
    cJSON_DeleteItemFromObjectCaseSensitive(change, "aliases");
    add_unless_empty(change, "sites",
                     sites_change(json_get(before, "sites"), json_get(after, "sites")));
    add_unless_empty(change, "aliases",
                     object_change(json_get(before, "aliases"), json_get(after, "aliases")));
    /* The two keys change as one, or two changes could leave a pair that neither meant. */
    if (json_get(change, "key") || json_get(change, "next_key")) {
        add_field(change, after, "key");
        add_field(change, after, "next_key");
    }
    return change;
}

/* The entries of a roster's tree, by position, for the caller to free. */
static const cJSON **entries_of(const cJSON *tree, uint32_t count)
{
    const cJSON **entries = NEW(const cJSON *, count), *entry = json_get(tree, "members")->child;
    for (uint32_t i = 0; i < count; i++, entry = entry->next)
        entries[i] = entry;
    return entries;
}

cJSON *patch_between(const struct roster *before, const struct roster *after)
{
    uint32_t old_count = before ? before->count : 0;
    cJSON *old = before ? roster_tree(before) : patch_empty_tree(after->name);
    cJSON *new = roster_tree(after), *patch = cJSON_CreateObject(), *members = cJSON_CreateObject();
    const cJSON **old_entries = entries_of(old, old_count),
                **entries = entries_of(new, after->count);
    for (const char *const *key = settings; *key; key++)
        if (differs(old, new, *key))
            add_field(patch, new, *key);
    for (uint32_t i = 0; i < old_count; i++)
        if (roster_find(after, before->members[i].id) == NONE)
            cJSON_AddNullToObject(members, before->members[i].name);
    for (uint32_t i = 0; i < after->count; i++) {
        uint32_t was = before ? roster_find(before, after->members[i].id) : NONE;
        add_unless_empty(members, after->members[i].name,
                         was == NONE ? cJSON_Duplicate(entries[i], true)
                                     : entry_change(old_entries[was], entries[i]));
    }
    add_unless_empty(patch, "members", members);
    free((void *)old_entries);
    free((void *)entries);
    cJSON_Delete(old);
    cJSON_Delete(new);
    if (patch->child)
        return patch;
    cJSON_Delete(patch);
    return NULL;
}

static bool check_changes(const cJSON *members, struct error *error)
{
    struct names seen = {0};
    bool ok = true;
    for (const cJSON *change = members->child; ok && change; change = change->next) {
        const char *name = json_text(change, "name");
        uint32_t count = seen.count;
        ok = (names_add_text(&seen, change->string) == count &&
              (cJSON_IsNull(change) || cJSON_IsObject(change)) &&
              (!json_get(change, "name") || (name && text_equal(name, change->string)))) ||
             FAIL(error, "its change to \"%.64s\" is malformed", change->string);
    }
    names_free(&seen);
    return ok;
}

cJSON *patch_parse(const char *text, struct error *error)
{
    double damping;
    int dangling;
    const cJSON *members = NULL;
    const struct json_field fields[] = {
        {"damping", JSON_NUMBER, &damping, .most = DAMPING_LIMIT},
        {"dangling", JSON_CHOICE, &dangling, .choices = dangling_names},
        {"members", JSON_OBJECT, .target = &members},
    };
    cJSON *patch = json_parse(text, strlen(text), "its patch", error);
    if (patch && json_read_fields(patch, fields, COUNT_OF(fields), error) &&
        (!members || check_changes(members, error)))
        return patch;
    cJSON_Delete(patch);
    return NULL;
}

bool patch_equal(const cJSON *patch, const cJSON *other)
{
    return cJSON_Compare(patch, other, true);
}

bool patch_is_own_change(const cJSON *patch, const char *name)
{
    const cJSON *members = json_get(patch, "members"), *own = json_get(members, name);
    if (!cJSON_IsObject(own) || cJSON_GetArraySize(patch) != 1 || cJSON_GetArraySize(members) != 1)
        return false;
    for (const cJSON *field = own->child; field; field = field->next)
        if (text_choice(field->string, own_fields) < 0)
            return false;
    return true;
}

cJSON *patch_empty_tree(const char *federation)
{
    cJSON *tree = cJSON_CreateObject();
    cJSON_AddStringToObject(tree, "name", federation);
    cJSON_AddArrayToObject(tree, "members");
    return tree;
}

cJSON *patch_find_entry(const cJSON *tree, const char *name)
{
    for (cJSON *entry = json_get(tree, "members")->child; entry; entry = entry->next) {
        const char *its_name = json_text(entry, "name");
        if (its_name && text_equal(its_name, name))
            return entry;
    }
    return NULL;
}

/* Changes single sites or aliases. */
static void change_items(cJSON *entry, const cJSON *changes)
{
    cJSON *items = cJSON_GetObjectItemCaseSensitive(entry, changes->string);
    if (!items)
        items = cJSON_AddObjectToObject(entry, changes->string);
    for (const cJSON *change = changes->child; change; change = change->next) {
        cJSON *present = cJSON_IsArray(items) ? find_text(items, change->string) : NULL;
        if (cJSON_IsObject(items))
            set_field(items, change->string, change);
        else if (present && cJSON_IsNull(change))
            cJSON_Delete(cJSON_DetachItemViaPointer(items, present));
        else if (cJSON_IsArray(items) && !present && !cJSON_IsNull(change))
            cJSON_AddItemToArray(items, cJSON_CreateString(change->string));
    }
}

void patch_apply_member(cJSON *tree, const cJSON *change)
{
    cJSON *members = cJSON_GetObjectItemCaseSensitive(tree, "members");
    cJSON *entry = patch_find_entry(tree, change->string);
    bool whole = json_get(change, "name");
    if (entry && (whole || cJSON_IsNull(change)))
        cJSON_Delete(cJSON_DetachItemViaPointer(members, entry));
    if (whole)
        cJSON_AddItemToArray(members, cJSON_Duplicate(change, true));
    for (const cJSON *field = entry && !whole ? change->child : NULL; field; field = field->next) {
        if (cJSON_IsObject(field) && text_choice(field->string, itemised_fields) >= 0)
            change_items(entry, field);
        else
            set_field(entry, field->string, field);
    }
}

void patch_apply_settings(cJSON *tree, const cJSON *patch)
{
    for (const char *const *key = settings; *key; key++)
        if (json_get(patch, *key))
            set_field(tree, *key, json_get(patch, *key));
}

static const cJSON *first_change(const cJSON *patch)
{
    const cJSON *members = json_get(patch, "members");
    return members ? members->child : NULL;
}

void patch_apply(cJSON *tree, const cJSON *patch)
{
    patch_apply_settings(tree, patch);
    for (const cJSON *change = first_change(patch); change; change = change->next)
        patch_apply_member(tree, change);
}

static bool apply_if_valid(cJSON **tree, void (*apply)(cJSON *tree, const cJSON *what),
                           const cJSON *what)
{
    struct error ignored;
    cJSON *trial = cJSON_Duplicate(*tree, true);
    apply(trial, what);
    bool valid = roster_is_valid(trial, &ignored);
    cJSON_Delete(valid ? *tree : trial);
    if (valid)
        *tree = trial;
    return valid;
}

bool patch_apply_what_fits(cJSON **tree, const cJSON *patch)
{
    if (apply_if_valid(tree, patch_apply, patch))
        return true;
    patch_apply_settings(*tree, patch);
    for (const cJSON *change = first_change(patch); change; change = change->next)
        apply_if_valid(tree, patch_apply_member, change);
    return false;
}
