#include "ctl/input/rules/url.h"

#include <ctype.h>
#include <curl/curl.h>
#include <idn2.h>
#include <string.h>

#include "common/base/text.h"
#include "common/graph/sites.h"

static bool is_unreserved(unsigned char byte)
{
    return (unsigned)((byte | 0x20) - 'a') < 26 || (unsigned)(byte - '0') < 10 || byte == '-' ||
           byte == '.' || byte == '_' || byte == '~';
}

/* Whether a byte means the same in a path segment with or without its escape. */
static bool is_plain(unsigned char byte)
{
    return is_unreserved(byte) || (byte && strchr("!$&'()*+,;=:@", byte));
}

static void add_escape(struct buffer *out, unsigned char byte)
{
    static const char digits[] = "0123456789ABCDEF";
    buffer_add(out, (char[]){'%', digits[byte >> 4], digits[byte & 15]}, 3);
}

/* The byte that an escape at the start of the text stands for, or -1. */
static int escaped_byte(const char *text, size_t size)
{
    if (size < 3 || text[0] != '%' || !isxdigit((unsigned char)text[1]) ||
        !isxdigit((unsigned char)text[2]))
        return -1;
    return (int)strtol((char[]){text[1], text[2], '\0'}, NULL, 16);
}

/* Adds the text with normalised percent-encoding. A byte is escaped unless it is plain, a slash or
 * in `kept`. An existing escape is undone if `needless` accepts its byte. If `needless` is NULL the
 * text has no escapes, and a percent sign is escaped like any other byte. */
static void respell(struct buffer *out, const char *text, size_t size, const char *kept,
                    bool (*needless)(unsigned char))
{
    size_t run = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (is_unreserved(byte) || byte == '/' || is_plain(byte) || (byte && strchr(kept, byte)))
            continue;
        buffer_add(out, text + run, i - run);
        int meant = needless ? escaped_byte(text + i, size - i) : -1;
        if (meant >= 0 && needless((unsigned char)meant))
            buffer_add(out, &(char){(char)meant}, 1);
        else
            add_escape(out, meant >= 0 ? (unsigned char)meant : byte);
        i += meant >= 0 ? 2 : 0;
        run = i + 1;
    }
    buffer_add(out, text + run, size - run);
}

void url_add_encoded(struct buffer *out, const char *text, size_t size, bool query)
{
    respell(out, text, size, query ? "?[]" : "", NULL);
}

void url_add_decoded(struct buffer *out, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        int byte = escaped_byte(text + i, size - i);
        bool undone = byte > 0 && byte != '/';
        buffer_add(out, undone ? &(char){(char)byte} : text + i, 1);
        i += undone ? 2 : 0;
    }
}

/* Does what browsers do to a reference before they parse it, and libcurl doesn't. */
static void prepare(const char *reference, struct buffer *out)
{
    size_t size = strlen(reference);
    for (; size && (unsigned char)*reference <= ' '; size--)
        reference++;
    while (size && (unsigned char)reference[size - 1] <= ' ')
        size--;
    char *copy = memory_copy(reference, size + 1, 1);
    size_t kept = 0;
    bool query = false;
    for (size_t i = 0; i < size && reference[i] != '#'; i++) {
        query |= reference[i] == '?';
        if (reference[i] != '\t' && reference[i] != '\n' && reference[i] != '\r')
            copy[kept++] = (char)(reference[i] == '\\' && !query ? '/' : reference[i]);
    }
    respell(out, copy, kept, "?[]", is_unreserved);
    free(copy);
}

/* The length of the scheme at the start of the text, with its colon; 0 if there is none. */
static size_t scheme_size(const char *text)
{
    size_t size = 0;
    while (isalpha((unsigned char)text[size]) ||
           (size && text[size] && strchr("0123456789+-.", text[size])))
        size++;
    return size && text[size] == ':' ? size + 1 : 0;
}

static bool add_host(struct buffer *out, char *host)
{
    bool ascii = true;
    for (char *at = host; *at; at++) {
        *at = (char)tolower((unsigned char)*at);
        ascii &= (unsigned char)*at < 0x80;
    }
    uint8_t *encoded = NULL;
    if (!ascii &&
        idn2_lookup_u8((const uint8_t *)host, &encoded, IDN2_NONTRANSITIONAL) != IDN2_OK &&
        idn2_lookup_u8((const uint8_t *)host, &encoded, IDN2_TRANSITIONAL) != IDN2_OK)
        return false;
    const char *name = ascii ? host : (const char *)encoded;
    bool ok = *name && strlen(name) <= 255;
    for (const char *at = name; *at; at++)
        ok &= is_unreserved((unsigned char)*at) || (name[0] == '[' && strchr("[]:", *at));
    buffer_add_text(out, name);
    idn2_free(encoded);
    return ok;
}

