"""`invite` and `join`: one token brings a newcomer in, and a bad one leaves nothing behind."""

import concurrent.futures
import json
import signal
import socket

import pytest

from federation import public_text, signing_key, write_key
from harness import ctl, ctl_json, distance, until, values
from stewards import WEB, admit, check_ranks, entries, found, invite, roster, wait_for_roster
from webs import only


def refused(token, folder, *words):
    """The error of a `join` that must fail, and make nothing."""
    done = ctl("join", token.strip(), "--dir", folder / "new" / "member", *words, status=1)
    assert not (folder / "new").exists()
    assert done.stdout == "" and token.strip() not in done.stderr
    return done.stderr


def test_a_federation_grows_from_init_by_tokens_alone(federate):
    federation = federate(WEB, start=False, owners={"a": ["a.test"]})
    a = federation[0]
    for name in ["aggprd.json", "aggprd.key", "federation.json"]:
        (a.folder / name).unlink()
    ctl("init", "--steward", "--name", "a", "--site", "a.test", "--address", a.entry["address"],
        "--dir", a.folder)
    a.start()
    b = admit(federation, "b")
    c = admit(federation, "c", address=False)
    d = admit(federation, "d", address=False)
    ranks = d.json("ranks", "--all", "--wait", 100)
    assert distance(values(ranks), federation.solution().exact()) <= ranks["error_bound"] <= 1e-9
    wait_for_roster(federation, "abcd")
    assert (b.config["live"], b.config["require_encryption"]) == (True, True)
    assert [entry.get("address") for entry in entries(c).values()] == [
        a.entry["address"], b.entry["address"], None, None]
    assert "stewards    a; the roster is at edition 4\n" in b.ctl("status").stdout
    for member in federation:
        assert "reloaded" not in member.log()
        assert (member.folder / "aggprd.key").stat().st_mode & 0o777 == 0o600


def test_a_token_is_one_line_and_fixes_the_entry(federate, tmp_path):
    a, = found(federate)
    token = invite(a, "b", "--site", "b.test.example/docs", "--alias", "www.b.test=b.test")
    assert token.count("\n") == 1 and token.split() == [token.strip()]
    joined = ctl_json("join", token.strip(), "--dir", tmp_path / "b")
    assert joined == {"name": "b", "federation": "test", "members": 2,
                      "file": str(tmp_path / "b" / "aggprd.json")}
    assert entries(a)["b"] == {
        "name": "b", "key": ctl("keygen", "--show", tmp_path / "b" / "aggprd.key").stdout.strip(),
        "sites": ["b.test", "b.test.example/docs"], "aliases": {"www.b.test": "b.test"}}
    secret = (tmp_path / "b" / "aggprd.key").read_text().split()[1]
    assert token.strip() not in a.log() and secret not in a.log()


def test_used_expired_replaced_and_mistyped_tokens_are_refused(federate, tmp_path):
    a, = found(federate)
    brief = a.json("invite", "--name", "d", "--site", "d.test", "--expires", 1)
    replaced, token = invite(a, "b"), invite(a, "b").strip()
    assert "does not know this token" in refused(replaced, tmp_path)
    for mistyped in [token[:-1], token[:30] + token[31:], token + "A",
                     token[:40] + "AB"[token[40] == "A"] + token[41:]]:
        assert "mistyped or cut off" in refused(mistyped, tmp_path)
    assert "this is not a token" in refused("hello", tmp_path)
    assert "is not an address" in refused(token, tmp_path, "--address", "nowhere")
    assert "the same address" in refused(token, tmp_path, "--address", a.entry["address"])
    assert list(entries(a)) == ["a"]

    a.kill()
    assert f"{a.entry['address']}: cannot connect" in refused(token, tmp_path)
    a.start()
    ctl("join", token, "--dir", tmp_path / "b")
    a.kill()
    a.start()
    assert "has been used already" in refused(token, tmp_path)
    # Until it expires, an address that is taken keeps the token from being used.
    until(lambda: f"expired at {brief['expires']}" in
          refused(brief["token"], tmp_path, "--address", a.entry["address"]), "the token expires")
    assert f"expired at {brief['expires']}" in refused(brief["token"], tmp_path)
    assert list(entries(a)) == ["a", "b"]


