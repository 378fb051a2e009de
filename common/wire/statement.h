/* What two members tell each other in order to link. Each statement replaces the last of its kind.
 *
 * Pages that touch the other member are numbered by handles: first the pages that link to it, in
 * the order of our LINKS, then the other pages that it asked for. Handles belong to the one pair,
 * so a change that doesn't touch a neighbour changes nothing that it is told.
 *
 * After reading, the arrays are the caller's to free, and names point into the message. */
#pragma once

#include "common/wire/codec.h"

/* "These are the names of yours that I link to." Sent empty if there are none. */
struct links_statement {
    uint32_t target_count;
    const char **targets;
    /* Only under the backlink policy. Our pages stay nameless: each source has a number of links,
     * and `links` lists their targets, source after source. */
    uint32_t source_count, *link_counts;
    uint32_t link_count, *links;
};

struct redirect {
    const char *from, *to;
};

/* "This is what became of your names." */
struct answer_statement {
    uint64_t links;                  /* short_digest of the LINKS that this answers */
    uint32_t handle_count, *handles; /* for each target; NONE if it is missing or redirected */
    uint32_t redirect_count;
    struct redirect *redirects; /* those that lead out of our sites */
};

/* "These are the groups of the pages that touch you." */
struct groups_statement {
    uint64_t pair;     /* the digest of the statements that the handles come from */
    uint64_t grouping; /* random, and new whenever the groups change or the member restarts */
    uint32_t count, *groups;
};

void code_links_statement(struct codec *codec, struct links_statement *statement);
void code_answer_statement(struct codec *codec, struct answer_statement *statement);
void code_groups_statement(struct codec *codec, struct groups_statement *statement);

void links_statement_free(struct links_statement *statement);
void answer_statement_free(struct answer_statement *statement);
