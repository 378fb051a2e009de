#include "common/wire/live/summary.h"

#include <string.h>

#include "common/base/sort.h"
#include "common/wire/certificate.h"
#include "common/wire/message.h"

enum {
    ENTRY_SIZE = 78 + SIGNATURE_SIZE
};

static void code_entry(struct codec *codec, struct summary_entry *entry)
{
    code_u64(codec, &entry->id);
    code_u8(codec, &entry->state);
    codec_require(codec, entry->state <= LINK_LEFT_OUT);
    code_bool(codec, &entry->in_touch);
    code_u64(codec, &entry->pair);
    code_u32(codec, &entry->asked);
    code_flow_version(codec, &entry->sent);
    code_within(codec, &entry->due, 0, VALUE_LIMIT);
    code_within(codec, &entry->held_back, 0, VALUE_LIMIT);
    code_flow_receipt(codec, &entry->held);
    /* No check would see flows to or from a member that takes no part. */
    codec_require(codec, entry->state != LINK_LEFT_OUT || entry->due + entry->held.total == 0);
}

static void code_summary(struct codec *codec, struct live_summary *summary)
{
    uint8_t label = LABEL_SUMMARY;
    code_label(codec, &label);
    codec_require(codec, label == LABEL_SUMMARY);
    code_u64(codec, &summary->federation);
    code_u64(codec, &summary->member);
    code_u64(codec, &summary->serial);
    code_u64(codec, &summary->settings);
    code_u64(codec, &summary->terms);
    code_u64(codec, &summary->job);
    code_u32(codec, &summary->job_members);
    code_bool(codec, &summary->outdated);
    code_certificate(codec, &summary->certificate);
    codec_require(codec, sum_value(summary->certificate.total) >= 0);
    code_within(codec, &summary->leaked, 0, VALUE_LIMIT);
    code_within(codec, &summary->share, 0, VALUE_LIMIT);
    code_u32(codec, &summary->pages);
    code_u32(codec, &summary->files);
    code_u32(codec, &summary->links);
    code_u32(codec, &summary->groups);
    code_bytes(codec, summary->keys, DIGEST_SIZE);
    CODE_LIST(codec, summary->entries, summary->count, ENTRY_SIZE);
    for (uint32_t i = 0; i < summary->count; i++) {
        struct summary_entry *entry = &summary->entries[i];
        code_entry(codec, entry);
        codec_require(codec, entry->id != summary->member && (i == 0 || entry[-1].id < entry->id));
    }
}

static void digest_keys(uint8_t digest[DIGEST_SIZE], const struct live_summary *summary,
                        const struct roster *roster)
{
    struct buffer keys = {0};
    for (uint32_t i = 0; i < summary->count; i++) {
        uint32_t member = roster_find(roster, summary->entries[i].id);
        uint8_t count = member == NONE ? 0 : (uint8_t)roster->members[member].key_count;
        buffer_add(&keys, &count, 1);
        for (uint8_t k = 0; k < count; k++)
            buffer_add(&keys, roster->members[member].keys[k], KEY_PUBLIC_SIZE);
    }
    full_digest(digest, buffer_text(&keys), keys.size);
    buffer_free(&keys);
}

void live_summary_vouch(struct live_summary *summary, const struct identity *identity)
{
    memset(summary->keys, 0, DIGEST_SIZE);
    for (uint32_t i = 0; i < summary->count; i++) {
        const struct summary_entry *entry = &summary->entries[i];
        if (entry->held.total > 0 &&
            !flow_receipt_verify(&entry->held, identity, entry->id, identity_member(identity)->id))
            return;
    }
    digest_keys(summary->keys, summary, identity->roster);
}

bool live_summary_vouches_by(const struct live_summary *summary, const struct roster *roster)
{
    uint8_t ours[DIGEST_SIZE];
    digest_keys(ours, summary, roster);
    return memcmp(summary->keys, ours, DIGEST_SIZE) == 0;
}

struct blob *live_summary_write(struct live_summary *summary, const struct identity *identity)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    summary->federation = identity->roster->id;
    summary->member = identity_member(identity)->id;
    summary->settings = identity->roster->settings_digest;
    summary->terms = identity->roster->terms_digest;
    code_summary(&codec, summary);
    identity_append_signature(identity, &out);
    return blob_of(&out);
}

bool live_summary_read(struct live_summary *summary, const struct blob *message)
{
    *summary = (struct live_summary){0};
    if (!message || message->size < SIGNATURE_SIZE)
        return false;
    struct codec codec = codec_reading(message->data, message->size - SIGNATURE_SIZE);
    code_summary(&codec, summary);
    if (codec.bad)
        live_summary_free(summary);
    return !codec.bad;
}

bool live_summary_verify(const struct live_summary *summary, const struct blob *message,
                         const struct identity *identity)
{
    const struct roster *roster = identity->roster;
    uint32_t member = roster_find(roster, summary->member);
    size_t size = message->size - SIGNATURE_SIZE;
    return member != NONE && summary->federation == roster->id &&
           summary->settings == roster->settings_digest &&
           identity_verify(identity, member, message->data, size, message->data + size);
}

void live_summary_free(struct live_summary *summary)
{
    free(summary->entries);
    *summary = (struct live_summary){0};
}

const struct summary_entry *live_summary_entry(const struct live_summary *summary, uint64_t id)
{
    return summary->count ? bsearch(&id, summary->entries, summary->count, sizeof *summary->entries,
                                    sort_by_id)
                          : NULL;
}

void code_relay(struct codec *codec, struct relay *relay)
{
    code_u64(codec, (uint64_t *)&relay->absent_since);
    code_blob(codec, &relay->summary);
}
