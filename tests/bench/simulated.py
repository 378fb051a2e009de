#!/usr/bin/python3
"""Measures federations on the virtual clock: gossip's error, loss, and up to 10,000 members.

Usage: tests/bench/simulated.py [gossip | scale]...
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


def simulate(folder, members):
    web, peak = Path(folder) / "web.tsv", Path(folder) / "peak"
    with open(web, "wb") as out:
        subprocess.run([BIN / "aggprctl", "generate", "--pages", str(100 * members), "--sites",
                        str(members)], stdout=out, stderr=subprocess.DEVNULL, check=True)
    start = time.monotonic()
    run = json.loads(subprocess.check_output(
        ["/usr/bin/time", "-f", "%M", "-o", peak, BIN / "aggprctl", "simulate", web,
         "--ticks", "10", "--json"], stderr=subprocess.DEVNULL))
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
            run, seconds, gigabytes = simulate(folder, members)
            job = run["job"]
            describe(run, seconds, gigabytes)
    return [show("10,000 members: error_bound", job["error_bound"], 1e-9),
            show("10,000 members: true error / error_bound", job["error"] / job["error_bound"], 1),
            show("10,000 members: minutes", seconds / 60, 10),
            show("10,000 members: GB", gigabytes, 8)]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gossip, scale)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    sys.exit(not all([met for name in sys.argv[1:] or parts for met in parts[name]()]))
