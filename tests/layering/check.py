#!/usr/bin/python3
"""Checks who includes whom in the C source, and exits with 1 if a rule is broken.

- A folder includes only the folders before it in the list, and every folder is listed.
- daemon and ctl use common, and not each other.
- No modules include each other in a cycle. A module is a .c file and the .h of the same name.
- The node and the sessions include nothing that reads files, sockets or clocks.
"""

import argparse
import graphlib
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

LIBRARY = "common"
PARTS = [LIBRARY, "daemon", "ctl"]
WITHOUT_IO = {Path("common/node"), Path("common/session")}
IO_HEADERS = [
    "common/base/file.h", "*/member_load.h", "dirent.h", "fcntl.h", "sys/stat.h", "unistd.h",
    "uv.h", "uv/*", "arpa/*", "net/*", "netdb.h", "netinet/*", "poll.h", "sys/epoll.h",
    "sys/select.h", "sys/socket.h", "sys/un.h",
    "*/clock.h", "time.h", "sys/time.h", "sys/timerfd.h",
]
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)[">]')


@dataclass
class Include:
    """One #include line. `source` is relative to the root, and `header` is as written."""
    source: Path
    line: int
    header: Path
    quoted: bool

    def is_ours(self) -> bool:
        return self.header.parts[0] in PARTS

    def fault(self, text: str) -> str:
        return f"{self.source}:{self.line}: includes {self.header}, but {text}"


def read_order(path: Path) -> list[Path]:
    lines = (line.partition("#")[0].strip() for line in path.read_text().splitlines())
    return [Path(line) for line in lines if line]


def read_includes(root: Path, source: Path) -> Iterator[Include]:
    for number, line in enumerate((root / source).read_text("utf-8").splitlines(), 1):
        if match := INCLUDE.match(line):
            yield Include(source, number, Path(match[2]), match[1] == '"')


def list_faults(order: list[Path], sources: list[Path]) -> Iterator[str]:
    folders = {source.parent for source in sources}
    for folder in sorted(folders - set(order)):
        yield f"{folder}: is not listed; add it after the folders that it includes"
    for folder in sorted(set(order) - folders):
        yield f"{folder}: is listed, but holds no C source"


def include_faults(order: list[Path], include: Include) -> Iterator[str]:
    source, header = include.source, include.header
    if WITHOUT_IO & set(source.parents) and any(fnmatch(str(header), name) for name in IO_HEADERS):
        yield include.fault("this folder does no I/O of its own; its host provides that")
    if ".." in header.parts or (include.quoted and not include.is_ours()):
        yield include.fault("our headers are named by their path from the project's root")
    elif include.is_ours() and header.parts[0] not in (LIBRARY, source.parts[0]):
        yield include.fault(f"{source.parts[0]} may not use {header.parts[0]}")
    elif source.parent in order and header.parent in order[order.index(source.parent) + 1:]:
        yield include.fault(f"{header.parent} is listed after {source.parent}")


def cycle_faults(includes: list[Include]) -> Iterator[str]:
    included_by: dict[str, list[str]] = {}
    for include in filter(Include.is_ours, includes):
        user, used = (str(path.with_suffix("")) for path in (include.source, include.header))
        if user != used:
            included_by.setdefault(used, []).append(user)
    # The sorter finds one cycle at a time, so each is cut to reveal the next.
    while True:
        try:
            graphlib.TopologicalSorter(included_by).prepare()
            return
        except graphlib.CycleError as error:
            cycle: list[str] = error.args[1]
        yield f"modules include each other: {' -> '.join(cycle)}"
        included_by[cycle[1]] = [user for user in included_by[cycle[1]] if user != cycle[0]]


def faults_of(root: Path, order: list[Path]) -> list[str]:
    sources = sorted(path.relative_to(root)
                     for part in PARTS for path in (root / part).rglob("*.[ch]"))
    includes = [include for source in sources for include in read_includes(root, source)]
    return [*list_faults(order, sources),
            *(fault for include in includes for fault in include_faults(order, include)),
            *cycle_faults(includes)]


def main() -> int:
    here = Path(__file__).resolve().parent
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--root", type=Path, default=here.parents[1], help="the source tree")
    parser.add_argument("--folders", type=Path, default=here / "folders.txt", help="the list")
    arguments = parser.parse_args()
    order = read_order(arguments.folders)
    faults = faults_of(arguments.root, order)
    if faults:
        print(*faults, f"layering: broken; the order is in {arguments.folders}", sep="\n")
        return 1
    print(f"layering: {len(order)} folders are in order")
    return 0


if __name__ == "__main__":
    sys.exit(main())
