/* Live ranks: x* with no leader, kept current while members come and go.
 *
 * Each member solves for its own pages against its neighbours' latest flows, which stand in for
 * them while they are away. At rest it signs a summary of its solution. One member tallies the
 * summaries, and then each serves the solution that was tallied. This module puts the parts
 * together, and hands each its events. They are, lowest first:
 *
 *     attendance     who takes part, and who tallies
 *     summaries      spreading and keeping those
 *     solving        when to solve and to send flows; turn has the arithmetic
 *     verdicts       setting aside a member that fails the audit; audit has the checks
 *     tallying       when to tally; count has the arithmetic
 *     publishing     serving what was tallied
 *     storing        what must outlast a restart; disk_budget paces both kinds of writes
 *
 * A part counts its changes, and the higher ones look at that count when they are polled. */
#pragma once

#include "common/base/json_writer.h"
#include "common/node/live/publishing.h"
#include "common/node/live/storing.h"
#include "common/node/live/tallying.h"

/* It must not move, since its parts point at each other. */
struct live {
    struct attendance attendance;
    struct summaries summaries;
    struct solving solving;
    struct verdicts verdicts;
    struct tallying tallying;
    struct publishing publishing;
    struct storing storing;
};

void live_init(struct live *live, struct linking *linking, const struct agreement *agreement);
/* Call it once the peers have started. `stored` may be NULL. */
void live_start(struct live *live, const struct live_state *stored);
/* Call it once core->data has been replaced. `afresh` says that nothing agreed before holds. */
void live_reload(struct live *live, bool was_on, bool afresh);
/* All work must have finished. */
void live_free(struct live *live);

double live_deadline(const struct live *live);
void live_poll(struct live *live);

/* Whether messages of that type are for live_message. */
bool live_handles(uint8_t type);
void live_message(struct live *live, struct peer *peer, uint8_t type, struct blob *message);
void live_take_ping(struct live *live, struct peer *peer, const struct ping *ping);
void live_peer_down(struct live *live, struct peer *peer, bool was_up);
void live_peer_removed(struct live *live, struct peer *peer);
/* There is a new view, or a job has published its result. */
void live_refresh(struct live *live);

/* Whether flows are at rest, and the ranks that are served take in the member's present links. If
 * not, says what is waited for. */
bool live_is_settled(const struct live *live, struct error *waiting);
/* The name of a member that is proven to have minted rank, and is set aside; or NULL. */
const char *live_audit_failed(const struct live *live);
/* Adds the fields of `status` to an open object. */
void live_put(const struct live *live, struct json_writer *json);
