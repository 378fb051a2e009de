"""roster add, remove and show."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from federation import public_text, signing_key
from harness import ctl, ctl_json, until


def entry(name, **changes):
    return {"name": name, "address": f"{name}.test:7470", "key": public_text(signing_key(name)),
            "sites": [f"{name}.test"], **changes}


def lines(*entries):
    return "".join(json.dumps(each) + "\n" for each in entries).encode()


def members(folder):
    return json.loads((folder / "federation.json").read_text())["members"]


@pytest.fixture
def home(tmp_path):
    ctl("init", "--name", "a", "--address", "a.test:7470", "--site", "a.test", "--dir", tmp_path)
    return tmp_path


def test_entries_come_from_files_and_stdin_and_keep_every_field(home):
    full = entry("b", next_key=public_text(signing_key("next")), aliases={"www.b.test": "b.test"},
                 teleport=0.1, max_pages=7)
    (home / "b.json").write_bytes(
        b"\xef\xbb\xbf" + json.dumps(full, indent=2).replace("\n", "\r\n").encode())
    done = ctl_json("roster", "add", "b.json", "-", stdin=lines(entry("c"), entry("d")), cwd=home)
    assert done == {"added": ["b", "c", "d"], "replaced": [], "unchanged": [],
                    "file": "federation.json", "changed": True}
    assert members(home)[1:] == [full, entry("c"), entry("d")]
    assert json.loads(ctl("roster", "show", "b", cwd=home).stdout) == full
    assert ctl_json("roster", "show", cwd=home)["members"] == members(home)
    assert ctl("roster", "show", cwd=home).stdout.splitlines()[1].split("\t") == [
        "b", "b.test:7470", f"{full['key']} {full['next_key']}", "b.test"]


def test_adding_again_leaves_the_file_untouched(home):
    ctl("roster", "add", stdin=lines(entry("b")), cwd=home)
    before = (home / "federation.json").stat().st_ino
    again = ctl_json("roster", "add", stdin=lines(entry("b", sites=["https://B.test/"])), cwd=home)
    assert (again["unchanged"], again["changed"]) == (["b"], False)
    assert (home / "federation.json").stat().st_ino == before


def test_replacing_keeps_the_place_and_the_mode(home):
    ctl("roster", "add", stdin=lines(entry("b"), entry("c")), cwd=home)
    (home / "federation.json").chmod(0o640)
    moved = entry("b", address="[::1]:9")
    assert ctl_json("roster", "add", "--replace", stdin=lines(moved), cwd=home)["replaced"] == ["b"]
    assert members(home)[1:] == [moved, entry("c")]
    assert (home / "federation.json").stat().st_mode & 0o777 == 0o640


def test_a_whole_roster_is_merged(home):
    theirs = {"name": "aggpr", "members": [entry("b"), *members(home)]}
    done = ctl_json("roster", "add", "--roster", home / "federation.json", stdin=lines(theirs))
    assert (done["added"], done["unchanged"]) == (["b"], ["a"])


@pytest.mark.parametrize("given, words", [
    (b"", "holds no entry"),
    (lines(entry("c")) + b'\n{"name": "d",,}', "standard input:3:"),
    (lines(entry("c")) + b"\0", "not UTF-8"),
    (lines([entry("c")]), "one JSON object"),
    (lines(entry("c"), entry("b", address="b.test:1")), "--replace"),
    (lines(entry("c"), entry("c")), "second entry"),
    (lines(entry("c", key=entry("b")["key"])), "same key"),
    (lines(entry("c", address="b.test:7470")), "same address"),
    (lines(entry("c", sites=["b.test"])), "b.test"),
    (lines(entry("c", aliases={"x.test": "b.test"})), "its own sites"),
    (lines(entry("c", colour=1)), "colour"),
    (lines({"name": "aggpr", "damping": 0.5, "members": [entry("c")]}), "damping 0.5"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_refusal_changes_nothing(home, given, words):
    ctl("roster", "add", stdin=lines(entry("b")), cwd=home)
    before = {path: path.read_bytes() for path in home.iterdir()}
    assert words in ctl("roster", "add", stdin=given, cwd=home, status=1).stderr
    assert {path: path.read_bytes() for path in home.iterdir()} == before


def test_a_secret_key_given_by_mistake_is_not_echoed(home):
    secret = (home / "aggprd.key").read_text()
    for given in secret.encode(), lines(entry("b", key=secret)):
        done = ctl("roster", "add", "--json", stdin=given, cwd=home, status=1)
        assert secret.split()[1] not in done.stdout + done.stderr


def test_removing_is_all_or_nothing_and_spares_the_member_itself(home):
    ctl("roster", "add", stdin=lines(entry("b"), entry("c")), cwd=home)
    assert 'no member "x"' in ctl("roster", "remove", "b", "x", cwd=home, status=1).stderr
    for where in [], ["--roster", home / "federation.json"]:
        assert "this member" in ctl("roster", "remove", "a", *where, cwd=home, status=1).stderr
    assert ctl_json("roster", "remove", "b", "b", cwd=home)["removed"] == ["b"]
    assert [member["name"] for member in members(home)] == ["a", "c"]


def test_the_member_file_says_where_the_roster_is(home):
    (home / "federation.json").rename(home / "other.json")
    (home / "aggprd.json").write_text('{"name": "a", "roster": "other.json"}')
    assert ctl_json("roster", "add", stdin=lines(entry("b")), cwd=home)["file"] == "other.json"


def test_edits_at_the_same_time_all_count(home):
    names = [f"m{number}" for number in range(12)]
    with ThreadPoolExecutor(len(names)) as pool:
        list(pool.map(lambda name: ctl("roster", "add", stdin=lines(entry(name)), cwd=home), names))
    assert {member["name"] for member in members(home)} == {"a", *names}


def test_a_key_is_rotated_while_the_federation_runs(federate):
    federation = federate()
    a, b, _ = federation
    new = ctl("keygen", a.folder / "next.key").stdout.strip()

    def publish(changed):
        for member in federation:
            ctl("roster", "add", "--replace", stdin=lines(changed), cwd=member.folder)
            member.ctl("reload")
    publish({**a.entry, "next_key": new})
    (a.folder / "next.key").rename(a.folder / "aggprd.key")
    a.ctl("reload")
    federation.check_exact()
    publish({**a.entry, "key": new})
    until(lambda: not b.absent(), "all are present")
    federation.check_exact(leader=b)
    assert ctl("roster", "show", "a", cwd=b.folder).stdout.count(a.entry["key"]) == 0
