"""No one member can stop the rest: not by failing, by holding them in a job, or by its cap."""

import resource
import threading

import pytest

import mock_wire as wire
from harness import distance, until, values
from mock_job import MockJob
from mock_member import MockMember
from mock_wire import array, id_of, pack
from test_answers import add_lines
from webs import make_web, only, page


def check_without(federation, leader, left_out, remaining):
    words = [word for name in left_out for word in ("--without", name)]
    result = leader.json("refine", *words)
    assert (result["partial"], result["absent"]) == (True, left_out)
    rows = {}
    for member in federation:
        rows |= values(member.json("ranks")) if member.name in remaining else {}
    expected = federation.solution(only(federation.web, remaining)).exact()
    assert distance(rows, expected) <= result["error_bound"] <= 1e-9


@pytest.mark.parametrize("leader", [0, 2], ids=["another leads", "it leads itself"])
def test_without_gets_past_a_member_that_cannot_store(federate, leader):
    a, b, c = federation = federate()
    resource.prlimit(c.process.pid, resource.RLIMIT_FSIZE, (64, 64))
    error = federation[leader].ctl("refine", "--partial", status=1).stderr
    assert "cannot store" in error and "--without c " in error
    check_without(federation, federation[leader], ["c"], "ab")
    assert a.json("oneshot", "--without", "c")["absent"] == ["c"]
    assert c.status()["result"] is None


def test_without_gets_past_a_member_that_keeps_restarting(federate):
    a, b, c = federation = federate()
    done = threading.Event()

    def restart():
        while not done.is_set():
            c.kill()
            c.start()
            until(lambda: done.is_set() or not c.absent(), "c is back")
    (restarter := threading.Thread(target=restart)).start()
    try:
        for _ in range(3):
            check_without(federation, a, ["c"], "ab")
    finally:
        done.set()
        restarter.join()


def test_without_may_be_repeated_and_covers_an_absent_member(federate):
    a, b, c, d = federation = federate(make_web("abcd"))
    d.stop()
    assert "--without d " in a.ctl("refine", status=1).stderr
    check_without(federation, a, ["b", "d"], "ac")
    assert 'no member "e"' in a.ctl("refine", "--without", "e", status=1).stderr
    assert "no member is left" in a.ask("refine", without=list("abcd"))["error"]


def test_the_member_to_leave_out_is_the_one_that_stalls_and_not_the_one_that_complains(with_mock):
    class Mute(MockJob):
        def begin_round(self, y):
            pass
    (a, b, _), mock = with_mock(job=Mute)
    assert "--without c " in a.ctl("refine", "--timeout", 1, status=1).stderr


class Holder(MockMember):
    """It sends PREPARE with a timeout of a day, and nothing more."""

    def hold(self, name):
        everyone = (sum(self.others) + id_of(self.name)) % 2**64
        self.send(self.other(name), wire.PREPARE,
                  pack("QBdQ?", 7, 3, 86400, everyone, False) + array("Q", []))

    def take(self, other, kind, body):
        if kind not in (wire.READY, wire.FAILED):
            super().take(other, kind, body)


def held(with_mock):
    federation, mock = with_mock(Holder)
    mock.hold("a")
    until(lambda: federation[0].status()["job"], "a is in the mock's job")
    assert "aggprctl cancel" in federation[1].ctl("refine", "--timeout", 0.5, status=1).stderr
    return federation


def test_cancel_frees_a_member_from_anothers_job(with_mock):
    a, b, _ = federation = held(with_mock)
    assert a.json("cancel") == {"cancelled": True, "kind": "refine", "leader": "c"}
    assert a.status()["job"] is None
    assert "in no job" in a.ctl("cancel").stderr and not a.json("cancel")["cancelled"]
    federation.check_exact()


def test_a_member_caps_the_timeout_of_anothers_job_by_its_own_setting(with_mock):
    a, b, _ = federation = held(with_mock)
    a.configure(job_timeout_limit=0.2)
    a.ctl("reload")
    until(lambda: not a.status()["job"], "a has left the job")
    assert "job_timeout_limit" in a.log()
    federation.check_exact()


@pytest.mark.parametrize("canceller", [0, 1], ids=["the leader", "a follower"])
def test_cancel_ends_a_job_for_all_and_keeps_the_earlier_ranks(with_mock, canceller):
    class Stalling(MockJob):
        def step(self, coefficients):
            pass
    federation, mock = with_mock()
    a, b, _ = federation
    federation.check_exact()
    before, mock.job_class, answers = b.ask("ranks"), Stalling, []
    (asking := threading.Thread(target=lambda: answers.append(a.ask("refine")))).start()
    until(lambda: (b.status()["job"] or {}).get("round") == 2, "the job is stuck")
    assert federation[canceller].json("cancel")["leader"] == "a"
    asking.join()
    assert "cancelled the job" in answers[0]["error"]
    until(lambda: not a.status()["job"] and not b.status()["job"], "both have left it")
    assert b.ask("ranks") == before


def test_a_job_that_is_cancelled_while_it_publishes_says_that_ranks_are_out(with_mock):
    class Unconfirming(MockJob):
        def answer(self, kind, fields=b""):
            if kind != wire.PUBLISHED:
                super().answer(kind, fields)
    (a, b, _), mock = with_mock(job=Unconfirming)
    answers = []
    (asking := threading.Thread(target=lambda: answers.append(a.ask("refine")))).start()
    until(lambda: b.status()["result"], "b has published")
    assert "earlier ranks stay" not in a.ctl("cancel").stderr
    asking.join()
    assert "cancelled the job" in answers[0]["error"]
    assert "other members have the new ranks" in answers[0]["error"]


def test_files_that_others_link_to_do_not_count_against_max_pages(federate):
    a, b, c = federation = federate(start=False)
    b.entry["max_pages"] = 12
    federation.write_roster()
    links = [(page("a", 0), page("b", "menu.pdf")), (page("c", 0), page("b", "map.pdf"))]
    for member, link in zip((a, c), links):
        add_lines(b, f"# file: {link[1]}")
        add_lines(member, "\t".join(link))
    federation.start()
    for leader in a, b:
        federation.check_exact(federation.solution(federation.web + links).exact(), leader)


def test_files_that_a_member_makes_pages_itself_count_when_it_loads(federate):
    a, b, c = federation = federate(start=False)
    b.entry["max_pages"] = 12
    federation.write_roster()
    federation.start()
    add_lines(b, f"# file: {page('b', 'menu.pdf')}")
    (b.folder / "v.tsv").write_text(f"{page('b', 'menu.pdf')}\t1\n")
    b.configure(teleport="v.tsv")
    assert "has 13 pages, and the roster allows this member 12" in b.ctl("reload", status=1).stderr


def test_a_member_cannot_pass_its_cap_by_calling_its_pages_files(with_mock):
    class Boaster(MockJob):
        def answer(self, kind, fields=b""):
            if kind == wire.REPORT and self.round == 1:
                terms = wire.terms_digest(self.member.roster)
                fields += wire.label(9) + pack("QII", terms, 1000, 0) + wire.text("")
            super().answer(kind, fields)

        def report(self):
            return super().report() | {"pages": 1012, "share": 1012}
    federation, _ = with_mock(job=Boaster)
    federation[2].entry["max_pages"] = 12
    federation.write_roster()
    federation[0].ctl("reload")
    assert "it has 1012 pages" in federation[0].ctl("refine", status=1).stderr
