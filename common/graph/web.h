/* A web is the names and links as they were read, before any link is followed to its page
 * (resolve.h). A zeroed web is empty. Several inputs may be read into one. */
#pragma once

#include "common/graph/sites.h"

/* The most names, and the most links with repeats, in one web. */
#define WEB_NAME_LIMIT 500000000u
#define WEB_LINK_LIMIT 2000000000u

/* Bits of a name's `kind`. A name with none is only the target of links. */
enum {
    WEB_PAGE = 1,
    WEB_FILE = 2,     /* it exists, and becomes a page once something links to it */
    WEB_REDIRECT = 4, /* it stands for another name, whatever else it is */
    WEB_LISTED = 8,   /* used while a link list is read */
};

struct link {
    uint32_t source, target;
};

/* A map from some of a web's names to a number each. A zeroed map is empty. */
struct name_map {
    uint32_t *value; /* by name; NONE for a name that isn't mapped */
    size_t count, capacity;
};

struct web {
    struct names names;
    uint8_t *kind; /* by name: the WEB_ bits above */
    size_t kind_capacity;

    bool weighted;      /* set before the first link is added */
    struct link *links; /* between numbers in `names`, in the order read and with repeats */
    double *weights;    /* by link, if weighted */
    size_t link_count, link_capacity, weight_capacity;

    struct link *missing; /* links whose targets are known not to exist */
    size_t missing_count, missing_capacity;

    struct sites sites;          /* those that the inputs declare, and their aliases */
    struct name_map redirects;   /* from a name to the name that it redirects to */
    struct names assigned_sites; /* the sites given to web_assign_site */
    struct name_map assignments; /* from a name to one of `assigned_sites` */
};

/* Gives the number of a name, adding it if it is new and passes name_check. */
bool web_add_name(struct web *web, const char *name, size_t size, uint32_t *id,
                  struct error *error);
/* The weight must be finite and not negative, and is ignored unless the web is weighted. A link of
 * weight 0 is no link. */
bool web_add_link(struct web *web, uint32_t source, uint32_t target, double weight,
                  struct error *error);
void web_add_missing(struct web *web, uint32_t source, uint32_t target);
void web_add_redirect(struct web *web, uint32_t from, uint32_t to);
/* Puts a name into a site that its spelling doesn't show. */
bool web_assign_site(struct web *web, uint32_t name, const char *site, struct error *error);
struct web web_copy(const struct web *web);
void web_free(struct web *web);

/* The name that this one redirects to, or NONE. */
uint32_t web_redirect(const struct web *web, uint32_t name);
/* The site that a name was assigned to, or NULL. `name` may be NONE. */
const char *web_assigned_site(const struct web *web, uint32_t name);
/* The key in `sites` that matches a name, heeding assignments; or NONE. */
uint32_t web_match_site(const struct web *web, const struct sites *sites, const char *name);

static inline const char *web_name(const struct web *web, uint32_t name)
{
    return names_text(&web->names, name);
}
