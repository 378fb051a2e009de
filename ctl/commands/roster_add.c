#include <string.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"

struct addition {
    bool replace, changed;
    cJSON *offers; /* what was read: entries and whole rosters, each keyed by its file's name */
    struct roster_edit edit;
    struct names names;                  /* of the entries so far */
    cJSON *added, *replaced, *unchanged; /* parts of `report` */
    cJSON *report;
};

/* Parses the JSON object at `start`, in a text that may hold several. Sets `*stop` to where it
 * ends. */
static cJSON *parse_next(struct buffer *text, size_t start, size_t *stop, const char *source,
                         struct error *error)
{
    const char *end = NULL;
    cJSON *loose = cJSON_ParseWithLengthOpts(text->data + start, text->size - start, &end, false);
    *stop = loose ? (size_t)(end - text->data) : text->size;
    cJSON_Delete(loose);
    cJSON *object = json_parse(text->data + start, *stop - start, source, error);
    if (object)
        return object;
    /* Once more with the earlier lines left blank, so that the message has the right line. */
    for (size_t i = 0; i < start; i++)
        text->data[i] = text->data[i] == '\n' ? '\n' : ' ';
    return json_parse(text->data, *stop, source, error);
}

static bool read_offers(cJSON *offers, const char *path, struct error *error)
{
    bool piped = text_equal(path, "-");
    const char *source = piped ? "standard input" : path;
    struct buffer text = {0};
    size_t count = 0;
    bool ok = piped ? terminal_read("the entries", ROSTER_FILE_LIMIT, &text, error)
                    : file_read(path, ROSTER_FILE_LIMIT, &text, error);
    for (size_t at = 0; ok && (at += strspn(buffer_text(&text) + at, " \t\r\n")) < text.size;
         count++)
        ok = cJSON_AddItemToObject(offers, source, parse_next(&text, at, &at, source, error));
    buffer_free(&text);
    return ok &&
           (count || FAIL(error, "%s holds no entry; `aggprctl init` prints a member's", source));
}

static bool same_entry(const struct roster *a, uint32_t i, const struct roster *b, uint32_t k)
{
    struct buffer first = {0}, second = {0};
    roster_put_entry(&(struct json_writer){.out = &first}, a, i);
    roster_put_entry(&(struct json_writer){.out = &second}, b, k);
    bool same = text_equal(buffer_text(&first), buffer_text(&second));
    buffer_free(&first);
    buffer_free(&second);
    return same;
}

/* Adds member k of `offered` to the edit, or replaces its namesake. `entry` is the JSON that the
 * member was read from. */
static bool take_entry(struct addition *addition, const cJSON *entry, const struct roster *offered,
                       uint32_t k, struct error *error)
{
    struct roster_edit *edit = &addition->edit;
    const char *name = offered->members[k].name;
    uint32_t position = roster_find_name(edit->roster, name);
    bool same = position != NONE && same_entry(edit->roster, position, offered, k);
    if (names_find_text(&addition->names, name) != NONE)
        return FAIL(error, "there is a second entry for \"%s\"; give only one", name);
    if (position != NONE && !same && !addition->replace)
        return FAIL(error, "%s has a different entry for \"%s\"; to change it, add --replace",
                    edit->path, name);
    names_add_text(&addition->names, name);
    cJSON_AddItemToArray(position == NONE ? addition->added
                         : same           ? addition->unchanged
                                          : addition->replaced,
                         cJSON_CreateString(name));
    GROW(edit->entries, edit->capacity, edit->count + 1);
    edit->entries[position == NONE ? edit->count++ : position] = entry;
    addition->changed |= !same;
    return true;
}

static bool take_offer(struct addition *addition, const cJSON *offer, struct error *error)
{
    const struct roster *ours = addition->edit.roster;
    const cJSON *members = json_get(offer, "members");
    struct roster *offered = members ? roster_parse(offer, error)
                                     : roster_new(ours->name, ours->damping, ours->dangling, error);
    bool ok = offered && (members || roster_read_entry(offered, offer, error));
    if (ok && (offered->id != ours->id || offered->damping != ours->damping ||
               offered->dangling != ours->dangling))
        ok = FAIL(error,
                  "this roster is \"%s\" with damping %g and dangling %s, and %s is \"%s\" with %g "
                  "and %s; make them agree first",
                  offered->name, offered->damping, dangling_names[offered->dangling],
                  addition->edit.path, ours->name, ours->damping, dangling_names[ours->dangling]);
    const cJSON *entry = members ? members->child : offer;
    for (uint32_t k = 0; ok && k < offered->count; k++, entry = entry->next)
        ok = take_entry(addition, entry, offered, k, error);
    roster_release(offered);
    return ok || FAIL_AT(error, "%s", offer->string);
}

static bool add(struct addition *addition, const struct words *files, const char *path,
                struct error *error)
{
    /* All input is read before the lock is taken: someone may be typing it. */
    bool ok = files->count || read_offers(addition->offers, "-", error);
    for (size_t i = 0; ok && i < files->count; i++)
        ok = read_offers(addition->offers, files->items[i], error);
    ok = ok && roster_edit_open(&addition->edit, path, ROSTER_CHANGE, error);
    for (const cJSON *offer = addition->offers->child; ok && offer; offer = offer->next)
        ok = take_offer(addition, offer, error);
    return ok && (!addition->changed || roster_edit_save(&addition->edit, error));
}

static enum status run(struct cli *cli)
{
    struct addition addition = {0};
    const char *path = NULL;
    cli_flag(cli, "replace", &addition.replace, "let an entry replace the one of the same name");
    roster_edit_declare(cli, &path);
    if (!cli_parse(cli, 0, CLI_ANY))
        return cli->status;

    struct error error;
    addition.offers = cJSON_CreateObject();
    addition.report = cJSON_CreateObject();
    addition.added = cJSON_AddArrayToObject(addition.report, "added");
    addition.replaced = cJSON_AddArrayToObject(addition.report, "replaced");
    addition.unchanged = cJSON_AddArrayToObject(addition.report, "unchanged");
    bool ok = add(&addition, &cli->arguments, path, &error);
    if (ok)
        roster_edit_report(cli, &addition.edit, addition.report, addition.changed);
    roster_edit_free(&addition.edit);
    names_free(&addition.names);
    cJSON_Delete(addition.offers);
    cJSON_Delete(addition.report);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_roster_add = {
    .name = "roster add",
    .arguments = "[FILE...]",
    .summary = "Add members' entries to the roster",
    .details = "A FILE, or else standard input, holds entries as `init` prints them, or a whole\n"
               "roster. An entry that is there already changes nothing. If one is refused, none\n"
               "is added.",
    .example = "roster add mill.json",
    .run = run,
};
