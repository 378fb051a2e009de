"""Live ranks beside a second implementation of docs/protocol.md, honest and otherwise."""

import itertools
import math
import queue

import numpy as np
import pytest

import mock_live_wire as live
import mock_tally as tally
import mock_wire as wire
from harness import distance, until
from mock_garble import Garbler
from mock_live import LiveMember
from mock_wire import id_of, pack, text
from webs import make_web, only, page

WEB = make_web(outward=0.1, seed=2)  # Each site links to both others.
# By rising id the members are c, a and b. So a name decides whether the mock is a keeper.
TALLIER, DEPUTY, ORDINARY = sorted("abc", key=id_of)


class Trio:
    """Two daemons and a mock, all with live ranks. `honest` has the daemons' names."""

    def __init__(self, with_mock, kind=LiveMember, name=ORDINARY, **options):
        self.honest = sorted(set("abc") - {name}, key=id_of)
        self.federation, self.mock = with_mock(
            kind, WEB, owners={each: [f"{each}.test"] for each in [*self.honest, name]},
            live=True, tick_ms=200, **options)
        self.daemons = self.federation.running()

    def until(self, condition, what):
        """Also stops waiting when one of the mock's checks has failed."""
        def checked():
            assert not self.mock.faults, self.mock.faults[0]
            return condition()
        return until(checked, what, 120)

    def served(self):
        """Each daemon's result, and its ranks."""
        answers = [daemon.ask("ranks") for daemon in self.daemons]
        return [(answer, ranks_of(answer)) for answer in answers if answer["ok"]]

    def wait_exact(self, web=WEB, **fields):
        """Waits until both daemons serve one result with a bound of 1e-9 and these fields. Checks
        their ranks against that bound, and returns the result."""
        expected = self.federation.solution(web).exact()

        def proven():
            served = self.served()
            bounds = [result["error_bound"] or math.inf for result, _ in served
                      if result["pages"] == len(expected)
                      and all(result[key] == value for key, value in fields.items())]
            return len(bounds) == 2 and bounds[0] == bounds[1] <= 1e-9 and served
        (result, first), (_, second) = self.until(proven, "the ranks are proven")
        own = {name: value for name, value in expected.items() if name not in self.mock.pages}
        assert distance(first | second, own) <= result["error_bound"]
        return result

    def set_aside(self):
        return [[(verdict["name"], verdict["proven"]) for verdict in daemon.status()["set_aside"]]
                for daemon in self.daemons]

    def check_healed_without_the_mock(self, proven):
        name = self.mock.name
        self.until(lambda: all(self.set_aside()), "both have set a member aside")
        result = self.wait_exact(only(WEB, self.honest), set_aside=[name])
        assert (result["members"], result["partial"], result["unaudited"]) == (2, True, None)
        assert self.set_aside() == [[(name, proven)]] * 2
        for daemon in self.daemons:
            assert daemon.status()["audit_failed"] == (name if proven else None)
            assert daemon.status()["tallier"] == self.honest[0]
        self.until(lambda: self.mock.evidence, "the mock has the evidence")
        assert {live.read_summary(each.body).member for each in self.mock.evidence} == {id_of(name)}

    def add_page(self):
        """Gives a daemon one more page. Returns the new web, and the page."""
        name = self.honest[1]
        web = [*WEB, (page(name, "new"), page(self.honest[0], 1))]
        self.daemons[1].write_links(web)
        self.daemons[1].ctl("reload")
        return web, page(name, "new")


def ranks_of(answer):
    return {row["name"]: row["value"] for row in answer["rows"]}


@pytest.mark.parametrize("name, dangling", [(ORDINARY, "backlink"), (DEPUTY, "uniform"),
                                            (TALLIER, "backlink"), (TALLIER, "uniform")])
def test_a_second_implementation_takes_part(with_mock, name, dangling):
    trio = Trio(with_mock, name=name, dangling=dangling)
    mock, daemon = trio.mock, trio.daemons[0]

    def one_result():
        """All three serve the tally of the latest summaries, by the mock's own sums."""
        answer = daemon.ask("ranks", all=True)
        with mock.lock:
            if not (answer["ok"] and not answer["mixed"] and mock.latest_bodies()):
                return None
            made, told = mock.make_tally(), mock.last_tally
        return (told and made.at_rest and told.at_rest and made.header.bound <= 1e-9
                and made.header.total == pytest.approx(told.header.total, rel=1e-14)
                and made.header.bound == pytest.approx(answer["error_bound"], rel=1e-3, abs=0)
                and answer)
    trio.wait_exact()
    result = trio.until(one_result, "all serve the latest tally")
    error = distance(ranks_of(result), trio.federation.solution().exact())
    assert error <= result["error_bound"] <= 1e-9
    assert (result["live"], result["members"], result["partial"]) == (True, 3, False)
    assert result["links"] == sum(len(row) > 1 for row in WEB)
    for daemon in trio.daemons:
        daemon.ctl("wait", "--settled", "--timeout", 100)
        assert daemon.status()["tallier"] == TALLIER
    role = {TALLIER: live.TALLIER, DEPUTY: live.DEPUTY, ORDINARY: live.NEITHER}[name]
    assert [other.role for other in mock.others.values()] == [role] * 2
    assert trio.set_aside() == [[], []] and not mock.evidence


