"""An old aggprctl drives a new daemon, so that scripts and monitoring outlast an upgrade."""

import re

import pytest

from harness import BIN, ctl, ctl_json, distance, values
from webs import DELTA, WEB, page

BROKEN = page("a", 1), page("b", "gone")
# In an order in which each can succeed.
COMMANDS = [
    ["status"], ["peers"], ["wait", "--ticks", 2, "--timeout", 60], ["groups"],
    ["groups", "--pages"], ["psi"], ["psi", "--all"], ["oneshot"], ["oneshot", "--certify"],
    ["refine"], ["refine", "--partial", "--tolerance", 1e-10, "--max-rounds", 99, "--timeout", 60],
    ["ranks"], ["ranks", "--all", "--top", 3], ["ranks", "--all", "--prefix", page("b", 1)],
    ["ranks", page("c", 0)], ["explain", page("a", 0)], ["broken"], ["metrics"], ["report"],
    ["status"], ["reload"],
]


@pytest.fixture
def driven(federate, old):
    """A function that starts the daemons of a folder, and leaves the old aggprctl to drive them."""
    def start(programs):
        federation = federate(WEB, start=False, delta=DELTA)
        federation[0].write_links(WEB + [BROKEN])
        for member in federation:
            member.programs = programs
        federation.start()
        for member in federation:
            member.programs = old
        return federation
    return start


def fields(value, path=""):
    """The path and the JSON type of everything in a JSON value that is not null."""
    if isinstance(value, dict):
        return {field for key in value for field in fields(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {field for item in value for field in fields(item, f"{path}[]")}
    kinds = {bool: "boolean", int: "number", float: "number", str: "string"}
    return set() if value is None else {(path, kinds[type(value)])}


def test_no_daemon_command_is_left_out(old):
    sections = re.findall(r"^Ask a daemon.*\n((?:  .*\n)+)", ctl("--help", programs=old).stdout,
                          re.MULTILINE)
    listed = {line.split()[0] for section in sections for line in section.splitlines()}
    assert listed | {"report"} == {words[0] for words in COMMANDS}


def test_every_command_gives_the_fields_that_an_old_daemon_gives(driven, old):
    before, now = driven(old), driven(BIN)
    for federation in before, now:
        # Some fields of `peers` are null until a datagram has been acknowledged.
        federation.wait_for_psi(federation.solution().aggregated(DELTA))
    for words in COMMANDS:
        expected = fields(before[0].json(*words))
        assert expected and expected <= fields(now[0].json(*words)), words
        assert bool(now[0].ctl(*words).stdout) == bool(before[0].ctl(*words).stdout), words


def test_the_answers_are_right(driven):
    a, b, c = federation = driven(BIN)
    solution = federation.solution()
    federation.check_exact()
    exact = solution.exact()
    assert values(a.ctl("ranks", page("c", 0)).stdout) == pytest.approx(
        {page("c", 0): exact[page("c", 0)]}, abs=1e-9)
    assert sum(values(a.ctl("explain", page("a", 0)).stdout).values()) == pytest.approx(
        exact[page("a", 0)], abs=1e-9)
    assert a.ctl("broken").stdout == "\t".join(BROKEN) + "\n"
    assert {row["name"]: row["group"] for member in federation
            for row in member.json("groups", "--pages")["pages"]} == solution.grouping(DELTA)
    assert {peer["name"]: peer["state"] for peer in a.json("peers")["peers"]} == {
        "b": "present", "c": "present"}
    assert a.json("reload") == {"pages": 20, "members": 3}
    federation.wait_for_psi(xi := solution.aggregated(DELTA))
    assert values(a.json("psi", "--all")).keys() == xi.keys()
    assert distance(values(b.json("ranks", "--all")), exact) <= 1e-9


def test_the_old_doctor_finds_new_members_well(driven, old):
    report = ctl_json("doctor", "--timeout", 30, cwd=driven(BIN)[0].folder, programs=old)
    assert report["daemon_running"] and [peer["finding"] for peer in report["peers"]] == ["ok"] * 2


def test_refusals_keep_their_exit_status_and_message(driven):
    a = driven(BIN)[0]
    assert "aggprctl refine" in a.ctl("ranks", status=1).stderr
    assert "--max-rounds" in a.json("refine", "--max-rounds", 1, status=1)["error"]
    assert a.json("ranks", page("b", "gone"), status=1)["unknown"] == [page("b", "gone")]
    (a.folder / "federation.json").write_text("{")
    assert "federation.json:1" in a.ctl("reload", status=1).stderr
