"""New links, settings, members and keys, without a restart."""

import gzip
import random
import signal

import pytest

from federation import ask, public_text, signing_key, write_key
from graphs import public_graph
from harness import ctl_json, distance, until, values
from oracle import Solution
from webs import WEB, make_web, only, page, read_web


def change_links(federation, member, added):
    federation.web = federation.web + added
    member.write_links(federation.web)


def link_changes(federation):
    return {(member.name, peer["name"]): peer["link_changes"]
            for member in federation for peer in member.ask("peers")["peers"]}


def test_sighup_takes_new_links_and_psi_moves_to_the_new_value(federate):
    federation = federate(WEB, delta=1, tick_ms=3)
    federation.wait_for_psi(before := federation.solution().aggregated(1))
    change_links(federation, federation[0],
                 [(page("a", n), page("b", k)) for n in range(20) for k in range(12, 20)])
    federation[0].process.send_signal(signal.SIGHUP)
    until(lambda: "reloaded" in federation[0].log(), "a has reloaded")
    federation.wait_linked()
    after = federation.solution().aggregated(1)
    assert distance(before, after) > 0.2
    federation.wait_for_psi(after)
    federation.check_exact()


def test_reload_takes_a_new_delta(federate):
    a, b, c = federation = federate(WEB, delta=0, tick_ms=3)
    for member in federation:
        member.configure(delta=1)
        assert member.json("reload") == {"pages": 20, "members": 3}
    federation.wait_linked()
    assert [group["name"] for group in b.json("groups")["groups"]] == ["b.test"]
    federation.wait_for_psi(federation.solution().aggregated(1))


def test_only_the_neighbours_affected_link_again(federate):
    a, b, c = federation = federate()
    before = link_changes(federation)
    change_links(federation, a, [(page("a", 0), page("b", 11))])
    a.ctl("reload")
    federation.check_exact()
    after = link_changes(federation)
    assert {pair for pair in before if after[pair] != before[pair]} == {("a", "b"), ("b", "a")}
    change_links(federation, a, [(page("a", 0), page("a", 11))])
    a.ctl("reload")
    c.ctl("reload")
    federation.check_exact()
    assert link_changes(federation) == after and "absent: it" not in b.log()


def test_a_page_that_comes_and_goes_is_seen_by_those_who_link_to_it(federate):
    link, web = (page("a", 0), page("b", "new")), make_web()
    a, b, c = federation = federate(web + [link])
    federation.check_exact(federation.solution(web).exact())
    b.write_links(web + [link[1:]])
    b.ctl("reload")
    federation.check_exact()
    b.write_links(web)
    b.ctl("reload")
    federation.check_exact(federation.solution(web).exact())


@pytest.mark.parametrize("name, content, message", [
    ("links.tsv", "https://a.test/0\n\ta\tb\tc\td\n", "links.tsv:2"),
    ("links.tsv", "", "holds no pages"),
    ("federation.json", "{", "federation.json:1"),
    ("aggprd.key", "", "aggprd.key:1"),
    ("aggprd.json", '{"name": "a", "state": "elsewhere"}', "takes a restart")])
def test_a_bad_new_file_is_refused_and_the_old_stays_in_force(federate, name, content, message):
    a, b = federation = federate(make_web("ab"))
    path = a.folder / name
    good = path.read_text()
    path.write_text(content)
    error = a.ctl("reload", status=1).stderr
    assert message in error and "the old files stay in force" in error
    assert message in a.status()["reload_error"] and message in a.log()
    federation.check_exact()
    path.write_text(good)
    a.ctl("reload")
    assert a.status()["reload_error"] is None


def test_a_new_address_to_listen_on_takes_a_restart(federate):
    [member] = federation = federate(make_web("a"), listen=None)
    member.entry["address"] = f"127.0.0.2:{member.port}"
    federation.write_roster()
    assert "takes a restart" in member.ctl("reload", status=1).stderr


def test_members_take_a_new_roster_one_after_another(federate):
    web = make_web("abc")
    a, b = federation = federate(web, owners={"a": ["a.test"], "b": ["b.test"]})
    without_c = federation.solution(only(web, "ab")).exact()
    c = federation.add("c", ["c.test"])
    federation.write_roster([a, c])
    c.start()
    a.ctl("reload")
    federation.check_exact(without_c, leader=b)
    until(lambda: "does not list this member" in str(c.peer("b")["problem"]), "c is told why")
    assert '"b"' in c.ctl("refine", "--timeout", 0.5, status=1).stderr
    federation.write_roster([b])
    b.ctl("reload")
    federation.wait_linked()
    federation.check_exact(leader=c)

    federation.roster["members"].remove(c.entry)
    for member in a, b:
        federation.write_roster([member])
        member.ctl("reload")
        federation.check_exact(without_c, leader=a)
    until(lambda: c.absent() == ["a", "b"], "c is shut out")


