"""Members must agree on a job's terms, and its result is judged by them whenever it is served."""

import copy
import json

import pytest

import mock_wire as wire
from harness import distance, until, values
from mock_job import MockJob
from mock_member import MockMember
from mock_wire import pack
from test_report import Report
from webs import make_web, only, page

OWNERS = {"a": ["a.test"], "b": ["b.test", "c.test"]}


def write_amended(federation, member, name, **changes):
    """Gives one member a roster in which one entry is changed, and the order is reversed."""
    roster = copy.deepcopy(federation.roster)
    next(entry for entry in roster["members"] if entry["name"] == name).update(changes)
    roster["members"].reverse()
    (member.folder / "federation.json").write_text(json.dumps(roster))


def metric(member, name):
    [value] = [sample["value"] for sample in member.json("metrics")["metrics"]
               if sample["name"] == f"aggpr_{name}"]
    return value


def reload_all(federation):
    federation.write_roster(federation.running())
    for member in federation.running():
        member.ctl("reload")


@pytest.mark.parametrize("change, difference", [
    ({"sites": ["b.test"]},
     '"c.test" is not listed in the roster of "a", and a site of "b" in that of "b"'),
    ({"aliases": {"old.test": "b.test"}},
     '"old.test" is an alias for "b.test" of "b" in the roster of "a", and not listed in that of'),
    ({"teleport": 3},
     'the teleport share of "b" is 3 in the roster of "a", and its number of pages in that of "b"'),
], ids=["a site", "an alias", "a share"])
def test_members_that_disagree_publish_nothing_and_say_why(federate, change, difference):
    a, b = federation = federate(start=False, owners=OWNERS)
    write_amended(federation, a, "b", **change)
    federation.start()
    for leader, other in (a, b), (b, a):
        for job in "refine", "oneshot":
            error = leader.ctl(job, "--partial", status=1).stderr
            assert "the rosters differ" in error and '"a"' in error and '"b"' in error
            assert f"--without {other.name}" in error
        [named] = leader.status()["disagreements"]
        assert named["name"] == other.name and leader.status()["result"] is None
        assert leader.peer(other.name)["problem"] == named["difference"]
    assert difference in a.ctl("status").stdout and difference in a.log()
    assert metric(a, "members_disagreeing") == 1

    reload_all(federation)
    federation.check_exact()
    assert a.status()["disagreements"] == b.status()["disagreements"] == []


def test_what_changes_no_rank_is_no_disagreement(federate):
    a, b = federation = federate(start=False, owners=OWNERS)
    write_amended(federation, a, "b", sites=["https://C.test/", "b.test"], max_pages=1000)
    federation.start().check_exact()
    assert a.status()["disagreements"] == []


def federation_with_newcomer(federate, sites):
    """a knows the newcomer c, and b does not."""
    web = make_web("abc")
    federation = federate(web, start=False, owners={"a": ["a.test"], "b": ["b.test"]})
    a, c = federation[0], federation.add("c", sites)
    federation.write_roster([a, c])
    federation.start(linked=False)
    until(lambda: not a.absent(), "a has met both")
    return federation


@pytest.mark.parametrize("leader", [0, 1], ids=["its leader knows it", "its leader does not"])
def test_a_newcomer_that_only_some_know_makes_the_result_partial(federate, leader):
    a, b, c = federation = federation_with_newcomer(federate, ["c.test"])
    expected = federation.solution(only(federation.web, "ab")).exact()
    result = federation.check_exact(expected, leader=federation[leader])
    for answer in result, a.json("ranks"), b.json("ranks", "--all"), b.status()["result"]:
        assert (answer["partial"], answer["absent"], answer["members"]) == (True, ["c"], 2)
    assert 'member "c" is not listed in the roster of "b"' in b.ctl("status").stdout


def test_a_newcomer_that_takes_pages_from_a_member_is_a_disagreement(federate):
    a, b, c = federation_with_newcomer(federate, ["c.test", "b.test/3"])
    for leader in a, b:
        assert '"b.test/3" is ' in leader.ctl("refine", status=1).stderr


