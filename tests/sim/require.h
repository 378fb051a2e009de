/* Stops a simulated test whose set-up has failed. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "common/base/error.h"

static inline void require(bool ok, const struct error *error)
{
    if (!ok) {
        fprintf(stderr, "%s\n", error->text);
        abort();
    }
}
