#include <assert.h>
#include <string.h>

#include "common/config/roster.h"

static bool take_key(struct member *member, const char *label, const char *text,
                     struct error *error)
{
    /* The text is not quoted: it could be a secret key, pasted by mistake. */
    return !text || key_from_text(text, member->keys[member->key_count++]) ||
           FAIL(error,
                "\"%s\" is not a public key; use the 44 characters that `aggprctl keygen` "
                "or `aggprctl init` printed",
                label);
}

static bool read_sites(struct roster *roster, const cJSON *sites, const cJSON *aliases,
                       struct error *error)
{
    if (!sites->child)
        return FAIL(error, "\"sites\" is empty; list the sites that the member owns");
    for (const cJSON *site = sites->child; site; site = site->next) {
        if (!cJSON_IsString(site))
            return FAIL(error, "each of \"sites\" must be text in quotes");
        if (!roster_add_site(roster, site->valuestring, error))
            return false;
    }
    for (const cJSON *alias = aliases ? aliases->child : NULL; alias; alias = alias->next) {
        if (!cJSON_IsString(alias))
            return FAIL(error, "the alias \"%.80s\" must have its real prefix as text",
                        alias->string);
        if (!roster_add_alias(roster, alias->string, alias->valuestring, error))
            return false;
    }
    return true;
}

bool roster_read_entry(struct roster *roster, const cJSON *entry, struct error *error)
{
    struct member member = {.teleport = -1};
    const char *name, *address = NULL, *key, *next_key = NULL;
    const cJSON *sites, *aliases = NULL;
    const struct json_field fields[] = {
        {"name", JSON_TEXT, &name, .required = true},
        {"address", JSON_TEXT, .target = &address},
        {"key", JSON_TEXT, &key, .required = true},
        {"next_key", JSON_TEXT, .target = &next_key},
        {"sites", JSON_ARRAY, &sites, .required = true},
        {"aliases", JSON_OBJECT, .target = &aliases},
        {"teleport", JSON_NUMBER, &member.teleport, .most = ROSTER_TELEPORT_LIMIT},
        {"max_pages", JSON_WHOLE, &member.max_pages, .least = 1, .most = WEB_NAME_LIMIT},
        {"steward", JSON_BOOL, .target = &member.steward},
    };
    return json_read_fields(entry, fields, COUNT_OF(fields), error) &&
           roster_take_name(member.name, name, error) &&
           (!address || address_parse(&member.address, address, error)) &&
           take_key(&member, "key", key, error) && take_key(&member, "next_key", next_key, error) &&
           roster_add(roster, &member, error) && read_sites(roster, sites, aliases, error);
}

struct roster *roster_parse(const cJSON *root, struct error *error)
{
    uint64_t version;
    const char *name, *founder = NULL, *edition = NULL;
    uint8_t founder_key[KEY_PUBLIC_SIZE];
    double damping = DAMPING_DEFAULT;
    int dangling = DANGLING_BACKLINK;
    const cJSON *members;
    const struct json_field fields[] = {
        {"version", JSON_WHOLE, &version, .least = 1, .most = ROSTER_VERSION},
        {"name", JSON_TEXT, &name, .required = true},
        {"damping", JSON_NUMBER, &damping, .most = DAMPING_LIMIT},
        {"dangling", JSON_CHOICE, &dangling, .choices = dangling_names},
        {"founder", JSON_TEXT, .target = &founder},
        {"edition", JSON_TEXT, .target = &edition},
        {"members", JSON_ARRAY, &members, .required = true},
    };
    if (!json_check_version(root, ROSTER_VERSION, error) ||
        !json_read_fields(root, fields, COUNT_OF(fields), error) ||
        !(!founder || key_from_text(founder, founder_key) ||
          FAIL(error, "\"founder\" is not a public key; leave it as aggprctl wrote it")))
        return NULL;
    struct roster *roster = roster_new(name, damping, dangling, error);
    bool ok = roster;
    unsigned position = 1;
    for (const cJSON *entry = members->child; ok && entry; entry = entry->next, position++) {
        const char *label = json_text(entry, "name");
        ok = roster_read_entry(roster, entry, error) ||
             FAIL_AT(error, "member %u (\"%.64s\")", position, label ? label : "");
    }
    if (ok && roster_finish(roster, error)) {
        roster_set_edition(roster, founder ? founder_key : NULL, edition);
        return roster;
    }
    roster_release(roster);
    return NULL;
}

