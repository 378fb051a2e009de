#include "common/wire/statement.h"

#include <stdlib.h>

enum {
    SHORTEST_NAME = 6 /* on the wire: the size, one byte and the NUL */
};

void code_links_statement(struct codec *codec, struct links_statement *statement)
{
    CODE_LIST(codec, statement->targets, statement->target_count, SHORTEST_NAME);
    for (uint32_t i = 0; i < statement->target_count; i++)
        code_name(codec, &statement->targets[i]);
    code_u32_list(codec, &statement->link_counts, &statement->source_count);
    code_u32_list(codec, &statement->links, &statement->link_count);

    uint64_t total = 0;
    for (uint32_t i = 0; i < statement->source_count; i++)
        total += statement->link_counts[i];
    codec_require(codec, total == statement->link_count);
    for (uint32_t i = 0; i < statement->link_count; i++)
        codec_require(codec, statement->links[i] < statement->target_count);
}

void code_answer_statement(struct codec *codec, struct answer_statement *statement)
{
    code_u64(codec, &statement->links);
    code_u32_list(codec, &statement->handles, &statement->handle_count);
    CODE_LIST(codec, statement->redirects, statement->redirect_count, 2 * SHORTEST_NAME);
    for (uint32_t i = 0; i < statement->redirect_count; i++) {
        code_name(codec, &statement->redirects[i].from);
        code_name(codec, &statement->redirects[i].to);
    }
}

void code_groups_statement(struct codec *codec, struct groups_statement *statement)
{
    code_u64(codec, &statement->pair);
    code_u64(codec, &statement->grouping);
    code_u32_list(codec, &statement->groups, &statement->count);
}

void links_statement_free(struct links_statement *statement)
{
    free((void *)statement->targets);
    free(statement->link_counts);
    free(statement->links);
    *statement = (struct links_statement){0};
}

void answer_statement_free(struct answer_statement *statement)
{
    free(statement->handles);
    free(statement->redirects);
    *statement = (struct answer_statement){0};
}
