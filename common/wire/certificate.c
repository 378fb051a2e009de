#include "common/wire/certificate.h"

#include "common/wire/message.h"

static void code_sum(struct codec *codec, struct sum *sum, double least)
{
    double value = sum_value(*sum);
    code_within(codec, &value, least, VALUE_LIMIT * VALUE_CEILING);
    if (!codec->out)
        *sum = (struct sum){value, 0};
}

void code_certificate(struct codec *codec, struct certificate *certificate)
{
    code_sum(codec, &certificate->total, -VALUE_LIMIT);
    code_sum(codec, &certificate->residual, 0);
    code_sum(codec, &certificate->drift, -VALUE_LIMIT * VALUE_CEILING);
    code_sum(codec, &certificate->scale, 0);
}
