#include "ctl/client/job.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    struct job_options options = {0};
    cli_number(cli, "tolerance", "E", &options.tolerance, 1e-300, 1,
               "the error bound to reach (default the member file's, or 1e-9)");
    job_declare_rounds(cli, &options);
    return job_command(cli, &options);
}

const struct command command_refine = {
    .name = "refine",
    .arguments = "",
    .summary = "Reach the exact ranks, with a proven error bound",
    .details = "It starts from the last result, or from ψ. `aggprctl ranks` shows the ranks.",
    .example = "refine --tolerance 1e-10",
    .run = run,
};
