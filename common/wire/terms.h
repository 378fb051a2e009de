/* Terms (common/config/terms.h) as bytes. The TERMS message carries those of a member's roster. A
 * REPLY and the state file carry those of a result. docs/protocol.md defines them. */
#pragma once

#include "common/config/terms.h"
#include "common/wire/codec.h"

/* Reading sets `*roster` to one that has nothing but terms, for the caller to release; or to NULL
 * if the bytes are malformed. */
void code_roster_terms(struct codec *codec, struct roster **roster);
/* After reading, free the terms whether or not the bytes were good. */
void code_terms(struct codec *codec, struct terms *terms);

/* The TERMS message for a roster, for the caller to release. */
struct blob *terms_message(struct roster *roster);
/* The roster that a TERMS message describes, for the caller to release; or NULL if it is malformed.
 */
struct roster *terms_message_read(const struct blob *message);
