/* A crawl is what the readers of folders, WARC files and crawler exports add to: a web whose pages
 * have normalised URLs, and a list of facts about those URLs.
 *
 * A fact, such as "this URL redirects to that one", can be judged only once every input is read.
 * facts.h does that. */
#pragma once

#include "ctl/input/html/html.h"
#include "ctl/input/rules/reading.h"

/* What a fact says about its URL. Facts are applied in this order. */
enum fact_kind {
    FACT_REDIRECT,  /* it redirects by HTTP; a copy of the page itself overrules that */
    FACT_FILE,      /* it was fetched, and counts if it lies in a declared site */
    FACT_GONE,      /* it gave 404 or 410 */
    FACT_REFRESH,   /* it redirects by a <meta> refresh */
    FACT_INDEX,     /* it is a folder's index, and the folder may be a page too */
    FACT_NAMED,     /* an export has it as a target: it exists, unless it spells another page */
    FACT_MOVED,     /* as FACT_NAMED, with a status that says it redirects */
    FACT_CANONICAL, /* it has a canonical link to the target */
};

struct fact {
    enum fact_kind kind;
    uint32_t name, target; /* numbers of the web's names; `target` is NONE if the kind has none */
};

struct crawl {
    const struct input_options *options;
    struct web *web;
    struct read_stats *stats;
    struct names bases; /* --base URLs; if any, WARC files and exports are read only below them */
    struct fact *facts;
    size_t fact_count, fact_capacity;
    struct buffer scratch;
};

/* Whether a page or file of a WARC file or an export is to be read: it is below one of the bases,
 * if there are any, and not excluded. An alias in `url` is replaced first. */
bool crawl_covers(struct crawl *crawl, struct buffer *url);
/* Whether --exclude applies to a URL that a WARC file or an export links to. */
bool crawl_excludes(const struct crawl *crawl, const char *url);
bool crawl_add_name(struct crawl *crawl, const char *url, uint32_t *id, struct error *error);
/* Marks a name as a page, and declares its site if none covers it yet. */
bool crawl_add_page(struct crawl *crawl, uint32_t name, struct error *error);
/* Adds a link, or counts it as dropped if it leads to the page itself. */
bool crawl_add_link(struct crawl *crawl, uint32_t source, uint32_t target, double weight,
                    struct error *error);
void crawl_add_fact(struct crawl *crawl, enum fact_kind kind, uint32_t name, uint32_t target);

/* A callback by which a reader says what the URL in a link stands for. If it knows the page, it
 * sets `*name`. It returns DROP_NONE if the link counts, and otherwise DROP_EXCLUDED or
 * DROP_MISSING. */
typedef enum drop (*crawl_locator)(void *context, const char *url, uint32_t *name);
/* Adds an HTML page: the page itself, its links, and facts for its refresh and canonical link. */
bool crawl_add_html(struct crawl *crawl, uint32_t name, const struct html_page *page,
                    crawl_locator locate, void *context, struct error *error);

void crawl_free(struct crawl *crawl);
