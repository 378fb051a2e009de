#include "ctl/testbed/division.h"

#include <stdio.h>
#include <string.h>

#include "common/base/sort.h"
#include "common/base/text.h"

struct divider {
    const struct model *model;
    struct division *division;
    uint32_t *member_of_site; /* by the shard's sites */
    uint32_t *owner;          /* the member that each of the web's names belongs to, or NONE */
};

/* Assigns the sites greedily: from the largest down, each goes to the member with the fewest pages
 * so far. Members are then renumbered in the order of their first sites. */
static void pack_sites(struct divider *divider)
{
    const struct shard *shard = &divider->model->shard;
    uint32_t sites = shard->site_names.count, members = divider->division->count, next = 0;
    uint32_t *pages = NEW(uint32_t, sites);
    uint32_t *load = NEW(uint32_t, members), *number = memory_none(members);
    uint32_t *member_of = divider->member_of_site = NEW(uint32_t, sites);
    for (uint32_t page = 0; page < shard->pages; page++)
        pages[shard->site[page]]++;
    uint32_t *order = sort_counts_largest_first(pages, sites);
    for (uint32_t i = 0; i < sites; i++) {
        uint32_t least = i < members ? i : 0;
        for (uint32_t k = 1; i >= members && k < members; k++)
            least = load[k] < load[least] ? k : least;
        member_of[order[i]] = least;
        load[least] += pages[order[i]];
    }
    for (uint32_t site = 0; site < sites; site++) {
        if (number[member_of[site]] == NONE)
            number[member_of[site]] = next++;
        member_of[site] = number[member_of[site]];
        divider->division->portions[member_of[site]].pages += pages[site];
    }
    free(pages);
    free(order);
    free(load);
    free(number);
}

/* The member that has a site, or NONE. A declared site may have only redirects and no page; the
 * first member gets those. */
static uint32_t member_of(const struct divider *divider, const char *site)
{
    const struct sites *declared = &divider->model->web.sites;
    uint32_t id = names_find_text(&divider->model->shard.site_names, site);
    if (id != NONE)
        return divider->member_of_site[id];
    return sites_is_site(declared, names_find_text(&declared->keys, site)) ? 0 : NONE;
}

static bool give_sites(const struct divider *divider, const struct names *sites,
                       struct error *error)
{
    for (uint32_t i = 0; i < sites->count; i++) {
        uint32_t member = member_of(divider, names_text(sites, i));
        if (member != NONE && !sites_add(&divider->division->portions[member].web.sites,
                                         names_text(sites, i), 0, error))
            return false;
    }
    return true;
}

static bool declare_sites(const struct divider *divider, struct error *error)
{
    const struct sites *declared = &divider->model->web.sites;
    struct portion *portions = divider->division->portions;
    if (!give_sites(divider, &divider->model->shard.site_names, error) ||
        !give_sites(divider, &declared->keys, error))
        return false;
    for (uint32_t k = 0; declared->targets.count && k < divider->division->count; k++)
        if (!sites_add_all(&portions[k].web.sites, declared, true, error))
            return false;
    return true;
}

static bool copy_name(const struct web *whole, uint32_t name, struct web *part, uint32_t *copy,
                      struct error *error)
{
    const char *site = web_assigned_site(whole, name);
    return web_add_name(part, web_name(whole, name), names_size(&whole->names, name), copy,
                        error) &&
           (!site || web_assign_site(part, *copy, site, error));
}

static bool share_names(struct divider *divider, struct error *error)
{
    const struct web *whole = &divider->model->web;
    struct buffer site = {0};
    bool ok = true;
    divider->owner = NEW(uint32_t, whole->names.count);
    for (uint32_t name = 0, copy, target; ok && name < whole->names.count; name++) {
        resolve_site(&(struct scope){.web = whole}, name, &site);
        uint32_t owner = divider->owner[name] = member_of(divider, site.data);
        if (owner == NONE || !whole->kind[name])
            continue;
        struct web *part = &divider->division->portions[owner].web;
        ok = copy_name(whole, name, part, &copy, error);
        if (ok)
            part->kind[copy] = whole->kind[name];
        if (ok && whole->kind[name] & WEB_REDIRECT &&
            (ok = copy_name(whole, web_redirect(whole, name), part, &target, error)))
            web_add_redirect(part, copy, target);
    }
    buffer_free(&site);
    return ok;
}

