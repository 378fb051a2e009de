#include "common/wire/job_message.h"

#include <assert.h>
#include <float.h>
#include <math.h>

#include "common/config/config.h"
#include "common/wire/certificate.h"

static void code_row(struct codec *codec, double row[MIXING_DEPTH], uint32_t *count)
{
    assert(!codec->out || *count <= MIXING_DEPTH);
    code_u32(codec, count);
    codec_require(codec, *count <= MIXING_DEPTH);
    for (uint32_t i = 0; i < *count && !codec->bad; i++)
        code_within(codec, &row[i], -DBL_MAX, DBL_MAX);
}

static void code_report(struct codec *codec, struct round_report *report)
{
    struct certificate *certificate = &report->certificate;
    code_u32(codec, &report->round);
    code_certificate(codec, certificate);
    /* |Σr| can't exceed ‖r‖₁. The audit excuses as much rank as the drift says, so a member must
     * not claim a drift that its residual doesn't show. */
    codec_require(codec, fabs(certificate->drift.high) <= certificate->residual.high * (1 + 1e-9));
    code_within(codec, &report->leaked, 0, VALUE_LIMIT);
    code_within(codec, &report->share, 0, ROSTER_TELEPORT_LIMIT);
    code_u32(codec, &report->pages);
    code_u32(codec, &report->links);
    code_u32(codec, &report->groups);
    code_u32(codec, &report->negative);
    code_u64(codec, &report->bytes);
    code_row(codec, report->products, &report->product_count);
}

static void code_prepare(struct codec *codec, struct job_message *message)
{
    code_u8(codec, &message->kind);
    code_within(codec, &message->timeout, 0, JOB_TIMEOUT_LIMIT);
    code_u64(codec, &message->roster);
    code_bool(codec, &message->lists_present);
    CODE_LIST(codec, message->listed, message->listed_count, 8);
    codec_require(codec, message->listed_count <= ROSTER_MEMBER_LIMIT);
    for (uint32_t i = 0; i < message->listed_count; i++)
        code_u64(codec, &message->listed[i]);
}

static void code_ledger(struct codec *codec, struct job_message *message)
{
    CODE_LIST(codec, message->receipts, message->receipt_count, 16 + SIGNATURE_SIZE);
    for (uint32_t i = 0; i < message->receipt_count; i++) {
        struct receipt *receipt = &message->receipts[i];
        code_u64(codec, &receipt->sender);
        /* Senders must rise, since a receipt shown twice would make an honest sender fail the
         * audit. */
        codec_require(codec, i == 0 || receipt[-1].sender < receipt->sender);
        code_within(codec, &receipt->total, 0, VALUE_LIMIT);
        code_bytes(codec, receipt->signature, SIGNATURE_SIZE);
    }
}

static void code_first_report(struct codec *codec, struct first_report *first)
{
    code_u64(codec, &first->terms);
    code_u32(codec, &first->files);
    CODE_LIST(codec, first->linked, first->linked_count, 12);
    for (uint32_t i = 0; i < first->linked_count; i++) {
        code_u64(codec, &first->linked[i].owner);
        code_u32(codec, &first->linked[i].count);
    }
    code_text(codec, &first->undelivered, ABSENT_TEXT_LIMIT);
}

static void code_job_message(struct codec *codec, struct job_message *message)
{
    uint8_t type = message->type;
    code_u64(codec, &message->job);
    if (type == MESSAGE_PREPARE)
        code_prepare(codec, message);
    if (type == MESSAGE_STEP || type == MESSAGE_AUDIT || type == MESSAGE_STORE)
        code_bool(codec, &message->keep);
    if (type == MESSAGE_STEP) {
        code_within(codec, &message->accuracy, 0, 1);
        code_row(codec, message->coefficients, &message->coefficient_count);
    }
    if (type == MESSAGE_STORE)
        code_result_header(codec, &message->header);
    if (type == MESSAGE_REPORT)
        code_report(codec, &message->report);
    if (type == MESSAGE_LEDGER)
        code_ledger(codec, message);
    if (type == MESSAGE_FAILED)
        code_u8(codec, &message->failure);
    if (type == MESSAGE_FAILED || type == MESSAGE_CANCEL)
        code_text(codec, &message->reason, REASON_LIMIT);
    if (!code_extension(codec, &message->extended))
        return;
    if (type == MESSAGE_REPORT)
        code_first_report(codec, &message->first);
    if (type == MESSAGE_STORE)
        code_result_notes(codec, &message->header);
    if (type == MESSAGE_FAILED)
        code_u64(codec, &message->culprit);
}

struct blob *job_message_write(struct job_message *message)
{
    assert(message->type >= MESSAGE_PREPARE && message->type <= MESSAGE_FAILED);
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_job_message(&codec, message);
    return blob_of(&out);
}

bool job_message_read(struct job_message *message, uint8_t type, const struct blob *bytes)
{
    struct codec codec = codec_reading_blob(bytes);
    *message = (struct job_message){.type = type};
    code_job_message(&codec, message);
    return !codec.bad;
}

void job_message_free(struct job_message *message)
{
    free(message->listed);
    free(message->receipts);
    free(message->first.linked);
    message->first.linked = NULL;
    message->listed = NULL;
    message->receipts = NULL;
}
