"""Encrypted sessions: with another implementation of Noise, and with someone on the path."""

import contextlib
import json
import queue
import socket
import threading

import numpy as np
import pytest

import mock_noise as noise
import mock_wire as wire
from federation import public_text, signing_key, write_key
from harness import until, values
from mock_member import MockMember
from mock_noise import RECORD_LIMIT, EncryptingMember
from mock_wire import pack, records, text
from proxy import unchanged
from webs import make_web, page

WEB = make_web("ab")
QUERY = pack("QBI", 7, 2, 0) + text("") + records([])
TAMPERED = "what it sent was changed, repeated or cut on the way"
WRONG_KEY = "wrong key: it does not sign with the key in our roster"


@pytest.fixture
def lone(federate):
    """Only "a" runs, and b's address leads nowhere. The tests call "a" in b's name."""
    federation = federate(WEB, start=False)
    federation[0].start()
    return federation


def read_until(channel, wanted):
    return next(body for kind, body in iter(channel.read, None) if kind == wanted)


def kinds_until_closed(channel):
    kinds = []
    with channel.stream, contextlib.suppress(ConnectionError):
        while True:
            kinds.append(channel.read()[0])
    return kinds


def hang_up(channel):
    """Returns once the daemon has ended the session too."""
    channel.stream.shutdown(socket.SHUT_WR)
    kinds_until_closed(channel)


# Another implementation


@pytest.mark.parametrize("mock_calls", [False, True], ids=["initiator", "responder"])
def test_a_member_built_on_dissononce_links_and_refines(with_mock, mock_calls):
    class OneWay(EncryptingMember):
        def answer_call(self, stream):
            stream.close() if mock_calls else super().answer_call(stream)
    # So many links that a statement takes several records, in both directions.
    far = [(page(here, n % 9), page(there, f"far-{n}"))
           for n in range(200) for here, there in ("ab", "ba")]
    web = WEB + [(target,) for _, target in far] + far
    federation, mock = with_mock(OneWay, web, linked=False, require_encryption=True, tick_ms=100)
    if mock_calls:
        mock.spawn(mock.converse, mock.other("a"), mock.call("a"))
    federation.check_exact()
    other = mock.other("a")
    assert min(len(other.told[wire.LINKS]), len(other.heard[wire.LINKS])) > RECORD_LIMIT
    assert federation[0].peer("b")["encrypted"] is True


def strangers_voucher(key, static_key):
    return noise.credentials(signing_key("x"), static_key)


FALSE_CREDENTIALS = {
    "a key that the roster lacks": strangers_voucher,
    "another member's key": lambda key, static_key: noise.credentials(signing_key("a"), static_key),
    "a voucher by another key":
        lambda key, static_key: bytes(key.verify_key) + strangers_voucher(key, static_key)[32:],
    "a voucher for another static key": lambda key, static_key: noise.credentials(key, b"s" * 32),
    "a signature without the label":
        lambda key, static_key: bytes(key.verify_key) + key.sign(static_key).signature,
}


@pytest.mark.parametrize("forge", FALSE_CREDENTIALS.values(), ids=FALSE_CREDENTIALS)
def test_a_static_key_needs_the_voucher_of_the_rosters_key(with_mock, forge):
    class Impostor(EncryptingMember):
        def credentials(self, static_key):
            return forge(self.key, static_key)
    (a, _), mock = with_mock(Impostor, WEB, linked=False)
    until(lambda: WRONG_KEY in (a.peer("b")["problem"] or ""), "a has refused the answer")
    other = mock.other("a")
    with socket.create_connection(a.address, timeout=60) as stream, pytest.raises(ConnectionError):
        mock.greet(stream, other)
    assert f"in the name of b: {WRONG_KEY}" in a.log() and "is present" not in a.log()


def test_a_new_key_takes_over_the_connections_for_which_it_has_signed(lone):
    a, b = lone
    mock, new_key = EncryptingMember(lone, b), signing_key("next")
    b.entry["next_key"] = public_text(new_key)
    lone.write_roster()
    a.ctl("reload")
    hang_up(earlier := mock.call("a"))
    for forge in (lambda channel: earlier.new_key(new_key),
                  lambda channel: channel.new_key(signing_key("x")),
                  lambda channel: channel.new_key(a.key)):
        log, channel = a.log(), mock.call("a")
        channel.send(wire.NEW_KEY, forge(channel))
        kinds_until_closed(channel)
        until(lambda: f'"b" is absent: {WRONG_KEY}' in a.log()[len(log):], "a has refused it")

    channel = mock.call("a")
    channel.stream.sendall(channel.record(wire.QUERY, QUERY.ljust(RECORD_LIMIT), more=True)
                           + channel.record(wire.NEW_KEY, channel.new_key(new_key))
                           + channel.record(wire.QUERY))
    read_until(channel, wire.REPLY)
    b.entry["key"] = b.entry.pop("next_key")
    a.entry["next_key"] = public_text(a_key := signing_key("a's next"))
    write_key(a.folder / "aggprd.key", a_key)
    lone.write_roster()
    a.ctl("reload")
    channel.send(wire.QUERY, QUERY)
    with channel.stream:
        assert read_until(channel, wire.NEW_KEY) == channel.new_key(a_key)
        read_until(channel, wire.REPLY)