static bool share_links(const struct divider *divider, struct error *error)
{
    const struct web *whole = &divider->model->web;
    const struct shard *shard = &divider->model->shard;
    struct names pairs = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < whole->link_count + whole->missing_count; i++) {
        bool missing = i >= whole->link_count;
        struct link link = missing ? whole->missing[i - whole->link_count] : whole->links[i], copy;
        uint32_t page = shard->row_of[link.source];
        /* A link that the whole web has dropped as leading outside is left out if its target has an
         * owner, since that member would try other spellings of the name. */
        if (page >= shard->pages || (!missing && shard->row_of[link.target] == RESOLVED_ELSEWHERE &&
                                     divider->owner[link.target] != NONE))
            continue;
        uint32_t pair[] = {divider->member_of_site[shard->site[page]], divider->owner[link.target]};
        if (pair[0] != pair[1] && pair[1] != NONE)
            names_add(&pairs, (const char *)pair, sizeof pair);
        /* A source that is another name for its page gets that page's name, unless the link leads
         * back to the page, which then would count. */
        if (link.source != shard->name[page] && shard->row_of[link.target] == page)
            link.target = link.target == link.source ? shard->name[page] : NONE;
        if (link.target == NONE)
            continue;
        struct web *part = &divider->division->portions[pair[0]].web;
        ok = copy_name(whole, shard->name[page], part, &copy.source, error) &&
             copy_name(whole, link.target, part, &copy.target, error);
        if (ok && missing)
            web_add_missing(part, copy.source, copy.target);
        else if (ok)
            ok = web_add_link(part, copy.source, copy.target,
                              whole->weighted ? whole->weights[i] : 1, error);
    }
    divider->division->linked_pairs = pairs.count;
    names_free(&pairs);
    return ok;
}

static void share_teleport(const struct divider *divider)
{
    const struct shard *shard = &divider->model->shard;
    struct sum *shares = NEW(struct sum, divider->division->count);
    for (uint32_t page = 0; page < shard->pages; page++) {
        uint32_t member = divider->member_of_site[shard->site[page]];
        struct portion *portion = &divider->division->portions[member];
        if (shard->teleport[page] > 0 && !portion->teleport)
            portion->teleport = NEW(double, portion->web.names.count);
        if (shard->teleport[page] > 0)
            portion->teleport[names_find_text(&portion->web.names, shard_page_name(shard, page))] =
                divider->model->teleport[shard->name[page]];
        sum_add(&shares[member], shard->teleport[page]);
        portion->share = sum_value(shares[member]);
    }
    free(shares);
}

bool division_make(struct division *division, const struct model *model, uint32_t most,
                   struct error *error)
{
    struct divider divider = {.model = model, .division = division};
    uint32_t count = MIN(most, model->shard.site_names.count);
    *division = (struct division){.portions = NEW(struct portion, count), .count = count};
    for (uint32_t k = 0; k < count; k++) {
        division->portions[k].web.weighted = model->web.weighted;
        division->portions[k].share = -1;
    }
    pack_sites(&divider);
    bool ok = sites_add_all(&division->declared, &model->web.sites, false, error) &&
              declare_sites(&divider, error) && share_names(&divider, error) &&
              share_links(&divider, error);
    if (ok && model->teleport)
        share_teleport(&divider);
    free(divider.member_of_site);
    free(divider.owner);
    return ok;
}

bool division_enrol(const struct division *division, uint32_t k, struct roster *roster,
                    const struct address *address, const struct key *key, struct error *error)
{
    const struct sites *sites = &division->portions[k].web.sites;
    struct member member = {
        .address = *address, .key_count = 1, .teleport = division->portions[k].share};
    snprintf(member.name, sizeof member.name, "member%u", k);
    memcpy(member.keys[0], key->public, KEY_PUBLIC_SIZE);
    bool ok = roster_add(roster, &member, error);
    for (uint32_t id = 0; ok && id < sites->keys.count; id++) {
        const char *text = names_text(&sites->keys, id);
        if (sites_is_site(sites, id)) {
            ok = roster_add_site(roster, text, error);
            continue;
        }
        /* Every member has all the aliases in its list; the roster has each under its owner. */
        char *url = text_format("https://%s", sites_target(sites, id));
        uint32_t whole = sites_match(&division->declared, url);
        if (sites_is_site(&division->declared, whole) &&
            names_find_text(&sites->keys, names_text(&division->declared.keys, whole)) != NONE)
            ok = roster_add_alias(roster, text, sites_target(sites, id), error);
        free(url);
    }
    return ok;
}

void division_free(struct division *division)
{
    for (uint32_t k = 0; k < division->count; k++) {
        web_free(&division->portions[k].web);
        free(division->portions[k].teleport);
    }
    sites_free(&division->declared);
    free(division->portions);
    *division = (struct division){0};
}
