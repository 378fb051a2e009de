"""How `aggprctl rank` shows its values: piped, on a terminal, as CSV and as JSON."""

import csv
import io
import os
import pty
import subprocess

import pytest

from harness import BIN, ctl, ctl_json, values

AWKWARD = ["=1+1", "+1", "-1", "@SUM(A1)", " =2", 'say "hi", twice', "a;=b", "red\x1b[31m",
           "bell\x07", "csi\x9b2J", "turn\u202eback", "naïve"]


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    path = tmp_path_factory.mktemp("web") / "web.tsv"
    path.write_text(ctl("generate", "--pages", 3000).stdout)
    return path


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "awkward.tsv"
    path.write_text("".join(f"home\t{name}\n" for name in ["home"] + AWKWARD), encoding="utf-8")
    return path, "--format", "links"


def on_terminal(*words):
    """Returns the lines that a terminal gets, and stderr."""
    ours, theirs = pty.openpty()
    with subprocess.Popen([BIN / "aggprctl", *map(str, words)], stdout=theirs,
                          stderr=subprocess.PIPE) as process:
        os.close(theirs)
        shown = b""
        try:
            while piece := os.read(ours, 65536):
                shown += piece
        except OSError:  # how Linux says that the other end has closed
            pass
        os.close(ours)
        notes = process.stderr.read().decode()
    assert process.returncode == 0, notes
    return shown.decode().split("\r\n")[:-1], notes


@pytest.mark.parametrize("stage", [["--stage", "exact"], ["--stage", "oneshot", "--delta", 1]])
def test_piped_values_are_all_there_in_order_and_read_back_exactly(web, stage):
    rows = [line.split("\t") for line in ctl("rank", web, *stage).stdout.splitlines()]
    assert len(rows) == 3000
    assert all(digits == "%.17g" % float(digits) for _, digits in rows)
    pairs = [(name, float(digits)) for name, digits in rows]
    assert pairs == sorted(pairs, key=lambda pair: (-pair[1], pair[0]))
    assert pairs == list(values(ctl_json("rank", web, *stage)).items())
    assert (pairs[-1][1] < 0) == ("oneshot" in stage)


def test_json_and_the_summary_say_what_was_computed(web):
    links = web.read_text().count("\t")
    result = ctl_json("rank", web, "--top", 1)
    assert (result["stage"], result["pages"], result["links"]) == ("exact", 3000, links)
    assert result["groups"] == len(ctl_json("rank", web, "--stage", "groups")["ranks"])
    assert result["rounds"] == result["bytes"] == 0 < result["solve_seconds"]
    assert "stage exact at 2" in ctl("rank", web).stderr
    assert "no error bound is proven" in ctl("rank", web, "--stage", "oneshot").stderr


def test_top_and_prefix_choose_rows_and_change_no_value(web):
    lines = ctl("rank", web).stdout.splitlines()
    site = [line for line in lines if line.startswith("https://s2.test/")]
    assert 2 < len(site) < len(lines)
    assert ctl("rank", web, "--top", 7).stdout.splitlines() == lines[:7]
    assert ctl("rank", web, "--top", 9999).stdout.splitlines() == lines
    assert ctl("rank", web, "--prefix", "https://s2.test/").stdout.splitlines() == site
    assert ctl("rank", web, "--prefix", "https://s2.", "--top", 2).stdout.splitlines() == site[:2]
    done = ctl("rank", web, "--prefix", "gopher:")
    assert not done.stdout and 'no name starts with "gopher:"' in done.stderr


def test_a_terminal_gets_an_aligned_table_of_the_top_few(web):
    expected = list(values(ctl("rank", web).stdout).items())
    lines, notes = on_terminal("rank", web)
    assert [line.split() for line in lines] == [["#", "value", "name"]] + [
        [str(i + 1), "%.6g" % value, name] for i, (name, value) in enumerate(expected[:20])]
    assert {line.index("https") for line in lines[1:]} == {lines[0].index("name")}
    assert "and 2980 more" in notes
    assert len(on_terminal("rank", web, "--top", 30)[0]) == 31


def test_names_cannot_steer_a_terminal(awkward):
    lines, _ = on_terminal("rank", *awkward)
    assert all(line.isprintable() for line in lines)
    shown = {line.split(None, 2)[2] for line in lines}
    assert shown >= {r"red\x1b[31m", r"bell\x07", r"csi\xc2\x9b2J", r"turn\xe2\x80\xaeback",
                     "naïve"}


def test_names_cannot_steer_a_terminal_through_csv(awkward):
    lines, _ = on_terminal("rank", *awkward, "--csv")
    assert len(lines) == len(AWKWARD) + 2 and all(line.isprintable() for line in lines)


def test_piped_names_stay_as_written(awkward):
    assert values(ctl("rank", *awkward).stdout).keys() == {"home", *AWKWARD}
    assert values(ctl_json("rank", *awkward)).keys() == {"home", *AWKWARD}


def test_csv_holds_no_formula(awkward):
    text = ctl("rank", *awkward, "--csv").stdout
    heading, *rows = csv.reader(io.StringIO(text))
    assert heading == ["name", "value"]
    assert {name: float(value) for name, value in rows} == {
        "'" * (name in AWKWARD[:5]) + name: value
        for name, value in values(ctl("rank", *awkward).stdout).items()}
    assert '"a;=b"' in text