class Doubler(LiveMember):
    """It sends twice the flow that its summary says is due."""

    def outflow(self, other):
        return [2 * value for value in self.due(other)]


class Flooder(LiveMember):
    """It sends the largest flow that the protocol allows."""

    def outflow(self, other):
        return [1e100] + [0.0] * (len(other.rows) - 1)

    def inflow_from(self, other):
        return np.zeros(len(self.pages))


class ShareGrabber(LiveMember):
    """It takes three times its teleport share, and says so."""
    factor = 3

    def teleport(self):
        return self.factor * super().teleport()


class Minter(ShareGrabber):
    """Its y and its flows agree with each other, but not with the share that it states."""

    def summarise(self):
        return super().summarise()._replace(share=len(self.pages))


class Forger(Minter):
    """It balances its books by raising the total of a receipt."""

    def summarise(self):
        summary = super().summarise()
        minted = (1 - self.damping) * (self.teleport().sum() - summary.share) / self.damping
        for position, entry in enumerate(summary.entries):
            if entry.receipt.series:
                raised = entry.receipt._replace(total=entry.receipt.total + minted)
                summary.entries[position] = entry._replace(receipt=raised)
                return summary
        return self.summary


class PageGrabber(ShareGrabber):
    """It claims as many pages as its share."""

    def summarise(self):
        return super().summarise()._replace(pages=self.factor * len(self.pages))


@pytest.mark.parametrize("liar, name", [(Minter, ORDINARY), (Minter, TALLIER), (Doubler, ORDINARY),
                                        (Flooder, ORDINARY), (Forger, ORDINARY)])
def test_a_liar_is_set_aside_and_the_others_ranks_heal(with_mock, liar, name):
    trio = Trio(with_mock, liar, name)
    trio.check_healed_without_the_mock(proven=True)
    evidence = trio.mock.evidence[0]
    summary = live.read_summary(evidence.body)
    assert tally.books_balance(summary, 0.85) == (liar is not Minter)
    assert (evidence.neighbour != 0) == (liar is not Minter)
    if liar in (Doubler, Flooder):
        assert tally.contradicts(tally.entry_for(summary, evidence.neighbour), evidence.receipt)
    else:
        assert evidence.receipt == live.NO_RECEIPT


def test_a_forged_receipt_that_is_not_vouched_for_is_reported_and_counts_in_the_bound(with_mock):
    class Disclaimer(Forger):
        def summarise(self):
            summary = super().summarise()
            return summary and summary._replace(keys=bytes(32))
    trio = Trio(with_mock, Disclaimer)

    def reported():
        answer = trio.daemons[0].ask("ranks", all=True)
        return (answer["ok"] and answer["members"] == 3 and answer["error_bound"]
                and answer["unaudited"] and answer)
    result = trio.until(reported, "the result says what the audit lacks")
    assert f'member "{ORDINARY}" holds a flow' in result["unaudited"]
    error = distance(ranks_of(result), trio.federation.solution().exact())
    assert 0.1 < error <= result["error_bound"] and trio.set_aside() == [[], []]


def test_a_member_over_its_cap_on_pages_is_set_aside(with_mock):
    trio = Trio(with_mock, PageGrabber)
    trio.federation[2].entry["max_pages"] = 12
    trio.federation.write_roster()
    for daemon in trio.daemons:
        daemon.ctl("reload")
    trio.check_healed_without_the_mock(proven=False)


def test_a_member_over_its_share_is_set_aside_until_it_keeps_to_it(with_mock):
    trio = Trio(with_mock, ShareGrabber)
    trio.check_healed_without_the_mock(proven=False)
    with trio.mock.lock:
        trio.mock.factor, trio.mock.stirred = 1, True
    trio.wait_exact(set_aside=[])
    assert trio.set_aside() == [[], []]


@pytest.mark.large
def test_a_flow_that_no_summary_names_is_scaled_down_and_the_bound_stays_true(with_mock):
    class Evader(Doubler):
        def entry(self, other):
            return super().entry(other)._replace(series=1)
    trio = Trio(with_mock, Evader)
    expected, errors = trio.federation.solution().exact(), []

    def scaled_down():
        answer = trio.daemons[0].ask("ranks", all=True)
        if answer["ok"] and answer["members"] == 3 and not answer["mixed"]:
            errors.append(distance(ranks_of(answer), expected))
            assert errors[-1] <= (answer["error_bound"] or math.inf)
        assert trio.set_aside() == [[], []]
        return errors and errors[-1] < 0.04 and max(errors) > 0.08 and answer["error_bound"]
    trio.until(scaled_down, "most of the excess is gone from the ranks")
    assert not trio.mock.evidence


