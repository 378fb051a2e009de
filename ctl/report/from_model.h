/* Fills a report from inputs that this process has read. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/report/report.h"

/* Ranks the model, which must outlive the report. `paths` are the inputs, for the title. */
void report_of_model(struct report *report, const struct model *model, const struct words *paths,
                     double tolerance);