def test_a_member_that_moves_to_another_address_is_followed(federate):
    a, b, c = federation = federate(listen=None)
    c.stop()
    c.entry["address"] = f"127.0.0.2:{c.port}"
    federation.write_roster()
    c.start()
    for member in a, b:
        member.ctl("reload")
    until(lambda: c.status()["datagrams"]["added"] > 10, "gossip reaches the new address")
    federation.check_exact()


def test_a_key_is_changed_without_a_break(federate):
    a, b, c = federation = federate()
    new_key = signing_key("next")

    def hand_out_roster():
        federation.write_roster()
        for member in federation:
            member.ctl("reload")
            federation.check_exact()
    a.entry["next_key"] = public_text(new_key)
    hand_out_roster()
    write_key(a.folder / "aggprd.key", new_key)
    a.ctl("reload")
    federation.check_exact()
    a.entry["key"] = a.entry.pop("next_key")
    hand_out_roster()
    assert "absent: it" not in b.log() and "wrong key" not in b.log()
    assert b.status()["datagrams"]["dropped"]["bad_signature"] == 0


def test_a_key_that_is_taken_out_stops_working_at_once(federate):
    a, b, c = federation = federate()
    c.entry["key"] = public_text(signing_key("other"))
    federation.write_roster([a])
    a.ctl("reload")
    until(lambda: "wrong key" in str(a.peer("c")["problem"]), "c is refused")
    assert "wrong key" in a.ctl("refine", "--timeout", 0.5, status=1).stderr


def test_refine_every_keeps_the_ranks_fresh_from_a_warm_start(federate):
    a, b, c = federation = federate(refine_every=0.3)

    def fresh():
        answer = c.ask("ranks", all=True)
        found = {row["name"]: row["value"] for row in answer["rows"]}
        return answer["ok"] and distance(found, federation.solution().exact()) <= 1e-9 and answer
    until(fresh, "there are exact ranks")
    change_links(federation, b, [(page("b", 0), page("a", 11))])
    b.ctl("reload")
    until(fresh, "the ranks follow the change")
    until(lambda: (answer := fresh()) and answer["rounds"] == 1, "a run starts from the last")


def test_max_pages_refuses_a_list_that_is_too_long(federate):
    a, b, c = federation = federate(start=False)
    b.entry["max_pages"] = 12
    federation.write_roster()
    federation.start()
    b.write_links(federation.web + [(page("b", 12),)])
    assert "has 13 pages, and the roster allows this member 12" in b.ctl("reload", status=1).stderr
    federation.check_exact()


@pytest.mark.heavy
def test_after_a_small_change_a_warm_start_takes_fewer_rounds(start_testbed, tmp_path):
    path = public_graph("cs-stanford.tsv.gz")
    sockets = start_testbed(path, "--daemons", 6, "--tick-ms", 20, "--ticks", 15)
    sockets.sort(key=lambda socket: -ask(socket, "status")["links"])
    ctl_json("-s", sockets[0], "refine")
    links = sockets[0].parent / "links.tsv"
    own, draw = links.read_text().splitlines(), random.Random(1)
    rows = [line for line in own if "\t" in line and not line.startswith("#")]
    pages = sorted({row.split("\t")[0] for row in rows})
    gone = set(draw.sample(rows, len(rows) // 100))
    new = [f"{row.split()[0]}\t{draw.choice(pages)}" for row in sorted(gone)]
    # A page stays one when the last link to it goes.
    lone = [row.split("\t")[1] for row in sorted(gone)]
    links.write_text("\n".join([line for line in own if line not in gone] + new + lone) + "\n")
    whole = gzip.decompress(path.read_bytes()).decode().splitlines()
    changed = tmp_path / "changed.tsv"
    changed.write_text("\n".join([line for line in whole if line not in gone] + new + lone) + "\n")

    assert ask(sockets[0], "reload")["ok"]
    warm = ctl_json("-s", sockets[1], "refine")
    ranks = values(ctl_json("-s", sockets[0], "ranks", "--all"))
    assert distance(ranks, Solution(read_web(changed)).exact()) <= warm["error_bound"] <= 1e-9
    cold = ctl_json("testbed", "run", changed, "--daemons", 6, "--top", 1)
    print(f"{len(gone)} links changed: {warm['rounds']} rounds warm, {cold['rounds']} cold")
    assert warm["rounds"] < cold["rounds"]
