"""Addresses, clocks, and networks that lose, block and split."""

import glob
import json
import socket
import subprocess

import pytest

from graphs import public_graph
from harness import BIN, ctl_json, distance, until, values
from oracle import Solution
from webs import DELTA, WEB, make_web, only, read_web


def added(member):
    return member.status()["datagrams"]["added"]


def wait_for_gossip(*members):
    for member, before in [(member, added(member)) for member in members]:
        until(lambda: added(member) > before + 10, f"gossip reaches {member.name}")


def has_ipv6_loopback():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def place(federation, *hosts):
    for member, host in zip(federation, hosts):
        member.entry["address"] = f"{host}:{member.port}"
        member.configure(listen=None)
    federation.write_roster()


@pytest.mark.parametrize("order", ["abc", "cba"])
def test_members_link_in_any_start_order(federate, order):
    federation = federate(start=False)
    for name in order:
        member = federation["abc".index(name)]
        member.start()
        until(lambda: member.status()["ticks"], "it gossips with whoever is there")
    federation.check_exact()


@pytest.mark.parametrize("hosts", [["[::1]"] * 2, ["[::1]", "127.0.0.1"], ["localhost"] * 2,
                                   ["localhost", "[::1]"]], ids=" and ".join)
def test_ipv6_and_host_names(federate, namespace, hosts):
    federation = federate(make_web("ab"), start=False)
    if "[::1]" in hosts and not has_ipv6_loopback():
        network = namespace("net")
        network.run("echo 0 >/proc/sys/net/ipv6/conf/lo/disable_ipv6; ip link set lo up")
        for member in federation:
            member.wrapper = network.wrapper
    place(federation, *hosts)
    wait_for_gossip(*federation.start())
    federation.check_exact()


@pytest.mark.parametrize("host", ["127.0.0.1", "[::1]"])
def test_listening_on_all_ipv6_addresses_takes_both_families(federate, namespace, host):
    a, b = federation = federate(make_web("ab"), start=False)
    network = namespace("net")
    network.run("echo 0 >/proc/sys/net/ipv6/conf/lo/disable_ipv6; ip link set lo up")
    a.wrapper = b.wrapper = network.wrapper
    place(federation, host, host)
    for member in federation:
        member.configure(listen=f"[::]:{member.port}")
    wait_for_gossip(*federation.start())


def test_a_member_that_moves_behind_its_host_name_is_found_again(federate, namespace, tmp_path):
    a, b = federation = federate(make_web("ab"), start=False)
    hosts, switch, view = tmp_path / "hosts", tmp_path / "nsswitch.conf", namespace("mount")
    hosts.write_text("")
    switch.write_text("hosts: files\n")  # so that no name server is ever asked
    view.run('mount --bind "$1" /etc/hosts; mount --bind "$2" /etc/nsswitch.conf', hosts, switch)
    a.wrapper = b.wrapper = view.wrapper
    b.entry["address"] = f"b.test:{b.port}"
    federation.write_roster()
    a.start()
    until(lambda: "cannot look up b.test" in str(a.peer("b")["problem"]), "the name is unknown")
    for host in "127.0.0.2", "127.0.0.3":
        b.configure(listen=f"{host}:{b.port}")
        b.start()
        federation.check_exact()  # b has called a, and its name follows only later
        hosts.write_text(f"{host} b.test\n")
        wait_for_gossip(a, b)
        b.kill()