struct roster *roster_parse_text(const char *text, const char *source, struct error *error)
{
    cJSON *root = json_parse(text, strlen(text), source, error);
    struct roster *roster = root ? roster_parse(root, error) : NULL;
    cJSON_Delete(root);
    return roster;
}

bool roster_is_valid(const cJSON *root, struct error *error)
{
    struct roster *roster = roster_parse(root, error);
    bool valid = roster;
    roster_release(roster);
    return valid;
}

struct roster *roster_load(const char *path, struct error *error)
{
    cJSON *root = json_load(path, ROSTER_FILE_LIMIT, error);
    struct roster *roster = root ? roster_parse(root, error) : NULL;
    if (root && !roster)
        error_prepend(error, "%s", path);
    cJSON_Delete(root);
    return roster;
}

void roster_put_entry_terms(struct json_writer *json, const struct roster *roster,
                            uint32_t position)
{
    const struct member *member = &roster->members[position];
    const struct sites *sites = &roster->sites;
    bool aliased = false;
    json_open_array(json, "sites");
    for (uint32_t key = member->first_site; key < member->site_end; key++) {
        if (sites_is_site(sites, key))
            json_put_text(json, NULL, names_text(&sites->keys, key));
        else
            aliased = true;
    }
    json_close(json);
    if (aliased) {
        json_open_object(json, "aliases");
        for (uint32_t key = member->first_site; key < member->site_end; key++)
            if (!sites_is_site(sites, key))
                json_put_text(json, names_text(&sites->keys, key), sites_target(sites, key));
        json_close(json);
    }
    if (member->teleport >= 0)
        json_put_short_number(json, "teleport", member->teleport);
}

void roster_put_entry(struct json_writer *json, const struct roster *roster, uint32_t position)
{
    const struct member *member = &roster->members[position];
    char text[ADDRESS_TEXT_SIZE];
    json_open_object(json, NULL);
    json_put_text(json, "name", member->name);
    if (member_has_address(member))
        json_put_text(json, "address", address_text(&member->address, text));
    for (unsigned k = 0; k < member->key_count; k++) {
        key_to_text(member->keys[k], text);
        json_put_text(json, k ? "next_key" : "key", text);
    }
    roster_put_entry_terms(json, roster, position);
    if (member->max_pages)
        json_put_count(json, "max_pages", member->max_pages);
    if (member->steward)
        json_put_bool(json, "steward", true);
    json_close(json);
}

/* The lowest version that can say what the roster does, so that release 0.1 reads what it can. */
static unsigned version_of(const struct roster *roster)
{
    bool newer = roster->stewarded;
    for (uint32_t i = 0; i < roster->count; i++)
        newer |= !member_has_address(&roster->members[i]);
    return newer ? ROSTER_VERSION : 1;
}

void roster_write(const struct roster *roster, struct buffer *out)
{
    struct json_writer json = {.out = out, .indent = true};
    json_open_object(&json, NULL);
    json_put_count(&json, "version", version_of(roster));
    json_put_text(&json, "name", roster->name);
    json_put_short_number(&json, "damping", roster->damping);
    json_put_text(&json, "dangling", dangling_names[roster->dangling]);
    if (roster->has_founder) {
        char text[KEY_TEXT_SIZE];
        key_to_text(roster->founder, text);
        json_put_text(&json, "founder", text);
    }
    if (roster->edition)
        json_put_text(&json, "edition", roster->edition);
    json_open_array(&json, "members");
    for (uint32_t i = 0; i < roster->count; i++)
        roster_put_entry(&json, roster, i);
    json_close(&json);
    json_close(&json);
}

cJSON *roster_tree(const struct roster *roster)
{
    struct buffer text = {0};
    struct error error;
    roster_write(roster, &text);
    cJSON *tree = json_parse(text.data, text.size, "roster", &error);
    assert(tree);
    buffer_free(&text);
    return tree;
}
