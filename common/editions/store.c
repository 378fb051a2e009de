#include "common/editions/store.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

#include "common/base/file.h"
#include "common/wire/envelope.h"

#define MAGIC "aggpr roster\n"

enum {
    STORE_VERSION = 1,
    INVITATION_SIZE = DIGEST_SIZE + 9 + KEY_PUBLIC_SIZE + 5, /* at least */
};

/* Text that the store owns. "" stands for NULL. */
static void code_owned_text(struct codec *codec, char **text)
{
    const char *borrowed = *text;
    code_text(codec, &borrowed, ROSTER_FILE_LIMIT);
    if (!codec->out)
        *text = *borrowed ? text_copy(borrowed) : NULL;
}

static void code_store(struct codec *codec, struct roster_store *store)
{
    const char *federation = store->federation;
    struct error ignored;
    code_text(codec, &federation, ROSTER_NAME_SIZE - 1);
    if (!codec->out && *federation)
        codec_require(codec, roster_take_name(store->federation, federation, &ignored));
    code_bool(codec, &store->has_founder);
    code_bytes(codec, store->founder, sizeof store->founder);
    code_edition_set(codec, &store->editions);
    code_owned_text(codec, &store->seen);
    CODE_LIST(codec, store->invitations, store->invitation_count, INVITATION_SIZE);
    for (uint32_t i = 0; i < store->invitation_count; i++) {
        struct invitation *invitation = &store->invitations[i];
        code_bytes(codec, invitation->secret_hash, sizeof invitation->secret_hash);
        code_u64(codec, (uint64_t *)&invitation->expires);
        code_bool(codec, &invitation->used);
        code_bytes(codec, invitation->key, sizeof invitation->key);
        code_owned_text(codec, &invitation->entry);
        codec_require(codec, invitation->entry);
    }
}

bool roster_store_read(struct roster_store *store, const void *bytes, size_t size,
                       struct error *error)
{
    struct codec codec;
    uint32_t version;
    *store = (struct roster_store){0};
    if (!envelope_open(&codec, &version, MAGIC, STORE_VERSION, codec_reading(bytes, size), error))
        return false;
    code_store(&codec, store);
    return !codec.bad || FAIL(error, "it is damaged: its content is malformed");
}

/* A damaged store is not set aside as other state is: the roster file may be far out of date, and
 * list members that have been removed since. */
bool roster_store_load(struct roster_store *store, const char *folder, struct error *error)
{
    char *path = text_format("%s/" ROSTER_STORE_NAME, folder);
    struct buffer content = {0};
    bool absent = !file_exists(path) && errno != EACCES;
    *store = (struct roster_store){0};
    bool ok =
        absent || (file_read(path, SIZE_MAX, &content, error) &&
                   (roster_store_read(store, buffer_text(&content), content.size, error) ||
                    FAIL(error, "%s: %s; remove it, and this member catches up from the others",
                         path, error->text)));
    buffer_free(&content);
    free(path);
    return ok;
}

void roster_store_write(const struct roster_store *store, struct buffer *out)
{
    struct roster_store fields = *store;
    struct codec codec = envelope_begin(out, MAGIC, STORE_VERSION);
    code_store(&codec, &fields);
    envelope_end(out);
}

struct invitation *roster_store_invitation(const struct roster_store *store,
                                           const uint8_t secret_hash[DIGEST_SIZE])
{
    for (uint32_t i = 0; i < store->invitation_count; i++)
        if (memcmp(store->invitations[i].secret_hash, secret_hash, DIGEST_SIZE) == 0)
            return &store->invitations[i];
    return NULL;
}

struct roster_store roster_store_copy(const struct roster_store *store)
{
    struct roster_store copy;
    struct buffer content = {0};
    struct error error;
    roster_store_write(store, &content);
    bool ok = roster_store_read(&copy, content.data, content.size, &error);
    assert(ok);
    copy.waits = store->waits;
    buffer_free(&content);
    return copy;
}

void roster_store_free(struct roster_store *store)
{
    for (uint32_t i = 0; i < store->invitation_count; i++)
        free(store->invitations[i].entry);
    free(store->invitations);
    free(store->seen);
    edition_set_free(&store->editions);
    *store = (struct roster_store){0};
}