def test_false_evidence_names_nobody(with_mock):
    trio = Trio(with_mock)
    trio.wait_exact()
    mock = trio.mock
    judge, accused = map(mock.other, trio.honest)
    trio.until(mock.latest_bodies, "the mock has all summaries")
    with mock.lock:
        body, genuine = accused.summaries[-1], accused.receipts[-1]
        summary = live.read_summary(body)
        raised = genuine._replace(total=9 * genuine.total)
        receipts = [live.NO_RECEIPT, raised, mock.sign_receipt(judge, *raised[:3]),
                    *accused.receipts[:2], genuine, judge.receipts[-1],
                    *(entry.receipt for entry in summary.entries),
                    tally.entry_for(live.read_summary(judge.summaries[-1]), accused.id).receipt]
        altered = [live.write_summary(mock.key, summary._replace(**change))
                   for change in ({"total": 9 * summary.total}, {"share": 99.0})]
        bodies = [accused.summaries[0], body, *altered, *(b[:-64] + body[-64:] for b in altered)]
        for other in judge, accused:
            for shown, neighbour, receipt in itertools.product(
                    bodies, [0, mock.id, judge.id, accused.id], receipts):
                mock.send(other, live.EVIDENCE,
                          live.write_evidence(live.Evidence(120, neighbour, receipt, shown)))
        # True evidence follows, against the mock itself. It shows that all the rest has been read.
        entry = tally.entry_for(mock.summary, judge.id)
        receipt = mock.sign_receipt(judge, entry.series, entry.odometer, entry.due + 1)
        for other in judge, accused:
            mock.send(other, live.EVIDENCE, live.write_evidence(
                live.Evidence(120, judge.id, receipt, mock.summary_body)))
    trio.check_healed_without_the_mock(proven=True)


class Asker(LiveMember):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.replies = queue.Queue()

    def take(self, other, kind, body):
        if kind == wire.REPLY:
            self.replies.put(body)
        else:
            super().take(other, kind, body)

    def deliver(self, other, kind, body):
        """Sends a message, and waits for the reply to a query that follows it."""
        self.send(other, kind, body)
        self.send(other, wire.QUERY, pack("QBI", 1, 2, 1) + text("") + wire.records([]))
        self.replies.get(timeout=60)


@pytest.mark.parametrize("name", [TALLIER, pytest.param(ORDINARY, marks=pytest.mark.large)])
def test_spoiled_messages_do_not_stop_the_others(with_mock, name):
    trio = Trio(with_mock, Asker, name)
    trio.wait_exact()
    mock, daemon = trio.mock, trio.daemons[0]
    other = mock.other(daemon.name)
    trio.until(mock.latest_bodies, "the mock has all summaries")
    with mock.lock:
        garbler = Garbler(mock, other)

    def turns():
        return daemon.status()["live_work"]["turns"]
    for what, kind, body in [*garbler.shapes(), *garbler.numbers(math.nan), *garbler.numbers(-1.0)]:
        before = turns()
        mock.deliver(other, kind, body)
        if kind == live.FLOW and name == ORDINARY:
            # A daemon looks only at the flow that came last before its turn. Waiting for that
            # is slow, so only one of the two cases does.
            trio.until(lambda: turns() > before, f"the daemon has looked at a flow with {what}")
    assert trio.set_aside() == [[], []]
    with mock.lock:
        other.sent = mock.summary = None
        mock.stirred = True
    web, _ = trio.add_page()
    trio.wait_exact(web, set_aside=[])

    # 1e100 is within the limits. In these fields it fails the audit, so they come last.
    audited = ".total", ".leaked", ".share", ".due", ".values"
    for _, kind, body in sorted(garbler.numbers(1e100), key=lambda each: each[0].endswith(audited)
                                and each[1] in (live.FLOW, live.SUMMARY)):
        mock.deliver(other, kind, body)
    trio.wait_exact(only(web, trio.honest), set_aside=[name])


@pytest.mark.large
def test_a_tallier_that_never_answers_is_passed_over(with_mock):
    class Idle(LiveMember):
        def keep_tally(self, now):
            pass
    trio = Trio(with_mock, Idle, TALLIER)
    assert trio.wait_exact()["members"] == 3
    assert [daemon.status()["tallier"] for daemon in trio.daemons] == [DEPUTY] * 2
    assert trio.set_aside() == [[], []]


@pytest.mark.heavy
def test_a_member_that_never_rests_does_not_hold_up_the_others_changes(with_mock):
    class Restless(LiveMember):
        """At each tick it moves its whole teleport share to the next of its pages."""
        ticks = 0

        def teleport(self):
            return np.roll([len(self.pages)] + [0.0] * (len(self.pages) - 1), self.ticks)

        def tick(self, seconds, now):
            self.ticks, self.stirred = self.ticks + 1, True
            super().tick(seconds, now)
    trio = Trio(with_mock, Restless)
    trio.until(lambda: trio.mock.last_tally and not trio.mock.last_tally.at_rest,
               "the tallier has given up waiting for rest")
    _, added = trio.add_page()
    trio.until(lambda: [result["pages"] for result, _ in trio.served()] == [37, 37],
               "both count the new page")
    assert trio.served()[1][1][added] > 0
    assert trio.set_aside() == [[], []]
