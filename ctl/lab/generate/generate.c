#include "ctl/lab/generate/generate.h"

#include "common/base/text.h"

void generate_add_name(struct buffer *out, struct generated_page page)
{
    buffer_add_text(out, "https://s");
    text_add_count(out, page.site + 1);
    buffer_add_text(out, ".test/");
    text_add_count(out, page.number + 1);
}
