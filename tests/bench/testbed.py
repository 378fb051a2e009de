#!/usr/bin/python3
"""Times `testbed run` on polblogs with many daemons, beside release 0.1 in the same run."""

import statistics
import sys
import time

from figures import show

from harness import BIN, SHARED, ctl, ctl_json, distance, values
from releases import programs_of

GRAPH = SHARED / "data" / "polblogs.tsv.gz"
EXACT = ctl_json("rank", GRAPH, "--tolerance", 1e-12)


def run(programs, daemons):
    """The seconds from the command's start to its end, and its lines on stderr."""
    start = time.perf_counter()
    done = ctl("testbed", "run", GRAPH, "--daemons", daemons, programs=programs, timeout=1800)
    seconds = time.perf_counter() - start
    assert distance(values(done.stdout), values(EXACT)) <= 1e-9 + 1e-12
    return seconds, done.stderr.splitlines()


def beside_release(daemons, target):
    """The two take turns, and each one's time is the median of three runs."""
    release = programs_of("0.1.0", "Release")
    pairs = [(run(BIN, daemons)[0], run(release, daemons)[0]) for _ in range(3)]
    new, old = map(statistics.median, zip(*pairs))
    each = ", ".join(f"{ours / theirs:.3f}" for ours, theirs in pairs)
    return show(f"polblogs, {daemons} daemons: time / release 0.1's", new / old, target,
                f"{new:.1f} s / {old:.1f} s; the pairs give {each}")


def many(daemons=300):
    seconds, lines = run(BIN, daemons)
    return show(f"polblogs, {daemons} daemons: seconds for each line on stderr",
                seconds / len(lines), 10, f"{seconds:.0f} s in all")


if __name__ == "__main__":
    sys.exit(not all([beside_release(60, 0.3), beside_release(100, 0.2), many()]))
