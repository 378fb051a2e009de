#include "tests/sim/steward_schedule.h"

#include <stdio.h>

#include "common/editions/patch.h"
#include "common/wire/message.h"
#include "tests/sim/faults.h"
#include "tests/sim/operators.h"

/* In virtual seconds. */
#define FAULT_TIME 60.0
#define AGREEING_TIME 200.0
#define HEALING_TIME 400.0

struct schedule {
    struct operators operators;
    struct checker *checker;
    struct host *hosts;
    uint32_t last_port;
    uint32_t forgetful; /* the set of the members that have lost their store */
    uint64_t made;      /* the changes that their authors have stored */
};

static const struct roster_store *store_of(const struct host *host)
{
    return &host->data->store;
}

static struct roster_values values_at(const struct host *host)
{
    return values_of(member_data_roster(host->data));
}

static bool can_sign(const struct schedule *schedule, const struct host *host)
{
    return is_running(host) && !store_of(host)->waits &&
           schedule->operators.ledger.count < CHANGE_LIMIT;
}

static void note_change(const struct schedule *schedule, const char *how, struct change change)
{
    char text[96];
    snprintf(text, sizeof text, "%s %u: m%u's %s = %u", how, schedule->operators.ledger.count,
             change.subject, field_names[change.field], change.value);
    note(schedule->checker, &schedule->hosts[change.author], text);
}

/* Changes */

static void edit(struct schedule *schedule, struct change change)
{
    uint32_t number = schedule->operators.ledger.count;
    note_change(schedule, "change", change);
    bool ok = operator_edit(&schedule->operators, change);
    checker_require(schedule->checker,
                    ok ? schedule->operators.ledger.count == number + 1
                       : schedule->hosts[change.author].disk_full,
                    "an edit at m%u did not become one edition", change.author);
    schedule->made |= (uint64_t)ok << number;
}

static void move(struct schedule *schedule, struct host *host)
{
    uint32_t k = host_number(host);
    bool hides = values_at(host).of[k][FIELD_ADDRESS] && draw(schedule->checker, 3) == 0;
    if (k > 0 && can_sign(schedule, host))
        edit(schedule,
             (struct change){k, k, FIELD_ADDRESS, .value = hides ? 0 : ++schedule->last_port});
}

/* One that has forgotten a rotation of its own would be its own rival in the next. */
static void rotate(struct schedule *schedule, struct host *host)
{
    uint32_t k = host_number(host);
    if (k > 0 && can_sign(schedule, host) && !has_member(schedule->forgetful, k))
        edit(schedule,
             (struct change){k, k, FIELD_KEYS, .value = values_at(host).of[k][FIELD_KEYS] + 1});
}

/* Makes up a change that takes a steward. Returns false if it makes no sense in that roster. */
static bool invent_change(struct schedule *schedule, const struct roster_values *values,
                          struct change *change)
{
    static const enum field fields[] = {FIELD_LISTED,  FIELD_STEWARD, FIELD_STEWARD, FIELD_STEWARD,
                                        FIELD_STEWARD, FIELD_SHARE,   FIELD_SITE,    FIELD_DAMPING};
    struct checker *checker = schedule->checker;
    uint32_t stewards = 0;
    for (uint32_t k = 0; k < MEMBERS; k++)
        stewards += values->of[k][FIELD_STEWARD];
    change->field = fields[draw(checker, COUNT_OF(fields))];
    change->subject = change->field == FIELD_DAMPING ? 0 : draw(checker, MEMBERS);
    const uint32_t *of = values->of[change->subject];
    change->value = change->field == FIELD_SHARE     ? of[FIELD_SHARE] + 1 + draw(checker, 9)
                    : change->field == FIELD_DAMPING ? (of[FIELD_DAMPING] + 1) % DAMPINGS
                                                     : !of[change->field];
    if (change->field == FIELD_LISTED &&
        (change->subject == 0 || change->subject == change->author))
        return false;
    if (change->field == FIELD_SITE && second_site_of(change->subject) == NONE)
        return false;
    return of[FIELD_LISTED] && (change->field != FIELD_STEWARD || change->value || stewards > 1);
}

