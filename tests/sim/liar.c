#include "tests/sim/liar.h"

static struct blob *inflate(const struct host *from, const struct host *to,
                            const struct blob *message)
{
    struct inflow inflow = {0};
    struct codec codec = codec_reading_blob(message);
    code_inflow(&codec, &inflow);
    for (uint32_t i = 0; i < inflow.count; i++)
        inflow.values[i] *= 2;
    struct blob *lie =
        inflow_write(&inflow, &from->data->identity, identity_member(&to->data->identity)->id);
    inflow_free(&inflow);
    return lie;
}

static struct blob *cook_ledger(enum lie lie, const struct blob *message)
{
    struct job_message ledger;
    job_message_read(&ledger, MESSAGE_LEDGER, message);
    for (uint32_t i = 0; i < ledger.receipt_count; i++)
        ledger.receipts[i].total *= 3;
    if (lie == LIE_WITHHOLD)
        ledger.receipt_count = 0;
    struct blob *cooked = job_message_write(&ledger);
    job_message_free(&ledger);
    return cooked;
}

static struct blob *inflate_flow(const struct host *from, const struct host *to,
                                 const struct blob *message)
{
    struct flow flow;
    flow_read(&flow, message);
    for (uint32_t i = 0; i < flow.count; i++)
        flow.values[i] *= 2;
    struct blob *lie =
        flow_write(&flow, &from->data->identity, identity_member(&to->data->identity)->id);
    flow_free(&flow);
    return lie;
}

static struct blob *cook_summary(enum lie lie, const struct host *from, const struct blob *message)
{
    struct live_summary summary;
    live_summary_read(&summary, message);
    for (uint32_t i = 0; i < summary.count; i++) {
        summary.entries[i].held.total *= 3;
        if (lie == LIE_WITHHOLD)
            summary.entries[i].held = (struct flow_receipt){0};
    }
    /* Signing puts in the terms of the present roster, and a lie about those can't be caught. */
    bool current = summary.terms == from->data->identity.roster->terms_digest;
    struct blob *cooked = current ? live_summary_write(&summary, &from->data->identity) : NULL;
    live_summary_free(&summary);
    return cooked;
}

static struct blob *garble(struct random *random, const struct blob *message)
{
    struct buffer out = {0};
    uint32_t at = random_below(random, (uint32_t)message->size);
    buffer_add(&out, message->data, message->size);
    if (random_below(random, 8) == 0)
        buffer_truncate(&out, at);
    else
        out.data[at] = (char)(out.data[at] ^ 1 << random_below(random, 8));
    return blob_of(&out);
}

struct blob *liar_tell(enum lie lie, const struct host *from, const struct host *to, uint8_t type,
                       const struct blob *message)
{
    struct random *random = &from->world->random;
    if (lie == LIE_INFLATE && type == MESSAGE_INFLOW)
        return inflate(from, to, message);
    if ((lie == LIE_FORGE || lie == LIE_WITHHOLD) && type == MESSAGE_LEDGER)
        return cook_ledger(lie, message);
    if (lie == LIE_INFLATE && type == MESSAGE_FLOW)
        return inflate_flow(from, to, message);
    if ((lie == LIE_FORGE || lie == LIE_WITHHOLD) && type == MESSAGE_SUMMARY)
        return cook_summary(lie, from, message);
    if (lie == LIE_GARBLE && random_below(random, 10) == 0)
        return garble(random, message);
    return NULL;
}
