#include "common/wire/channel/hello.h"

#include <assert.h>

#include "common/base/text.h"

static_assert(HELLO_SIZE == 142, "the protocol fixes the size of a call and an answer");
static_assert(DANGLING_BACKLINK == 0 && DANGLING_UNIFORM == 1, "the protocol fixes these numbers");

static void code_hello(struct codec *codec, struct hello *hello)
{
    code_label(codec, &hello->kind);
    code_u64(codec, &hello->federation);
    code_u64(codec, &hello->sender);
    code_u64(codec, &hello->recipient);
    code_u64(codec, &hello->session);
    code_within(codec, &hello->damping, 0, 1);
    code_u8(codec, &hello->dangling);
    code_bytes(codec, hello->nonce, NONCE_SIZE);
    code_bytes(codec, hello->echo, NONCE_SIZE);
}

void hello_write(struct hello *hello, const struct identity *identity, struct buffer *out)
{
    struct buffer text = {0};
    struct codec codec = codec_writing(&text);
    code_hello(&codec, hello);
    identity_append_signature(identity, &text);
    assert(text.size == HELLO_SIZE);
    buffer_add(out, text.data, text.size);
    buffer_free(&text);
}

bool hello_read(struct hello *hello, const uint8_t bytes[HELLO_SIZE])
{
    struct codec codec = codec_reading(bytes, HELLO_SIZE);
    code_hello(&codec, hello);
    assert(codec.bad || codec.left == SIGNATURE_SIZE);
    return !codec.bad;
}

bool hello_agrees(const struct hello *hello, const struct roster *roster, struct error *error)
{
    if (hello->damping != roster->damping) {
        struct buffer values = {0};
        text_add_short_number(&values, hello->damping);
        buffer_add_text(&values, " there and ");
        text_add_short_number(&values, roster->damping);
        error_format(error, "different settings: damping is %s here", values.data);
        buffer_free(&values);
        return false;
    }
    const char *theirs =
        hello->dangling <= DANGLING_UNIFORM ? dangling_names[hello->dangling] : "unknown";
    return hello->dangling == roster->dangling ||
           FAIL(error, "different settings: dangling is %s there and %s here", theirs,
                dangling_names[roster->dangling]);
}