def test_a_member_that_withholds_its_late_receipt_is_named(with_mock):
    class Withholding(EncryptingMember):
        def send(self, other, kind, body):
            if kind != wire.RECEIPT:
                super().send(other, kind, body)
    federation, _ = with_mock(Withholding, tick_ms=100)
    error = federation[0].json("refine", "--timeout", 2, status=1)["error"]
    assert 'member "c" sent it nothing' in error
    assert [member.status()["result"] for member in federation.running()] == [None, None]


def test_requiring_encryption_ends_a_clear_session_and_admits_no_other(with_mock):
    (a, _), mock = with_mock(MockMember, WEB)
    until(lambda: a.peer("b")["encrypted"] is False, "b is present in the clear")
    a.configure(require_encryption=True)
    a.ctl("reload")
    mock.send(mock.other("a"), wire.PING, pack("I", 0))
    until(lambda: "it cannot encrypt" in (a.peer("b")["problem"] or ""), "b is refused")
    with socket.create_connection(a.address, timeout=60) as stream:
        stream.sendall(wire.greeting(mock.key, 4, mock.roster, "b", "a", 1))
        assert wire.receive(stream, 6) == wire.label(6) + b"\x05" and stream.recv(1) == b""
    assert a.log().count("is present") == 1


# Someone who listens


def leaks(streams, ranks):
    """The pages whose names are in the bytes, and those whose ranks are. A rank is looked for as
    text, and as a double at any offset, both as it is listed and as members hold it."""
    data = b"".join(streams)
    doubles = np.concatenate([np.frombuffer(data, "<f8", (len(data) - start) // 8, start)
                              for start in range(8)])
    doubles = doubles[np.isfinite(doubles)]
    total = 0.15 / ranks[page("b", 11)]  # members hold 1 - damping for a page without links

    def shows(rank):
        return repr(rank)[:12].encode() in data or any(
            (abs(doubles - value) < 1e-12 * value).any() for value in (rank, rank * total))
    return ({name for name in ranks if name.encode() in data},
            {name for name, rank in ranks.items() if shows(rank)})


def streams_of(proxy):
    return [bytes(stream) for capture in proxy.captures for stream in capture]


def test_a_capture_holds_no_page_name_and_no_rank(federate, intercept):
    a, b = federation = federate(WEB, start=False)
    proxy = intercept(federation)
    federation.start().check_exact()
    listings = [member.json("ranks", "--all") for member in federation]
    federation.web = WEB + [(page("a", 1), page("b", 10)), (page("b", 1), page("a", 10))]
    for member in federation:
        member.write_links(federation.web)
        member.configure(live=True)
        member.ctl("reload")
    listings += federation.check_live(), b.json("ranks", "--all")
    streams = streams_of(proxy)
    assert sum(map(len, streams)) > 10000
    for listing in listings:
        assert leaks(streams, values(listing)) == (set(), set())
    assert not any(b".test" in stream for stream in streams)


def test_the_same_search_finds_them_in_a_clear_session(federate, intercept):
    a, b = federation = federate(WEB, start=False)
    proxy = intercept(federation)
    mock = MockMember(federation, b).start()
    try:
        federation.start([a]).check_exact()
        listing = a.ctl("ranks", "--all", "--json").stdout
    finally:
        mock.stop()
    assert not mock.faults
    ranks = values(json.loads(listing))
    names, ranked = leaks(streams_of(proxy), ranks)
    assert names > set(mock.pages) and ranked >= set(mock.pages)
    assert leaks([listing.encode()], ranks) == (set(ranks), set(ranks))


# Someone who changes records


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 1]) + data[position + 1:]


# What is sent in the place of three records, and how many of those count.
TAMPERINGS = {
    "a changed size": (lambda x, y, z: x + flipped(y, 0) + z, 1),
    "a changed type": (lambda x, y, z: x + flipped(y, 2) + z, 1),
    "a changed body": (lambda x, y, z: x + flipped(y, 4) + z, 1),
    "a changed tag": (lambda x, y, z: x + flipped(y, len(y) - 1) + z, 1),
    "a replayed record": (lambda x, y, z: x + y + y + z, 2),
    "swapped records": (lambda x, y, z: x + z + y, 1),
    "a record left out": (lambda x, y, z: x + z, 1),
    "a record cut short": (lambda x, y, z: x + y[:-1] + z, 1),
    "a record cut, with its size": (lambda x, y, z: x + pack("H", len(y) - 3) + y[2:-1] + z, 1),
    "an empty record": (lambda x, y, z: x + pack("H", 0) + y + z, 1),
    "an overlong record": (lambda x, y, z: x + pack("H", RECORD_LIMIT + 19), 1),
}


