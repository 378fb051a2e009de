#!/usr/bin/python3
"""Times `aggprctl scan` on rust-doc against Python's html.parser on the same files.

Usage: tests/bench/scan.py [FOLDER]

Fails unless scan is at least 10 times as fast, by the clock and in CPU time, and its peak memory
is below a quarter of the HTML's size. Python only collects the hrefs; scan also resolves them and
writes the link list. AGGPR_BIN names the folder of the programs.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from html.parser import HTMLParser
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
AGGPRCTL = Path(os.environ.get("AGGPR_BIN", ROOT / "build" / "bin")) / "aggprctl"
SPEED_TARGET = 10
MEMORY_TARGET = 0.25


class Links(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found = set()

    def handle_starttag(self, tag, attrs):
        if tag == "a":
            self.found.add(dict(attrs).get("href"))


def time_python(pages):
    wall, cpu = time.monotonic(), time.process_time()
    for page in pages:
        parser = Links()
        parser.feed(page.read_text(encoding="utf-8", errors="replace"))
        parser.close()
    return time.monotonic() - wall, time.process_time() - cpu


def time_scan(folder):
    """Seconds by the clock, CPU seconds, and peak bytes."""
    with tempfile.NamedTemporaryFile("r") as figures, tempfile.TemporaryFile() as links:
        subprocess.run(["/usr/bin/time", "-o", figures.name, "-f", "[%e, %U, %S, %M]", AGGPRCTL,
                        "scan", folder, "--base", "https://doc.rust-lang.org/"],
                       stdout=links, check=True)
        wall, user, system, kilobytes = json.load(figures)
    return max(wall, 0.01), max(user + system, 0.01), kilobytes * 1024


def main():
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share/doc/rust-doc/html")
    pages = sorted(folder.rglob("*.html"))
    if not pages:
        sys.exit(f"{folder} holds no HTML; install the package rust-doc, or name another folder")
    size = sum(len(page.read_bytes()) for page in pages)  # also warms the cache for both
    wall, cpu, peak = time_scan(folder)
    python_wall, python_cpu = time_python(pages)
    print(f"{len(pages)} files, {size / 1e6:.0f} MB of HTML, {len(os.sched_getaffinity(0))} cores")
    print(f"html.parser  {python_wall:7.2f} s  {python_cpu:7.2f} s CPU")
    print(f"scan         {wall:7.2f} s  {cpu:7.2f} s CPU  {peak / 1e6:.0f} MB at the peak")
    checks = [
        (f"{python_wall / wall:.1f} times as fast by the clock (target {SPEED_TARGET})",
         python_wall / wall >= SPEED_TARGET),
        (f"{python_cpu / cpu:.1f} times as fast in CPU time (target {SPEED_TARGET})",
         python_cpu / cpu >= SPEED_TARGET),
        (f"memory is {peak / size:.2f} of the HTML (target {MEMORY_TARGET})",
         peak / size <= MEMORY_TARGET),
    ]
    for text, met in checks:
        print("met: " if met else "MISSED:", text)
    return 0 if all(met for _, met in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