static bool is_steward(const struct schedule *schedule, const struct host *host)
{
    return can_sign(schedule, host) && identity_member(&host->data->identity)->steward;
}

/* The first from this host on that takes itself for a steward, or NULL. */
static struct host *next_steward(const struct schedule *schedule, const struct host *from)
{
    for (uint32_t i = 0; i < MEMBERS; i++)
        if (is_steward(schedule, &schedule->hosts[(host_number(from) + i) % MEMBERS]))
            return &schedule->hosts[(host_number(from) + i) % MEMBERS];
    return NULL;
}

static void govern(struct schedule *schedule, struct host *host)
{
    if (!(host = next_steward(schedule, host)))
        return;
    struct roster_values values = values_at(host);
    struct change change = {.author = host_number(host)};
    if (invent_change(schedule, &values, &change))
        edit(schedule, change);
}

/* A steward is cut off, and all stewards act at once. Some turn on the next one. */
static void quarrel(struct schedule *schedule, struct host *host)
{
    struct checker *checker = schedule->checker;
    if (!(host = next_steward(schedule, host)))
        return;
    note(checker, host, "cut off, in a quarrel");
    host->side = 1;
    for (uint32_t k = 0; k < MEMBERS; k++) {
        if (!is_steward(schedule, &schedule->hosts[k]))
            continue;
        uint32_t rival = host_number(next_steward(schedule, &schedule->hosts[(k + 1) % MEMBERS]));
        enum field field = rival > 0 && draw(checker, 2) ? FIELD_LISTED : FIELD_STEWARD;
        if (rival != k && values_at(&schedule->hosts[k]).of[rival][field] && draw(checker, 4) == 0)
            edit(schedule, (struct change){k, rival, field, .value = false});
        else
            govern(schedule, &schedule->hosts[k]);
    }
}

static bool was_invited(const struct ledger *ledger, uint32_t member)
{
    bool invited = ledger->founded.of[member][FIELD_LISTED];
    for (uint32_t i = 0; i < ledger->count; i++)
        invited |= ledger->changes[i].subject == member;
    return invited;
}

static void invite(struct schedule *schedule, struct host *newcomer)
{
    struct operators *operators = &schedule->operators;
    struct host *steward =
        next_steward(schedule, &schedule->hosts[draw(schedule->checker, MEMBERS)]);
    uint32_t number = operators->ledger.count;
    if (!steward || was_invited(&operators->ledger, host_number(newcomer)))
        return;
    struct change change = {host_number(steward), host_number(newcomer), FIELD_LISTED, true,
                            .address = draw(schedule->checker, 3) > 0};
    note_change(schedule, "invitation", change);
    operator_invite(operators, change);
    schedule->made |= (uint64_t)(operators->ledger.count > number) << number;
    if (operators->files[change.subject].roster && draw(schedule->checker, 4) > 0)
        operator_load(operators, newcomer);
}

/* Misbehaviour */

static void send_to_all(struct host *host, struct blob *edition)
{
    struct edition_set set = {0};
    edition_set_add(&set, edition);
    struct blob *message = editions_message(&set, &(struct names){0}, SIZE_MAX);
    FOR_EACH_PEER (&host->node->peers, peer)
        if (peer != host->node->peers.self)
            peers_send(&host->node->peers, peer, MESSAGE_EDITIONS, message);
    host_reschedule(host);
    blob_release(message);
    edition_set_free(&set);
}

static void replay(struct schedule *schedule, struct host *host)
{
    const struct ledger *ledger = &schedule->operators.ledger;
    if (is_running(host) && ledger->count)
        send_to_all(host, ledger->changes[draw(schedule->checker, ledger->count)].edition);
}

