#include "common/wire/live/tally.h"

#include "common/wire/message.h"

void code_tally(struct codec *codec, struct tally *tally)
{
    struct result_header *header = &tally->header;
    code_u64(codec, &tally->summary);
    CODE_LIST(codec, tally->excesses, tally->excess_count, 16);
    for (uint32_t i = 0; i < tally->excess_count; i++) {
        code_u64(codec, &tally->excesses[i].sender);
        code_within(codec, &tally->excesses[i].due, 0, VALUE_LIMIT);
    }
    code_u8(codec, &tally->outcome);
    code_bool(codec, &tally->at_rest);
    code_result_header(codec, header);
    code_result_notes(codec, header);
    codec_require(codec, header->live && header->summary.stage == STAGE_EXACT &&
                             (tally->outcome != TALLY_PUBLISH || header->total > 0));
    CODE_LIST(codec, tally->left_out, tally->left_out_count, 8);
    for (uint32_t i = 0; i < tally->left_out_count; i++)
        code_u64(codec, &tally->left_out[i]);
    code_text(codec, &tally->not_live, ABSENT_TEXT_LIMIT);
}
