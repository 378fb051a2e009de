#include "common/wire/terms.h"

#include <assert.h>

/* A member's sites and aliases, each as a key and a target. A site's target is empty. */
static void code_keys(struct codec *codec, struct roster *roster, uint32_t position)
{
    const struct member *member = &roster->members[position];
    uint32_t count = member->site_end - member->first_site;
    code_u32(codec, &count);
    for (uint32_t i = 0; i < count && !codec->bad; i++) {
        const char *key = NULL, *target = NULL;
        if (codec->out) {
            uint32_t id = member->first_site + i;
            key = names_text(&roster->sites.keys, id);
            target = sites_is_site(&roster->sites, id) ? "" : sites_target(&roster->sites, id);
        }
        code_text(codec, &key, SITE_LIMIT);
        code_text(codec, &target, SITE_LIMIT);
        if (!codec->out && !codec->bad)
            codec_require(codec, roster_add_key(roster, key, *target ? target : NULL));
    }
}

static void code_member(struct codec *codec, struct roster *roster, uint32_t position)
{
    struct member member = codec->out ? roster->members[position] : (struct member){0};
    const char *name = member.name;
    struct error ignored;
    code_text(codec, &name, ROSTER_NAME_SIZE - 1);
    code_within(codec, &member.teleport, -1, ROSTER_TELEPORT_LIMIT);
    if (!codec->out && !codec->bad)
        codec_require(codec, (member.teleport >= 0 || member.teleport == -1) &&
                                 roster_take_name(member.name, name, &ignored) &&
                                 roster_add(roster, &member, &ignored));
    if (!codec->bad)
        code_keys(codec, roster, position);
}

void code_roster_terms(struct codec *codec, struct roster **roster)
{
    bool writing = codec->out;
    assert(!writing || *roster);
    double damping = writing ? (*roster)->damping : 0;
    uint8_t dangling = writing ? (uint8_t)(*roster)->dangling : 0;
    uint32_t count = writing ? (*roster)->count : 0;
    struct error ignored;
    code_within(codec, &damping, 0, DAMPING_LIMIT);
    code_u8(codec, &dangling);
    codec_require(codec, dangling <= DANGLING_UNIFORM);
    code_u32(codec, &count);
    if (!writing)
        *roster = codec->bad ? NULL : roster_new("terms", damping, dangling, &ignored);
    for (uint32_t i = 0; i < count && !codec->bad; i++)
        code_member(codec, *roster, i);
    if (writing)
        return;
    if (codec->bad) {
        roster_release(*roster);
        *roster = NULL;
    } else {
        roster_seal(*roster);
    }
}

void code_terms(struct codec *codec, struct terms *terms)
{
    struct lineup *lineup = &terms->lineup;
    uint32_t count = lineup->listed.count;
    code_roster_terms(codec, &terms->roster);
    code_bool(codec, &lineup->lists_present);
    code_u32(codec, &count);
    codec_require(codec, count <= ROSTER_MEMBER_LIMIT);
    for (uint32_t i = 0; i < count && !codec->bad; i++) {
        uint64_t id = codec->out ? lineup_listed(lineup, i) : 0;
        code_u64(codec, &id);
        if (!codec->out) {
            lineup_list(lineup, id);
            codec_require(codec, lineup->listed.count == i + 1);
        }
    }
}

struct blob *terms_message(struct roster *roster)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_roster_terms(&codec, &roster);
    return blob_of(&out);
}

struct roster *terms_message_read(const struct blob *message)
{
    struct roster *roster = NULL;
    struct codec codec = codec_reading_blob(message);
    code_roster_terms(&codec, &roster);
    return roster;
}
