"""Stored ranks through kill -9, damage and full disks, and files from earlier releases."""

import contextlib
import json
import random
import resource
import shutil
import subprocess
import time

import pytest

from federation import dial, signing_key, write_key
from harness import BIN, ROOT, distance, values
from oracle import Solution
from webs import make_web, page


def served(member):
    """All that a member says of its own ranks, which tells one result from another."""
    answer = member.ask("ranks")
    assert answer["ok"], answer
    return answer


@pytest.mark.parametrize("rounds", [8, pytest.param(100, marks=pytest.mark.heavy)])
def test_kill_9_at_random_moments_loses_no_published_result(federate, rounds):
    federation, draw = federate(tick_ms=100), random.Random(rounds)
    exact, leader, earlier = federation.solution().exact(), federation[0], []
    for _ in range(rounds):
        began = time.monotonic()
        assert leader.ask("refine")["ok"]
        assert leader.ask("refine")["ok"]
        victim, span = draw.choice(federation.members), min(time.monotonic() - began, 0.1) / 2
        last = served(victim)
        with dial(leader.socket) as stream:
            stream.sendall(b'{"command": "refine"}\n')
            time.sleep(draw.uniform(0, span))
            if draw.random() < 0.3:
                last = served(victim)
            victim.kill()
        victim.start()
        now = served(victim)
        assert now == last or (now not in earlier and now["computed_at"] >= last["computed_at"])
        assert sum(abs(row["value"] - exact[row["name"]]) for row in now["rows"]) <= 1e-9
        assert len(now["rows"]) == 12 and victim.status()["damaged_state"] is None
        earlier += last, now
    assert sum(member.log().count("and stored ranks") for member in federation) == rounds


def test_ranks_are_served_after_a_crash_with_no_other_member_there(federate):
    federation = federate()
    federation[0].ctl("refine")
    before = served(federation[1]), federation[1].json("explain", page("b", 0))["value"]
    for member in federation:
        member.kill()
    federation[1].start()
    assert served(federation[1]) == before[0]
    assert values(federation[1].json("ranks", page("b", 0))) == {page("b", 0): before[1]}


@pytest.mark.parametrize("damage", [
    lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:], lambda data: data[:-1],
    lambda data: b""], ids=["a bit", "cut", "empty"])
def test_a_damaged_state_file_is_set_aside_and_reported(federate, damage):
    [member] = federation = federate(make_web("a"))
    member.ctl("refine")
    member.stop()
    path = member.state / "ranks.state"
    path.write_bytes(damaged := damage(path.read_bytes()))
    member.start()
    status = member.status()
    assert status["result"] is None and "damaged" in member.log()
    assert status["damaged_state"] in member.ctl("status").stdout
    federation.check_exact()
    assert (member.state / "ranks.state.damaged.1").read_bytes() == damaged


def test_a_full_disk_loses_nothing_already_stored(federate, namespace):
    a, b, c = federation = federate(start=False)
    disk = namespace("mount")
    disk.run('mkdir "$1"; mount -t tmpfs -o size=64k tmpfs "$1"', b.state)
    b.wrapper = disk.wrapper
    federation.start()[0].ctl("oneshot")
    before = a.json("ranks", "--all")
    with contextlib.suppress(OSError):
        disk.path(b.state / "filler").write_bytes(bytes(1 << 20))
    error = a.ctl("refine", status=1).stderr
    assert 'member "b"' in error and "No space left" in error
    b.kill()
    b.start()
    federation.wait_linked()
    assert a.json("ranks", "--all") == before
    disk.path(b.state / "filler").unlink()
    federation.check_exact()


def test_a_write_that_stops_halfway_loses_nothing_already_stored(federate):
    [member] = federate(make_web("a", pages=500))
    member.ctl("oneshot")
    before = served(member)
    resource.prlimit(member.process.pid, resource.RLIMIT_FSIZE, (8192, 8192))
    assert "cannot store" in member.ctl("refine", status=1).stderr
    assert served(member) == before
    member.kill()
    member.start()
    assert served(member) == before


@pytest.mark.parametrize("own, message", [
    ({}, "uses this state folder"),
    ({"state": "other"}, "cannot listen on 127.0.0.1"),
    ({"state": "other", "listen": "127.0.0.2:{port}"}, "another daemon listens here")])
def test_a_second_daemon_is_refused_and_the_first_goes_on(federate, own, message):
    [member] = federation = federate(make_web("a"))
    second = member.folder / "second.json"
    second.write_text(json.dumps(member.config | own).replace("{port}", str(member.port)))
    done = subprocess.run([BIN / "aggprd", "-c", second], capture_output=True, text=True,
                          timeout=60)
    assert done.returncode == 1 and message in done.stderr
    assert (member.state / "aggprd.pid").read_text() == f"{member.process.pid}\n"
    federation.check_exact()


def test_a_member_folder_of_version_1_opens_whole(federate):
    """The files in stored/ were written by release 0.1.0. Never regenerate them."""
    member, absent = federate(make_web("ab"), start=False)
    shutil.copytree(ROOT / "tests/e2e/stored/version-1", member.folder, dirs_exist_ok=True)
    write_key(member.folder / "aggprd.key", signing_key("a"))
    member.config = json.loads(member.config_path.read_text())
    member.configure(listen=member.entry["address"])
    roster = member.folder / "federation.json"
    roster.write_text(roster.read_text().replace('127.0.0.1:2"', absent.entry["address"] + '"'))
    member.start()

    a0, a1, pdf, b0 = page("a", 0), page("a", 1), page("a", "menu.pdf"), page("b", 0)
    web = [(a0, a1, 3), (a0, pdf, 1), (a0, b0, 2), (a1, a0, 1), (b0, a1, 1)]
    exact = Solution(web, "uniform", 0.8, {a0: 1.5, a1: 4.5, b0: 1}).exact()
    ranks = member.json("ranks")
    assert distance(values(ranks) | {b0: exact[b0]}, exact) <= ranks["error_bound"] <= 1e-9
    assert (ranks["stage"], ranks["pages"], ranks["members"]) == ("exact", 4, 2)
    for spelling in "https://www.a.test/1", "https://old.test/1", page("a", "moved"):
        assert list(values(member.json("ranks", spelling))) == [a1]

    partial = member.json("refine", "--partial", "--timeout", 1)
    alone = Solution([row for row in web if b0 not in row], "uniform", 0.8, {a0: 1, a1: 3})
    assert distance(values(member.json("ranks")), alone.exact()) <= partial["error_bound"] <= 1e-10
    assert member.json("broken")["broken"] == [{"source": a1, "target": page("a", "gone")}]
    status = member.status()
    assert [status[key] for key in ("federation", "delta", "alpha", "tick_ms", "refine_every",
                                    "damaged_state")] == ["stored", 0.5, 0.25, 100, 0, None]
