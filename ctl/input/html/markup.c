#include "ctl/input/html/markup.h"

#include <libxml/HTMLparser.h>
#include <libxml/parserInternals.h>
#include <string.h>

#include "common/base/text.h"
#include "ctl/input/html/html_tokenizer.h"
#include "ctl/input/stream/encoding.h"

static bool has_word(const char *list, const char *word)
{
    for (size_t size; *list; list += size + (list[size] != '\0')) {
        size = strcspn(list, HTML_SPACES ",;");
        if (size == strlen(word) && strncasecmp(list, word, size) == 0)
            return true;
    }
    return false;
}

bool markup_rel_forbids(const char *rel)
{
    return has_word(rel, "nofollow") || has_word(rel, "ugc") || has_word(rel, "sponsored");
}

bool markup_robots_forbid(const char *directives)
{
    /* "none" is also a value, as in "max-image-preview: none". */
    return has_word(directives, "nofollow") ||
           (has_word(directives, "none") && !strchr(directives, ':'));
}

/* The value of `key=value` in the text, for the caller to free; or NULL. */
static char *find_setting(const char *text, const char *key)
{
    const char *at = strcasestr(text, key);
    if (!at)
        return NULL;
    at += strlen(key);
    at += strspn(at, HTML_SPACES "=\"'");
    return text_format("%.*s", (int)MIN(strcspn(at, HTML_SPACES ";\"'?"), 64), at);
}

char *markup_charset_of(const char *type)
{
    return find_setting(type, "charset");
}

/* "" for an attribute without a value, and NULL if there is none. */
static const char *attribute(const xmlChar **attributes, const char *name)
{
    for (; attributes && *attributes; attributes += 2)
        if (text_equal((const char *)attributes[0], name))
            return attributes[1] ? (const char *)attributes[1] : "";
    return NULL;
}

static void keep_first(char **kept, const char *text)
{
    if (!*kept && text)
        *kept = text_copy(text);
}

static void take_meta(struct markup *markup, const xmlChar **attributes)
{
    const char *name = attribute(attributes, "name"), *header = attribute(attributes, "http-equiv");
    const char *content = attribute(attributes, "content");
    const char *charset = attribute(attributes, "charset");
    if (charset && !markup->charset)
        markup->charset = find_setting(charset, "");
    if (content && name && has_word(name, "robots"))
        markup->nofollow |= markup_robots_forbid(content);
    if (content && header && has_word(header, "content-type") && !markup->charset)
        markup->charset = markup_charset_of(content);
    if (content && header && has_word(header, "refresh") && !markup->refresh) {
        markup->refresh = text_copy(content);
        markup->refresh_needs_no_script = attribute(attributes, HTML_TOKENIZER_NOSCRIPT) != NULL;
    }
}

static void add_reference(struct markup *markup, const char *href)
{
    uint32_t known = markup->references.count;
    size_t size = strcspn(href, "#"); /* with the "#", so that a space before it isn't trimmed */
    uint32_t id = names_add(&markup->references, href, size + (href[size] == '#'));
    GROW(markup->repeats, markup->capacity, markup->references.count);
    markup->repeats[id] = id == known ? 1 : markup->repeats[id] + 1;
}

static void take_tag(void *context, const xmlChar *name, const xmlChar **attributes)
{
    struct markup *markup = context;
    const char *tag = (const char *)name;
    const char *href = attribute(attributes, "href"), *rel = attribute(attributes, "rel");
    if (text_equal(tag, "meta")) {
        take_meta(markup, attributes);
    } else if (text_equal(tag, "base")) {
        keep_first(&markup->base, href);
    } else if (text_equal(tag, "link")) {
        keep_first(&markup->canonical, rel && has_word(rel, "canonical") ? href : NULL);
    } else if (href && rel && markup_rel_forbids(rel)) {
        markup->unfollowed++;
    } else if (href) {
        add_reference(markup, href);
    }
}

static void parse(struct markup *markup, const struct buffer *tags)
{
    htmlParserCtxtPtr parser = htmlCreateMemoryParserCtxt(tags->data, (int)tags->size);
    if (!parser) {
        fputs("out of memory: could not start the HTML parser\n", stderr);
        _Exit(1);
    }
    *parser->sax = (htmlSAXHandler){.startElement = take_tag};
    parser->userData = markup;
    htmlCtxtUseOptions(parser, HTML_PARSE_RECOVER | HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING |
                                   HTML_PARSE_NONET | HTML_PARSE_NOIMPLIED | HTML_PARSE_IGNORE_ENC |
                                   XML_PARSE_HUGE);
    /* Otherwise it would guess again, at the first byte that isn't ASCII. */
    parser->encoding = xmlStrdup((const xmlChar *)"UTF-8");
    parser->charset = XML_CHAR_ENCODING_UTF8;
    htmlParseDocument(parser);
    htmlFreeParserCtxt(parser);
}

