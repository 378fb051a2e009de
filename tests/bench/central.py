#!/usr/bin/python3
"""Measures `aggprctl rank` against igraph, and how it scales. Exits with 1 if a target is missed.

Each time is the best of several runs, and the things compared take turns, so that a change in the
machine's speed touches both. AGGPR_BIN and AGGPR_SHARED say where the programs and the data are.
"""

import argparse
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import igraph

from figures import show

from harness import BIN, SHARED, ctl_json, distance, values

CRAWL = SHARED / "data" / "cnr-2000.tsv.gz"
SETTINGS = ["--dangling", "uniform", "--tolerance", "1e-10"]


@dataclass
class Runs:
    """Whole runs on one file, from its text to all ranks printed."""
    path: Path
    options: list
    seconds: float = float("inf")
    peak: int = 0

    def run(self):
        # A child of this process would inherit its peak memory, igraph's included.
        report = self.path.with_suffix(".peak")
        with open(self.path.with_suffix(".ranks"), "wb") as out:
            start = time.perf_counter()
            subprocess.run(["/usr/bin/time", "-f", "%M", "-o", report, BIN / "aggprctl", "rank",
                            self.path, *self.options],
                           stdout=out, stderr=subprocess.DEVNULL, check=True)
            self.seconds = min(self.seconds, time.perf_counter() - start)
        self.peak = max(self.peak, 1024 * int(report.read_text()))

    def summary(self):
        return ctl_json("rank", self.path, *self.options, "--top", 1)

    def ranks(self):
        return values(self.path.with_suffix(".ranks").read_text())


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def against_igraph(crawl, repeats):
    read = peer = solve = float("inf")
    for _ in range(repeats):
        seconds, graph = timed(
            lambda: igraph.Graph.Read_Ncol(str(crawl.path), weights=False, directed=True))
        read = min(read, seconds)
        crawl.run()
        for _ in range(2):
            seconds, ranks = timed(lambda: graph.pagerank(implementation="prpack"))
            peer = min(peer, seconds)
            solve = min(solve, crawl.summary()["solve_seconds"])
    apart = distance(crawl.ranks(), dict(zip(graph.vs["name"], ranks)))
    return [
        show("cnr-2000: distance from igraph's ranks", apart, 1e-9, "1-norm"),
        show("cnr-2000: solve_seconds / igraph's pagerank()", solve / peer, 0.5,
             f"{solve:.3f} s / {peer:.3f} s"),
        show("cnr-2000: text to ranks / igraph's read and rank", crawl.seconds / (read + peer),
             0.25, f"{crawl.seconds:.2f} s / {read + peer:.2f} s"),
        show("cnr-2000: peak memory in MB", crawl.peak / 1e6, 150, "resident"),
    ]


def generated(crawl, size, factor):
    """A web with `factor` times the crawl's pages, and as many links on each."""
    path = crawl.path.with_name(f"generated-{factor}.tsv")
    with open(path, "wb") as out:
        subprocess.run([BIN / "aggprctl", "generate", "--pages", str(factor * size["pages"]),
                        "--degree", str(size["links"] / size["pages"])],
                       stdout=out, stderr=subprocess.DEVNULL, check=True)
        os.fsync(out.fileno())  # or the disk is still busy with it during the runs
    return Runs(path, crawl.options)


def scaling(crawl, repeats):
    size = crawl.summary()
    webs = [Runs(crawl.path, crawl.options), generated(crawl, size, 1), generated(crawl, size, 10)]
    for _ in range(repeats):
        for web in webs:
            web.run()
    links = [web.summary()["links"] for web in webs]
    costs = [("time", "ns", [1e9 * web.seconds / count for web, count in zip(webs, links)]),
             ("memory", "bytes", [web.peak / count for web, count in zip(webs, links)])]
    return [show(f"ten times the size: {what} per link / {base}", cost[2] / cost[i], 1.5,
                 f"{cost[2]:.0f} {unit} / {cost[i]:.0f} {unit}")
            for what, unit, cost in costs for i, base in enumerate(["cnr-2000", "generated"])]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each (default 3)")
    parser.add_argument("--threads", help="for aggprctl (default one a core)")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not CRAWL.exists():
        sys.exit(f"{CRAWL} is absent; set AGGPR_SHARED to the folder of public data")
    options = SETTINGS + (["--threads", arguments.threads] if arguments.threads else [])
    with tempfile.TemporaryDirectory() as folder:  # takes about 2.5 GB
        crawl = Runs(Path(folder) / "cnr-2000.tsv", options)
        with gzip.open(CRAWL) as packed, open(crawl.path, "wb") as plain:
            shutil.copyfileobj(packed, plain)
        met = against_igraph(crawl, arguments.repeats) + scaling(crawl, arguments.repeats)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
