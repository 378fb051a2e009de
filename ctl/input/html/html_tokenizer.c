#include "ctl/input/html/html_tokenizer.h"

#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"

struct tokenizer {
    const char *at, *end;
    struct buffer *out;
    size_t templates, foreign; /* open <template> elements; open <svg> and <math> ones */
    bool noscript;
};

#define SPAN(text)                                                                                 \
    {                                                                                              \
        text, sizeof(text) - 1                                                                     \
    }
#define IS(span, word)                                                                             \
    ((span).size == sizeof(word) - 1 && !strncasecmp((span).text, word, (span).size))

static bool is_among(struct span span, const struct span *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (span.size == words[i].size && (span.text[0] | 0x20) == words[i].text[0] &&
            strncasecmp(span.text, words[i].text, span.size) == 0)
            return true;
    return false;
}

static bool is_space(char byte)
{
    return byte == ' ' || byte == '\n' || byte == '\t' || byte == '\r' || byte == '\f';
}

static bool is_letter(char byte)
{
    return (unsigned)((byte | 0x20) - 'a') < 26;
}

static bool ends_name(char byte)
{
    return byte <= '>' && (byte == '>' || byte == '/' || is_space(byte));
}

static void skip_spaces(struct tokenizer *tokenizer)
{
    while (is_space(*tokenizer->at))
        tokenizer->at++;
}

/* Moves to the byte, or to the end. */
static bool seek(struct tokenizer *tokenizer, char byte)
{
    const char *found = memchr(tokenizer->at, byte, tokenizer->end - tokenizer->at);
    tokenizer->at = found ? found : tokenizer->end;
    return found;
}

/* Copies the "&" at `text`, and returns how many bytes it has consumed. libxml2 knows only HTML 4's
 * entities. Escapers also write HTML5's names for ASCII characters into URLs, so those become
 * numeric references. Each entry is the character, and then its name. */
static size_t add_entity(struct buffer *out, const char *text, size_t size)
{
    static const char *const entities[] = {
        "!excl;",  "#num;",    "$dollar;", "%percnt;", "(lpar;",    ")rpar;", "*ast;",
        "+plus;",  ",comma;",  ".period;", "/sol;",    ":colon;",   ";semi;", "=equals;",
        "?quest;", "@commat;", "[lsqb;",   "[lbrack;", "\\bsol;",   "]rsqb;", "]rbrack;",
        "^Hat;",   "_lowbar;", "`grave;",  "{lcub;",   "{lbrace;",  "|vert;", "|verbar;",
        "}rcub;",  "}rbrace;", "&AMP;",    "\tTab;",   "\nNewLine;"};
    for (size_t i = 0; size > 1 && i < COUNT_OF(entities); i++) {
        size_t length = strlen(entities[i]);
        if (size >= length && memcmp(text + 1, entities[i] + 1, length - 1) == 0) {
            buffer_format(out, "&#%d;", entities[i][0]);
            return length;
        }
    }
    buffer_add_text(out, "&");
    return 1;
}

static void add_attribute(struct buffer *out, struct span name, struct span value)
{
    static const struct span wanted[] = {SPAN("href"),    SPAN("rel"),     SPAN("name"),
                                         SPAN("content"), SPAN("charset"), SPAN("http-equiv")};
    if (!is_among(name, wanted, COUNT_OF(wanted)))
        return;
    buffer_add(out, " ", 1);
    buffer_add(out, name.text, name.size);
    buffer_add(out, "=\"", 2);
    size_t run = 0;
    for (size_t i = 0; i < value.size; i++) {
        char byte = value.text[i];
        if (byte > '&')
            continue;
        if (byte == '#' && (i == 0 || value.text[i - 1] != '&') && IS(name, "href"))
            value.size = i + 1; /* the fragment is of no use, and often the longer part */
        if (byte != '&' && byte != '"' && byte != '\0')
            continue;
        buffer_add(out, value.text + run, i - run);
        if (byte == '&')
            i += add_entity(out, value.text + i, value.size - i) - 1;
        else
            buffer_add_text(out, byte ? "&quot;" : "&#xFFFD;");
        run = i + 1;
    }
    buffer_add(out, value.text + run, value.size - run);
    buffer_add(out, "\"", 1);
}

static struct span read_value(struct tokenizer *tokenizer)
{
    const char *start = tokenizer->at;
    if (*start == '"' || *start == '\'') {
        tokenizer->at++;
        bool closed = seek(tokenizer, *start);
        struct span value = {start + 1, tokenizer->at - start - 1};
        tokenizer->at += closed;
        return value;
    }
    while (tokenizer->at < tokenizer->end && !is_space(*tokenizer->at) && *tokenizer->at != '>')
        tokenizer->at++;
    return (struct span){start, tokenizer->at - start};
}

