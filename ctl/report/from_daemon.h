/* Fills a report by asking a daemon. A member can fetch everyone's ranks, but knows only its own
 * links, so the flows, orphans and broken links are that member's alone. */
#pragma once

#include "ctl/report/report.h"

/* Free the report whatever the status. */
enum status report_of_daemon(struct report *report, const char *socket, bool partial,
                             struct error *error);