def test_a_result_states_its_terms_and_keeps_them_over_a_restart(federate):
    a, b = federation = federate(start=False, owners=OWNERS, damping=0.7, dangling="uniform")
    a.entry.update(teleport=12, aliases={"www.a.test": "a.test"})
    federation.write_roster()
    result = federation.start().check_exact()
    assert result["outdated"] is None and result["terms"] == {
        "damping": 0.7, "dangling": "uniform", "error_bound": result["error_bound"],
        "unchecked": [], "members": [
            {"name": "a", "took_part": True, "sites": ["a.test"], "teleport": 12,
             "aliases": {"www.a.test": "a.test"}},
            {"name": "b", "took_part": True, "sites": ["b.test", "c.test"]}]}
    b.kill()
    b.start()
    for answer in b.json("ranks"), b.json("explain", page("b", 0)), b.ask("flows"):
        assert answer["terms"] == result["terms"]


def test_ranks_without_a_removed_member_say_so(federate):
    a, b, c = federation = federate()
    federation.check_exact()
    exact = federation.solution().exact()
    share = sum(exact[name] for name in exact if "c.test" not in name)
    c.stop()
    federation.roster["members"].remove(c.entry)
    reload_all(federation)
    ranks = a.json("ranks", "--all")
    assert (ranks["partial"], ranks["absent"], ranks["error_bound"]) == (True, ["c"], None)
    assert ranks["outdated"] == ('member "c" is listed in these ranks, and not listed in the '
                                 'roster now')
    assert f"24 of 36 pages, with {100 * share:.3g}% of all rank" in a.ctl("ranks", "--all").stderr
    report = Report(a.ctl("report").stdout).text()
    assert "Only 24 of the 36 pages" in report and f"sum to {share:.6g}. No bound" in report
    federation.check_exact(federation.solution(only(federation.web, "ab")).exact())


def test_a_member_that_joins_later_makes_the_ranks_partial_and_not_wrong(federate):
    a, b = federation = federate(owners={"a": ["a.test"], "b": ["b.test"]})
    expected = federation.solution(only(federation.web, "ab")).exact()
    result = federation.check_exact(expected)
    c = federation.add("c", ["c.test"])
    federation.write_roster()
    reload_all(federation)
    federation.start([c])
    for answer in a.json("ranks"), c.json("ranks", "--all"):
        assert (answer["absent"], answer["outdated"]) == (["c"], None)
        assert answer["error_bound"] == result["error_bound"]
    assert distance(values(c.json("ranks", "--all")), expected) <= result["error_bound"]


@pytest.mark.parametrize("change, label, outdated", [
    ({"damping": 0.5}, "damping 0.85", "damping is 0.85 in these ranks, and 0.5 in the roster now"),
    ({"dangling": "uniform"}, "links back", "dangling is backlink in these ranks, and uniform")])
def test_old_ranks_lose_their_bound_under_new_settings(federate, change, label, outdated):
    a, b, c = federation = federate()
    bound, exact = federation.check_exact()["error_bound"], federation.solution().exact()
    federation.roster.update(change)
    reload_all(federation)
    b.kill()
    b.start()
    federation.wait_linked()
    for member in a, b:
        for answer in (member.json("ranks"), member.json("ranks", "--all"), member.ask("flows"),
                       member.json("explain", page(member.name, 0)), member.status()["result"]):
            assert answer["error_bound"] is None and outdated in answer["outdated"]
            assert [answer["terms"][key] for key in ("damping", "dangling", "error_bound")] == [
                0.85, "backlink", bound]
    assert distance(values(a.json("ranks", "--all")), exact) <= bound
    for done in a.ctl("ranks"), a.ctl("status"), a.ctl("explain", page("a", 0)):
        assert outdated in done.stdout + done.stderr
        assert "error at most" not in done.stdout + done.stderr
    report = Report(a.ctl("report").stdout).text()
    assert label in report and outdated in report and "No bound" in report
    assert metric(a, "ranks_outdated") == 1
    assert federation.check_exact()["outdated"] is None and metric(a, "ranks_outdated") == 0


