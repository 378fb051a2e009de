"""Relaying between x and y, which have no address, by a and b. All are on loopback."""

import os
import re
import signal
import time
from pathlib import Path

import pytest

from harness import distance, until, values
from hidden import findings, hide, linked_web, wait_for_problem, wait_relayed, ways
from mock_relay import WINDOW
from webs import DELTA, make_web, page


@pytest.fixture
def hiding(federate):
    """Makes a federation, not yet started, in which the members from "w" on have no address."""
    def make(names, more=(), **settings):
        federation = federate(linked_web(names) + list(more), start=False, **settings)
        hide(federation, *(member for member in federation if member.name >= "w"))
        return federation
    return make


def long_pages(site, size):
    """Pages whose names take up that many bytes."""
    return [(page(site, f"{n:0200}"),) for n in range(size // 200)]


def relaying(member):
    return member.status()["relaying"]


def reconfigure(member, **settings):
    member.configure(**settings)
    member.ctl("reload")


@pytest.mark.parametrize("how", ["killed", pytest.param("frozen", marks=pytest.mark.heavy)])
def test_another_relay_takes_over(hiding, how):
    a, b, x, y = federation = hiding("abxy", live=True)
    federation.start([a, x, y], linked=False)
    wait_relayed(x, y, a)
    federation.start([b]).check_live()
    a.kill() if how == "killed" else a.process.send_signal(signal.SIGSTOP)
    wait_relayed(x, y, b)
    if how == "frozen":
        a.kill()

    web = federation.web + [(page("x", 3), page("y", 19))]
    x.write_links(web)
    x.ctl("reload")
    federation.start([a]).check_live(federation.solution(web).exact())


def test_a_member_without_an_address_restarts(hiding):
    a, x, y = federation = hiding("axy", live=True).start()
    for member, end in (x, x.kill), (y, y.stop):
        federation.check_live()
        end()
        until(lambda: relaying(a)["sessions"] == 0, "the relay has closed their tunnels")
        federation.start([member])
    federation.check_exact(leader=x)


def test_a_relay_may_decline(hiding):
    a, b, x, y = federation = hiding("abxy", relay_sessions=0)
    federation.start(linked=False)
    until(lambda: a.absent() == b.absent() == [], "both have called")
    wait_for_problem(x, y, "no member that relays is present")
    assert findings(x, status=1) == {"a": "ok", "b": "ok", "y": "unreachable"}
    assert findings(a) == {"b": "ok", "x": "calls_out", "y": "calls_out"}
    assert "relay_sessions" in x.ctl("refine", "--timeout", 1, status=1).stderr
    assert relaying(a) == relaying(b) == {"sessions": 0, "bytes": 0}

    reconfigure(b, relay_sessions=None)
    wait_relayed(x, y, b)
    reconfigure(a, relay_sessions=None)
    reconfigure(b, relay_sessions=0)
    wait_relayed(x, y, a)
    assert relaying(b)["sessions"] == 0
    federation.check_exact()


def test_a_full_relay_is_named_and_another_is_used(hiding):
    a, b, x, y, z = federation = hiding("abxyz", relay_sessions=1)
    b.configure(relay_sessions=None)
    federation.start([a, x, y], linked=False)
    wait_relayed(x, y, a)
    z.start()
    wait_for_problem(z, x, 'the relay "a" is at its limit')
    assert relaying(a)["sessions"] == 1
    federation.start([b])
    assert (x.peer("y")["relay"], z.peer("x")["relay"], z.peer("y")["relay"]) == ("a", "b", "b")


def test_a_roster_that_lacks_the_caller_is_named_through_a_relay(hiding):
    a, x, y = federation = hiding("axy")
    federation.roster["members"].remove(x.entry)
    federation.write_roster([y])
    federation.start(linked=False)
    wait_for_problem(x, y, "roster")
    until(lambda: "refused a connection from the relay a" in y.log(), "y says so too")


def test_a_message_far_larger_than_the_window_arrives(hiding):
    a, x, y = federation = hiding("axy", long_pages("y", 30 * WINDOW), relay_rate=1e9).start()
    federation.check_exact(leader=x)
    assert relaying(a)["bytes"] > 30 * WINDOW
    assert "limit" not in x.log() + y.log()


def test_a_relay_keeps_to_its_rate(hiding):
    rate = 100_000
    a, x, y = federation = hiding("axy", long_pages("y", 5 * WINDOW), relay_rate=rate).start()
    federation.check_exact()
    began, before = time.monotonic(), relaying(a)["bytes"]
    ranks = values(x.json("ranks", "--all"))
    passed, seconds = relaying(a)["bytes"] - before, time.monotonic() - began
    # A window is lent, and a second of the rate may have been saved up.
    assert 5 * WINDOW < passed <= rate * (seconds + 1.25) + 2 * WINDOW
    assert distance(ranks, federation.solution().exact()) <= 1e-9


@pytest.mark.heavy
def test_gossip_adapts_to_a_slow_relay(hiding):
    """It would fill the tunnel with datagrams and their copies, and hold up all else."""
    a, x, y = federation = hiding("axy", delta=DELTA, tick_ms=5, relay_rate=20000).start()
    until(lambda: relaying(a)["bytes"] > 2 * WINDOW, "the windows are used up", 120)
    federation.wait_for_psi(federation.solution().aggregated(DELTA))
    for member in x, y:
        datagrams = member.status()["datagrams"]
        assert datagrams["dropped"]["replayed"] < datagrams["added"] / 100
    federation.check_exact(leader=x)


def listening_ports(member):
    folder = Path(f"/proc/{member.process.pid}")
    sockets = {re.sub(r"\D", "", os.readlink(link)) for link in (folder / "fd").iterdir()
               if link.is_socket()}
    rows = [line.split() for table in (folder / "net").glob("tcp*")
            for line in table.read_text().splitlines()[1:]]
    return [int(row[1].split(":")[1], 16) for row in rows if row[3] == "0A" and row[9] in sockets]


def test_a_member_listens_only_once_it_has_an_address(hiding):
    a, x, y = federation = hiding("axy").start()
    assert (listening_ports(a), listening_ports(x)) == ([a.port], [])
    x.stop()
    x.entry["address"] = f"127.0.0.1:{x.port}"
    federation.write_roster()
    for member in a, y:
        member.ctl("reload")
    federation.start([x])
    assert ways(y) == {"a": "direct", "x": "direct"} and listening_ports(x) == [x.port]


def test_a_budget_caps_new_datagrams_and_leaves_psi_right(federate):
    budget = 100  # without it, 1,000 a second
    federation = federate(linked_web("abcd"), delta=DELTA, tick_ms=3, gossip_budget=budget)
    federation.wait_for_psi(federation.solution().aggregated(DELTA))
    until(lambda: federation[0].status()["ticks"] > 1000, "it could have sent 3,000")
    for member in federation:
        status = member.status()
        # One second is saved up at the start, and the uptime is rounded down.
        assert status["datagrams"]["sent"] <= budget * (status["uptime_seconds"] + 2) + 1


@pytest.mark.heavy
def test_in_a_large_roster_members_meet_at_their_relays(federate):
    """No one there keeps a session with all, so the leader has to have others call it."""
    web = make_web([f"s{k:02}" for k in range(68)], pages=3, outward=0)
    federation = federate(web, start=False, tick_ms=1000, live=True)
    hide(federation, *federation[8:])
    federation.start().check_live()
    for leader in federation[0], federation[-1]:
        federation.check_exact(leader=leader)
