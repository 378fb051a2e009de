"""An option either takes effect, in each of its spellings, or is refused."""

import re
import subprocess

import pytest

from harness import BIN, SIX_PAGES, ctl, ctl_json
from webs import make_web, page

# A value for each placeholder in --help that "1" doesn't suit.
VALUES = {"D": "0.1", "E": "0.1"}


def options_of(command):
    """Each option in the command's help, as the words that give it."""
    for name, value in re.findall(r"^  (--[a-z-]+) (\S*)", ctl(command, "--help").stdout, re.M):
        word = value.split("|")[0] if "|" in value else VALUES.get(value, "1")
        yield [name, word] if value else [name]


@pytest.mark.parametrize("words, for_a_daemon", [
    (["explain", page("a", 0)], {"--json"}),
    (["broken"], {"--json", "--csv"}),
    (["report"], {"--json", "--output", "--top", "--partial"})])
def test_a_daemon_is_not_asked_with_an_option_that_is_for_inputs(federate, words, for_a_daemon):
    [member] = federate(make_web("a"))
    member.ctl("refine")
    refused = set()
    for option in options_of(words[0]):
        wrong = option[0] not in for_a_daemon
        done = member.ctl(*words, *option, status=2 if wrong else 0, cwd=member.folder)
        if wrong:
            assert f"{option[0]} needs INPUT" in done.stderr and done.stdout == ""
            refused.add(option[0])
    assert {"--base", "--weighted"} < refused


def test_a_report_refuses_a_socket_beside_inputs_unless_it_is_from_the_environment(
        tmp_path, monkeypatch):
    socket = tmp_path / "none.sock"
    assert "-s is for asking a daemon" in ctl("-s", socket, "report", SIX_PAGES, status=2).stderr
    monkeypatch.setenv("AGGPR_SOCKET", str(socket))
    ctl("report", SIX_PAGES)


@pytest.mark.parametrize("words", [["explain", SIX_PAGES.read_text().split()[0]], ["broken"]])
def test_scripts_that_always_give_a_socket_can_still_work_on_inputs(tmp_path, words):
    given = ctl("-s", tmp_path / "none.sock", *words, SIX_PAGES)
    assert given.stdout == ctl(*words, SIX_PAGES).stdout


def test_partial_is_refused_beside_inputs():
    assert "--partial is for asking" in ctl("report", SIX_PAGES, "--partial", status=2).stderr


@pytest.mark.parametrize("words, message", [
    ("simulate --until cold", "--until needs --live"),
    ("simulate --live --until never", "outage"),
    *((f"simulate --live {option}", "--live runs until the ranks settle")
      for option in ("--synchronous", "--stage exact", "--ticks 5", "--every 5")),
    *((f"testbed run --live {option}", "--live gives exact ranks with no job")
      for option in ("--stage groups", "--stage oneshot", "--certify", "--max-rounds 5")),
    ("testbed run --no-live", 'unknown option "--no-live"'),
    ("testbed compose --dir project --live", 'unknown option "--live"')])
def test_what_does_not_go_with_live_ranks_is_wrong_usage(tmp_path, words, message):
    done = ctl(*words.split(), SIX_PAGES, status=2, cwd=tmp_path)
    assert message in done.stderr and done.stdout == "" and not list(tmp_path.iterdir())


def test_the_socket_may_follow_an_equals_sign(federate):
    [member] = federate(make_web("a"))
    link = member.folder / "a=b.sock"
    link.symlink_to(member.socket)
    for words in [f"--socket={link}", "status"], ["status", f"--socket={link}"]:
        assert ctl_json(*words)["pid"] == member.process.pid


@pytest.mark.parametrize("words", [["--socket=", "status"], ["status", "--socket="], ["-s"],
                                   ["status", "--socket"]])
def test_a_socket_option_without_a_path_is_wrong_usage(words):
    assert "needs the path of a socket" in ctl(*words, status=2).stderr


def test_the_member_file_may_follow_an_equals_sign(federate):
    [member] = federate(make_web("a"), start=False)
    for path, status, message in (member.config_path, 0, "in order"), ("", 2, "the member file"):
        done = subprocess.run([BIN / "aggprd", f"--config={path}", "--check"], text=True,
                              capture_output=True, timeout=60)
        assert done.returncode == status and message in done.stdout + done.stderr
