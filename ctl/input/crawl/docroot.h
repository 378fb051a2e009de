/* A document root is a folder that is served at a base URL. This maps between its files and their
 * URLs, as a web server and wget do. */
#pragma once

#include "ctl/input/rules/reading.h"

struct docroot {
    const char *base; /* from url_of_base */
    const struct words *excludes;
    struct names files;   /* relative paths, from walk_folder */
    uint32_t *name;       /* for each file, the number of its name in the web; NONE if excluded */
    struct names dynamic; /* the paths that wget saved with a query */
    struct buffer path;
};

/* Adds each file's URL to the web's names, and fills in `root->name`. */
bool docroot_name_files(struct docroot *root, struct web *web, struct error *error);
/* A crawl_locator; `context` is a struct docroot. */
enum drop docroot_locate(void *context, const char *url, uint32_t *name);
void docroot_free(struct docroot *root);
