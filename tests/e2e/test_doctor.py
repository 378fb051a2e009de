"""doctor names the cause of each failure. A relay on loopback stands in for a firewall."""

import contextlib
import json
import re
import select
import socket
import threading

import pytest

from federation import public_text, reserve_port, signing_key, write_key
from harness import ctl, ctl_json
from mock_noise import FIRST, OFFER, SECOND, THIRD
from webs import make_web

EMPTY_RECORD = 20  # bytes


def examine(member, *words, status=1):
    report = ctl_json("doctor", "--config", member.config_path, *words, status=status)
    return {peer["name"]: peer for peer in report["peers"]}


@contextlib.contextmanager
def serving(kind, handle):
    """A port on which only TCP, or only UDP, is served. Gives its address."""
    with reserve_port() as holder, socket.socket(type=socket.SOCK_DGRAM) as udp:
        server, done = holder if kind == "tcp" else udp, threading.Event()
        holder.listen() if kind == "tcp" else udp.bind(holder.getsockname())

        def serve():
            while not done.is_set():
                if select.select([server], [], [], 0.02)[0]:
                    handle(server)
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield "%s:%d" % holder.getsockname()
        finally:
            done.set()
            thread.join()


def test_it_works_without_its_own_daemon(federate):
    a, b, c = federation = federate(start=False)
    federation.start([b, c], linked=False)
    report = ctl_json("doctor", "--timeout", 30, cwd=a.folder)
    assert report == {"daemon_running": False, "peers": [
        {"name": peer.name, "address": peer.entry["address"], "finding": "ok", "problem": None,
         "encrypted": True} for peer in (b, c)]}
    assert ctl("doctor", "c", cwd=a.folder).stdout == f"c\t{c.entry['address']}\tok\t-\n"
    for name in "a", "x":
        assert "not one of the other" in ctl("doctor", name, cwd=a.folder, status=1).stderr


def test_it_leaves_the_running_sessions_alone(federate):
    a, b, _ = federate()
    refused, log = b.status()["connections_refused"], b.log()
    assert ctl_json("doctor", "--timeout", 30, cwd=a.folder)["daemon_running"]
    # The doctor has had b's roster, so b has dealt with all that it was sent.
    assert b.status()["connections_refused"] == refused and not b.absent()
    assert not re.search("session|absent|refused", b.log()[len(log):])


def tcp_relay(member, sent, reply_limit=None):
    """For `serving`: passes one call on to the member, and the replies back byte by byte. All that
    the caller sends is added to `sent`."""
    def relay(listener):
        with listener.accept()[0] as caller, socket.create_connection(member.address) as onward:
            for size, reply_size, limit in ((142, len(OFFER) + FIRST, None), (SECOND, THIRD, None),
                                            (EMPTY_RECORD, 9999, reply_limit)):
                sent.extend(part := caller.recv(size, socket.MSG_WAITALL))
                onward.sendall(part)
                reply = onward.recv(reply_size, socket.MSG_WAITALL)
                for byte in reply[:limit]:
                    caller.send(bytes([byte]))
            caller.shutdown(socket.SHUT_WR)
            sent.extend(caller.recv(999))
    return relay


def test_only_udp_blocked(federate):
    a, b, _ = federation = federate()
    sent = bytearray()
    with serving("tcp", tcp_relay(b, sent)) as b.entry["address"]:
        federation.write_roster([a])
        found = examine(a, "--timeout", 2)
    assert (found["b"]["finding"], found["c"]["finding"]) == ("udp_blocked", "ok")
    assert "only UDP is blocked" in found["b"]["problem"]
    assert len(sent) == 142 + SECOND + EMPTY_RECORD, "it sent more than a greeting and a request"


@pytest.mark.parametrize("reply_limit, finding, words", [
    (None, "different_roster", "Also, UDP is blocked"),
    (40, "unreachable", "its roster did not arrive"),
], ids=["whole", "cut off"])
def test_a_different_roster_behind_a_firewall(federate, reply_limit, finding, words):
    a, b, _ = federation = federate()
    with serving("tcp", tcp_relay(b, bytearray(), reply_limit)) as b.entry["address"]:
        b.entry["teleport"] = 5
        federation.write_roster([a])
        found = examine(a, "b", "--timeout", 1)["b"]
    assert found["finding"] == finding and words in found["problem"]


def test_only_tcp_blocked_though_some_datagrams_are_lost(federate):
    a, b, _ = federation = federate()
    callers = []

    def relay(udp):
        datagram, source = udp.recvfrom(2000)
        if source == b.address:
            udp.sendto(datagram, callers[-1])
            return
        callers.append(source)
        if len(callers) > 2:
            udp.sendto(datagram, b.address)
    with serving("udp", relay) as b.entry["address"]:
        federation.write_roster([a])
        found = examine(a, "b")["b"]
    assert found["finding"] == "tcp_blocked" and "only TCP is blocked" in found["problem"]


