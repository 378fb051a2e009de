"""What a relay can and can't do, and what it lets the ends of a tunnel do. The member r is a mock,
and x and y have no address."""

import pytest

import mock_wire as wire
from harness import until
from hidden import hide, linked_web, wait_for_problem, wait_relayed
from mock_relay import (CLOSE, CLOSED, CREDIT, DATA, DATA_COST, DATA_LIMIT, FROM_RELAY, NO_SESSION,
                        OVER_LIMIT, TO_RELAY, WINDOW, MockRelay, Tunnel)


@pytest.fixture
def with_relay(federate):
    """Starts the mock, x and y, but not a. Returns the federation and the mock."""
    mocks = []

    def make(kind=MockRelay, sites="arxy"):
        federation = federate(linked_web(sites), start=False)
        *_, r, x, y = federation
        hide(federation, x, y)
        mocks.append(mock := kind(federation, r).start())
        federation.start([x, y], linked=False)
        until(lambda: x.peer("r")["way"] and y.peer("r")["way"], "both have called the mock")
        return federation, mock
    yield make
    for mock in mocks:
        mock.stop()
        assert not mock.faults, mock.faults[0]


def test_a_relay_sees_no_name_and_no_rank(with_relay):
    federation, mock = with_relay(sites="rxy")
    r, x, y = federation
    wait_relayed(x, y, r)
    federation.check_exact(leader=x)
    rows = y.json("ranks")["ranks"]  # x has just been sent these
    with mock.lock:
        seen = b"".join(mock.streams.values())
    assert len(seen) > sum(len(row["name"]) for row in rows) > 0
    assert b".test" not in seen
    assert not any(wire.pack("d", row["value"]) in seen for row in rows)


class Garbling(MockRelay):
    def change(self, data):
        return data and data[:-1] + bytes([data[-1] ^ 1])


class Mute(MockRelay):
    def change(self, data):
        return b""


@pytest.mark.parametrize("kind, words", [
    (Garbling, "(through the relay r)"),
    pytest.param(Mute, 'the relay "r" brings no answer', marks=pytest.mark.heavy)],
    ids=["garbling", "mute"])
def test_a_relay_that_does_not_do_its_work_is_passed_over(with_relay, kind, words):
    for name in "xy":  # the mock is the first choice of both
        assert min("ar", key=lambda relay: (wire.id_of(relay) - wire.id_of(name)) % 2**64) == "r"
    (a, r, x, y), mock = with_relay(kind)
    wait_for_problem(x, y, words)
    a.start()
    wait_relayed(x, y, a)


def test_a_relay_has_no_session_in_a_tunnel_of_its_own(with_relay):
    (r, x, y), mock = with_relay(sites="rxy")
    tunnel = Tunnel(mock, FROM_RELAY, "x", "y")
    mock.greet(tunnel, mock.other("x")).send(wire.PROOF)
    while (message := tunnel.next())[0] == DATA:
        pass
    assert message[:2] == (CLOSE, CLOSED) and x.peer("r")["way"] == "direct"


def test_a_relay_holds_the_ends_to_their_credit(with_relay):
    (a, r, x, y), mock = with_relay()
    a.start()
    until(lambda: a.absent() == [] and mock.other("a").channels, "all have sessions with a")
    assert Tunnel(mock, TO_RELAY, "a", "no one").next()[:2] == (CLOSE, NO_SESSION)

    # The mock has an address, so x leaves its tunnels alone, and gives no credit.
    tunnel = Tunnel(mock, TO_RELAY, "a", "x")
    tunnel.send(CREDIT, 1)
    assert tunnel.next()[:2] == (CLOSE, OVER_LIMIT)
    tunnel = Tunnel(mock, TO_RELAY, "a", "x")
    for _ in range(WINDOW // DATA_LIMIT):
        tunnel.sendall(bytes(DATA_LIMIT - DATA_COST))
    until(lambda: a.status()["relaying"]["bytes"] > WINDOW - DATA_LIMIT, "a window has passed")
    assert tunnel.arrived.empty()
    tunnel.sendall(b"!")
    assert tunnel.next()[:2] == (CLOSE, OVER_LIMIT)
