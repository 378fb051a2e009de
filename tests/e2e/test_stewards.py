"""A roster with a steward, on real daemons: its changes spread, and are kept."""

import json
import shutil
import subprocess

from federation import public_text, reserve_port, signing_key, write_key
from harness import BIN, ctl, until
from stewards import (WEB, admit, check_ranks, edit_entry, entries, found, in_force, invite, roster,
                      wait_for_roster)
from webs import only


def change(member, *words):
    roster(member, *words)
    member.ctl("reload")


def test_one_step_gives_a_federation_a_steward(federate):
    federation = federate(WEB, owners={name: [f"{name}.test"] for name in "abc"}, live=True)
    assert federation[0].status()["stewards"] == [] and in_force(federation[0])["version"] == 1
    for member in federation:
        assert not (member.state / "roster.state").exists()
        change(member, "promote", "b")
    wait_for_roster(federation, "abc")
    admit(federation, "d", invite(federation[1], "d"))
    wait_for_roster(federation, "abcd")
    check_ranks(federation, "abcd")


def test_a_removal_spreads_and_no_old_file_or_state_undoes_it(federate, tmp_path):
    federation = found(federate, "abc")
    a, b, c = federation
    old_file = (a.folder / "federation.json").read_text()
    shutil.copy(a.state / "roster.state", tmp_path)
    files = (b.folder / "federation.json").read_bytes()
    change(a, "remove", "c")
    wait_for_roster([a, b], "ab")
    until(lambda: "does not list this member" in (c.status()["roster_error"] or ""), "c is told")
    c.stop()
    check_ranks(federation, "ab")
    assert (b.folder / "federation.json").read_bytes() == files

    b.kill()
    b.start()
    assert b.status()["members"] == 2
    b.stop()
    shutil.copy(tmp_path / "roster.state", b.state)
    b.start()
    wait_for_roster([a, b], "ab")

    (a.folder / "federation.json").write_text(old_file)
    assert "older than the one that was last read" in a.ctl("reload", status=1).stderr
    change(a, "revert")
    assert sorted(entries(a)) == ["a", "b"]


def test_a_member_that_was_away_catches_up_from_a_stranger(federate):
    federation = found(federate, "ab")
    a, b = federation
    b.stop()
    c = admit(federation, "c")
    wait_for_roster([a, c], "abc")
    a.stop()
    b.start()
    wait_for_roster([b, c], "abc")
    a.start()
    check_ranks(federation, "abc")


def test_two_stewards_that_edit_apart_lose_neither_change(federate):
    federation = found(federate, "abc", stewards="ab")
    a, b, c = federation
    b.stop()
    c.stop()
    d = admit(federation, "d")
    wait_for_roster([a, d], "abcd")
    a.stop()
    d.stop()
    b.start()
    change(b, "remove", "c")
    federation.start([a, d], linked=False)
    wait_for_roster([a, b, d], "abd")
    check_ranks(federation, "abd")


def test_two_stewards_that_edit_one_entry_apart_lose_no_site_or_alias(federate):
    federation = found(federate, "ab", stewards="ab")
    a, b = federation
    token = a.ask("invite", entry={"name": "c", "sites": ["C.test", "https://OLD.test/"],
                                   "aliases": {"WWW.old.test": "old.test"}})["token"]
    admit(federation, "c", token).stop()
    wait_for_roster([a, b], "abc")
    b.stop()
    edit_entry(a, "c", sites=["c.test", "one.test"], aliases={"www.one.test": "one.test"})
    a.ctl("reload")
    a.stop()
    entry = entries(b)["c"]
    edit_entry(b, "c", sites=entry["sites"] + ["two.test"],
               aliases=entry["aliases"] | {"www.two.test": "two.test"})
    federation.start([a, b], linked=False)
    wait_for_roster([a, b], "abc")
    assert sorted(entries(a)["c"]["sites"]) == ["c.test", "one.test", "two.test"]
    assert entries(a)["c"]["aliases"] == {"www.one.test": "one.test", "www.two.test": "two.test"}


