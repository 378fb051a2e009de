#include "common/wire/channel/state.h"

#include <assert.h>

#include "common/wire/message.h"

enum channel_event channel_fail(struct channel *channel, enum channel_fault fault,
                                struct error *error)
{
    static const char *const texts[] = {
        [FAULT_FEDERATION] = "it is in another federation; compare the rosters' names",
        [FAULT_RECIPIENT] = "another member listens at that address; compare the rosters",
        [FAULT_STRANGER] = "its roster does not list this member; send it our entry",
        [FAULT_CALLER_KEY] = "wrong key: its roster has another key for this member",
        [FAULT_CLEAR] = "it cannot encrypt, and \"require_encryption\" is on; upgrade it",
        [FAULT_VISIT] = "it has no steward, or too many strangers are calling it",
        [FAULT_PEER_KEY] = "wrong key: it does not sign with the key in our roster",
        [FAULT_SETTINGS] = "the federation's settings changed during the greeting",
        [FAULT_TAMPERED] = "what it sent was changed, repeated or cut on the way",
        [FAULT_PROTOCOL] = "it does not speak version 1 of the aggpr protocol",
    };
    assert(fault < COUNT_OF(texts) && texts[fault]);
    channel->fault = fault;
    error_format(error, "%s", texts[fault]);
    return CHANNEL_FAILED;
}

bool channel_key_is_listed(const struct channel *channel, const struct roster *roster)
{
    uint32_t member = roster_find(roster, channel->peer);
    return member != NONE && member_has_key(&roster->members[member], channel->peer_key);
}

const uint8_t *channel_collect(struct channel *channel, struct codec *in, size_t size)
{
    struct buffer *head = &channel->head;
    size_t taken = head->size < size ? MIN(size - head->size, in->left) : 0;
    code_bytes(in, buffer_extend(head, taken), taken);
    return head->size >= size ? (const uint8_t *)head->data : NULL;
}

bool channel_begin_part(struct channel *channel, uint8_t type, bool more, size_t size,
                        size_t full_size)
{
    bool first = channel->state == AWAITING_PROOF;
    bool asks = first && type == MESSAGE_ASK_TERMS && channel->purpose != FOR_VISIT;
    assert(channel->more || channel->message.size == 0); /* the last message was taken */
    if (size > full_size || (more && size < full_size) ||
        channel->message.size + size > channel->message_limit ||
        (channel->more && type != channel->type) || first != (type == MESSAGE_PROOF || asks) ||
        (first && size))
        return false;
    channel->type = type;
    channel->more = more;
    return true;
}

enum channel_event channel_end_part(struct channel *channel)
{
    if (channel->state != AWAITING_PROOF)
        return channel->more ? CHANNEL_PROGRESS : CHANNEL_MESSAGE;
    bool asks = channel->type == MESSAGE_ASK_TERMS;
    channel->state = asks ? AWAITING_NOTHING : AWAITING_MESSAGES;
    return asks ? CHANNEL_ASKED : CHANNEL_OPENED;
}
