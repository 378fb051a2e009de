"""Member folders that an old release wrote open whole: key, member file, roster, link list and
stored ranks."""

import json
import subprocess

import pytest

from harness import BIN, ctl, ctl_json, distance, values
from inputs import folder
from samples import SITE, SITE_LINKS

A, SEEDS = "https://a.test", "https://seeds.test"
# The second site reaches the first through an alias and a redirect, and has a broken link to it.
FOLDERS = {"a": SITE, "seeds": {
    "index.html": '<a href="list.html">.</a> <a href="https://www.a.test/hours.html">.</a>',
    "list.html": f'<a href="/">.</a> <a href="{A}/gone.html">.</a>'}}
WEB = [(A + source, A + target if target.startswith("/") else f"{SEEDS}/list.html")
       for source, target in sorted(SITE_LINKS)] + [
    (f"{SEEDS}/", f"{SEEDS}/list.html"), (f"{SEEDS}/", f"{A}/visit.html"),
    (f"{SEEDS}/list.html", f"{SEEDS}/")]
WRITTEN = ["aggprd.key", "aggprd.json", "federation.json", "links.tsv"]


@pytest.fixture
def federation(federate, old, tmp_path):
    """Two running members that have refined. The old release has written all of their files."""
    federation, entries = federate(WEB, start=False, damping=0.8, dangling="uniform"), []
    for member in federation:
        site = f"{member.name}.test"
        member.programs = old
        for name in WRITTEN:
            (member.folder / name).unlink()
        entries.append(ctl("init", "--name", member.name, "--address", member.entry["address"],
                           "--site", site, "--alias", f"www.{site}={site}", "--damping", 0.8,
                           "--dangling", "uniform", "--dir", member.folder, programs=old).stdout)
        ctl("scan", folder(tmp_path / site, FOLDERS[member.name]), "--base", f"https://{site}/",
            "--output", member.folder / "links.tsv", programs=old)
    for member in federation:
        ctl("roster", "add", stdin="".join(entries).encode(), cwd=member.folder, programs=old)
    federation.start().check_exact()
    return federation


def upgrade(member):
    if member.process:
        member.stop()
    member.programs = BIN
    member.start()


def assert_keeps(now, before):
    """A later release may add fields."""
    assert {key: now.get(key) for key in before} == before


def test_a_new_daemon_serves_the_stored_ranks_with_no_other_member_there(federation):
    a, seeds = federation
    ranks, files = a.json("ranks"), {name: (a.folder / name).read_bytes() for name in WRITTEN}
    settings = {key: a.status()[key] for key in (
        "name", "federation", "members", "damping", "dangling", "delta", "alpha", "tick_ms",
        "refine_every", "damaged_state")}
    seeds.stop()
    upgrade(a)
    stored = a.json("ranks")
    assert values(stored) == values(ranks)
    assert_keeps(stored, {key: ranks[key] for key in ranks.keys() - {"ranks"}})
    assert_keeps(a.status(), settings)
    assert list(values(a.json("ranks", "https://www.a.test/hours.html"))) == [f"{A}/visit.html"]
    assert files == {name: (a.folder / name).read_bytes() for name in WRITTEN}


def test_members_upgrade_one_at_a_time_and_lose_nothing(federation):
    def answers():
        return [(values(member.json("ranks", "--all")), sorted(member.ctl("broken").stdout.split()),
                 values(member.ctl("explain", f"https://{member.name}.test/").stdout))
                for member in federation]
    before = answers()
    assert f"{A}/pond.html" in before[0][1] and f"{A}/gone.html" in before[1][1]
    for member in federation:
        upgrade(member)
        federation.wait_linked()
        assert answers() == before
    assert federation.check_exact()["rounds"] == 1, "the stored ranks are the start"


def test_the_new_programs_read_the_files_without_a_daemon(federation):
    for member in federation:
        member.stop()
        checked = subprocess.run([BIN / "aggprd", "-c", member.config_path, "--check"],
                                 capture_output=True, text=True, timeout=60)
        assert (checked.returncode, checked.stderr) == (0, "")
        roster = json.loads((member.folder / "federation.json").read_text())
        shown = ctl_json("roster", "show", cwd=member.folder)["members"]
        for now, before in zip(shown, roster["members"], strict=True):
            assert_keeps(now, before)
        key = ctl("keygen", "--show", member.folder / "aggprd.key").stdout.strip()
        assert [entry["name"] for entry in shown if entry["key"] == key] == [member.name]
    ranks = ctl_json("rank", *[member.folder / "links.tsv" for member in federation], "--alias",
                     "www.a.test=a.test", "--damping", 0.8, "--dangling", "uniform")
    assert distance(values(ranks), federation.solution().exact()) <= 1e-9
