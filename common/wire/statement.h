/* Statements are the messages by which two members link: LINKS, ANSWER and GROUPS. Each replaces
 * the last of its kind. docs/protocol.md defines them.
 *
 * A handle is the number of one of our pages that touches the other member. First come the pages
 * that link to it, in the order of our LINKS, then the other pages that it asked for. Handles
 * belong to the one pair of members, so a change that doesn't touch a neighbour changes nothing
 * that it is told.
 *
 * After reading, the arrays are the caller's to free, and names point into the message. */
#pragma once

#include "common/wire/codec.h"

/* LINKS: the names in the recipient's sites that we link to. It is sent empty if there are none. */
struct links_statement {
    uint32_t target_count;
    const char **targets;
    /* Which of our pages link to them, without naming those pages; only under the backlink policy.
     * `link_counts` has the number of links of each source, and `links` has their positions in
     * `targets`, source after source. */
    uint32_t source_count, *link_counts;
    uint32_t link_count, *links;
};

struct redirect {
    const char *from, *to;
};

/* ANSWER: what each name in the recipient's LINKS leads to here. */
struct answer_statement {
    uint64_t links;                  /* short_digest of the LINKS that this answers */
    uint32_t handle_count, *handles; /* for each target; NONE if it is missing or redirected */
    uint32_t redirect_count;
    struct redirect *redirects; /* those that lead out of our sites */
};

/* GROUPS: the group of each of our pages that has a handle. */
struct groups_statement {
    uint64_t pair;           /* the digest of the statements that the handles come from */
    uint64_t grouping;       /* random, and new whenever the groups change or the member restarts */
    uint32_t count, *groups; /* by handle */
};

void code_links_statement(struct codec *codec, struct links_statement *statement);
void code_answer_statement(struct codec *codec, struct answer_statement *statement);
void code_groups_statement(struct codec *codec, struct groups_statement *statement);

void links_statement_free(struct links_statement *statement);
void answer_statement_free(struct answer_statement *statement);