/* Signs a change to the host's present roster, with one parent that may be old. */
static struct blob *sign_by_hand(const struct host *host, const struct change *change,
                                 const struct blob *parent)
{
    const struct identity *identity = &host->data->identity;
    struct roster *changed = roster_changed(identity->roster, change);
    cJSON *patch = patch_between(identity->roster, changed);
    struct edition_id id = edition_id_of(parent);
    struct buffer text = {0};
    json_put_tree(&(struct json_writer){.out = &text}, NULL, patch);
    struct blob *edition =
        edition_write((struct roster_edition){identity->roster->id, identity_member(identity)->name,
                                              .parent_count = 1, &id, text.data},
                      &identity->key, identity->scheme);
    buffer_free(&text);
    cJSON_Delete(patch);
    roster_release(changed);
    return edition;
}

static bool was_steward(const struct ledger *ledger, uint32_t member)
{
    bool was = ledger->founded.of[member][FIELD_STEWARD];
    for (uint32_t i = 0; i < ledger->count; i++)
        was |= ledger->changes[i].subject == member && ledger->changes[i].field == FIELD_STEWARD;
    return was;
}

/* A member that is no steward signs as one. If it never was one, the ledger is not told, since no
 * one may admit that. Otherwise it names old parents to take its office back. */
static void forge(struct schedule *schedule, struct host *host)
{
    struct ledger *ledger = &schedule->operators.ledger;
    const struct edition_set *editions = &store_of(host)->editions;
    uint32_t k = host_number(host);
    if (!can_sign(schedule, host) || is_steward(schedule, host))
        return;
    struct roster_values values = values_at(host);
    struct change change = {k, k, FIELD_STEWARD, true, .key = schedule->operators.files[k].key};
    bool former = was_steward(ledger, k);
    if (!former && !invent_change(schedule, &values, &change))
        return;
    note_change(schedule, "forgery", change);
    struct blob *edition =
        sign_by_hand(host, &change, editions->blobs[draw(schedule->checker, editions->ids.count)]);
    struct edition_id id = edition_id_of(edition);
    if (former && ledger_find(ledger, &id) == NONE)
        ledger_add(ledger, change, edition);
    send_to_all(host, edition);
    blob_release(edition);
}

/* Faults */

static bool is_backed_up(const struct schedule *schedule, const struct host *host)
{
    const struct edition_set *editions = &store_of(host)->editions;
    bool backed_up = host != schedule->hosts;
    for (uint32_t i = 0; i < editions->ids.count; i++) {
        struct edition_id id = edition_id_of(editions->blobs[i]);
        backed_up &= edition_set_find(&store_of(schedule->hosts)->editions, &id) != NONE;
    }
    return backed_up;
}

static void crash_or_start(struct schedule *schedule, struct host *host)
{
    struct checker *checker = schedule->checker;
    if (host->node) {
        note(checker, host, "crash");
        host_crash(host, draw(checker, 2));
        if (draw(checker, 8) == 0 && is_backed_up(schedule, host)) {
            note(checker, host, "its roster store is lost");
            blob_assign(&host->roster_store, NULL);
            schedule->forgetful |= 1u << host_number(host);
        }
    }
    if (schedule->operators.files[host_number(host)].roster && draw(checker, 3) > 0) {
        note(checker, host, "start");
        operator_load(&schedule->operators, host);
    }
}

static void reload(struct schedule *schedule, struct host *host)
{
    if (is_running(host)) {
        note(schedule->checker, host, "reload");
        operator_load(&schedule->operators, host);
    }
}

static void disturb(struct schedule *schedule, struct host *host)
{
    static void (*const faults[])(struct checker *, struct host *) = {
        partition, partition, partition, pause_briefly, change_conditions};
    faults[draw(schedule->checker, COUNT_OF(faults))](schedule->checker, host);
}