@pytest.mark.parametrize("change, finding, words", [
    ({"damping": 0.5}, "different_settings", "damping is 0.85 there and 0.5 here"),
    ({"dangling": "uniform"}, "different_settings", "dangling is backlink there and uniform here"),
    ({"name": "other"}, "other_federation", "another federation"),
])
def test_different_rosters(federate, change, finding, words):
    a, _, _ = federation = federate()
    federation.write_roster([a], **change)
    for name, found in examine(a, "--timeout", 30).items():
        assert found["finding"] == finding and words in found["problem"]
        assert f'this member is "a", and the other "{name}"' in found["problem"]


@pytest.mark.parametrize("own_daemon", [True, False])
def test_it_names_what_the_rosters_differ_in(federate, own_daemon):
    a, b, c = federation = federate()
    if not own_daemon:
        a.stop()
    d = federation.add("d", ["d.test"])
    agreed = [a.entry, b.entry, c.entry]

    def give(member, entries):
        federation.roster["members"] = entries
        federation.write_roster([member])

    def difference(ours, theirs):
        give(a, ours)
        give(b, theirs)
        b.ctl("reload")
        found = examine(a, "b", "--timeout", 30)["b"]
        assert found["finding"] == "different_roster"
        return found["problem"].replace('in the roster of "a"', "A").replace('in that of "b"', "B")

    def with_c(**changes):
        return [a.entry, b.entry, {**c.entry, **changes}]
    more_sites = with_c(sites=["c.test", "more.test"])
    assert '"more.test" is not listed A, and a site of "c" B' in difference(agreed, more_sites)
    assert '"more.test" is a site of "c" A, and not listed B' in difference(more_sites, agreed)
    assert 'share of "c" is 7 A, and its number of pages B' in difference(
        with_c(teleport=7), agreed)
    assert '"www.c.test" is not listed A, and an alias' in difference(
        agreed, with_c(aliases={"www.c.test": "c.test"}))
    assert 'member "d" is listed A, and not listed B' in difference(agreed + [d.entry], agreed)
    assert 'member "d" is not listed A, and listed B' in difference(agreed, agreed + [d.entry])

    # Neither order nor addresses change a rank.
    give(a, [d.entry, *with_c(address="127.0.0.1:1")])
    assert examine(a, "b", "--timeout", 30, status=0)["b"]["problem"] is None


def test_a_roster_of_several_records_is_compared(federate):
    a, b = federation = federate(make_web("ab"), start=False)
    b.entry["sites"] += [f"{'s' * 50}{number}.test" for number in range(9000)]
    federation.write_roster()
    b.start()
    assert examine(a, "--timeout", 30, status=0)["b"]["problem"] is None
    lacking = b.entry["sites"].pop()
    federation.write_roster([a])
    assert lacking in examine(a, "--timeout", 30)["b"]["problem"]


def test_wrong_keys_and_wrong_members(federate):
    a, b, c = federation = federate()
    other = signing_key("other")

    def found(*entries):
        federation.roster["members"] = entries
        federation.write_roster([a])
        peer = examine(a, "b", "--timeout", 30)["b"]
        return f"{peer['finding']}: {peer['problem']}"
    assert "wrong_key: wrong key: it does not sign" in found(
        a.entry, {**b.entry, "key": public_text(other)})
    assert "other_member" in found(a.entry, {**b.entry, "address": c.entry["address"]})
    write_key(a.folder / "aggprd.key", other)
    assert "wrong_key: wrong key: its roster has another" in found(
        {**a.entry, "key": public_text(other)}, b.entry)
    a.configure(name="x")
    assert "not_listed" in found({**a.entry, "name": "x", "key": public_text(other)}, b.entry)
    assert b.status()["datagrams"]["dropped"]["bad_signature"] == 0


def test_no_daemon_another_program_and_no_such_name(federate):
    a, b, c = federation = federate(start=False)
    # A label of over 63 bytes fails in the resolver, before any query is sent.
    federation.add("d", ["d.test"]).entry["address"] = "d" * 64 + ".invalid:7470"

    def web_server(listener):
        with listener.accept()[0] as caller:
            caller.recv(999)
            caller.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
    with serving("tcp", web_server) as c.entry["address"]:
        federation.write_roster()
        done = ctl("doctor", "--json", "--timeout", 2, cwd=a.folder, status=1)
    report = json.loads(done.stdout)
    assert [peer["finding"] for peer in report["peers"]] == ["unreachable", "not_aggpr",
                                                             "unresolved"]
    assert "refused" in report["peers"][0]["problem"] and report["error"] == "3 of 3 failed"


def test_peers_are_tried_at_the_same_time(federate):
    a, b, c = federation = federate(start=False)
    both, met = threading.Barrier(2, timeout=10), []

    def meet(listener):
        with listener.accept()[0] as caller:
            caller.recv(142, socket.MSG_WAITALL)
            both.wait()
            met.append(not select.select([caller], [], [], 0)[0])  # it has not given up yet
            caller.sendall(b"no aggpr")
    with serving("tcp", meet) as b.entry["address"], serving("tcp", meet) as c.entry["address"]:
        federation.write_roster()
        examine(a, "--timeout", 20)
    assert met == [True, True]
