#include "common/wire/roster/edition.h"

#include <string.h>

#include "common/base/digest.h"

static void code_edition(struct codec *codec, struct roster_edition *edition)
{
    uint8_t label = LABEL_EDITION;
    code_label(codec, &label);
    codec_require(codec, label == LABEL_EDITION);
    code_u64(codec, &edition->federation);
    code_text(codec, &edition->author, ROSTER_NAME_SIZE - 1);
    code_bytes(codec, edition->key, sizeof edition->key);
    CODE_LIST(codec, edition->parents, edition->parent_count, EDITION_ID_SIZE);
    for (uint32_t i = 0; i < edition->parent_count; i++)
        code_bytes(codec, edition->parents[i].bytes, EDITION_ID_SIZE);
    code_text(codec, &edition->patch, ROSTER_FILE_LIMIT);
}

struct blob *edition_write(struct roster_edition edition, const struct key *key,
                           const struct key_scheme *scheme)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    memcpy(edition.key, key->public, sizeof edition.key);
    code_edition(&codec, &edition);
    identity_append_signature(&(struct identity){.key = *key, .scheme = scheme}, &out);
    return blob_of(&out);
}

bool edition_read(struct roster_edition *edition, const struct blob *blob)
{
    struct codec codec = codec_reading_blob(blob);
    *edition = (struct roster_edition){0};
    code_edition(&codec, edition);
    return !codec.bad && codec.left == SIGNATURE_SIZE;
}

bool edition_verify(const struct roster_edition *edition, const struct blob *blob,
                    const struct key_scheme *scheme)
{
    size_t size = blob->size - SIGNATURE_SIZE;
    return scheme->verify(edition->key, blob->data, size, blob->data + size);
}

struct edition_id edition_id_of(const struct blob *blob)
{
    uint8_t digest[DIGEST_SIZE];
    struct edition_id id;
    full_digest(digest, blob->data, blob->size);
    memcpy(id.bytes, digest, sizeof id.bytes);
    return id;
}

void edition_set_add(struct edition_set *set, struct blob *edition)
{
    struct edition_id id = edition_id_of(edition);
    struct codec start = codec_reading(id.bytes, sizeof id.bytes);
    uint32_t count = set->ids.count;
    uint64_t number;
    if (names_add(&set->ids, (const char *)id.bytes, sizeof id.bytes) < count)
        return;
    GROW(set->blobs, set->capacity, (size_t)count + 1);
    set->blobs[count] = blob_hold(edition);
    code_u64(&start, &number);
    set->sum += number;
}

uint32_t edition_set_find(const struct edition_set *set, const struct edition_id *id)
{
    return names_find(&set->ids, (const char *)id->bytes, sizeof id->bytes);
}

void edition_set_free(struct edition_set *set)
{
    for (uint32_t i = 0; i < set->ids.count; i++)
        blob_release(set->blobs[i]);
    free((void *)set->blobs);
    names_free(&set->ids);
    *set = (struct edition_set){0};
}

void code_edition_set(struct codec *codec, struct edition_set *set)
{
    uint32_t count = set->ids.count;
    code_u32(codec, &count);
    for (uint32_t i = 0; i < count && !codec->bad; i++) {
        struct blob *edition = codec->out ? set->blobs[i] : NULL;
        code_blob(codec, &edition);
        if (codec->out)
            continue;
        bool whole = edition && edition->size > SIGNATURE_SIZE;
        codec_require(codec, whole);
        if (whole)
            edition_set_add(set, edition);
        blob_release(edition);
    }
}

struct blob *have_message(const struct edition_set *set)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_u32(&codec, &(uint32_t){set->ids.count});
    for (uint32_t i = 0; i < set->ids.count; i++)
        buffer_add(&out, names_text(&set->ids, i), EDITION_ID_SIZE);
    return blob_of(&out);
}

bool have_message_read(struct names *ids, const struct blob *message)
{
    struct codec codec = codec_reading_blob(message);
    uint32_t count;
    code_u32(&codec, &count);
    codec_require(&codec, count <= codec.left / EDITION_ID_SIZE);
    for (size_t i = 0; i < count && !codec.bad; i++)
        names_add(ids, (const char *)codec.at + i * EDITION_ID_SIZE, EDITION_ID_SIZE);
    return !codec.bad;
}

struct blob *editions_message(const struct edition_set *set, const struct names *known,
                              size_t limit)
{
    struct edition_set lacking = {0};
    struct buffer out = {0};
    size_t size = 4;
    for (uint32_t i = 0; i < set->ids.count; i++) {
        if (names_find(known, names_text(&set->ids, i), EDITION_ID_SIZE) != NONE)
            continue;
        if ((size += 4 + set->blobs[i]->size) > limit)
            break;
        edition_set_add(&lacking, set->blobs[i]);
    }
    if (lacking.ids.count) {
        struct codec codec = codec_writing(&out);
        code_edition_set(&codec, &lacking);
    }
    edition_set_free(&lacking);
    return out.size ? blob_of(&out) : NULL;
}
