#include "common/wire/query.h"

#include "common/wire/message.h"

void code_query(struct codec *codec, struct query *query)
{
    code_u64(codec, &query->number);
    code_u8(codec, &query->kind);
    code_u32(codec, &query->top);
    code_text(codec, &query->prefix, NAME_LIMIT);
    CODE_LIST(codec, query->pages, query->page_count, 6);
    codec_require(codec, query->page_count <= QUERY_PAGE_LIMIT);
    for (uint32_t i = 0; i < query->page_count; i++)
        code_name(codec, &query->pages[i]);
}

void code_reply(struct codec *codec, struct reply *reply)
{
    code_u64(codec, &reply->number);
    code_u8(codec, &reply->state);
    code_result_header(codec, &reply->header);
    code_u32(codec, &reply->rows);
}

void code_reply_row(struct codec *codec, struct reply_row *row)
{
    code_name(codec, &row->name);
    code_within(codec, &row->value, -VALUE_LIMIT, VALUE_LIMIT);
    code_u32(codec, &row->tag);
}
