"""A link list that was cut off is refused by every reader, and one that was worked on is not."""

import gzip
import subprocess

import pytest

from harness import BIN, ctl, ctl_json, distance
from inputs import ranks, refusal, save, scan
from oracle import Solution
from webs import make_web, page

WEB = [(page("a", 0), page("a", "é")), (page("a", "é"), page("a", 1)), (page("a", 1), page("a", 0))]
MORE = [(page("a", 1), page("a", 2))]
CUT_OFF = "the link list is cut off"


def lines_of(web):
    return "".join("\t".join(row) + "\n" for row in web).encode()


def scanned(web):
    return scan("-", stdin=b"# site: a.test\n" + lines_of(web)).encode()


def assert_ranks_as(content, web, *words):
    found = ranks("-", "--dangling", "uniform", *words, stdin=content)
    assert distance(found, Solution(web, "uniform", 0.85).exact()) < 1e-9


def assert_refused(message, path, kept):
    assert str(path) in message
    assert (CUT_OFF in message and "scan it again" in message) if kept > 2 else (
        "holds no pages" in message), (kept, message)


@pytest.mark.heavy
@pytest.mark.parametrize("ending", [b"\n", pytest.param(b"\r\n", marks=pytest.mark.large)])
@pytest.mark.parametrize("words", [["rank"], ["scan", "--format", "links"],
                                   ["scan", "--format", "csv"], ["rank", "--format", "edges"]])
def test_aggprctl_refuses_a_cut_at_every_byte(tmp_path, words, ending):
    whole = scanned(WEB).replace(b"\n", ending)
    for kept in range(len(whole) - len(ending)):
        path = save(tmp_path / "cut.tsv", whole[:kept])
        done = ctl(*words, path, status=1)
        assert done.stdout == ""
        assert_refused(done.stderr, path, kept)
    assert_ranks_as(whole[:-len(ending)], WEB, *words[1:])


@pytest.mark.heavy
@pytest.mark.parametrize("words", [[], ["--format", "csv"]])
def test_a_cut_list_is_refused_when_joined_to_a_whole_one(words):
    first, second = scanned(WEB), scanned(MORE)
    for kept in range(1, len(first)):
        assert CUT_OFF in refusal("-", *words, stdin=first[:kept] + second), kept


def test_a_reload_refuses_a_cut_at_every_byte_and_keeps_the_old_list(federate):
    [member] = federation = federate(WEB)
    whole, path = scanned(WEB + MORE), member.folder / "links.tsv"
    for kept in range(len(whole) - 1):
        path.write_bytes(whole[:kept])
        answer = member.ask("reload")
        assert (answer["ok"], answer["pages"]) == (False, 3), kept
        assert_refused(answer["error"], path, kept)
    federation.check_exact()
    path.write_bytes(whole)
    member.ctl("reload")
    federation.check_exact(federation.solution(WEB + MORE).exact())


@pytest.mark.parametrize("words", [[], ["--check"]])
def test_the_daemon_does_not_start_on_a_cut_list(federate, words):
    [member] = federate(WEB, start=False)
    path = save(member.folder / "links.tsv", scanned(WEB).rsplit(b"\n", 3)[0] + b"\n")
    done = subprocess.run([BIN / "aggprd", "-c", member.config_path, *words], capture_output=True,
                          text=True, timeout=20)
    assert done.returncode == 1 and f"{path}: {CUT_OFF}" in done.stderr


def test_a_long_list_that_is_cut_is_refused_in_any_form_and_replaces_nothing(tmp_path):
    cut = scanned(make_web("a", pages=3000))[:300000]
    other = save(tmp_path / "other.tsv", scanned(MORE))
    for content in cut, gzip.compress(cut), cut.decode().encode("utf-16"), cut + b"\na\tb\n":
        path = save(tmp_path / "cut", content)
        assert f"{path}: {CUT_OFF}" in refusal(path, other, "--output", other)
    assert other.read_bytes() == scanned(MORE)


def test_the_lists_of_scan_json_and_of_a_testbed_have_the_marks(tmp_path, start_testbed):
    source = save(tmp_path / "web.tsv", lines_of(WEB))
    [socket] = start_testbed(source)
    for whole in ctl_json("scan", source)["link_list"], (socket.parent / "links.tsv").read_text():
        assert CUT_OFF in refusal("-", stdin=whole.encode()[:-25])


@pytest.mark.parametrize("words", [[], ["--format", "links"], ["--format", "csv"]])
@pytest.mark.parametrize("script, web", [
    ("cat list; tail -n 2 more | head -n 1", WEB + MORE),
    ("cat list more", WEB + MORE),
    ("cat more; grep -v -e begin -e end list", WEB + MORE),
    ("grep -v '/0$' list", WEB[:2]),
    ("sed 's|/0$|/2|' list", WEB[:2] + MORE),
    ("sed 's/end$/end \\r/' list", WEB),
    ("sort list more", WEB + MORE),
    ("sort -u list more", WEB + MORE),
    ("sort -r list more", WEB + MORE),
    ("head -n 5 list; echo '# link list: end'", [WEB[0], WEB[2]]),
    ("head -n 5 list | grep -v '^# link list:'", [WEB[0], WEB[2]]),
])
def test_a_list_can_be_worked_on_by_hand(tmp_path, script, web, words):
    save(tmp_path / "list", scanned(WEB))
    save(tmp_path / "more", scanned(MORE))
    assert_ranks_as(subprocess.check_output(script, shell=True, cwd=tmp_path), web, *words)