def test_the_former_owner_of_a_site_is_not_accused(federate):
    a, b = federation = federate(owners=OWNERS)
    federation.check_exact()
    exact = federation.solution().exact()
    a.entry["sites"], b.entry["sites"] = ["a.test", "c.test"], ["b.test"]
    federation.write_roster()
    a.write_links(federation.web)
    a.ctl("reload")
    until(lambda: 'member "b"' in a.json("psi", "--all")["outdated"],
          "a gossips by its new sites, and b does not")
    b.ctl("reload")
    for member in a, b:
        ranks = member.json("ranks", "--all")
        assert distance(values(ranks), exact) <= ranks["terms"]["error_bound"]
        assert ranks["error_bound"] is None and '"c.test" is a site of "b"' in ranks["outdated"]
        assert values(member.json("ranks", page("c", 1))) == pytest.approx(
            {page("c", 1): exact[page("c", 1)]})
    federation.check_exact()


def test_one_members_ranks_say_which_part_of_the_whole_they_are(federate):
    a, b, c = federation = federate()
    federation.check_exact()
    own = sorted((value for name, value in federation.solution().exact().items()
                  if "a.test" in name), reverse=True)
    assert f"12 of 36 pages, with {100 * sum(own):.3g}% of all rank" in a.ctl("ranks").stderr
    assert f"2 of 36 pages, with {100 * sum(own[:2]):.3g}%" in a.ctl("ranks", "--top", 2).stderr
    assert "of 36 pages" not in a.ctl("ranks", "--all").stderr


class Announcer(MockMember):
    """It speaks the terms protocol, as docs/protocol.md has it, for the roster in `claimed`."""
    claimed = None

    def send(self, other, kind, body):
        if kind == wire.PING and self.claimed:
            body += wire.label(9) + pack("Q?", wire.terms_digest(self.claimed), False)
        super().send(other, kind, body)

    def claim(self, roster, message):
        self.claimed = roster
        self.send(self.other("a"), wire.PING, pack("I", 0))
        self.send(self.other("a"), wire.TERMS, message)

    def take(self, other, kind, body):
        if kind == wire.TERMS:
            other.heard[kind] = body
        else:
            super().take(other, kind, body)


def test_a_second_implementation_compares_its_terms(with_mock):
    (a, b, _), mock = with_mock(Announcer)
    claimed = copy.deepcopy(mock.roster)
    claimed["members"][1].update(sites=["b.test", "a.test/b"], aliases={"w.test": "b.test"},
                                 teleport=2.5)
    mock.claim(claimed, wire.terms(claimed))
    [named] = until(lambda: a.status()["disagreements"], "a has the mock's terms")
    assert named["name"] == "c" and named["difference"].startswith('"a.test/b" is not listed')
    assert until(lambda: mock.other("a").heard.get(wire.TERMS), "a tells its own") == wire.terms(
        mock.roster)
    mock.claim(mock.roster, b"")
    until(lambda: not a.status()["disagreements"], "the digests are equal")
    mock.claim(claimed, wire.terms(mock.roster))
    until(lambda: "it sent malformed terms" in a.log(), "terms that belie their digest are refused")


@pytest.mark.parametrize("damping", [0.85, 0.5], ids=["the leader's", "other terms"])
def test_a_member_confirms_in_its_first_report_which_terms_it_computes_by(with_mock, damping):
    """That is the only sign, if a member reloads just as the job begins."""
    class Confirming(MockJob):
        def answer(self, kind, fields=b""):
            if kind == wire.REPORT and self.round == 1:
                terms = wire.terms_digest(self.member.roster | {"damping": damping})
                fields += wire.label(9) + pack("QII", terms, 0, 0) + wire.text("")
            super().answer(kind, fields)
    (a, b, _), mock = with_mock(job=Confirming)
    answer = a.ask("refine")
    if damping == 0.85:
        assert answer["ok"] and answer["terms"]["unchecked"] == []
    else:
        assert 'member "c": its roster differs' in answer["error"] and not b.status()["result"]
