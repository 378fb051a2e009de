"""Two public members, a and b, and two behind separate NAT routers, x and y."""

import collections

import pytest

from harness import distance, until, values
from hidden import doctor, findings, hide, linked_web, wait_for_problem, ways
from webs import DELTA

# What a home router does: only answers come in, and each flow gets a port that no one can guess.
ROUTER = """table ip home {
    chain out { type nat hook postrouting priority 100; oifname eth0 masquerade fully-random; }
    chain in { type filter hook forward priority 0; iifname eth0 ct state != established drop; }
}"""
NO_UDP = """table ip faults {
    chain in { type filter hook input priority 0; meta l4proto udp drop; }
    chain out { type filter hook output priority 0; meta l4proto udp drop; }
}"""


@pytest.fixture
def federation(federate, namespace):
    """Not yet started. Each member has its network namespace as `host`."""
    a, b, x, y = federation = federate(linked_web("abxy"), start=False, live=True, delta=DELTA,
                                       tick_ms=5)
    internet = namespace("net")
    internet.run("ip link add name hub up type bridge")
    for k, member in enumerate(federation, 1):
        member.host = outer = namespace("net")
        internet.run(f"ip link add name p{k} up master hub type veth peer eth0 netns {outer.pid}")
        outer.run(f"ip address add 10.0.0.{k}/24 dev eth0; ip link set eth0 up")
        member.entry["address"] = f"10.0.0.{k}:{member.port}"
        member.configure(listen=None)
        if member in (x, y):
            member.router, member.host = outer, namespace("net")
            outer.run(f"ip link add name lan up type veth peer eth0 netns {member.host.pid};"
                      "ip address add 192.168.1.1/24 dev lan;"
                      'echo 1 >/proc/sys/net/ipv4/ip_forward; nft "$1"', ROUTER)
            member.host.run("ip address add 192.168.1.2/24 dev eth0; ip link set eth0 up;"
                            "ip route add default via 192.168.1.1")
        member.wrapper = member.host.wrapper
    hide(federation, x, y)
    return federation


def datagram_ways(federation):
    """The pairs of names whose datagrams go by UDP, sender first."""
    return {member.name + peer["name"] for member in federation
            for peer in member.ask("peers")["peers"] if peer["datagrams"] == "udp"}


def check_all_ranks(federation):
    """Live ranks, ψ, and both jobs, led from behind NAT."""
    a, b, x, y = federation
    solution = federation.solution()
    assert all(member.status()["neighbours"] == 3 for member in federation)
    federation.check_live()
    federation.wait_for_psi(solution.aggregated(DELTA))
    federation.check_exact(leader=y)

    for member in federation:  # or live ranks would replace the result
        member.configure(live=False)
        member.ctl("reload")
    assert x.json("oneshot")["undelivered"] == []
    ranks, psi = values(y.json("ranks", "--all")), collections.Counter()
    for name, group in solution.grouping(DELTA).items():
        psi[group] += ranks[name]
    assert distance(ranks, solution.oneshot(psi, DELTA)) < 1e-9
    assert distance(psi, solution.aggregated(DELTA)) < 0.06


def test_members_behind_nat_take_full_part_and_are_no_fault(federation):
    a, b, x, y = federation.start()
    check_all_ranks(federation)
    until(lambda: datagram_ways(federation) == {"ab", "ba", "xa", "xb", "ya", "yb"},
          "UDP is used wherever there is an address")

    assert ways(a) == {"b": "direct", "x": "calls_out", "y": "calls_out"}
    assert ways(x) == {"a": "direct", "b": "direct", "y": "relayed"}
    for member in federation:
        assert all(peer["encrypted"] and peer["state"] == "present" and not peer["problem"]
                   for peer in member.json("peers")["peers"])
    relay = x.peer("y")["relay"]
    assert {"a": a, "b": b}[relay].status()["relaying"]["bytes"] > 0
    assert a.ctl("peers").stderr == "reached by calling out: x, y\n"
    assert x.ctl("peers").stderr == f"relayed: y (by {relay})\n"
    assert x.peer("y")["address"] is None

    assert findings(a) == {"b": "ok", "x": "calls_out", "y": "calls_out"}
    assert findings(x) == {"a": "ok", "b": "ok", "y": "relayed"}
    assert "x\t-\tcalls_out\tit has no address, and is reached by calling out\n" in doctor(a).stdout
    assert f'y\t-\trelayed\tit has no address, and is relayed by "{relay}"\n' in doctor(x).stdout

    y.stop()
    for member, others in (a, {"b": "ok", "x": "calls_out"}), (x, {"a": "ok", "b": "ok"}):
        wait_for_problem(member, y, "it has no address")
        assert findings(member, status=1) == {**others, "y": "unreachable"}
    x.stop()
    assert findings(x) == {"a": "ok", "b": "ok", "y": "untested"}


@pytest.mark.parametrize("name, by_udp", [
    ("x", {"ab", "ba", "ya", "yb"}), pytest.param("a", {"xb", "yb"}, marks=pytest.mark.heavy)],
    ids=["behind NAT", "public"])
def test_gossip_does_without_udp(federation, name, by_udp):
    a, b, x, y = federation
    {"a": a, "x": x}[name].host.run('nft "$1"', NO_UDP)
    federation.start()
    until(lambda: datagram_ways(federation) == by_udp, "the others travel in the sessions")
    check_all_ranks(federation)
    if name == "x":
        assert findings(a) == {"b": "ok", "x": "calls_out", "y": "calls_out"}
        assert findings(x, "--timeout", "2") == {"a": "ok", "b": "ok", "y": "relayed"}
        assert "gossip travels in the session" in x.peer("a")["problem"]
    else:  # its address promises an open port
        assert findings(b, "--timeout", "2", status=1)["a"] == "udp_blocked"


@pytest.mark.heavy
def test_udp_is_used_again_once_it_gets_through(federation):
    a, b, x, y = federation
    x.host.run('nft "$1"', NO_UDP)
    federation.start()
    until(lambda: not {"xa", "xb"} & datagram_ways(federation), "x does without UDP")
    x.host.run("nft flush ruleset")
    until(lambda: {"xa", "xb"} <= datagram_ways(federation), "x uses UDP again")
    assert x.peer("a")["problem"] is None


@pytest.mark.heavy
def test_a_router_that_gets_a_new_address_costs_only_a_new_call(federation):
    a, b, x, y = federation.start()
    federation.check_live()
    x.router.run("ip address flush dev eth0; ip address add 10.0.0.99/24 dev eth0")
    until(lambda: 'member "x" is absent' in y.log()[y.log().index('member "x" is present'):],
          "the old session has ended")
    federation.wait_linked()
    federation.check_exact(leader=x)
