#include "ctl/input/crawl/warc.h"

#include <inttypes.h>
#include <string.h>

#include "common/base/text.h"
#include "ctl/input/crawl/http.h"
#include "ctl/input/html/markup.h"
#include "ctl/input/rules/url.h"
#include "ctl/input/table/cell.h"

enum record_type {
    RESPONSE,
    REVISIT,
    RESOURCE
};

struct warc {
    struct crawl *crawl;
    struct stream *stream;
    size_t number; /* of the current record, from 1 */
    uint64_t left; /* unread bytes of its block, the content after its head */
    struct buffer head, http, body, url, other;
};

static bool fail(const struct warc *warc, const char *problem, struct error *error)
{
    return FAIL(error, "%s: record %zu%s%.200s: %s", warc->stream->path, warc->number,
                warc->url.size ? ", " : "", buffer_text(&warc->url), problem);
}

static bool fail_cut_off(const struct warc *warc, struct error *error)
{
    return fail(warc, "the file is cut off; copy or download it again", error);
}

static bool fail_too_large(const struct warc *warc, struct error *error)
{
    error_format(error, "larger than the limit of %u MiB for a page; --exclude it",
                 PAGE_LIMIT >> 20);
    return fail(warc, error->text, error);
}

/* Takes `size` bytes of the block, and adds them to `out` unless that is NULL. */
static bool take(struct warc *warc, uint64_t size, struct buffer *out, struct error *error)
{
    for (warc->left -= size; size;) {
        if (!stream_fill(warc->stream, 1, error))
            return false;
        size_t part = MIN(size, stream_size(warc->stream));
        if (part == 0)
            return fail_cut_off(warc, error);
        if (out)
            buffer_add(out, stream_bytes(warc->stream), part);
        stream_skip(warc->stream, part);
        size -= part;
    }
    return true;
}

/* Replaces `out` by the head that comes next, or by nothing if none ends within the block. */
static bool take_head(struct warc *warc, struct buffer *out, struct error *error)
{
    struct stream *stream = warc->stream;
    size_t most = MIN(warc->left, HTTP_HEAD_LIMIT), size = 0;
    for (size_t wanted = 0; size == 0 && wanted < most;) {
        wanted = MIN(4 * wanted + 1024, most);
        if (!stream_fill(stream, wanted, error))
            return false;
        size = http_head_size(stream_bytes(stream), MIN(stream_size(stream), most));
    }
    if (size == 0 && most == warc->left) /* a short block, or a head without its empty line */
        size = most;
    buffer_truncate(out, 0);
    return take(warc, size, out, error);
}

static enum drop locate(void *context, const char *url, uint32_t *name)
{
    (void)name;
    return crawl_excludes(context, url) ? DROP_EXCLUDED : DROP_NONE;
}

static bool read_page(struct warc *warc, uint32_t name, const char *type, struct error *error)
{
    struct crawl *crawl = warc->crawl;
    char *charset = markup_charset_of(type);
    char *robots = http_field(buffer_text(&warc->http), "X-Robots-Tag", true);
    struct html_request request = {.url = warc->url.data,
                                   .charset = charset,
                                   .fallback = crawl->options->encoding,
                                   .sites = &crawl->web->sites,
                                   .nofollow = markup_robots_forbid(robots)};
    struct html_page page = {0};
    bool ok = (html_read(&request, &warc->body, &page, error) &&
               crawl_add_html(crawl, name, &page, locate, crawl, error)) ||
              fail(warc, error->text, error);
    html_free(&page);
    free(charset);
    free(robots);
    return ok;
}

/* `type` is the Content-Type. */
static bool read_content(struct warc *warc, enum record_type record, const char *type,
                         struct error *error)
{
    struct crawl *crawl = warc->crawl;
    bool html = strcasestr(type, "text/html") || strcasestr(type, "application/xhtml");
    uint32_t name;
    /* Named as in a folder, so that "dir/" and "dir/index.html" are one page. */
    url_drop_index(&warc->url);
    if (!crawl_add_name(crawl, warc->url.data, &name, error))
        return fail(warc, error->text, error);
    if (crawl->web->kind[name] & WEB_PAGE) {
        read_stats_remark(crawl->stats, REMARK_RECAPTURE, "%s", warc->url.data);
        return true;
    }
    if (html && warc->left > PAGE_LIMIT)
        return fail_too_large(warc, error);
    enum http_body state = record == REVISIT ? BODY_DAMAGED : BODY_WHOLE;
    buffer_truncate(&warc->body, 0);
    if (record != REVISIT && (html || (!*type && warc->left <= PAGE_LIMIT))) {
        if (!take(warc, warc->left, &warc->body, error))
            return false;
        state = http_decode(buffer_text(&warc->http), &warc->body, PAGE_LIMIT);
        html = html || markup_sniff(buffer_text(&warc->body), warc->body.size);
    }
    if (html && state == BODY_TOO_LARGE)
        return fail_too_large(warc, error);
    char *truncated = http_field(warc->head.data, "WARC-Truncated", false);
    if (html && (state == BODY_DAMAGED || *truncated))
        read_stats_remark(crawl->stats, REMARK_NO_BODY, "%s", warc->url.data);
    free(truncated);
    /* A revisit has no body. As a mere file it leaves room for a full copy that comes later. */
    if (html && record != REVISIT)
        return read_page(warc, name, type, error);
    crawl_add_fact(crawl, FACT_FILE, name, NONE);
    return true;
}