def test_stewards_come_and_go(federate):
    federation = found(federate, "ab")
    a, b = federation
    assert "no steward would be left" in roster(a, "demote", "a", status=1).stderr
    assert '"b" is no steward' in roster(b, "promote", "b", status=1).stderr
    change(a, "promote", "b")
    until(lambda: b.status()["stewards"] == ["a", "b"], "b is a steward")
    token = invite(a, "d").strip()
    change(b, "demote", "a")
    until(lambda: a.status()["stewards"] == ["b"], "a is none")
    assert "no steward" in ctl("join", token, "--dir", a.folder / "d", status=1).stderr
    assert "stewards: b\n" in roster(a, "show").stderr
    admit(federation, "c", invite(b, "c"))
    change(b, "remove", "a")
    wait_for_roster(federation[1:], "bc")


def test_a_member_moves_and_changes_its_key_but_claims_no_site(federate):
    federation = found(federate, "abc")
    a, b, c = federation
    claim = edit_entry(b, "b", status=1, sites=["b.test", "d.test"])
    assert "only its own address and keys" in claim.stderr
    assert "only its own address and keys" in roster(b, "remove", "c", status=1).stderr
    path = b.folder / "federation.json"
    path.write_text(path.read_text().replace('"b.test"', '"b.test", "d.test"'))
    assert "only its own address and keys" in b.ctl("reload", status=1).stderr
    change(b, "revert")

    b.stop()
    b.configure(listen=None)
    b.start()
    key = signing_key("next")
    with reserve_port() as holder:
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        edit_entry(b, "b", address=address, next_key=public_text(key))
        b.ctl("reload")
        wait_for_roster(federation, "abc")
        write_key(b.folder / "aggprd.key", key)
        edit_entry(b, "b", key=public_text(key), next_key=None)
        b.ctl("reload")
        wait_for_roster(federation, "abc")
        assert entries(c)["b"] == {"name": "b", "address": address, "key": public_text(key),
                                   "sites": ["b.test"]}
        ctl("doctor", cwd=c.folder)
        check_ranks(federation, "abc")


def test_a_stewards_new_terms_take_effect_everywhere(federate):
    federation = found(federate, "abc")
    a = federation[0]
    terms = {"damping": 0.7, "dangling": "uniform"}
    federation.roster.update(terms)
    path = a.folder / "federation.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | terms))
    a.ctl("reload")
    wait_for_roster(federation, "abc")
    check_ranks(federation, "abc")


def test_a_member_whose_sites_are_taken_away_goes_on_without_pages(federate):
    federation = found(federate, "abc")
    a, _, c = federation
    edit_entry(a, "c", sites=["elsewhere.test"])
    a.ctl("reload")
    wait_for_roster(federation, "abc")
    pages = len(federation.solution(only(WEB, "ab")).exact())
    until(lambda: (a.status()["result"] or {}).get("pages") == pages, "the ranks follow")
    federation.check_live(federation.solution(only(WEB, "ab")).exact())
    federation.check_exact(federation.solution(only(WEB, "ab")).exact(), leader=c)
    c.stop()
    edit_entry(a, "c", sites=["c.test"])
    a.ctl("reload")
    check = subprocess.run([BIN / "aggprd", "-c", c.config_path], capture_output=True, text=True)
    assert check.returncode == 1 and f"remove {c.state}/roster.state" in check.stderr
    (c.state / "roster.state").unlink()
    c.start()
    until(lambda: a.status()["result"]["pages"] > pages, "c's pages are back")
    check_ranks(federation, "abc")


def test_a_lost_store_is_fetched_again_and_a_damaged_one_is_named(federate):
    federation = found(federate, "ab")
    a = federation[0]
    admit(federation, "c")
    change(a, "promote", "b")
    wait_for_roster(federation, "abc")
    for member in federation[:2]:
        member.stop()
        store = member.state / "roster.state"
        store.write_bytes(store.read_bytes()[:-1])
        assert f"{store.name}: " in roster(member, "show", status=1).stderr
        store.unlink()
        member.start()
        wait_for_roster(federation, "abc")
    assert a.status()["stewards"] == ["a", "b"]
