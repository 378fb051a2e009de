#!/usr/bin/python3
"""Measures federations on the virtual clock: gossip's error, live ranks, and up to 10,000 members.

Usage: tests/bench/simulated.py [gossip | scale | live | live_scale]...
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from figures import show

from harness import BIN, SHARED, ctl_json


def errors(graph, *options):
    """ψ's error after 1,000, 4,000 and 16,000 ticks: the mean of three seeds."""
    runs = [ctl_json("simulate", SHARED / "data" / f"{graph}.tsv.gz", "--stage", "groups",
                     "--ticks", 16000, "--every", 1000, "--seed", seed, *options)["samples"]
            for seed in range(1, 4)]
    means = [statistics.mean(run[k]["error"] for run in runs) for k in (1, 4, 16)]
    print(f"     {graph} {' '.join(options)}: " + " / ".join(f"{mean:.2g}" for mean in means))
    return means


def gossip():
    errors("cs-stanford")
    clean, lossy = errors("harvard500")[-1], errors("harvard500", "--loss", "0.2")[-1]
    return [show("harvard500: ψ's error with 20% loss / without", lossy / clean, 1.5)]


def simulate(folder, members, *options):
    web, peak = Path(folder) / "web.tsv", Path(folder) / "peak"
    with open(web, "wb") as out:
        subprocess.run([BIN / "aggprctl", "generate", "--pages", str(100 * members), "--sites",
                        str(members)], stdout=out, stderr=subprocess.DEVNULL, check=True)
    start = time.monotonic()
    run = json.loads(subprocess.check_output(
        ["/usr/bin/time", "-f", "%M", "-o", peak, BIN / "aggprctl", "simulate", web,
         *options, "--json"], stderr=subprocess.DEVNULL))
    return run, time.monotonic() - start, int(peak.read_text()) * 1024 / 1e9


def describe(run, seconds, gigabytes):
    job, members = run["job"], run["members"]
    print(f"     {members} members, {run['links']} links, {run['linked_pairs']} linked pairs: "
          f"{job['rounds']} rounds in {job['seconds']:.1f} virtual s; "
          f"run in {seconds:.0f} s and {gigabytes:.2f} GB\n"
          f"       a member sends {run['linking']['bytes'] / members / 1e3:.0f} kB to link, and "
          f"{job['all']['bytes'] / members / 1e3:.0f} kB in "
          f"{job['all']['messages'] / members:.0f} messages to refine")
    for who in "leader", "busiest":
        print(f"       {who}: {job[who]['messages']} messages, {job[who]['bytes'] / 1e6:.1f} MB")
    print(f"       the leader computes for {job['leader_cpu_seconds']:.2f} s", flush=True)


def scale():
    with tempfile.TemporaryDirectory() as folder:
        for members in 100, 1000, 10000:
            run, seconds, gigabytes = simulate(folder, members, "--ticks", "10")
            job = run["job"]
            describe(run, seconds, gigabytes)
    return [show("10,000 members: error_bound", job["error_bound"], 1e-9),
            show("10,000 members: true error / error_bound", job["error"] / job["error_bound"], 1),
            show("10,000 members: minutes", seconds / 60, 10),
            show("10,000 members: GB", gigabytes, 8)]


def live_phases(graph):
    """The seconds and the flows for each linked pair, by phase: the median and the most of 15
    seeds."""
    runs = [ctl_json("simulate", SHARED / "data" / f"{graph}.tsv.gz", "--live", "--seed", seed,
                     timeout=600) for seed in range(1, 16)]
    seconds, flows = ([[run["phases"][k][key] / (run["linked_pairs"] if key == "flows" else 1)
                        for run in runs] for k in range(4)] for key in ("seconds", "flows"))
    for k, phase in enumerate(runs[0]["phases"]):
        print(f"     {graph}, {phase['phase']}: {statistics.median(seconds[k]):.1f} s, at most "
              f"{max(seconds[k]):.1f}; {statistics.median(flows[k]):.1f} flows a pair, at most "
              f"{max(flows[k]):.1f}")
    return seconds, flows


def live():
    live_phases("hollins")
    live_phases("harvard500")
    seconds, flows = live_phases("cs-stanford")
    shares = [change / cold for cold, change in zip(flows[0], flows[1])]
    return [show("cs-stanford, cold: most seconds", max(seconds[0]), 15),
            show("cs-stanford, cold: most flows for each pair", max(flows[0]), 50),
            show("cs-stanford, change: most seconds", max(seconds[1]), 5),
            show("cs-stanford, change / cold: flows, median", statistics.median(shares), 1 / 3,
                 f"from {min(shares):.2f} to {max(shares):.2f}")]


def live_scale():
    with tempfile.TemporaryDirectory() as folder:
        for members in 100, 1000, 10000:
            run, seconds, gigabytes = simulate(folder, members, "--live", "--until", "cold",
                                               "--tick-ms", "3600000")
            [cold] = run["phases"]
            print(f"     {members} members: settled in {cold['seconds']:.1f} virtual s, with "
                  f"{cold['flows'] / run['linked_pairs']:.1f} flows a pair; a member sends "
                  f"{cold['bytes'] / members / 1e3:.0f} kB; run in {seconds:.0f} s and "
                  f"{gigabytes:.2f} GB")
            for who in "tallier", "busiest":
                print(f"       {who}: {run[who]['messages']} messages, "
                      f"{run[who]['bytes'] / 1e6:.1f} MB")
            print(f"       the tallier computes for {run['tallier_cpu_seconds']:.2f} s", flush=True)
    return [show("10,000 live members: error_bound", cold["error_bound"], 1e-9),
            show("10,000 live members: error / bound", cold["error"] / cold["error_bound"], 1)]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gossip, scale, live, live_scale)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    sys.exit(not all([met for name in sys.argv[1:] or parts for met in parts[name]()]))
