"""Gossip says when its values don't arrive, and gets over values that should never have come."""

import time

import pytest

from harness import until
from mock_member import MockMember
from webs import DELTA, WEB, only


def ways(answer):
    return {(way["from"], way["to"]) for way in answer["undelivered"]}


def test_values_that_do_not_arrive_are_named_wherever_they_matter(federate):
    a, b, c = federation = federate(WEB, start=False, delta=DELTA)
    c.configure(test_loss=1)  # neither its values nor its acknowledgements leave
    federation.start()
    blocked = {("a", "c"), ("b", "c"), ("c", "a"), ("c", "b")}
    until(lambda: ways(c.status()) == blocked and ways(a.status()) == {("a", "c"), ("c", "a")},
          "all have noticed")
    assert ways(a.json("psi", "--all")) == ways(a.json("psi")) == blocked
    assert ways(b.json("oneshot")) == blocked
    b.kill()
    b.start()
    assert ways(b.json("ranks")) == blocked
    for done in a.ctl("psi", "--all"), a.ctl("status"), b.ctl("ranks"):
        assert "from a to c" in done.stdout + done.stderr
        assert "not arriving" in done.stdout + done.stderr
    assert 'gossip values are not reaching member "c"' in a.log()
    assert 'gossip values from member "a" are not arriving' in c.log()
    assert federation.check_exact()["undelivered"] == []

    c.configure(test_loss=None)
    c.ctl("reload")
    until(lambda: not ways(a.json("psi", "--all")), "values arrive again")
    assert 'gossip values again reach member "c"' in a.log()


@pytest.mark.heavy
def test_psi_gets_over_a_huge_value_once_its_sender_is_removed(with_mock):
    federation, mock = with_mock(MockMember, WEB, delta=DELTA, tick_ms=1)
    a, b, c = federation
    until(lambda: mock.groups_of(mock.other("a")), "the mock has a's groups")
    with mock.lock:
        huge, now = mock.datagram(mock.other("a"), [(0, 1e30)]), time.monotonic()
        mock.unacknowledged[huge[-64:-48]] = [huge, mock.other("a"), now, now]
    until(lambda: huge[-64:-48] not in mock.unacknowledged, "a has added it")
    a.ctl("wait", "--ticks", 50)
    federation.roster["members"].remove(c.entry)
    federation.write_roster([a, b])
    for member in a, b:
        member.ctl("reload")
    federation.wait_for_psi(federation.solution(only(WEB, "ab")).aggregated(DELTA))