def test_nothing_counts_from_the_first_bad_record_on(lone):
    a, b = lone
    mock = EncryptingMember(lone, b)

    def counted():
        return a.status()["datagrams"]["dropped"]["malformed"]
    cases = {"whole": (lambda x, y, z: x + y + z, 3), "cut off": (lambda x, y, z: x + y[:-1], 1)}
    for name, (tamper, genuine) in (cases | TAMPERINGS).items():
        before, log, channel = counted(), a.log(), mock.call("a")
        # The daemon counts each of these messages that it takes.
        channel.stream.sendall(tamper(*(channel.record(wire.DATAGRAM, b"junk") for _ in range(3))))
        hang_up(channel) if name in cases else kinds_until_closed(channel)
        cause = "it closed the connection" if name in cases else TAMPERED
        until(lambda: f'"b" is absent: {cause}' in a.log()[len(log):], f"{name} ends the session")
        assert counted() - before == genuine, name


def test_a_record_of_an_earlier_session_is_refused(lone):
    a, b = lone
    mock = EncryptingMember(lone, b)
    earlier = mock.call("a")
    query = earlier.record(wire.QUERY, QUERY)
    earlier.stream.sendall(query)
    read_until(earlier, wire.REPLY)
    hang_up(earlier)
    later = mock.call("a")
    later.stream.sendall(query)
    assert wire.REPLY not in kinds_until_closed(later)
    until(lambda: TAMPERED in a.log(), "a gives the cause")


@pytest.mark.parametrize("tamper, cause", [
    (lambda record: flipped(record, len(record) // 2), TAMPERED),
    (lambda record: record * 2, TAMPERED),
    (lambda record: record[:-100], "it closed the connection"),
], ids=["changed", "replayed", "cut off"])
def test_a_reply_that_is_tampered_with_ends_the_session_and_changes_no_rank(federate, intercept,
                                                                            tamper, cause):
    web = WEB + [(page("b", f"more-{n}"),) for n in range(150)]  # a reply of two records
    a, b = federation = federate(web, start=False)
    armed = threading.Event()

    def passing(source, from_caller):
        if from_caller:
            yield from unchanged(source, from_caller)
            return
        for size in len(noise.OFFER) + noise.FIRST, noise.THIRD:
            yield wire.receive(source, size)
        while len(record := noise.receive_record(source)) < RECORD_LIMIT or not armed.is_set():
            yield record
        armed.clear()
        yield tamper(record)
    intercept(federation, passing)
    federation.start().check_exact()
    before = values(a.json("ranks", "--all"))
    armed.set()
    listed = a.ask("ranks", all=True)
    until(lambda: f'"b" is absent: {cause}' in a.log(), "a has ended the session")
    # The query is asked again if the session is back in time.
    assert not listed["ok"] or {row["name"]: row["value"] for row in listed["rows"]} == before
    federation.wait_linked()
    assert [values(member.json("ranks", "--all")) for member in federation] == [before, before]


# Someone who wants a clear session


def without_offer(call):
    return call.replace(noise.OFFER, bytes(len(noise.OFFER)))


@pytest.mark.parametrize("way", ["strip the offer", "replay an answer", "splice an answer"])
def test_no_one_on_the_path_can_force_a_clear_session(federate, intercept, way):
    a, b = federation = federate(WEB, start=False)
    # As if recorded while a ran release 0.1. b answers it in the clear, with its real signature.
    old_call = wire.greeting(a.key, 4, federation.roster, "a", "b", 1)
    calls, answers, relenting = queue.Queue(), [], threading.Event()

    def passing(source, from_caller):
        if relenting.is_set():
            pass
        elif from_caller:
            calls.put(call := wire.receive(source, 142))
            yield without_offer(call) if way == "strip the offer" else old_call
        elif way != "strip the offer":
            answers.append(answer := wire.receive(source, 142))
            echo = wire.nonce_of(calls.get()) if way == "splice an answer" else answer[62:78]
            yield answer[:62] + echo + answer[78:]
        yield from unchanged(source, from_caller)
    proxy = intercept(federation, passing)
    federation.start([b], linked=False)
    a.start()
    until(lambda: "wrong key" in (a.peer("b")["problem"] or ""), "a has given the call up")
    sent, received = proxy.captures[0]
    assert len(sent) == 142, "a sent more than its call"
    if answers:
        b.key.verify_key.verify(answers[0][:78], answers[0][78:])
    assert received[:5] == wire.label(6 if way == "strip the offer" else 5)
    assert "is present" not in a.log() + b.log()

    relenting.set()
    federation.wait_linked()
    assert a.peer("b")["encrypted"] is b.peer("a")["encrypted"] is True
