/* What folders, WARC files and crawler exports have in common: pages with normalised URLs, and
 * facts about them that can be judged only once every input is read. */
#pragma once

#include "ctl/input/html/html.h"
#include "ctl/input/rules/reading.h"

/* In the order in which they are settled. */
enum fact_kind {
    FACT_REDIRECT, /* by HTTP; a copy of the page itself overrules it */
    FACT_FILE,     /* it was fetched, and counts if it lies in a declared site */
    FACT_GONE,     /* it gave 404 or 410 */
    FACT_REFRESH,  /* by <meta> */
    FACT_INDEX,    /* it is a folder's index, and the folder may be a page too */
    FACT_NAMED,    /* an export has it as a target: it exists, unless it spells another page */
    FACT_MOVED,    /* the same, with a status that says it redirects */
    FACT_CANONICAL,
};

struct fact {
    enum fact_kind kind;
    uint32_t name, target; /* `target` is NONE where the kind has none */
};

struct crawl {
    const struct input_options *options;
    struct web *web;
    struct read_stats *stats;
    struct names bases; /* if there are any, WARC files and exports cover only these */
    struct fact *facts;
    size_t fact_count, fact_capacity;
    struct buffer scratch;
};

/* Whether a page or file of a WARC file or an export is to be read: it is in the bases, and not
 * excluded. An alias in `url` is replaced first. */
bool crawl_covers(struct crawl *crawl, struct buffer *url);
/* Whether --exclude applies to the target of a link in one of those. */
bool crawl_excludes(const struct crawl *crawl, const char *url);
bool crawl_add_name(struct crawl *crawl, const char *url, uint32_t *id, struct error *error);
/* Marks a name as a page, and declares its site if none covers it yet. */
bool crawl_add_page(struct crawl *crawl, uint32_t name, struct error *error);
/* A link to the page itself is dropped. */
bool crawl_add_link(struct crawl *crawl, uint32_t source, uint32_t target, double weight,
                    struct error *error);
void crawl_add_fact(struct crawl *crawl, enum fact_kind kind, uint32_t name, uint32_t target);

/* Lets a reader say what the URL in a link stands for. It may set `*name`, and returns DROP_NONE,
 * DROP_EXCLUDED or DROP_MISSING. */
typedef enum drop (*crawl_locator)(void *context, const char *url, uint32_t *name);
/* Adds all that an HTML page says. */
bool crawl_add_html(struct crawl *crawl, uint32_t name, const struct html_page *page,
                    crawl_locator locate, void *context, struct error *error);

void crawl_free(struct crawl *crawl);
