#include "common/wire/tunnel.h"

static void code_header(struct codec *codec, struct tunnel_message *message)
{
    code_u8(codec, &message->kind);
    code_u64(codec, &message->other);
    code_u64(codec, &message->number);
    code_u32(codec, &message->amount);
}

struct blob *tunnel_message_write(struct tunnel_message message)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_header(&codec, &message);
    buffer_add(&out, message.data, message.size);
    return blob_of(&out);
}

bool tunnel_message_read(struct tunnel_message *message, const struct blob *blob)
{
    struct codec codec = codec_reading_blob(blob);
    code_header(&codec, message);
    message->data = codec.at;
    message->size = message->kind == TUNNEL_DATA ? codec.left : 0;
    return !codec.bad && message->size <= TUNNEL_DATA_LIMIT;
}
