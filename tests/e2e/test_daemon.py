"""Starting and stopping aggprd, its control socket, and what all commands have in common."""

import contextlib
import json
import os
import pty
import re
import socket
import subprocess

import pytest

from federation import dial, public_text, signing_key
from harness import BIN, ctl, ctl_json, until
from webs import make_web, page


def aggprd(*words):
    return subprocess.run([BIN / "aggprd", *words], capture_output=True, text=True, timeout=60)


def swap(old, new):
    return lambda content: content.replace(old, new)


@pytest.mark.parametrize("name, change, words", [
    ("aggprd.json", swap('"tick_ms"', '"tick"'), ['"tick"', "tick_ms"]),
    ("aggprd.json", swap('"tick_ms": 10', '"delta": 2'), ['"delta"', "from 0 to 1"]),
    ("aggprd.json", swap('"a",', '"a"'), ["aggprd.json:3"]),
    ("aggprd.json", swap('"tick_ms": 10', '"version": 2'), ["version", "upgrade"]),
    ("federation.json", swap('"name": "a"', '"name": "x"'), ['no member "a"', "roster add"]),
    ("federation.json", swap("0.85", "1"), ['"damping"']),
    ("federation.json", swap('"b.test"', '"a.test"'), ["member 2", "a.test"]),
    ("federation.json", swap("127.0.0.1:", "127.0.0.1 "), ["member 1", "port"]),
    ("federation.json", swap(public_text(signing_key("b")), "abc"), ["member 2", "keygen"]),
    ("federation.json", swap(public_text(signing_key("a")), public_text(signing_key("x"))),
     ["another key", public_text(signing_key("a"))]),
    ("aggprd.key", lambda content: content[:-9], ["aggprd.key:1", "keygen"]),
    ("aggprd.key", None, ["keygen"]),
    ("links.tsv", swap(page("a", 2) + "\n", "\tx\n"), ["links.tsv:3"]),
    ("links.tsv", swap("a.test", "x.test"), ["no pages of this member's sites", '"sites"']),
    ("links.tsv", None, ["No such file"]),
])
def test_a_wrong_file_is_named_with_the_place_and_the_remedy(federate, name, change, words):
    member = federate(start=False)[0]
    path = member.folder / name
    if change:
        path.write_text(change(path.read_text()))
    else:
        path.unlink()
    for done in aggprd("-c", member.config_path), aggprd("-c", member.config_path, "--check"):
        assert done.returncode == 1 and all(word in done.stderr for word in [str(path), *words])


def test_check_starts_nothing_and_warns_of_a_readable_key(federate):
    member = federate(start=False)[0]
    (member.folder / "aggprd.key").chmod(0o644)
    done = aggprd("-c", member.config_path, "--check")
    assert done.returncode == 0 and "in order" in done.stdout and "chmod" in done.stderr
    assert not member.state.exists() and not member.socket.exists()


def test_sigterm_stops_it_cleanly(federate):
    [member] = federate(make_web("a"))
    assert member.socket.stat().st_mode & 0o777 == 0o660
    with dial(member.socket), socket.create_connection(member.address):
        member.stop()
    assert not member.socket.exists() and (member.state / "aggprd.pid").read_text() == ""
    assert "no daemon" in member.json("status", status=3)["error"]


@pytest.mark.heavy
def test_every_command_has_help_with_an_example_and_json():
    commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?)  +[A-Z]", ctl("--help").stdout, re.MULTILINE)
    assert {"status", "psi", "wait", "testbed down", "keygen"} < set(commands)
    for command in commands:
        usage = ctl(*command.split(), "--help").stdout
        assert re.search(rf"Example:\n  aggprctl .*{command}", usage) and "--json" in usage
        assert "--help" in ctl(*command.split(), "--no-such-option", status=2).stderr
    assert "Example:" in aggprd("--help").stdout and aggprd("-c").returncode == 2


def test_each_request_prints_one_object_or_says_that_no_daemon_is_there(federate):
    a, b = federate(make_web("ab"))
    result = {"stage", "pages", "links", "groups", "error_bound", "rounds", "bytes",
              "solve_seconds"}
    for words, keys in [(["status"], {"linked"}), (["peers"], {"peers"}), (["groups"], {"groups"}),
                        (["wait", "--timeout", 0.1], {"ticks"}), (["psi"], result | {"ranks"}),
                        (["oneshot"], result), (["refine"], result), (["broken"], {"broken"}),
                        (["ranks"], result | {"ranks"}), (["explain", page("a", 0)], {"sources"}),
                        (["reload"], {"pages"})]:
        assert keys <= ctl_json(*words, env=os.environ | {"AGGPR_SOCKET": a.socket}).keys()
        assert "error" in ctl_json("-s", a.folder / "nothing", *words, status=3)


def test_a_terminal_gets_progress_and_a_table(federate):
    member = federate()[0]

    def on_terminal(*words):
        master, slave = pty.openpty()
        subprocess.run([BIN / "aggprctl", "-s", member.socket, *words], stdout=slave, stderr=slave,
                       env=os.environ | {"TERM": "xterm"}, check=True, timeout=60)
        os.write(slave, b"\0")
        shown = b""
        while not shown.endswith(b"\0"):
            shown += os.read(master, 1 << 16)
        os.close(master)
        os.close(slave)
        return shown.decode()
    assert "gossiping: tick" in on_terminal("wait", "--ticks", "150")
    on_terminal("refine")
    table = on_terminal("ranks", "--all")
    assert table.count("https://") == 20 and "\t" not in table


def test_bad_requests_are_answered_in_turn_and_harm_nothing(federate):
    [member] = federate(make_web("a"))
    requests = [b"", b"junk", b"[]", b'{"command": "dance"}', b'{"command": "status", "x": 1}',
                b'{"command": "status", "version": 2}', b'{"command": "explain"}', b"[" * 100000,
                b'{"command": "ranks", "top": -1}', b'{"command": "ranks", "pages": ["\xff"]}']
    with dial(member.socket) as stream, stream.makefile("rb") as lines:
        stream.sendall(b"\n".join([*requests, b'{"command": "status"}']))
        stream.shutdown(socket.SHUT_WR)
        assert [json.loads(line)["ok"] for line in lines] == [False] * len(requests) + [True]
    with dial(member.socket) as stream, stream.makefile("rb") as lines:
        stream.sendall(b" " * (2**20 + 1))
        assert "limit" in json.loads(lines.readline())["error"]


def test_a_job_goes_on_when_its_client_leaves(federate):
    a, b, c = federate()
    for command in "groups", "psi", "reload", "refine":
        with dial(a.socket) as stream:
            stream.sendall(b'{"command": "%s"}\n' % command.encode())
    until(lambda: c.status()["result"], "the job is done")


def test_a_client_that_reads_slowly_is_not_pushed_out_by_idle_ones(federate):
    [member] = federate(make_web("a", pages=10000), tick_ms=1000)
    with contextlib.ExitStack() as held:
        stream = held.enter_context(dial(member.socket))
        lines = held.enter_context(stream.makefile("rb"))
        stream.sendall(b'{"command": "membership"}\n')
        stream.shutdown(socket.SHUT_WR)
        first = lines.readline()
        for _ in range(70):
            held.enter_context(dial(member.socket))
            member.status()
        assert sum(len(json.loads(line).get("rows", [])) for line in [first, *lines]) == 10000
