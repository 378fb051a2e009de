"""Gossip says when its values don't arrive, and gets over values that should never have come."""

import time

import pytest

import mock_wire as wire
from harness import until
from mock_member import MockMember
from webs import DELTA, WEB, only


def ways(answer):
    return {(way["from"], way["to"]) for way in answer["undelivered"]}


def test_values_that_do_not_arrive_are_named_if_the_session_is_in_the_clear(with_mock):
    class Firewalled(MockMember):
        blocked = True

        def take_datagram(self, data, source):
            if not self.blocked:
                super().take_datagram(data, source)
    federation, mock = with_mock(Firewalled, WEB, delta=DELTA)
    a, b, _ = federation
    until(lambda: (ways(a.status()), ways(b.status())) == ({("a", "c")}, {("b", "c")}),
          "both have noticed")
    assert ways(a.json("psi", "--all")) == ways(a.json("psi")) == {("a", "c"), ("b", "c")}
    for done in a.ctl("psi", "--all"), a.ctl("status"):
        assert "from a to c" in done.stdout + done.stderr
        assert "not arriving" in done.stdout + done.stderr
    assert 'gossip values are not reaching member "c"' in a.log()
    assert federation.check_exact()["undelivered"] == []

    mock.blocked = False
    until(lambda: not ways(a.json("psi", "--all")), "values arrive again")
    assert 'gossip values again reach member "c"' in a.log()


def test_a_member_that_says_its_values_do_not_arrive_is_named(with_mock):
    class Unheard(MockMember):
        def send(self, other, kind, body):
            if kind == wire.PING:
                body += wire.label(9) + wire.pack("Q???Q", wire.terms_digest(self.roster), True,
                                                  False, False, 0)
            super().send(other, kind, body)
    a = with_mock(Unheard)[0][0]
    until(lambda: ("c", "a") in ways(a.status()), "a has heard of it")
    assert 'gossip values from member "c" are not arriving' in a.log()


def test_values_that_udp_does_not_carry_travel_in_an_encrypted_session(federate):
    a, b, c = federation = federate(WEB, start=False, delta=DELTA, tick_ms=3)
    c.configure(test_loss=1)  # neither its values nor its acknowledgements leave by UDP
    federation.start()
    until(lambda: all(one.peer(other.name)["datagrams"] == "session"
                      for one, other in [(a, c), (b, c), (c, a), (c, b)]), "all have noticed")
    federation.wait_for_psi(federation.solution().aggregated(DELTA))
    assert ways(a.json("psi", "--all")) == ways(b.json("oneshot")) == set()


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