/* Moves past the tag's ">", and returns whether there is one. */
static bool read_attributes(struct tokenizer *tokenizer, bool keep)
{
    for (;;) {
        while (is_space(*tokenizer->at) || *tokenizer->at == '/')
            tokenizer->at++;
        if (tokenizer->at == tokenizer->end)
            return false;
        struct span name = {tokenizer->at, 0}, value = {"", 0};
        if (*tokenizer->at++ == '>')
            return true;
        while (tokenizer->at < tokenizer->end && !ends_name(*tokenizer->at) &&
               *tokenizer->at != '=')
            tokenizer->at++;
        name.size = tokenizer->at - name.text;
        skip_spaces(tokenizer);
        if (*tokenizer->at == '=') {
            tokenizer->at++;
            skip_spaces(tokenizer);
            value = read_value(tokenizer);
        }
        if (keep)
            add_attribute(tokenizer->out, name, value);
    }
}

static bool names_tag(const char *text, struct span name)
{
    return strncasecmp(text, name.text, name.size) == 0 && ends_name(text[name.size]);
}

/* Moves to the element's end tag. Inside "<!--", a script may hold a whole <script> element. */
static void skip_raw_text(struct tokenizer *tokenizer, struct span name)
{
    bool script = IS(name, "script"), escaped = false, nested = false;
    for (const char *from = tokenizer->at; seek(tokenizer, '<'); from = tokenizer->at++) {
        const char *at = tokenizer->at;
        if (escaped && memmem(from, at - from, "-->", 3))
            escaped = nested = false;
        if (at[1] == '/' && names_tag(at + 2, name)) {
            if (!nested)
                return;
            nested = false;
        } else if (script && strncmp(at, "<!--", 4) == 0) {
            escaped = true;
        } else if (escaped && names_tag(at + 1, name)) {
            nested = true;
        }
    }
}

static void read_tag(struct tokenizer *tokenizer, bool start)
{
    static const struct span kept[] = {SPAN("a"), SPAN("area"), SPAN("base"), SPAN("link"),
                                       SPAN("meta")};
    static const struct span raw[] = {SPAN("script"),   SPAN("style"),   SPAN("title"),
                                      SPAN("textarea"), SPAN("iframe"),  SPAN("xmp"),
                                      SPAN("noembed"),  SPAN("noframes")};
    struct span name = {tokenizer->at, 0};
    while (tokenizer->at < tokenizer->end && !ends_name(*tokenizer->at))
        tokenizer->at++;
    name.size = tokenizer->at - name.text;
    bool keep = start && !tokenizer->templates && is_among(name, kept, COUNT_OF(kept));
    size_t before = tokenizer->out->size;
    if (keep)
        buffer_add(tokenizer->out, name.text - 1, name.size + 1);
    if (!read_attributes(tokenizer, keep)) {
        buffer_truncate(tokenizer->out, before);
        return;
    }
    bool empty = tokenizer->at[-2] == '/';
    if (keep) {
        buffer_add_text(tokenizer->out,
                        tokenizer->noscript ? " " HTML_TOKENIZER_NOSCRIPT "/>" : "/>");
    } else if (start && is_among(name, raw, COUNT_OF(raw))) {
        if (!empty || !tokenizer->foreign)
            skip_raw_text(tokenizer, name);
    } else if (IS(name, "noscript")) {
        tokenizer->noscript = start;
    } else if (IS(name, "template")) {
        tokenizer->templates = start ? tokenizer->templates + 1 : MAX(tokenizer->templates, 1) - 1;
    } else if (IS(name, "svg") || IS(name, "math")) {
        tokenizer->foreign = start ? tokenizer->foreign + !empty : MAX(tokenizer->foreign, 1) - 1;
    } else if (start && IS(name, "plaintext")) {
        tokenizer->at = tokenizer->end;
    }
}

/* The tokenizer is at the "!" of "<!--". Those two dashes may also be the ones of "-->". */
static void skip_comment(struct tokenizer *tokenizer)
{
    const char *body = tokenizer->at + 3;
    for (tokenizer->at = body; seek(tokenizer, '>');) {
        const char *at = tokenizer->at++;
        if (memcmp(at - 2, "--", 2) == 0 || (at - body >= 3 && memcmp(at - 3, "--!", 3) == 0))
            return;
    }
}

void html_tokenizer_extract(const char *page, size_t size, struct buffer *out)
{
    struct tokenizer tokenizer = {.at = page, .end = page + size, .out = out};
    /* XHTML may close any element in its start tag, as SVG may. */
    tokenizer.foreign = strncmp(page, "<?xml", 5) == 0;
    while (seek(&tokenizer, '<')) {
        const char *next = ++tokenizer.at;
        if (is_letter(next[0])) {
            read_tag(&tokenizer, true);
        } else if (next[0] == '/' && is_letter(next[1])) {
            tokenizer.at++;
            read_tag(&tokenizer, false);
        } else if (strncmp(next, "!--", 3) == 0) {
            skip_comment(&tokenizer);
        } else if (next[0] == '!' || next[0] == '?' || next[0] == '/') {
            seek(&tokenizer, '>');
        }
    }
}
