#include "ctl/input/html/html.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/html/markup.h"
#include "ctl/input/rules/url.h"

static bool has_alias(const struct sites *sites, const char *url)
{
    uint32_t key = sites_match(sites, url);
    return key != NONE && !sites_is_site(sites, key);
}

enum drop html_resolve(const struct sites *sites, const char *base, const char *reference,
                       struct buffer *out)
{
    enum url_kind kind = url_resolve(base, reference, out);
    reference += strspn(reference, HTML_SPACES);
    if (kind == URL_WEB && sites->targets.count && reference[0] == '/' && reference[1] != '/') {
        char *file = text_format("file://%s", site_path(out->data));
        if (has_alias(sites, file)) {
            buffer_truncate(out, 0);
            buffer_add_text(out, file);
        }
        free(file);
    }
    if (kind == URL_WEB || (kind == URL_FILE && has_alias(sites, out->data)))
        return DROP_NONE;
    return kind == URL_MALFORMED  ? DROP_MALFORMED
           : kind == URL_TOO_LONG ? DROP_TOO_LONG
                                  : DROP_SCHEME;
}

/* Finds the URL in the content of a <meta> refresh, like "0; url='new.html'", and may write a NUL
 * into the content to end it. NULL if there is none, or the delay is too long. */
static const char *refresh_target(char *content)
{
    char *at = content + strspn(content, HTML_SPACES);
    size_t digits = strspn(at, "0123456789.");
    if (digits == 0 || strtoul(at, NULL, 10) > REFRESH_LIMIT)
        return NULL;
    at += digits;
    at += strspn(at, HTML_SPACES ";,");
    if (strncasecmp(at, "url", 3) == 0 && at[3 + strspn(at + 3, HTML_SPACES)] == '=')
        at += 3 + strspn(at + 3, HTML_SPACES "=");
    if (*at == '\'' || *at == '"') {
        *strchrnul(at + 1, *at) = '\0';
        at++;
    }
    return *at ? at : NULL;
}

static char *resolved_copy(const struct sites *sites, const char *base, const char *reference)
{
    struct buffer url = {0};
    if (reference && html_resolve(sites, base, reference, &url) == DROP_NONE)
        return url.data;
    buffer_free(&url);
    return NULL;
}

static bool add_links(const struct html_request *request, const struct markup *markup,
                      const char *base, struct html_page *page)
{
    struct buffer url = {0};
    size_t total = 0;
    page->dropped[DROP_NOFOLLOW] = markup->unfollowed;
    for (uint32_t i = 0; i < markup->references.count && total <= PAGE_LIMIT; i++) {
        enum drop drop =
            markup->nofollow || request->nofollow
                ? DROP_NOFOLLOW
                : html_resolve(request->sites, base, names_text(&markup->references, i), &url);
        total += strlen(base); /* a long <base> makes work of even the shortest link */
        if (drop != DROP_NONE) {
            page->dropped[drop]++;
            continue;
        }
        uint32_t known = page->targets.count, id = names_add(&page->targets, url.data, url.size);
        GROW(page->repeats, page->capacity, page->targets.count);
        page->repeats[id] = markup->repeats[i] + (id == known ? 0 : page->repeats[id]);
    }
    buffer_free(&url);
    return total <= PAGE_LIMIT;
}

bool html_read(const struct html_request *request, const struct buffer *content,
               struct html_page *page, struct error *error)
{
    struct markup markup = {0};
    struct buffer declared = {0};
    markup_read(&markup, content, request->charset, request->fallback);
    const char *base = markup.base && url_resolve(request->url, markup.base, &declared) == URL_WEB
                           ? declared.data
                           : request->url;
    /* A refresh in <noscript> is ignored on a page that has links of its own: it may only send
     * visitors from every page to one that asks for JavaScript. */
    if (markup.refresh && !(markup.refresh_needs_no_script && markup.references.count > 1))
        page->refresh = resolved_copy(request->sites, base, refresh_target(markup.refresh));
    page->canonical = resolved_copy(request->sites, base, markup.canonical);
    for (uint32_t i = 0; markup.guessed && i < markup.references.count; i++)
        for (const char *at = names_text(&markup.references, i); *at; at++)
            page->guessed |= (unsigned char)*at >= 0x80;
    bool ok = add_links(request, &markup, base, page) ||
              FAIL(error, "its links come to more than the limit of %u MiB; --exclude it",
                   PAGE_LIMIT >> 20);
    markup_free(&markup);
    buffer_free(&declared);
    return ok;
}

void html_free(struct html_page *page)
{
    names_free(&page->targets);
    free(page->repeats);
    free(page->canonical);
    free(page->refresh);
    *page = (struct html_page){0};
}