static bool read_status(struct warc *warc, unsigned status, struct error *error)
{
    struct crawl *crawl = warc->crawl;
    char *location = http_field(warc->http.data, "Location", false);
    uint32_t name, target;
    bool moved = status / 100 == 3 && *location &&
                 url_resolve(warc->url.data, location, &warc->other) == URL_WEB;
    free(location);
    if (!moved && status != 404 && status != 410)
        return true;
    if (!crawl_add_name(crawl, warc->url.data, &name, error) ||
        (moved && !crawl_add_name(crawl, warc->other.data, &target, error)))
        return fail(warc, error->text, error);
    crawl_add_fact(crawl, moved ? FACT_REDIRECT : FACT_GONE, name, moved ? target : NONE);
    return true;
}

static bool read_block(struct warc *warc, enum record_type record, struct error *error)
{
    unsigned status = record == RESOURCE ? 200 : 100;
    buffer_truncate(&warc->http, 0);
    while (status / 100 == 1) { /* "100 Continue" and "103 Early Hints" come before the answer */
        if (!take_head(warc, &warc->http, error))
            return false;
        status = http_status(buffer_text(&warc->http));
    }
    if (status == 0) {
        read_stats_remark(warc->crawl->stats, REMARK_NO_BODY, "%s", warc->url.data);
        return true;
    }
    if (status / 100 != 2)
        return read_status(warc, status, error);
    char *type =
        http_field(record == RESOURCE ? warc->head.data : warc->http.data, "Content-Type", false);
    bool ok = read_content(warc, record, type, error);
    free(type);
    return ok;
}

static bool read_record(struct warc *warc, struct error *error)
{
    static const char *const types[] = {"response", "revisit", "resource", NULL};
    struct stream *stream = warc->stream;
    warc->number++;
    warc->left = UINT64_MAX;
    buffer_truncate(&warc->url, 0);
    if (!stream_fill(stream, 5, error))
        return false;
    if (!stream_starts(stream, "WARC/"))
        return fail(warc, "doesn't start with \"WARC/\"; the file is damaged, or no WARC", error);
    if (!take_head(warc, &warc->head, error))
        return false;
    if (warc->head.size == 0)
        return stream->ended && stream_size(stream) < HTTP_HEAD_LIMIT
                   ? fail_cut_off(warc, error)
                   : fail(warc, "its header is longer than the limit of 1 MiB", error);
    char *length = http_field(warc->head.data, "Content-Length", false);
    char *type = http_field(warc->head.data, "WARC-Type", false);
    char *target = http_field(warc->head.data, "WARC-Target-URI", false);
    bool bracketed = target[0] == '<' && text_ends(target, ">"); /* as wget writes it */
    if (bracketed)
        target[strlen(target) - 1] = '\0';
    int record = text_choice(type, types);
    warc->left = strtoull(length, NULL, 10);
    bool ok = cell_kind(length) == CELL_ID || fail(warc, "has no valid Content-Length", error);
    if (ok && record >= 0 && url_resolve(NULL, target + bracketed, &warc->url) == URL_WEB &&
        crawl_covers(warc->crawl, &warc->url))
        ok = read_block(warc, record, error);
    free(length);
    free(type);
    free(target);
    return ok && take(warc, warc->left, NULL, error);
}

bool warc_read(struct crawl *crawl, struct stream *stream, struct error *error)
{
    struct warc warc = {.crawl = crawl, .stream = stream};
    bool ok;
    markup_prepare();
    while ((ok = stream_fill(stream, 1, error)) && stream_size(stream)) {
        size_t breaks = strspn(stream_bytes(stream), "\r\n");
        stream_skip(stream, breaks);
        if (breaks == 0 && !(ok = read_record(&warc, error)))
            break;
    }
    buffer_free(&warc.head);
    buffer_free(&warc.http);
    buffer_free(&warc.body);
    buffer_free(&warc.url);
    buffer_free(&warc.other);
    return ok;
}
