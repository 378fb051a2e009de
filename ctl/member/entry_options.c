#include "ctl/member/entry_options.h"

#include <string.h>

#include "common/base/text.h"

void entry_options_declare(struct cli *cli, struct entry_options *options)
{
    cli_text(cli, "name", "NAME", &options->name, "the member's name");
    options->sites = cli_list(cli, "site", "SITE", "a site that it owns; repeat for more");
    options->aliases =
        cli_list(cli, "alias", "PREFIX=SITE", "another prefix that a site is linked by");
}

static bool add_alias(struct roster *roster, const char *pair, struct error *error)
{
    const char *equals = strchr(pair, '=');
    if (!equals)
        return FAIL(error, "--alias takes PREFIX=SITE, not \"%s\"", pair);
    char *alias = text_format("%.*s", (int)(equals - pair), pair);
    bool ok = roster_add_alias(roster, alias, equals + 1, error);
    free(alias);
    return ok;
}

bool entry_options_add(const struct entry_options *options, const char *address,
                       struct roster *roster, struct error *error)
{
    struct member member = {.teleport = -1, .steward = options->steward};
    bool ok = roster_take_name(member.name, options->name, error) &&
              (!address || address_parse(&member.address, address, error)) &&
              roster_add(roster, &member, error);
    for (size_t i = 0; ok && i < options->sites->count; i++)
        ok = roster_add_site(roster, options->sites->items[i], error);
    for (size_t i = 0; ok && i < options->aliases->count; i++)
        ok = add_alias(roster, options->aliases->items[i], error);
    return ok && roster_finish(roster, error);
}