def test_of_many_who_bring_one_token_one_is_admitted(federate, tmp_path):
    a, = found(federate)
    token = invite(a, "b").strip()
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        runs = list(pool.map(lambda k: ctl("join", token, "--dir", tmp_path / "try" / str(k),
                                           status=None), range(6)))
    assert sorted(run.returncode for run in runs) == [0, 1, 1, 1, 1, 1]
    winner, = (tmp_path / "try").iterdir()
    assert entries(a)["b"]["key"] == ctl("keygen", "--show", winner / "aggprd.key").stdout.strip()


def test_the_token_goes_only_to_its_steward(federate, tmp_path):
    federation = found(federate)
    a = federation[0]
    token = invite(a, "b")
    a.stop()
    impostor = signing_key("impostor")
    write_key(a.folder / "aggprd.key", impostor)
    a.entry["key"] = public_text(impostor)
    a.configure(state="other state")
    federation.write_roster()
    a.start()
    assert "the token was not sent" in refused(token, tmp_path)


def test_a_newcomer_whose_files_could_not_be_written_comes_again(federate, tmp_path):
    a, = found(federate)
    token, folder = invite(a, "b").strip(), tmp_path / "b"
    folder.mkdir()
    (folder / "aggprd.json").symlink_to("nowhere")
    assert "run the same command again" in ctl("join", token, "--dir", folder, status=1).stderr
    (folder / "aggprd.json").unlink()
    ctl("join", token, "--dir", folder)
    assert entries(a)["b"]["key"] == ctl("keygen", "--show", folder / "aggprd.key").stdout.strip()


@pytest.mark.parametrize("name", ["aggprd.json", "federation.json"])
def test_join_overwrites_nothing_and_then_keeps_the_token_good(federate, tmp_path, name):
    a, = found(federate)
    token, folder = invite(a, "b").strip(), tmp_path / "b"
    folder.mkdir()
    (folder / name).write_text("mine")
    assert f"{name} exists already" in ctl("join", token, "--dir", folder, status=1).stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == {name: "mine"}
    ctl("join", token, "--dir", tmp_path / "elsewhere")


def test_a_silent_steward_is_named(federate, tmp_path):
    a, = found(federate)
    token = invite(a, "b")
    a.process.send_signal(signal.SIGSTOP)
    assert "does not answer" in refused(token, tmp_path, "--timeout", 0.2)


def test_only_a_steward_invites_and_only_what_is_free(federate, tmp_path):
    def fault(member, name, site):
        done = member.ctl("invite", "--name", name, "--site", site, status=1)
        assert done.stdout == ""
        return done.stderr
    a, b = found(federate, "ab")
    assert '"b" is no steward' in fault(b, "c", "c.test")
    assert 'the name "b" is taken' in fault(a, "b", "c.test")
    assert "b.test" in fault(a, "c", "b.test")
    assert "cannot be a name" in fault(a, "c d", "c.test")
    entry = {"name": "c", "sites": ["c.test"], "steward": True}
    assert "makes no steward" in a.ask("invite", entry=entry)["error"]
    assert "roster promote" in fault(federate(only(WEB, "a"))[0], "c", "c.test")

    token = invite(a, "c")
    entry = {"name": "other", "key": public_text(signing_key("other")), "sites": ["c.test"]}
    roster(a, "add", stdin=json.dumps(entry).encode())
    a.ctl("reload")
    assert "c.test" in refused(token, tmp_path)


def test_a_crowd_of_silent_strangers_keeps_no_newcomer_out(federate):
    federation = found(federate)
    strangers = [socket.create_connection(federation[0].address) for _ in range(200)]
    admit(federation, "b")
    check_ranks(federation, "ab")
    for stranger in strangers:
        stranger.close()