def test_names_that_get_no_answer_hold_up_no_other(federate, namespace, tmp_path):
    *dead, a, b = federation = federate(make_web("cdefghxy"), start=False)
    network, view = namespace("net"), namespace("mount")
    network.run('ip link set lo up; nft "$1"', "table ip faults { chain input { "
                "type filter hook input priority 0; udp dport 53 drop; }; }")
    files = {"hosts": "127.0.0.1 y.test\n", "nsswitch.conf": "hosts: files dns\n",
             "resolv.conf": "nameserver 127.0.0.1\noptions timeout:30 attempts:5\n"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
        view.run('mount --bind "$1" "$2"', tmp_path / name, f"/etc/{name}")
    a.wrapper = b.wrapper = network.wrapper + view.wrapper
    # a's name is dead too, so every session comes from a call of its own.
    for member in federation:
        member.entry["address"] = f"{member.name}.test:{member.port}"
    federation.write_roster()
    b.start()
    a.start()
    absent = [member.name for member in dead]
    until(lambda: a.absent() == absent, "the name that answers has been called")
    assert "look up y.test" not in a.log()

    (tmp_path / "hosts").write_text("")
    b.kill()
    until(lambda: "y" in a.absent(), "it is missed")
    b.start()
    until(lambda: a.absent() == absent, "its last known address has been called")


@pytest.mark.heavy
def test_in_a_large_roster_only_neighbours_keep_in_touch(federate):
    federation = federate(make_web([f"s{k}" for k in range(66)], pages=3, outward=0), tick_ms=1000)

    def both_neighbours_are_present():
        states = [peer["state"] for peer in federation[0].ask("peers")["peers"]]
        assert len(states) == 65 and states.count("unwatched") == 63
        return states.count("present") == 2
    # A neighbour that gets no turn on a busy machine is rightly absent until it has had one.
    until(both_neighbours_are_present, "both neighbours are present", federation.patience())
    assert federation.check_exact()["members"] == 66


def test_calls_to_an_absent_member_back_off(federate):
    a, b = federate(make_web("ab"), start=False)
    with socket.create_server(b.address) as listener:
        listener.settimeout(60)
        a.start()
        for _ in range(6):
            listener.accept()[0].close()
    # Five waits from 0.1 s, each twice the last, and at worst halved by chance.
    assert a.status()["uptime_seconds"] >= 1


@pytest.mark.heavy  # libfaketime and the sanitizers both want to be loaded first
def test_wall_clocks_that_differ_and_jump_do_not_matter(federate):
    library = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    assert library, "libfaketime is not installed; tests/run installs it"
    a, b, c = federation = federate(WEB, start=False, delta=DELTA, tick_ms=3)

    def set_clock(member, offset):
        (member.folder / "draft").write_text(offset)
        (member.folder / "draft").replace(member.folder / "clock")
    for member, offset in (a, "-20y"), (b, "+5y"):
        set_clock(member, offset)
        member.env = {"LD_PRELOAD": library[0], "FAKETIME_DONT_FAKE_MONOTONIC": "1",
                      "FAKETIME_TIMESTAMP_FILE": member.folder / "clock", "FAKETIME_NO_CACHE": "1"}
    federation.start()
    years = [federation.check_exact(leader=member)["computed_at"][:4] for member in (b, c, a)]
    assert years[0] > years[1] > years[2]
    set_clock(a, "+10y")
    set_clock(b, "-10y")
    federation.wait_for_psi(federation.solution().aggregated(DELTA))
    assert federation.check_exact(leader=a)["computed_at"][:4] > years[0]
    for member in federation:
        assert "stopped answering" not in member.log()
        assert member.status()["datagrams"]["dropped"]["late"] == 0


@pytest.fixture
def on_hosts(federate, namespace):
    """Starts a federation with each member in a network of its own, 10.0.0.k, joined by a bridge.
    Also returns a function that sets the nftables rules for what reaches a member."""
    def make(*web, **options):
        federation, hub, hosts = federate(*web, start=False, **options), namespace("net"), {}
        hub.run("ip link add name hub up type bridge")
        for k, member in enumerate(federation, 1):
            host = hosts[member] = namespace("net")
            hub.run(f"ip link add name port{k} up master hub type veth peer eth0 netns {host.pid}")
            host.run(f"ip address add 10.0.0.{k}/24 dev eth0; ip link set eth0 up")
            member.wrapper = host.wrapper
        place(federation, "10.0.0.1", "10.0.0.2", "10.0.0.3")

        def set_rules(member, rules):
            hosts[member].run('nft "$1"', "flush ruleset; table ip faults { chain input { "
                              f"type filter hook input priority 0\n{rules}\n}}; }}")
        return federation.start(), set_rules
    return make


@pytest.mark.parametrize("net, form", [("10.0.0.", "{}"), ("fd00::", "[{}]")], ids=["IPv4", "IPv6"])
def test_a_host_with_two_addresses_acknowledges_from_the_one_that_was_used(federate, namespace,
                                                                           net, form):
    a, b = federation = federate(make_web("ab"), start=False)
    near, far = namespace("net"), namespace("net")
    near.run(f"ip link add name eth0 type veth peer eth0 netns {far.pid}")
    for host, numbers in (near, [1]), (far, [2, 3]):
        host.run("echo 0 >/proc/sys/net/ipv6/conf/eth0/disable_ipv6; ip link set eth0 up")
        for number in numbers:
            host.run(f"ip address add {net}{number}/24 dev eth0 {'nodad' * (':' in net)}")
    near.run('nft "$1"', "table inet firewall { chain input { type filter hook input priority 0; "
             "meta l4proto udp ct state != established drop; }; }")
    place(federation, form.format(net + "1"), form.format(net + "2"))
    b.wrapper = far.wrapper
    b.start()
    for number in "23":  # one of them is not the one that the kernel would choose
        b.entry["address"] = f"{form.format(net + number)}:{b.port}"
        federation.write_roster([a])
        report = subprocess.run([*near.wrapper, BIN / "aggprctl", "doctor", "--json", "--config",
                                 a.config_path, "--timeout", "10"], capture_output=True).stdout
        assert json.loads(report)["peers"][0]["finding"] == "ok"


def test_a_partition_is_noticed_ranked_around_and_healed(on_hosts):
    federation, set_rules = on_hosts()
    a, b, c = federation
    for member in a, b:
        set_rules(member, "ip saddr 10.0.0.3 drop")
    set_rules(c, "drop")
    until(lambda: a.absent() == b.absent() == ["c"] and c.absent() == ["a", "b"], "all notice")
    wait_for_gossip(a, b)
    result = a.json("refine", "--partial", "--timeout", 3)
    ranks = values(a.json("ranks")) | values(b.json("ranks"))
    expected = federation.solution(only(federation.web, "ab")).exact()
    assert distance(ranks, expected) <= result["error_bound"] <= 1e-9
    for member in federation:
        set_rules(member, "")
    federation.check_exact()
    wait_for_gossip(a, b, c)


@pytest.mark.heavy
def test_a_lossy_network_biases_neither_psi_nor_the_ranks(on_hosts):
    federation, set_rules = on_hosts(WEB, delta=DELTA, tick_ms=3)
    for member in federation:
        set_rules(member, "meta l4proto udp numgen random mod 100 < 30 drop\n"
                          "meta l4proto tcp numgen random mod 100 < 2 drop")
    federation.wait_for_psi(federation.solution().aggregated(DELTA))
    federation.check_exact()
    for member in federation:
        datagrams = member.status()["datagrams"]
        assert datagrams["resent"] > 0 and datagrams["dropped"]["replayed"] > 0


@pytest.mark.heavy
def test_blocked_udp_is_reported_and_refine_does_without_it(on_hosts):
    federation, set_rules = on_hosts()
    a, b, c = federation
    set_rules(c, "meta l4proto udp drop")
    until(lambda: "UDP" in str(a.peer("c")["problem"]), "a says what is wrong")
    assert a.absent() == [] and a.peer("c")["unacknowledged"] <= 32
    federation.check_exact()
    set_rules(c, "")
    until(lambda: a.peer("c")["problem"] is None, "datagrams get through again")


@pytest.mark.large
def test_losing_a_fifth_of_all_datagrams_hardly_adds_to_the_error():
    path = public_graph("harvard500.tsv.gz")
    expected = Solution(read_web(path)).aggregated()

    def error(loss):
        return distance(values(ctl_json("testbed", "run", path, "--daemons", 4, "--stage", "groups",
                                        "--ticks", 1500, "--tick-ms", 2, "--loss", loss)), expected)
    # One run's error varies by about a tenth, so this ratio by about 0.08.
    clean, lossy = zip(*[(error(0), error(0.2)) for _ in range(3)])
    print(f"errors without loss {clean}, with {lossy}")
    assert sum(lossy) <= 1.5 * sum(clean)
