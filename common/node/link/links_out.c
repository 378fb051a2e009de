#include "common/node/link/links_out.h"

#include "common/wire/statement.h"

struct redirects {
    struct names from;
    const char **to; /* by `from`; the text lies in the ANSWER messages */
    size_t capacity;
};

static uint32_t owner_of(const struct member_data *data, const char *name)
{
    const struct roster *roster = member_data_roster(data);
    uint32_t key = web_match_site(&data->web, &roster->sites, name);
    return sites_is_site(&roster->sites, key) ? roster_owner(roster, key) : NONE;
}

/* Collects the redirects in the members' latest answers, even if those answer an older LINKS.
 * Learning a redirect changes our LINKS. If that made us forget the redirect until the new answer
 * came, our LINKS would change back, and never settle. */
static void learn_redirects(struct redirects *redirects, const struct view *view)
{
    for (size_t i = 0; i < view->received_count; i++) {
        const struct peer_statements *received = &view->received[i];
        uint32_t member = roster_find(member_data_roster(view->data), received->member);
        if (!received->heard.answer || member == NONE)
            continue;
        struct answer_statement answer = {0};
        struct codec codec = codec_reading_blob(received->heard.answer);
        code_answer_statement(&codec, &answer);
        for (uint32_t k = 0; !codec.bad && k < answer.redirect_count; k++) {
            if (owner_of(view->data, answer.redirects[k].from) != member)
                continue; /* a member speaks only for its own sites */
            uint32_t id = names_add_text(&redirects->from, answer.redirects[k].from);
            GROW(redirects->to, redirects->capacity, redirects->from.count);
            redirects->to[id] = answer.redirects[k].to;
        }
        answer_statement_free(&answer);
    }
}

/* Follows one name from redirect to redirect, and asks the owner of each name on the way. */
static void follow(struct links_out *links_out, const struct member_data *data,
                   const struct redirects *redirects, uint32_t name, struct buffer *last)
{
    const char *next = web_name(&data->web, name);
    links_out->slot_of[name] = RESOLVED_MISSING; /* where a loop of redirects ends */
    for (int hop = 0; hop <= RESOLVE_HOP_LIMIT; hop++) {
        uint32_t resolved = resolve(&data->scope, next, last);
        uint32_t owner = resolved == RESOLVED_ELSEWHERE ? owner_of(data, last->data) : NONE;
        if (owner == NONE) {
            links_out->slot_of[name] = resolved;
            links_out->returns[name] = resolved_to_page(resolved);
            return;
        }
        uint32_t question = names_add(&links_out->names, last->data, last->size);
        GROW(links_out->questions, links_out->capacity, links_out->names.count);
        links_out->questions[question] =
            (struct question){member_data_roster(data)->members[owner].id, 0};
        uint32_t redirect = names_find(&redirects->from, last->data, last->size);
        if (redirect == NONE || !redirects->to) {
            links_out->question_of[name] = question;
            return;
        }
        next = redirects->to[redirect];
    }
}

void links_out_start(struct links_out *links_out, const struct view *view)
{
    const struct member_data *data = view->data;
    uint32_t names = data->web.names.count;
    *links_out = (struct links_out){.question_of = memory_none(names),
                                    .slot_of = memory_none(names),
                                    .returns = NEW(bool, names)};
    struct redirects redirects = {0};
    struct buffer last = {0};
    learn_redirects(&redirects, view);
    for (size_t i = 0; i < data->outgoing_count; i++)
        if (links_out->slot_of[data->outgoing[i].target] == NONE)
            follow(links_out, data, &redirects, data->outgoing[i].target, &last);
    buffer_free(&last);
    names_free(&redirects.from);
    free((void *)redirects.to);
}

/* One neighbour's LINKS, while it is put together. */
struct draft {
    struct links_statement statement;
    struct link *links;
    size_t link_count, target_capacity, link_capacity, border_capacity;
};

