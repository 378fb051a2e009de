/* Redeeming a token: a newcomer's visit to the steward that has made it. */
#pragma once

#include "common/wire/roster/join.h"

struct redemption {
    struct token token;
    const struct key *key; /* the newcomer's */
    const char *address;   /* the newcomer's, or "" */
    double timeout;        /* seconds, for each step */

    /* Set by redeem. The token has gone out and no refusal has come, so the steward may have
     * admitted the key, whatever failed afterwards. */
    bool may_be_admitted;
};

/* Returns the steward's roster, which lists the key, for the caller to release; or NULL. */
struct roster *redeem(struct redemption *redemption, struct error *error);
