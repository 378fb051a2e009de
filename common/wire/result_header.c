#include "common/wire/result_header.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <string.h>

static_assert(STAGE_GROUPS == 0 && STAGE_ONESHOT == 1 && STAGE_EXACT == 2,
              "the protocol and the state file fix these numbers");

void code_result_header(struct codec *codec, struct result_header *header)
{
    struct summary *summary = &header->summary;
    uint8_t stage = (uint8_t)summary->stage;
    code_u64(codec, &header->job);
    code_u8(codec, &stage);
    codec_require(codec, stage <= STAGE_EXACT);
    if (!codec->out)
        summary->stage = codec->bad ? STAGE_GROUPS : stage;
    code_u64(codec, (uint64_t *)&summary->time);
    code_u64(codec, &summary->pages);
    code_u64(codec, &summary->links);
    code_u64(codec, &summary->groups);
    code_u64(codec, &summary->negative);
    code_u64(codec, &summary->rounds);
    code_u64(codec, &summary->bytes);
    code_within(codec, &summary->seconds, 0, DBL_MAX);
    code_within(codec, &summary->bound, 0, INFINITY);
    code_within(codec, &header->total, 0, DBL_MAX);
    code_u32(codec, &header->members);
    code_u32(codec, &header->absent_count);
    code_text(codec, &header->absent, ABSENT_TEXT_LIMIT);
    if (!codec->out)
        header->unchecked = header->undelivered = header->away = header->set_aside =
            header->unproven = header->unaudited = "";
}

void code_result_notes(struct codec *codec, struct result_header *header)
{
    code_text(codec, &header->unchecked, ABSENT_TEXT_LIMIT);
    code_text(codec, &header->undelivered, ABSENT_TEXT_LIMIT);
    code_bool(codec, &header->live);
    if (!header->live)
        return;
    code_u32(codec, &header->away_count);
    code_text(codec, &header->away, ABSENT_TEXT_LIMIT);
    code_text(codec, &header->set_aside, ABSENT_TEXT_LIMIT);
    code_text(codec, &header->unproven, REASON_LIMIT);
    code_text(codec, &header->unaudited, REASON_LIMIT);
}

static void for_each_text(struct result_header *header, void (*change)(const char **text))
{
    const char **texts[] = {&header->absent,   &header->unchecked, &header->undelivered,
                            &header->away,     &header->set_aside, &header->unproven,
                            &header->unaudited};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        change(texts[i]);
}

static void copy_text(const char **text)
{
    *text = text_copy(*text ? *text : "");
}

static void free_text(const char **text)
{
    free((void *)*text);
    *text = NULL;
}

void result_header_copy_texts(struct result_header *header)
{
    for_each_text(header, copy_text);
}

void result_header_free_texts(struct result_header *header)
{
    for_each_text(header, free_text);
}

void name_list_add(struct buffer *list, const char *name)
{
    if (*name && list->size + strlen(name) < ABSENT_TEXT_LIMIT)
        buffer_format(list, "%s%s", list->size ? " " : "", name);
}

void name_list_split(struct names *names, const char *list)
{
    for (size_t size; *(list += strspn(list, " ")); list += size) {
        size = strcspn(list, " ");
        names_add(names, list, size);
    }
}
