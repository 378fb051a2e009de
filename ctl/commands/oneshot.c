#include "ctl/client/job.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    struct job_options options = {0};
    cli_flag(cli, "certify", &options.certify, "spend one more exchange on a proven bound");
    return job_command(cli, &options);
}

const struct command command_oneshot = {
    .name = "oneshot",
    .arguments = "",
    .summary = "Turn ψ into approximate page ranks, in one exchange",
    .details = "This is the paper's x̃₂ phase. Its result, x′, may be negative on some pages.\n"
               "`aggprctl ranks` shows it.",
    .example = "oneshot --certify",
    .run = run,
};