static bool write_parts(CURLU *url, struct buffer *out)
{
    char *scheme = NULL, *host = NULL, *port = NULL, *path = NULL, *query = NULL;
    bool ok = !curl_url_get(url, CURLUPART_SCHEME, &scheme, 0) &&
              !curl_url_get(url, CURLUPART_PATH, &path, 0);
    if (ok) {
        bool file = text_equal(scheme, "file");
        buffer_add_text(out, scheme);
        buffer_add_text(out, "://");
        ok = file || (!curl_url_get(url, CURLUPART_HOST, &host, 0) && add_host(out, host));
        if (!curl_url_get(url, CURLUPART_PORT, &port, CURLU_NO_DEFAULT_PORT))
            buffer_format(out, ":%s", port);
        respell(out, path, strlen(path), "", is_plain);
        if (!curl_url_get(url, CURLUPART_QUERY, &query, 0) && *query) {
            buffer_add_text(out, "?");
            respell(out, query, strlen(query), "?[]", is_unreserved);
        }
    }
    curl_free(scheme);
    curl_free(host);
    curl_free(port);
    curl_free(path);
    curl_free(query);
    return ok;
}

/* Merges as RFC 3986, section 5.2.2, does. libcurl 7.88 would take a slash in the base's query for
 * part of its path, so it is given whole URLs only. */
static enum url_kind merge(const char *base, const char *reference, struct buffer *whole)
{
    size_t scheme = scheme_size(reference);
    bool file = scheme == 5 && strncasecmp(reference, "file:", 5) == 0;
    if (scheme && !file && strncasecmp(reference, "http:", scheme) != 0 &&
        strncasecmp(reference, "https:", scheme) != 0)
        return URL_OTHER_SCHEME;
    if (!scheme && !base)
        return URL_MALFORMED;
    const char *rest = reference + scheme;
    if (file) {
        buffer_add_text(whole, reference);
        return URL_FILE;
    }
    if (text_starts(rest, "//") ||
        (scheme && (!base || strncasecmp(reference, base, scheme) != 0))) {
        buffer_add(whole, scheme ? reference : base, scheme ? scheme : scheme_size(base));
        buffer_add_text(whole, "//");
        rest += strspn(rest, "/");
    } else {
        const char *path = site_path(base), *end = path + strcspn(path, *rest ? "?" : "");
        if (*rest == '/')
            end = path;
        else if (*rest && *rest != '?')
            end = (const char *)memrchr(path, '/', end - path) + 1;
        buffer_add(whole, base, end - base);
    }
    buffer_add_text(whole, rest);
    return URL_WEB;
}

enum url_kind url_resolve(const char *base, const char *reference, struct buffer *out)
{
    struct buffer prepared = {0}, whole = {0};
    prepare(reference, &prepared);
    enum url_kind kind = merge(base, buffer_text(&prepared), &whole);
    buffer_truncate(out, 0);
    if (kind <= URL_FILE && whole.size <= (size_t)4 * NAME_LIMIT) {
        CURLU *url = curl_url();
        if (!url || curl_url_set(url, CURLUPART_URL, whole.data, 0) || !write_parts(url, out))
            kind = kind == URL_FILE ? URL_OTHER_SCHEME : URL_MALFORMED;
        curl_url_cleanup(url);
    }
    if (kind <= URL_FILE && (out->size == 0 || out->size > NAME_LIMIT))
        kind = URL_TOO_LONG;
    buffer_free(&prepared);
    buffer_free(&whole);
    return kind;
}

char *url_of_base(const char *text, struct error *error)
{
    struct buffer url = {0};
    if (!strstr(text, "://") || strpbrk(text, "?#") || url_resolve(NULL, text, &url) != URL_WEB ||
        url.size >= SITE_LIMIT) {
        error_format(error, "--base takes a URL like https://example.org/docs/, not \"%.200s\"",
                     text);
        buffer_free(&url);
        return NULL;
    }
    url_drop_index(&url);
    if (!text_ends(url.data, "/"))
        buffer_add_text(&url, "/");
    return url.data;
}

void url_drop_index(struct buffer *url)
{
    char *query = url->data + strcspn(url->data, "?");
    char *name = (char *)memrchr(url->data, '/', query - url->data) + 1;
    size_t size = query - name;
    if ((size == 9 || size == 10) && memcmp(name, "index.html", size) == 0) {
        memmove(name, query, strlen(query));
        buffer_truncate(url, url->size - size);
    }
}

const char *url_below(const char *base, const char *url)
{
    base = strchr(base, ':');
    url = strchr(url, ':');
    return url && text_starts(url, base) ? url + strlen(base) : NULL;
}
