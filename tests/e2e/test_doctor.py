"""doctor names the cause of each failure. A relay on loopback stands in for a firewall."""

import contextlib
import json
import select
import socket
import threading

import pytest

from federation import public_text, reserve_port, signing_key, write_key
from harness import ctl, ctl_json, until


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
        {"name": peer.name, "address": peer.entry["address"], "finding": "ok", "problem": None}
        for peer in (b, c)]}
    assert ctl("doctor", "c", cwd=a.folder).stdout == f"c\t{c.entry['address']}\tok\t-\n"
    for name in "a", "x":
        assert "not one of the other" in ctl("doctor", name, cwd=a.folder, status=1).stderr


def test_it_leaves_the_running_sessions_alone(federate):
    a, b, _ = federate()
    refused, log = b.status()["connections_refused"], b.log()
    assert ctl_json("doctor", "--timeout", 30, cwd=a.folder)["daemon_running"]
    # Only a connection that ends without a proof is counted so.
    until(lambda: b.status()["connections_refused"] > refused, "b has seen the doctor leave")
    assert "new session" not in b.log()[len(log):] and not b.absent()


def test_only_udp_blocked(federate):
    a, b, _ = federation = federate()
    sent = bytearray()

    def relay(listener):
        with listener.accept()[0] as caller, socket.create_connection(b.address) as onward:
            sent.extend(caller.recv(142, socket.MSG_WAITALL))
            onward.sendall(sent)
            for byte in onward.recv(142, socket.MSG_WAITALL):
                caller.send(bytes([byte]))
            sent.extend(caller.recv(999))
    with serving("tcp", relay) as b.entry["address"]:
        federation.write_roster([a])
        found = examine(a, "--timeout", 2)
    assert (found["b"]["finding"], found["c"]["finding"]) == ("udp_blocked", "ok")
    assert "only UDP is blocked" in found["b"]["problem"]
    assert len(sent) == 142, "it sent more than the call"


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
    for found in examine(a, "--timeout", 30).values():
        assert found["finding"] == finding and words in found["problem"]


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
