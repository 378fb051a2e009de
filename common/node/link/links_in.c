#include "common/node/link/links_in.h"

#include "common/base/text.h"

static void add_link(struct links_in *links_in, uint32_t slot, uint32_t page)
{
    GROW(links_in->links, links_in->link_capacity, links_in->link_count + 1);
    links_in->links[links_in->link_count++] = (struct link){slot, page};
}

/* Follows each target to our page, and gives that a handle if it has none. A target that redirects
 * out of our sites is listed in the answer, so that the neighbour can ask the new owner. */
static void find_pages(struct links_in *links_in, const struct member_data *data,
                       struct neighbour *neighbour, const struct links_statement *asked,
                       struct answer_statement *answer)
{
    struct buffer last = {0};
    size_t border_capacity = neighbour->border_size, redirect_capacity = 0;
    for (uint32_t i = 0; i < asked->target_count; i++) {
        uint32_t page = resolve(&data->scope, asked->targets[i], &last);
        if (page == RESOLVED_ELSEWHERE && !text_equal(last.data, asked->targets[i])) {
            GROW(answer->redirects, redirect_capacity, (size_t)answer->redirect_count + 1);
            answer->redirects[answer->redirect_count++] =
                (struct redirect){asked->targets[i], text_copy(last.data)};
        }
        if (!resolved_to_page(page))
            continue;
        if (links_in->handle_of[page] == NONE) {
            links_in->handle_of[page] = neighbour->border_size;
            GROW(neighbour->border, border_capacity, (size_t)neighbour->border_size + 1);
            neighbour->border[neighbour->border_size++] = page;
        }
        answer->handles[i] = links_in->handle_of[page];
        add_link(links_in, NONE, page);
    }
    buffer_free(&last);
}

void links_in_answer(struct links_in *links_in, const struct member_data *data,
                     struct neighbour *neighbour, const struct links_statement *asked,
                     uint64_t digest)
{
    struct answer_statement answer = {.links = digest,
                                      .handle_count = asked->target_count,
                                      .handles = memory_none(asked->target_count)};
    for (uint32_t handle = 0; handle < neighbour->border_size; handle++)
        links_in->handle_of[neighbour->border[handle]] = handle;
    find_pages(links_in, data, neighbour, asked, &answer);
    for (uint32_t handle = 0; handle < neighbour->border_size; handle++)
        links_in->handle_of[neighbour->border[handle]] = NONE;

    /* Under backlink we also learn which of its pages link to each of ours. */
    for (uint32_t source = 0, at = 0; source < asked->source_count; source++) {
        for (uint32_t end = at + asked->link_counts[source]; at < end; at++) {
            uint32_t handle = answer.handles[asked->links[at]];
            if (handle != NONE)
                add_link(links_in, neighbour->first_slot + source, neighbour->border[handle]);
        }
    }

    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_answer_statement(&codec, &answer);
    neighbour->said.answer = blob_of(&out);
    for (uint32_t i = 0; i < answer.redirect_count; i++)
        free((void *)answer.redirects[i].to);
    answer_statement_free(&answer);
}
