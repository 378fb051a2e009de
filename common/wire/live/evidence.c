#include "common/wire/live/evidence.h"

#include <float.h>

void code_evidence(struct codec *codec, struct evidence *evidence)
{
    code_within(codec, &evidence->seconds, 0, DBL_MAX);
    code_u64(codec, &evidence->neighbour);
    code_flow_receipt(codec, &evidence->receipt);
    code_blob(codec, &evidence->summary);
}
