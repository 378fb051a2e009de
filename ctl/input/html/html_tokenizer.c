#include "ctl/input/html/html_tokenizer.h"

#include <string.h>

#include "common/base/memory.h"

struct span {
    const char *text;
    size_t size;
};

struct sieve {
    const char *at, *end;
    struct buffer *out;
    size_t templates, foreign; /* how many of template, and of svg and math, are open */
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

static void skip_spaces(struct sieve *sieve)
{
    while (is_space(*sieve->at))
        sieve->at++;
}

/* Moves to the byte, or to the end. */
static bool seek(struct sieve *sieve, char byte)
{
    const char *found = memchr(sieve->at, byte, sieve->end - sieve->at);
    sieve->at = found ? found : sieve->end;
    return found;
}

/* libxml2 knows HTML 4's names. Of the later ones, escapers write those for ASCII into URLs. */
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

static struct span read_value(struct sieve *sieve)
{
    const char *start = sieve->at;
    if (*start == '"' || *start == '\'') {
        sieve->at++;
        bool closed = seek(sieve, *start);
        struct span value = {start + 1, sieve->at - start - 1};
        sieve->at += closed;
        return value;
    }
    while (sieve->at < sieve->end && !is_space(*sieve->at) && *sieve->at != '>')
        sieve->at++;
    return (struct span){start, sieve->at - start};
}

/* Moves past the tag's ">", and returns whether there is one. */
static bool read_attributes(struct sieve *sieve, bool keep)
{
    for (;;) {
        while (is_space(*sieve->at) || *sieve->at == '/')
            sieve->at++;
        if (sieve->at == sieve->end)
            return false;
        struct span name = {sieve->at, 0}, value = {"", 0};
        if (*sieve->at++ == '>')
            return true;
        while (sieve->at < sieve->end && !ends_name(*sieve->at) && *sieve->at != '=')
            sieve->at++;
        name.size = sieve->at - name.text;
        skip_spaces(sieve);
        if (*sieve->at == '=') {
            sieve->at++;
            skip_spaces(sieve);
            value = read_value(sieve);
        }
        if (keep)
            add_attribute(sieve->out, name, value);
    }
}

static bool names_tag(const char *text, struct span name)
{
    return strncasecmp(text, name.text, name.size) == 0 && ends_name(text[name.size]);
}

/* Moves to the element's end tag. Inside "<!--", a script may hold a whole <script> element. */
static void skip_raw_text(struct sieve *sieve, struct span name)
{
    bool script = IS(name, "script"), escaped = false, nested = false;
    for (const char *from = sieve->at; seek(sieve, '<'); from = sieve->at++) {
        const char *at = sieve->at;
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

static void read_tag(struct sieve *sieve, bool start)
{
    static const struct span kept[] = {SPAN("a"), SPAN("area"), SPAN("base"), SPAN("link"),
                                       SPAN("meta")};
    static const struct span raw[] = {SPAN("script"),   SPAN("style"),   SPAN("title"),
                                      SPAN("textarea"), SPAN("iframe"),  SPAN("xmp"),
                                      SPAN("noembed"),  SPAN("noframes")};
    struct span name = {sieve->at, 0};
    while (sieve->at < sieve->end && !ends_name(*sieve->at))
        sieve->at++;
    name.size = sieve->at - name.text;
    bool keep = start && !sieve->templates && is_among(name, kept, COUNT_OF(kept));
    size_t before = sieve->out->size;
    if (keep)
        buffer_add(sieve->out, name.text - 1, name.size + 1);
    if (!read_attributes(sieve, keep)) {
        buffer_truncate(sieve->out, before);
        return;
    }
    bool empty = sieve->at[-2] == '/';
    if (keep) {
        buffer_add_text(sieve->out, sieve->noscript ? " " SIEVE_NOSCRIPT "/>" : "/>");
    } else if (start && is_among(name, raw, COUNT_OF(raw))) {
        if (!empty || !sieve->foreign)
            skip_raw_text(sieve, name);
    } else if (IS(name, "noscript")) {
        sieve->noscript = start;
    } else if (IS(name, "template")) {
        sieve->templates = start ? sieve->templates + 1 : MAX(sieve->templates, 1) - 1;
    } else if (IS(name, "svg") || IS(name, "math")) {
        sieve->foreign = start ? sieve->foreign + !empty : MAX(sieve->foreign, 1) - 1;
    } else if (start && IS(name, "plaintext")) {
        sieve->at = sieve->end;
    }
}

/* `sieve->at` is at the "!" of "<!--". Those two dashes may also be the ones of "-->". */
static void skip_comment(struct sieve *sieve)
{
    const char *body = sieve->at + 3;
    for (sieve->at = body; seek(sieve, '>');) {
        const char *at = sieve->at++;
        if (memcmp(at - 2, "--", 2) == 0 || (at - body >= 3 && memcmp(at - 3, "--!", 3) == 0))
            return;
    }
}

void sieve_html(const char *page, size_t size, struct buffer *out)
{
    struct sieve sieve = {.at = page, .end = page + size, .out = out};
    /* XHTML may close any element in its start tag, as SVG may. */
    sieve.foreign = strncmp(page, "<?xml", 5) == 0;
    while (seek(&sieve, '<')) {
        const char *next = ++sieve.at;
        if (is_letter(next[0])) {
            read_tag(&sieve, true);
        } else if (next[0] == '/' && is_letter(next[1])) {
            sieve.at++;
            read_tag(&sieve, false);
        } else if (strncmp(next, "!--", 3) == 0) {
            skip_comment(&sieve);
        } else if (next[0] == '!' || next[0] == '?' || next[0] == '/') {
            seek(&sieve, '>');
        }
    }
}
