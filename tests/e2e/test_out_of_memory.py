"""A reload that doesn't fit in memory is refused, and the daemon goes on as it was."""

import contextlib
import json
import os
import re
import resource
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import BIN, distance, until, values
from webs import make_web, page

# The sanitizers reserve terabytes of addresses, so they can't run under these limits.
pytestmark = pytest.mark.heavy

MB = 1 << 20
SIZE_UNDER = {resource.RLIMIT_AS: "VmSize", resource.RLIMIT_DATA: "VmData"}


def size(member, field):
    status = Path(f"/proc/{member.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+)", status)[1]) * 1024


def set_limit(member, most=resource.RLIM_INFINITY, kind=resource.RLIMIT_AS):
    resource.prlimit(member.process.pid, kind, (most, resource.RLIM_INFINITY))


def open_files(member):
    names = []
    for link in Path(f"/proc/{member.process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            names.append(link.readlink().name)
    return names


def large_web(pages, outward):
    """Site a, grown to this many pages. Each has `outward` links to pages of site b."""
    return [(page("a", n), page("a", (n * step + 1) % pages))
            for n in range(pages) for step in (1, 7, 31)] + [
        (page("a", n), page("b", (n + k) % pages)) for n in range(pages) for k in range(outward)]


@pytest.mark.parametrize("kind, outward, settings", [
    (resource.RLIMIT_AS, 0, {}),
    pytest.param(resource.RLIMIT_AS, 8, {"delta": 0, "partition": "group"},
                 marks=pytest.mark.large),
    (resource.RLIMIT_DATA, 1, {"delta": 0})])
def test_a_reload_is_refused_at_every_limit_until_all_of_it_fits(federate, kind, outward, settings):
    pages = 30000
    web = make_web("ab") + [(page("b", n),) for n in range(pages if outward else 0)]
    a, b = federation = federate(web, tick_ms=200, **settings)
    federation.check_exact()
    ranks, resident, start = a.json("ranks"), size(a, "RssAnon"), size(a, SIZE_UNDER[kind])
    a.write_links(large_web(pages, outward))
    places, room = set(), MB // 4
    while True:
        set_limit(a, start + room, kind)
        answer = a.ask("reload")
        if answer["ok"]:
            break
        assert re.search("out of memory.*old files stay in force", answer["error"])
        places.add(Path(answer["error"].split(":")[0]).name)
        assert answer["pages"] == 12 and values(a.json("ranks")) == values(ranks)
        assert size(a, "RssAnon") < resident + 2 * MB and "links.tsv" not in open_files(a)
        room += max(MB // 4, room // 16)
        assert room < 200 * MB
    assert places >= {"links.tsv", "aggprd.json"}, "both reading and the trial build ran out"

    # The least limit that was accepted is enough to link and gossip.
    assert answer["pages"] == pages
    federation.wait_linked()
    ticks = a.status()["ticks_averaged"]
    until(lambda: a.status()["ticks_averaged"] > ticks + 2, "it gossips on the new links")


def bloat_roster(member, federation):
    """Valid JSON of 2 MB, whose tree takes 80 MB."""
    path = member.folder / "federation.json"
    path.write_text(json.dumps({**federation.roster, "members": [0] * 1000000},
                               separators=(",", ":")))
    return path


def test_a_roster_that_does_not_fit_is_not_called_invalid(federate):
    [member] = federation = federate(make_web("a"))
    resident, start = size(member, "RssAnon"), size(member, "VmSize")
    path = bloat_roster(member, federation)
    for room in 1, 8, 32, 32:
        set_limit(member, start + room * MB)
        assert f"{path}: out of memory" in member.ctl("reload", status=1).stderr
        assert size(member, "RssAnon") < resident + 2 * MB
    federation.write_roster()
    member.ctl("reload")
    set_limit(member)
    federation.check_exact()


def test_a_start_without_memory_for_the_roster_says_so(federate):
    [member] = federation = federate(make_web("a"), start=False)
    bloat_roster(member, federation)
    words = ["prlimit", f"--data={32 * MB}", BIN / "aggprd", "-c", member.config_path]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "out of memory" in done.stderr


def test_a_reload_gives_way_when_other_work_needs_its_memory(federate):
    ring = [(page("a", n), page("a", (n + 1) % 60000)) for n in range(60000)]
    [member] = federate(ring)
    path = member.folder / "links.tsv"
    path.unlink()
    os.mkfifo(path)
    with ThreadPoolExecutor() as pool:
        reload = pool.submit(member.ask, "reload")
        with contextlib.suppress(BrokenPipeError), open(path, "wb", buffering=0) as pipe:
            # Empty lines take no memory, and these are more than the pipe holds.
            nothing = b"\n" * (MB // 4)
            pipe.write(b"".join(b"%0200d\n" % n for n in range(200000)) + nothing)
            assert member.status()["linked"]
            set_limit(member, size(member, "VmSize"))
            refine = pool.submit(member.ask, "refine")
            until(lambda: pipe.write(nothing) and reload.done(), "the reload gives way")
        assert "out of memory" in reload.result()["error"] and refine.result()["ok"]
    # Each page has one link in and one out, so all rank alike.
    assert distance(values(member.json("ranks")), {row[0]: 1 / len(ring) for row in ring}) < 1e-9
