#include "ctl/input/rules/declare.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/rules/url.h"

bool declare_bases(const struct input_options *options, struct sites *sites, struct names *urls,
                   struct error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && options->bases && i < options->bases->count; i++) {
        char *url = url_of_base(options->bases->items[i], error);
        ok = url && sites_add(sites, url, 0, error);
        if (ok && urls)
            names_add_text(urls, url);
        free(url);
    }
    return ok;
}

/* Turns a host, a URL or a path into a URL, spelt as url_resolve spells the links to it. */
static bool spell(const char *text, size_t size, struct buffer *out, struct error *error)
{
    const char *scheme = memmem(text, size, "://", 3) ? ""
                         : text[0] == '/'             ? "file://"
                                                      : "https://";
    char *url = text_format("%s%.*s", scheme, (int)size, text);
    bool ok = (size && !strpbrk(url, "?#") && url_resolve(NULL, url, out) <= URL_FILE) ||
              FAIL(error, "\"%.*s\" is not a host, a URL prefix or a path", (int)size, text);
    free(url);
    return ok;
}

static bool declare_alias(const char *word, const char *only_site, struct sites *sites,
                          struct error *error)
{
    const char *equals = strchrnul(word, '=');
    struct buffer alias = {0}, target = {0};
    bool ok = spell(word, equals - word, &alias, error);
    if (ok && *equals)
        ok = spell(equals + 1, strlen(equals + 1), &target, error) &&
             (!text_starts(target.data, "file:") || FAIL(error, "a path is not a site"));
    else if (ok)
        ok = only_site || FAIL(error, "say which site it stands for, as PREFIX=SITE");
    ok = ok && sites_add_alias(sites, alias.data, *equals ? target.data : only_site, 0, error);
    buffer_free(&alias);
    buffer_free(&target);
    return ok || FAIL_AT(error, "--alias %.200s", word);
}

bool declare_aliases(const struct input_options *options, struct sites *sites, bool last,
                     struct error *error)
{
    size_t count = 0;
    char *site = NULL;
    for (uint32_t key = 0; key < sites->keys.count; key++)
        if (sites_is_site(sites, key) && count++ == 0)
            site = text_copy(names_text(&sites->keys, key));
    /* With a base, the first call has declared them all. */
    bool ok = true, done = last && options->bases && options->bases->count;
    for (size_t i = 0; ok && !done && options->aliases && i < options->aliases->count; i++) {
        const char *word = options->aliases->items[i];
        if (count || last || strchr(word, '='))
            ok = declare_alias(word, count == 1 ? site : NULL, sites, error);
    }
    free(site);
    return ok;
}

bool declare_site_of(struct web *web, uint32_t name, struct buffer *scratch, struct error *error)
{
    const char *url = web_name(web, name);
    uint32_t key = sites_match(&web->sites, url);
    if (sites_is_site(&web->sites, key) || resolve_alias(&web->sites, url, scratch))
        return true;
    if (key == NONE) {
        site_of_name(url, scratch);
    } else {
        /* An alias matches but does not apply, as "a.test" for "a.test/v3" does to a page that is
         * under /v3 already. The host is taken by the alias, so the site is the alias's target. */
        buffer_truncate(scratch, 0);
        buffer_add_text(scratch, sites_target(&web->sites, key));
    }
    return sites_add(&web->sites, scratch->data, 0, error);
}

bool declare_rest(struct web *web, struct error *error)
{
    struct scope scope = {.web = web};
    struct buffer text = {0};
    bool ok = true;
    for (uint32_t name = 0; ok && web->sites.keys.count && name < web->names.count; name++) {
        if ((web->kind[name] & (WEB_PAGE | WEB_REDIRECT)) != WEB_PAGE)
            continue;
        /* A page that a list names only by an alias exists under its real name. */
        uint32_t real = name;
        if (resolve_alias(&web->sites, web_name(web, name), &text)) {
            if (resolve_spelling(&scope, text.data) != NONE)
                continue;
            if (!(ok = web_add_name(web, text.data, text.size, &real, error)))
                break;
            web->kind[real] |= WEB_PAGE;
        }
        const char *assigned = web_assigned_site(web, real);
        ok = assigned ? sites_add(&web->sites, assigned, 0, error)
                      : declare_site_of(web, real, &text, error);
    }
    buffer_free(&text);
    return ok;
}
