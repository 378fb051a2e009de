#include "common/wire/ping.h"

#include "common/wire/signing.h"

void code_ping(struct codec *codec, struct ping *ping)
{
    code_u32(codec, &ping->epoch);
    if (code_extension(codec, &ping->extended)) {
        code_u64(codec, &ping->terms);
        code_bool(codec, &ping->undelivered);
        code_bool(codec, &ping->live);
        code_bool(codec, &ping->relays);
        code_u64(codec, &ping->editions);
    }
}