/* Returns whether the tags are ASCII, and so the same in whatever encoding the page declares. */
static bool read_as_utf8(struct markup *markup, const struct buffer *content)
{
    struct buffer tags = {0}, repaired = {0};
    html_tokenizer_extract(buffer_text(content), content->size, &tags);
    bool ascii = true;
    for (size_t i = 0; i < tags.size; i++)
        ascii &= (unsigned char)tags.data[i] < 0x80;
    markup->guessed = !ascii && !text_is_utf8(tags.data, tags.size);
    if (markup->guessed)
        encoding_repair(tags.data, tags.size, &repaired);
    if (tags.size)
        parse(markup, markup->guessed ? &repaired : &tags);
    buffer_free(&tags);
    buffer_free(&repaired);
    return ascii;
}

static void read_as(struct markup *markup, const struct buffer *content, const char *encoding)
{
    struct buffer text = {0};
    encoding_convert(encoding, buffer_text(content), content->size, &text);
    markup_free(markup); /* `encoding` may be its charset, so not before */
    read_as_utf8(markup, &text);
    buffer_free(&text);
}

/* Whether a declared encoding can be believed. Text that could be read as ASCII is not UTF-16,
 * whatever it says. */
static bool is_usable(const char *charset)
{
    return charset &&
           (encoding_is_utf8(charset) ||
            (strncasecmp(charset, "utf", 3) != 0 && strncasecmp(charset, "ucs", 3) != 0 &&
             strcasecmp(charset, "unicode") != 0 && encoding_is_known(charset)));
}

void markup_read(struct markup *markup, const struct buffer *content, const char *charset,
                 const char *fallback)
{
    const char *bytes = buffer_text(content), *shown = encoding_of_start(bytes, content->size);
    if (shown && !encoding_is_utf8(shown)) {
        read_as(markup, content, shown);
        return;
    }
    /* ISO-2022 writes other scripts with escapes and ASCII. */
    if ((read_as_utf8(markup, content) && !memchr(bytes, '\033', content->size)) || shown)
        return;
    if (!markup->charset && text_starts(bytes, "<?xml")) {
        char *declaration = text_format("%.*s", (int)MIN(strcspn(bytes, ">"), 200), bytes);
        markup->charset = find_setting(declaration, "encoding");
        free(declaration);
    }
    const char *declared = is_usable(charset)           ? charset
                           : is_usable(markup->charset) ? markup->charset
                                                        : NULL;
    if (declared && !encoding_is_utf8(declared))
        read_as(markup, content, declared);
    else if (fallback && !text_is_utf8(bytes, content->size))
        read_as(markup, content, fallback);
}

void markup_free(struct markup *markup)
{
    names_free(&markup->references);
    free(markup->repeats);
    free(markup->base);
    free(markup->canonical);
    free(markup->refresh);
    free(markup->charset);
    *markup = (struct markup){0};
}

void markup_prepare(void)
{
    xmlInitParser();
}

static bool starts_as_html(const char *text)
{
    static const char *const starts[] = {"!doctype html", "html",   "head", "body",  "title",
                                         "meta",          "script", "link", "style", "div",
                                         "table",         "h1",     "p",    "a"};
    for (;;) {
        text += strspn(text, HTML_SPACES);
        const char *end = text_starts(text, "<?xml")  ? strchr(text, '>')
                          : text_starts(text, "<!--") ? strstr(text, "-->")
                                                      : NULL;
        if (!end)
            break;
        text = strchr(end, '>') + 1;
    }
    for (size_t i = 0; text[0] == '<' && i < COUNT_OF(starts); i++) {
        size_t size = strlen(starts[i]);
        if (strncasecmp(text + 1, starts[i], size) == 0 && text[size + 1] &&
            strchr(HTML_SPACES ">", text[size + 1]))
            return true;
    }
    return false;
}

bool markup_sniff(const char *bytes, size_t size)
{
    struct buffer text = {0};
    const char *shown = encoding_of_start(bytes, size);
    if (shown)
        encoding_convert(shown, bytes, MIN(size, 4096), &text);
    else
        buffer_add(&text, bytes, MIN(size, 4096));
    const char *start = buffer_text(&text);
    bool html = starts_as_html(start + (text_starts(start, "\xef\xbb\xbf") ? 3 : 0));
    buffer_free(&text);
    return html;
}
