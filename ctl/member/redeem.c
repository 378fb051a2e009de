#include "ctl/member/redeem.h"

#include <sodium.h>
#include <string.h>

#include "common/wire/message.h"
#include "ctl/member/dial.h"

/* The secret goes only to one that has proved to have the token's key. */
static bool greet(const struct redemption *redemption, struct dial *dial, struct error *error)
{
    enum channel_event event = dial_next(dial, error);
    if (event == CHANNEL_FAILED)
        return false;
    if (event != CHANNEL_OPENED)
        return FAIL(error, "it %s; is a steward's daemon running there?",
                    dial->hung_up ? "hung up without an answer" : "does not answer");
    return memcmp(dial->channel.peer_key, redemption->token.key, KEY_PUBLIC_SIZE) == 0 ||
           FAIL(error, "it does not have the key of the steward that made the token, so the token "
                       "was not sent; ask for a new one");
}

static void send_join(struct redemption *redemption, struct dial *dial)
{
    struct join join = {.address = redemption->address};
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    memcpy(join.secret, redemption->token.secret, sizeof join.secret);
    code_join(&codec, &join);
    struct blob *message = blob_of(&out);
    dial->channel.message_limit = MESSAGE_LIMIT;
    dial_send(dial, MESSAGE_JOIN, message);
    blob_release(message);
    redemption->may_be_admitted = true;
}

static struct roster *read_roster(const char *text, const struct key *key, struct error *error)
{
    struct roster *roster = roster_parse_text(text, "its roster", error);
    if (!roster || roster_find_key(roster, key->public) != NONE)
        return roster;
    error_format(error, "its roster does not list this member's key");
    roster_release(roster);
    return NULL;
}

static struct roster *await_welcome(struct redemption *redemption, struct dial *dial,
                                    struct error *error)
{
    enum channel_event event = dial_next(dial, error);
    if (event == CHANNEL_MORE)
        error_format(error, "no reply to the token came");
    if (event != CHANNEL_MESSAGE)
        return NULL;
    struct blob *message = blob_of(&dial->channel.message);
    struct codec codec = codec_reading_blob(message);
    struct welcome welcome;
    struct roster *roster = NULL;
    code_welcome(&codec, &welcome);
    if (dial->channel.type != MESSAGE_WELCOME || codec.bad) {
        error_format(error, "its reply can't be read");
    } else if (welcome.admitted) {
        roster = read_roster(welcome.text, redemption->key, error);
    } else {
        redemption->may_be_admitted = false;
        error_format(error, "it refuses: %.400s", welcome.text);
    }
    blob_release(message);
    return roster;
}

struct roster *redeem(struct redemption *redemption, struct error *error)
{
    const struct address *address = &redemption->token.address;
    struct identity identity = {.key = *redemption->key, .scheme = &scheme_25519};
    struct roster *roster = NULL;
    const char *why;
    char text[ADDRESS_TEXT_SIZE];
    identity_prepare(&identity, true);
    struct addrinfo *found = dial_resolve(address, &why), *at = found;
    if (!found)
        error_format(error, "the name does not resolve (%s)", why);
    for (int i = 0; at && i < DIAL_ADDRESS_LIMIT; i++, at = at->ai_next) {
        struct dial dial = {&identity, .timeout = redemption->timeout};
        int failure = dial_connect(&dial, at, FOR_VISIT, 0);
        if (failure)
            error_format(error, "cannot connect: %s; is its daemon running, and its port open?",
                         strerror(failure));
        bool greeted = !failure && greet(redemption, &dial, error);
        if (greeted) {
            send_join(redemption, &dial);
            roster = await_welcome(redemption, &dial, error);
        }
        dial_free(&dial);
        if (greeted)
            break;
    }
    if (found)
        freeaddrinfo(found);
    sodium_memzero(&identity, sizeof identity);
    if (!roster)
        error_prepend(error, "the steward at %s", address_text(address, text));
    return roster;
}
