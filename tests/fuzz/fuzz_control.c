/* A line on the control socket. */
#include "daemon/control/request.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct control_request request;
    struct error error;
    if (control_request_parse(&request, (const char *)data, size, &error)) {
        /* What is accepted must be a query that the other members accept. */
        struct buffer out = {0};
        struct query again = {0};
        struct codec codec = codec_writing(&out);
        code_query(&codec, &request.query.query);
        codec = codec_reading(out.data, out.size);
        code_query(&codec, &again);
        if (codec.bad)
            abort();
        free((void *)again.pages);
        buffer_free(&out);
    }
    control_request_free(&request);
    return 0;
}
