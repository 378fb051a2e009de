#include "common/result/live_state.h"

#include "common/base/memory.h"
#include "common/wire/envelope.h"

static const char magic[] = "aggpr live\n";

static void code_state(struct codec *codec, struct live_state *state)
{
    code_u64(codec, &state->federation);
    code_u64(codec, &state->member);
    code_u64(codec, &state->settings);
    code_u64(codec, &state->serial);
    CODE_LIST(codec, state->members, state->count, 17 + 4 * STORED_MESSAGES);
    for (uint32_t i = 0; i < state->count; i++) {
        struct stored_member *member = &state->members[i];
        code_u64(codec, &member->id);
        code_u8(codec, &member->mode);
        codec_require(codec, member->mode <= LIVE_TOO_OLD);
        code_u64(codec, (uint64_t *)&member->absent_since);
        for (int kind = 0; kind < STORED_MESSAGES; kind++)
            code_blob(codec, &member->messages[kind]);
    }
}

void live_state_write(const struct live_state *state, struct buffer *out)
{
    struct codec codec = envelope_begin(out, magic, LIVE_STATE_VERSION);
    struct live_state copy = *state;
    code_state(&codec, &copy);
    envelope_end(out);
}

bool live_state_read(struct live_state *state, const void *bytes, size_t size, struct error *error)
{
    struct codec codec;
    uint32_t version;
    *state = (struct live_state){0};
    if (!envelope_open(&codec, &version, magic, LIVE_STATE_VERSION, codec_reading(bytes, size),
                       error))
        return false;
    code_state(&codec, state);
    if (!codec.bad && codec.left == 0)
        return true;
    live_state_free(state);
    return FAIL(error, "it is damaged: its content makes no sense");
}

void live_state_free(struct live_state *state)
{
    for (uint32_t i = 0; i < state->count; i++)
        for (int kind = 0; kind < STORED_MESSAGES; kind++)
            blob_release(state->members[i].messages[kind]);
    free(state->members);
    *state = (struct live_state){0};
}
