#include "tests/sim/newcomer.h"

#include <string.h>

#include "common/wire/message.h"

struct visit {
    struct identity identity;
    struct channel channel;
    struct buffer arrived, leaving;
    struct connection *connection; /* the steward's; NULL once it has closed */
};

static bool can_write(const void *visit)
{
    return ((const struct visit *)visit)->connection;
}

static const char *take_bytes(void *visit, struct buffer *bytes)
{
    buffer_add(&((struct visit *)visit)->arrived, bytes->data, bytes->size);
    buffer_free(bytes);
    return NULL;
}

static bool is_sending(const void *visit)
{
    return ((const struct visit *)visit)->arrived.size;
}

static const char *source(const void *visit, char text[ADDRESS_TEXT_SIZE])
{
    (void)visit;
    return memcpy(text, "a newcomer", sizeof "a newcomer");
}

static void hang_up(void *visit)
{
    ((struct visit *)visit)->connection = NULL;
}

static void send_join(struct visit *visit, struct join *join)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_join(&codec, join);
    struct blob *message = blob_of(&out);
    channel_write(&visit->channel, &visit->identity, MESSAGE_JOIN, message, &(size_t){0},
                  &visit->leaving);
    blob_release(message);
}

/* Reads what has arrived, and returns the last event in it. */
static enum channel_event read_arrived(struct visit *visit, struct join *join, struct error *error)
{
    struct codec in = codec_reading(visit->arrived.data, visit->arrived.size);
    enum channel_event event = CHANNEL_MORE;
    while (in.left && event != CHANNEL_FAILED && event != CHANNEL_MESSAGE) {
        event = channel_read(&visit->channel, &visit->identity, &in, &visit->leaving, error);
        if (event == CHANNEL_OPENED)
            send_join(visit, join);
    }
    buffer_free(&visit->arrived);
    return event;
}

static struct roster *read_welcome(const struct buffer *message, struct error *error)
{
    struct codec codec = codec_reading(message->data, message->size);
    struct welcome welcome;
    code_welcome(&codec, &welcome);
    if (codec.bad || !welcome.admitted) {
        error_format(error, "%s", codec.bad ? "the welcome is malformed" : welcome.text);
        return NULL;
    }
    return roster_parse_text(welcome.text, "the welcome", error);
}

struct roster *newcomer_join(struct host *steward, const struct key *key, struct join join,
                             double patience, struct error *error)
{
    static const struct stream_ops ops = {can_write, take_bytes, is_sending, source, hang_up};
    struct world *world = steward->world;
    struct visit visit = {.identity = {.key = *key, .scheme = &scheme_stand_in}};
    identity_prepare(&visit.identity, true);
    channel_init(&visit.channel, (const uint8_t[CHANNEL_RANDOM_SIZE]){1});
    channel_call(&visit.channel, &visit.identity, FOR_VISIT, 0, 0, &visit.leaving);
    visit.connection = connections_accept_through(&steward->sessions.connections, &visit, &ops, 0);

    enum channel_event event = CHANNEL_MORE;
    double until = world->now + patience;
    error_format(error, "no welcome came");
    while (visit.connection && event != CHANNEL_FAILED && event != CHANNEL_MESSAGE) {
        if (visit.leaving.size) {
            connection_received(visit.connection, visit.leaving.data, visit.leaving.size);
            buffer_free(&visit.leaving);
            host_reschedule(steward);
        } else if (!world_step(world, until)) {
            break;
        }
        event = read_arrived(&visit, &join, error);
    }
    if (visit.connection)
        connection_ended(visit.connection, NULL);
    host_reschedule(steward);
    struct roster *roster =
        event == CHANNEL_MESSAGE ? read_welcome(&visit.channel.message, error) : NULL;
    channel_free(&visit.channel);
    buffer_free(&visit.leaving);
    return roster;
}
