/* Usage: fault_schedules FIRST [COUNT]
 * Runs COUNT fault schedules from the seed FIRST on. Without COUNT it replays that one, with its
 * log. */
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>

#include "tests/sim/schedule.h"

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3 || sodium_init() < 0) {
        fputs("Usage: fault_schedules FIRST [COUNT]\n", stderr);
        return 2;
    }
    uint64_t first = strtoull(argv[1], NULL, 10),
             count = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    uint64_t failed = 0, checked = 0, answers = 0, compared = 0, named = 0, faults = 0;
    uint64_t tallied = 0, stood_in = 0, editions = 0, joins = 0, removals = 0, overruled = 0;
    for (uint64_t seed = first; seed < first + count; seed++) {
        struct outcome outcome = schedule_run(seed, argc == 2);
        if (outcome.violation.text[0])
            printf("%s %" PRIu64 " fails %s\n", argv[0], seed, outcome.violation.text);
        failed += outcome.violation.text[0] != '\0';
        checked += outcome.checked;
        tallied += outcome.tallied;
        stood_in += outcome.stood_in;
        answers += outcome.answers;
        compared += outcome.compared;
        named += outcome.named;
        faults += outcome.faults;
        editions += outcome.editions;
        joins += outcome.joins;
        removals += outcome.removals;
        overruled += outcome.overruled;
    }
    printf("%" PRIu64 " faults and requests, %" PRIu64 " published results checked, %" PRIu64
           " liars named\n",
           faults, checked, named);
    printf("%" PRIu64 " of those results were live, %" PRIu64 " of them with a member away\n",
           tallied, stood_in);
    printf("%" PRIu64 " answers judged, %" PRIu64 " of them against the truth\n", answers,
           compared);
    printf("%" PRIu64 " editions of rosters: %" PRIu64 " joins, %" PRIu64 " removals, %" PRIu64
           " overruled by a rival\n",
           editions, joins, removals, overruled);
    printf("schedules: %" PRIu64 " passed, %" PRIu64 " failed\n", count - failed, failed);
    return failed > 0;
}