static unsigned inject_faults(struct schedule *schedule)
{
    static void (*const faults[])(struct schedule *, struct host *) = {
        invite, invite, invite, govern, govern,         govern,         quarrel, move,    rotate,
        rotate, replay, forge,  reload, crash_or_start, crash_or_start, disturb, disturb, disturb};
    struct checker *checker = schedule->checker;
    unsigned count = 0;
    for (; checker->world.now < FAULT_TIME; count++) {
        faults[draw(checker, COUNT_OF(faults))](schedule, &schedule->hosts[draw(checker, MEMBERS)]);
        double scale = (const double[]){0.02, 0.3, 1, 3}[draw(checker, 4)];
        world_run(&checker->world, scale * random_unit(&checker->world.random));
    }
    end_host_faults(checker);
    for (uint32_t k = 0; k < MEMBERS; k++)
        if (schedule->operators.files[k].roster && !schedule->hosts[k].node)
            operator_load(&schedule->operators, &schedule->hosts[k]);
    return count;
}

/* Checks */

static bool have_one_roster(const struct schedule *schedule, struct error *waiting)
{
    const struct roster *first = member_data_roster(schedule->hosts->data);
    struct roster_values values = values_of(first);
    for (uint32_t k = 0; k < MEMBERS; k++) {
        const struct host *host = &schedule->hosts[k];
        if (!values.of[k][FIELD_LISTED])
            continue;
        if (!host->node || store_of(host)->waits ||
            store_of(host)->editions.sum != store_of(schedule->hosts)->editions.sum)
            return FAIL(waiting, "m%u has other editions than m0", k);
        cJSON *difference = patch_between(first, member_data_roster(host->data));
        bool differs = difference;
        cJSON_Delete(difference);
        if (differs)
            return FAIL(waiting, "m%u has the editions of m0, and another roster", k);
    }
    return true;
}

static bool have_healed(const struct schedule *schedule, struct error *waiting)
{
    const struct roster *roster = member_data_roster(schedule->hosts->data);
    if (!have_one_roster(schedule, waiting))
        return false;
    for (uint32_t i = 0; i < roster->count; i++) {
        const struct host *host = &schedule->hosts[member_number(roster->members[i].name)];
        const struct result *result = host->stored, *first = schedule->hosts->stored;
        if (!node_settled(host->node, waiting))
            return FAIL_AT(waiting, "m%u", host_number(host));
        if (!result || !first || result->header.job != first->header.job ||
            result->header.members != roster->count || result->header.away_count ||
            !(result->header.summary.bound <= 1e-9))
            return FAIL(waiting, "they don't serve one tally of all, to 1e-9");
    }
    return true;
}

/* It must hold for a few seconds on end, so that nothing is still under way. */
static void await(struct schedule *schedule, bool (*holds)(const struct schedule *, struct error *),
                  double seconds)
{
    struct world *world = &schedule->checker->world;
    struct error waiting = {""};
    unsigned held = 0;
    for (double until = world->now + seconds; held < 3 && world->now < until;) {
        world_run(world, 1);
        held = holds(schedule, &waiting) ? held + 1 : 0;
    }
    checker_require(schedule->checker, held > 0, "%s", waiting.text);
}

/* The changes that member 0 has. */
static uint64_t final_changes(struct schedule *schedule)
{
    const struct edition_set *editions = &store_of(schedule->hosts)->editions;
    const struct ledger *ledger = &schedule->operators.ledger;
    uint64_t changes = 0;
    for (uint32_t i = 0; i < editions->ids.count; i++) {
        struct edition_id id = edition_id_of(editions->blobs[i]);
        struct roster_edition fields;
        uint32_t number = ledger_find(ledger, &id);
        edition_read(&fields, editions->blobs[i]);
        checker_require(schedule->checker, number != NONE || fields.parent_count == 0,
                        "a forged edition by %s was admitted", fields.author);
        free(fields.parents);
        if (number != NONE)
            changes |= 1ull << number;
    }
    return changes;
}

