"""`aggprctl testbed`: its folders, and that it leaves nothing behind."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from federation import ask
from harness import BIN, SIX_PAGES, ctl, ctl_json, distance, until, values
from oracle import Solution
from webs import make_web, read_web, write_web


def daemons_in(folder):
    """The ids of the processes whose command line names something in the folder."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"-c\0{folder}/".encode() in path.read_bytes():
                found.append(int(path.parent.name))
        except OSError:
            pass
    return found


@pytest.mark.parametrize("words", [[], ["--live"]])
def test_a_run_prints_all_ranks_and_leaves_nothing_behind(tmp_path, words):
    web = make_web("abcde")
    done = ctl("testbed", "run", "-", "--daemons", 2, *words, env=os.environ | {"TMPDIR": tmp_path},
               stdin="".join("\t".join(row) + "\n" for row in web).encode())
    ranks = values(done.stdout)
    assert distance(ranks, Solution(web).exact()) <= 1e-9 and "started 2 daemons" in done.stderr
    assert (" round" in done.stderr) == (not words)
    assert list(ranks.values()) == sorted(ranks.values(), reverse=True)
    assert not daemons_in(tmp_path) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("number, members", [(signal.SIGINT, 1), (signal.SIGINT, 3),
                                             (signal.SIGTERM, 3), (signal.SIGKILL, 3)])
def test_an_interrupted_run_leaves_nothing_behind(tmp_path, number, members):
    with subprocess.Popen([BIN / "aggprctl", "testbed", "run", SIX_PAGES, "--ticks", "100000"],
                          env=os.environ | {"TMPDIR": tmp_path}, start_new_session=True) as run:
        try:
            until(lambda: len(list(tmp_path.glob("*/*/control.sock"))) >= members, "daemons run")
            os.killpg(run.pid, number)
            assert run.wait(60) == -number
        finally:
            run.kill()
    if number == signal.SIGKILL:
        until(lambda: not daemons_in(tmp_path), "the daemons have gone too")
    else:
        assert not daemons_in(tmp_path) and not list(tmp_path.iterdir())


def test_a_run_whose_daemon_dies_says_so_and_cleans_up(tmp_path):
    with subprocess.Popen([BIN / "aggprctl", "testbed", "run", SIX_PAGES, "--ticks", "100000"],
                          env=os.environ | {"TMPDIR": tmp_path}, stderr=subprocess.PIPE) as run:
        try:
            [socket] = until(lambda: list(tmp_path.glob("*/2/control.sock")), "member 2 runs")
            os.kill(int((socket.parent / "aggprd.pid").read_text()), signal.SIGKILL)
            assert b"member 2 has ended" in run.communicate(timeout=60)[1] and run.returncode == 1
        finally:
            run.terminate()
    assert not daemons_in(tmp_path) and not list(tmp_path.iterdir())


def test_up_gives_each_member_its_own_links_and_down_stops_all(start_testbed, tmp_path):
    web, folder = make_web(), tmp_path / "testbed"
    sockets = start_testbed(write_web(tmp_path / "web.tsv", web))
    assert sockets == [folder / str(k) / "control.sock" for k in range(3)]
    for socket, site in zip(sockets, "abc"):
        lines = (socket.parent / "links.tsv").read_text().splitlines()
        assert {tuple(line.split("\t")) for line in lines if "\t" in line} == {
            row for row in web if len(row) > 1 and f"{site}.test" in row[0]}
        assert ask(socket, "status")["linked"]
    ctl("-s", sockets[0], "wait", "--settled", "--timeout", 100)
    assert (folder / "0/live.state").exists()
    assert "is running here" in ctl("testbed", "up", SIX_PAGES, "--dir", folder, status=1).stderr

    os.kill(int((folder / "1/aggprd.pid").read_text()), signal.SIGKILL)
    until(lambda: len(daemons_in(folder)) == 2, "member 1 has gone")
    with subprocess.Popen([BIN / "aggprd", "-c", folder / "1/aggprd.json"]) as by_hand:
        try:
            ctl("-s", sockets[1], "wait", "--timeout", 60)
            assert ctl_json("-s", sockets[1], "refine")["members"] == 3
            assert ctl_json("testbed", "down", "--dir", folder) == {"stopped": 3}
            assert by_hand.wait(60) == 0 and not daemons_in(folder)
        finally:
            by_hand.kill()
    assert ctl_json("testbed", "down", "--dir", folder) == {"stopped": 0}
    anew = start_testbed(SIX_PAGES, "--daemons", 2, "--no-live")
    assert ask(anew[0], "status")["result"] is None and not list(folder.glob("*/live.state"))


def test_the_members_of_up_rank_with_no_job(start_testbed):
    socket = start_testbed(SIX_PAGES)[0]
    ctl("-s", socket, "wait", "--settled", "--timeout", 100)
    result = ctl_json("-s", socket, "ranks")
    ranks, expected = values(result), Solution(read_web(SIX_PAGES)).exact()
    assert result["live"] and len(ranks) == 2
    assert distance(ranks, {name: expected[name] for name in ranks}) <= 1e-9


def test_with_no_live_only_a_job_settles_the_ranks(start_testbed):
    sockets = start_testbed(SIX_PAGES, "--no-live")
    assert [ask(socket, "status")["live"] for socket in sockets] == [False] * 3
    assert '"live" is off' in ctl("-s", sockets[0], "wait", "--settled", status=1).stderr
    assert ctl_json("-s", sockets[0], "refine")["live"] is False
    ctl("-s", sockets[0], "wait", "--settled")


def test_a_testbed_touches_no_folder_that_is_not_its_own(tmp_path):
    (tmp_path / "0").mkdir()
    (tmp_path / "0/links.tsv").write_text("mine")
    assert "in the way" in ctl("testbed", "up", SIX_PAGES, "--dir", tmp_path, status=1).stderr
    assert "holds no testbed" in ctl("testbed", "down", "--dir", tmp_path, status=1).stderr
    assert (tmp_path / "0/links.tsv").read_text() == "mine"


def test_long_socket_paths_work(tmp_path):
    deep = tmp_path / ("long" * 40)
    deep.mkdir()
    result = ctl_json("testbed", "run", SIX_PAGES, env=os.environ | {"TMPDIR": deep})
    assert result["error_bound"] <= 1e-9 and [*tmp_path.rglob("*")] == [deep]


@pytest.mark.heavy
def test_a_long_run_writes_progress_lines_to_a_pipe(tmp_path):
    words = ["testbed", "run", SIX_PAGES, "--stage", "groups", "--ticks", "1000000"]
    with subprocess.Popen([BIN / "aggprctl", *words], stderr=subprocess.PIPE, text=True,
                          env=os.environ | {"TMPDIR": tmp_path}) as run:
        try:
            line = next(line for line in run.stderr if "tick" in line)
        finally:
            run.terminate()
    assert re.fullmatch(r"member \d: gossiping: tick \d+ of 1000000\n", line)
