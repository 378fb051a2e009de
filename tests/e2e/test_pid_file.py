"""A daemon starts on a full disk, and its pid file is then either right or absent."""

import subprocess

import pytest

from harness import BIN, SIX_PAGES, ctl_json, until, values
from webs import make_web


@pytest.fixture
def member(federate, namespace):
    """A running member with ranks, whose state folder is a small disk of its own."""
    [member] = federation = federate(make_web("a"), start=False)
    member.disk = namespace("mount")
    member.state.mkdir()
    member.disk.run('mount -t tmpfs -o size=256k tmpfs "$1"', member.state)
    member.wrapper = member.disk.wrapper
    federation.start().check_exact()
    return member


def fill_disk(member):
    member.disk.run('! cat /dev/zero > "$1/filler"', member.state)


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_restart_on_a_full_disk_writes_the_pid(member, ending):
    ranks = values(member.json("ranks"))
    getattr(member, ending)()
    fill_disk(member)
    member.start()
    assert member.disk.path(member.state / "aggprd.pid").read_text() == f"{member.process.pid}\n"
    assert values(member.json("ranks")) == ranks


def test_without_room_there_is_no_pid_file_and_still_no_second_daemon(member):
    ranks, state = values(member.json("ranks")), member.disk.path(member.state)
    member.stop()
    (state / "aggprd.pid").unlink()
    fill_disk(member)
    member.start()
    assert not (state / "aggprd.pid").exists() and "running without it" in member.log()
    second = subprocess.run([*member.wrapper, BIN / "aggprd", "-c", member.config_path],
                            capture_output=True, text=True, timeout=60)
    assert second.returncode == 1 and f"(pid {member.process.pid}) uses this" in second.stderr
    assert not (state / "aggprd.pid").exists() and values(member.json("ranks")) == ranks

    member.kill()
    (state / "filler").unlink()
    member.start()
    assert (state / "aggprd.pid").read_text() == f"{member.process.pid}\n"
    assert not (state / "aggprd.lock").exists()


def test_testbed_down_stops_a_daemon_that_has_no_pid_file(start_testbed):
    socket = start_testbed(SIX_PAGES, "--daemons", 1)[0]
    down = ["testbed", "down", "--dir", socket.parent.parent]
    ctl_json(*down)
    daemon = subprocess.Popen(["prlimit", "--fsize=0", BIN / "aggprd", "-c",
                               socket.parent / "aggprd.json"], stderr=subprocess.DEVNULL)
    try:
        until(socket.exists, "it has started")
        assert not (socket.parent / "aggprd.pid").exists()
        ctl_json(*down)
        assert daemon.wait(30) == 0
    finally:
        daemon.kill()
        daemon.wait()