static void check_roster(struct schedule *schedule, struct outcome *outcome)
{
    const struct ledger *ledger = &schedule->operators.ledger;
    struct roster_values values = values_at(schedule->hosts);
    uint64_t changes = final_changes(schedule);
    struct error error = {""};
    for (uint32_t i = 0; i < ledger->count; i++) {
        const struct change *change = &ledger->changes[i];
        bool has = has_change(changes, i);
        checker_require(schedule->checker,
                        has || !has_change(schedule->made, i) ||
                            !values.of[change->author][FIELD_LISTED],
                        "change %u was lost", i);
        outcome->editions += has;
        outcome->joins += has && change->field == FIELD_LISTED && change->value;
        outcome->removals += has && change->field == FIELD_LISTED && !change->value;
    }
    outcome->overruled = (unsigned)__builtin_popcountll(ledger_overruled(ledger, changes));
    bool allowed = ledger_allows(ledger, changes, &values, &error);
    checker_require(schedule->checker, allowed, "%s", error.text);
}

/* The oracle takes a link list to be for the sites that it was made for. So a member whose sites
 * have changed makes a new one. Returns whether any has. */
static bool fit_links_to_sites(struct schedule *schedule)
{
    struct roster_values values = values_at(schedule->hosts);
    struct roster_spec spec = spec_of(&values);
    bool any = false;
    for (uint32_t k = 0; k < MEMBERS; k++) {
        struct roster_spec own = oracle_roster_spec(&schedule->checker->oracle, k);
        bool fits = true;
        for (uint32_t site = 0; site < SITES; site++)
            fits &= (roster_spec_owner(&own, site) == k) == (roster_spec_owner(&spec, site) == k);
        if (!fits && has_member(spec.listed, k)) {
            operator_publish(&schedule->operators, &schedule->hosts[k], spec);
            any = true;
        }
    }
    return any;
}

static void check_ranks(struct schedule *schedule)
{
    const struct oracle *oracle = &schedule->checker->oracle;
    struct roster_values values = values_at(schedule->hosts);
    struct truth truth = {.spec = spec_of(&values)};
    truth.present = truth.spec.listed;
    for (uint32_t k = 0; k < MEMBERS; k++)
        truth.editions[k] = oracle->latest[k];
    oracle_solve(oracle, &truth);
    double error = 0;
    uint32_t pages = 0;
    for (uint32_t k = 0; k < MEMBERS; k++) {
        const struct result *result = schedule->hosts[k].stored;
        for (uint32_t i = 0; has_member(truth.present, k) && i < result->pages.count; i++, pages++)
            error += fabs(result->values[i] / result->header.total -
                          truth_of(&truth, names_text(&result->pages, i)));
    }
    checker_require(schedule->checker, error <= 1e-9 && pages == truth_page_count(&truth),
                    "the live ranks of %u pages are off by %g", pages, error);
}

struct outcome steward_schedule_run(uint64_t seed, bool verbose)
{
    struct schedule schedule = {.last_port = 1};
    struct checker *checker = schedule.checker = &schedule.operators.checker;
    operators_init(&schedule.operators, seed, verbose);
    schedule.hosts = checker->world.hosts;
    struct outcome outcome = {.faults = inject_faults(&schedule)};
    /* A member whose removal is overruled may bring editions of its own, and so change sites. */
    await(&schedule, have_one_roster, AGREEING_TIME);
    for (bool again = true; again && !checker->violation.text[0];) {
        fit_links_to_sites(&schedule);
        await(&schedule, have_healed, HEALING_TIME);
        again = fit_links_to_sites(&schedule);
    }
    check_roster(&schedule, &outcome);
    if (!checker->violation.text[0])
        check_ranks(&schedule);
    outcome.violation = checker->violation;
    outcome.trace = checker->trace;
    operators_free(&schedule.operators);
    return outcome;
}
