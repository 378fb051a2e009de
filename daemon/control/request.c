#include "daemon/control/request.h"

#include <string.h>

/* In the order of enum control_command. */
static const char *const command_names[] = {
    "status",     "peers",  "reload",  "oneshot", "refine", "psi",    "ranks",  "groups",
    "membership", "broken", "explain", "orphans", "flows",  "cancel", "invite", NULL};

static bool take_pages(struct query *query, const cJSON *pages, struct error *error)
{
    if (cJSON_GetArraySize(pages) > QUERY_PAGE_LIMIT)
        return FAIL(error, "more than the limit of %d pages; ask for all, or in parts",
                    QUERY_PAGE_LIMIT);
    query->pages = NEW(const char *, cJSON_GetArraySize(pages));
    for (const cJSON *page = pages->child; page; page = page->next) {
        if (!cJSON_IsString(page))
            return FAIL(error, "each of \"pages\" must be text in quotes");
        if (!name_check(page->valuestring, strlen(page->valuestring), error))
            return false;
        query->pages[query->page_count++] = page->valuestring;
    }
    return true;
}

static bool take_without(struct job_request *job, const cJSON *names, struct error *error)
{
    const char **without = NEW(const char *, cJSON_GetArraySize(names));
    job->without = without;
    for (const cJSON *name = names->child; name; name = name->next) {
        if (!cJSON_IsString(name))
            return FAIL(error, "each of \"without\" must be text in quotes");
        without[job->without_count++] = name->valuestring;
    }
    return true;
}

bool control_request_parse(struct control_request *request, const char *line, size_t size,
                           struct error *error)
{
    *request = (struct control_request){
        .job = {.timeout = JOB_TIMEOUT_DEFAULT},
        .expires = INVITATION_SECONDS_DEFAULT,
        .tree = json_parse(line, size, "request", error),
    };
    struct query *query = &request->query.query;
    uint64_t version, rounds = JOB_ROUNDS_DEFAULT, top = UINT32_MAX;
    bool certify = false;
    const cJSON *pages = NULL, *without = NULL;
    const struct json_field fields[] = {
        {"version", JSON_WHOLE, &version, .least = 1, .most = CONTROL_VERSION},
        {"command", JSON_CHOICE, &request->command, .required = true, .choices = command_names},
        {"tolerance", JSON_NUMBER, &request->job.tolerance, .least = 1e-300, .most = 1},
        {"max_rounds", JSON_WHOLE, &rounds, .least = 1, .most = 1e6},
        {"timeout", JSON_NUMBER, &request->job.timeout, .least = 0.1, .most = JOB_TIMEOUT_LIMIT},
        {"partial", JSON_BOOL, .target = &request->job.partial},
        {"without", JSON_ARRAY, .target = &without},
        {"certify", JSON_BOOL, .target = &certify},
        {"all", JSON_BOOL, .target = &request->query.all},
        {"top", JSON_WHOLE, &top, .most = UINT32_MAX},
        {"prefix", JSON_TEXT, .target = &query->prefix},
        {"pages", JSON_ARRAY, .target = &pages},
        {"page", JSON_TEXT, .target = &request->page},
        {"entry", JSON_OBJECT, .target = &request->entry},
        {"expires", JSON_NUMBER, &request->expires, .least = 1, .most = INVITATION_SECONDS_LIMIT},
    };
    if (!request->tree || !json_check_version(request->tree, CONTROL_VERSION, error) ||
        !json_read_fields(request->tree, fields, COUNT_OF(fields), error) ||
        (pages && !take_pages(query, pages, error)) ||
        (without && !take_without(&request->job, without, error)))
        return false;
    if (request->command == CONTROL_EXPLAIN && !request->page)
        return FAIL(error, "explain needs \"page\"");
    if (request->command == CONTROL_INVITE &&
        (!json_text(request->entry, "name") || json_get(request->entry, "key") ||
         json_get(request->entry, "next_key") || json_get(request->entry, "address")))
        return FAIL(error, "invite needs \"entry\", with a name and without a key or an address");
    /* Whoever may use the socket need not be one who may write the roster file. */
    if (request->command == CONTROL_INVITE && json_get(request->entry, "steward"))
        return FAIL(error, "invite makes no steward; use `aggprctl roster promote` afterwards");
    if (query->prefix && strlen(query->prefix) > NAME_LIMIT)
        return FAIL(error, "\"prefix\" is longer than any name can be");
    if (request->command == CONTROL_REFINE)
        request->job.kind = JOB_REFINE;
    else
        request->job.kind = certify ? JOB_CERTIFY : JOB_ONESHOT;
    request->job.round_limit = (uint32_t)rounds;
    request->query.partial = request->job.partial;
    query->kind = request->command == CONTROL_PSI ? QUERY_PSI : QUERY_RANKS;
    query->top = (uint32_t)top;
    return true;
}

void control_request_free(struct control_request *request)
{
    free((void *)request->query.query.pages);
    free((void *)request->job.without);
    cJSON_Delete(request->tree);
}