/* Targets are sorted by name, so that reordering a link list changes no statement. */
static void list_targets(struct links_out *links_out, const struct view *view, struct draft *drafts)
{
    uint32_t count = links_out->names.count, *order = NEW(uint32_t, count);
    for (uint32_t i = 0; i < count; i++)
        order[i] = i;
    names_sort(&links_out->names, order, count);
    for (uint32_t i = 0; i < count; i++) {
        struct question *question = &links_out->questions[order[i]];
        const struct neighbour *neighbour = view_neighbour(view, question->owner);
        if (!neighbour)
            continue;
        struct draft *draft = &drafts[neighbour - view->neighbours];
        question->position = draft->statement.target_count++;
        GROW(draft->statement.targets, draft->target_capacity, draft->statement.target_count);
        draft->statement.targets[question->position] = names_text(&links_out->names, order[i]);
    }
    free(order);
}

/* Gives a handle to each page of ours that links to a neighbour, and lists its links there. */
static void list_sources(const struct links_out *links_out, struct view *view, struct draft *drafts)
{
    for (size_t i = 0; i < view->data->outgoing_count; i++) {
        struct link link = view->data->outgoing[i];
        if (links_out->question_of[link.target] == NONE)
            continue;
        const struct question *question =
            &links_out->questions[links_out->question_of[link.target]];
        struct neighbour *neighbour = view_neighbour(view, question->owner);
        if (!neighbour)
            continue;
        struct draft *draft = &drafts[neighbour - view->neighbours];
        uint32_t *size = &neighbour->border_size;
        if (*size == 0 || neighbour->border[*size - 1] != link.source) {
            GROW(neighbour->border, draft->border_capacity, (size_t)*size + 1);
            neighbour->border[(*size)++] = link.source;
        }
        GROW(draft->links, draft->link_capacity, draft->link_count + 1);
        draft->links[draft->link_count++] = (struct link){*size - 1, question->position};
    }
}

static struct blob *write_links(struct draft *draft, uint32_t sources)
{
    struct links_statement *statement = &draft->statement;
    struct matrix links = matrix_of_links(sources, statement->target_count, draft->links, NULL,
                                          draft->link_count, NULL);
    statement->source_count = sources;
    statement->link_counts = NEW(uint32_t, sources);
    for (uint32_t source = 0; source < sources; source++)
        statement->link_counts[source] = matrix_column_size(&links, source);
    statement->link_count = matrix_entries(&links);
    statement->links = links.row;
    links.row = NULL;

    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_links_statement(&codec, statement);
    matrix_free(&links);
    return blob_of(&out);
}

void links_out_state(struct links_out *links_out, struct view *view)
{
    struct draft *drafts = NEW(struct draft, view->neighbour_count);
    list_targets(links_out, view, drafts);
    if (member_data_roster(view->data)->dangling == DANGLING_BACKLINK)
        list_sources(links_out, view, drafts);
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct neighbour *neighbour = &view->neighbours[n];
        neighbour->slots = neighbour->asked = drafts[n].statement.target_count;
        if (neighbour->slots)
            neighbour->said.links = write_links(&drafts[n], neighbour->border_size);
        links_statement_free(&drafts[n].statement);
        free(drafts[n].links);
    }
    free(drafts);
}

void links_out_place(struct links_out *links_out, const struct view *view, uint32_t *const *handles,
                     uint32_t slots)
{
    for (uint32_t name = 0; name < view->data->web.names.count; name++) {
        uint32_t *slot = &links_out->slot_of[name];
        if (links_out->question_of[name] == NONE) {
            if (*slot == NONE)
                *slot = RESOLVED_ELSEWHERE;
            else if (links_out->returns[name])
                *slot += slots;
            continue;
        }
        const struct question *question = &links_out->questions[links_out->question_of[name]];
        const struct neighbour *neighbour = view_neighbour(view, question->owner);
        const uint32_t *answer = neighbour ? handles[neighbour - view->neighbours] : NULL;
        *slot = !answer ? RESOLVED_ELSEWHERE
                : answer[question->position] == NONE
                    ? RESOLVED_MISSING
                    : neighbour->first_slot + answer[question->position];
    }
}

void links_out_free(struct links_out *links_out)
{
    names_free(&links_out->names);
    free(links_out->questions);
    free(links_out->question_of);
    free(links_out->slot_of);
    free(links_out->returns);
}
