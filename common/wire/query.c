#include "common/wire/query.h"

#include "common/wire/message.h"
#include "common/wire/signing.h"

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
    if (code_extension(codec, &query->extended))
        code_u64(codec, &query->job);
}

/* A u32 size and so many bytes, which stay undecoded. */
static void code_nested(struct codec *codec, struct codec *nested)
{
    uint32_t size = (uint32_t)nested->left;
    code_u32(codec, &size);
    if (codec->out) {
        buffer_add(codec->out, nested->at, size);
        return;
    }
    codec_require(codec, size <= codec->left);
    *nested = codec_reading(codec->at, codec->bad ? 0 : size);
    codec->at += nested->left;
    codec->left -= nested->left;
}

void code_reply(struct codec *codec, struct reply *reply)
{
    code_u64(codec, &reply->number);
    code_u8(codec, &reply->state);
    code_result_header(codec, &reply->header);
    /* These stand before the rows, so that they can be read without reading all of those. */
    if (code_extension(codec, &reply->extended)) {
        code_result_notes(codec, &reply->header);
        code_u64(codec, &reply->own_terms);
        code_nested(codec, &reply->terms);
    }
    code_u32(codec, &reply->rows);
}

void code_reply_row(struct codec *codec, struct reply_row *row)
{
    code_name(codec, &row->name);
    code_within(codec, &row->value, -VALUE_LIMIT, VALUE_LIMIT);
    code_u32(codec, &row->tag);
}
