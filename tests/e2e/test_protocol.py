"""aggprd beside a second implementation of docs/protocol.md, which then breaks the rules."""

import contextlib
import math
import socket

import numpy as np
import pytest

import mock_wire as wire
from federation import signing_key
from harness import until
from mock_member import MockMember
from mock_wire import Reader, array, pack, records, text
from webs import DELTA, WEB, make_web, page


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
def test_a_second_implementation_links_gossips_and_refines(with_mock, dangling):
    federation, mock = with_mock(web=WEB, dangling=dangling, delta=DELTA, tick_ms=3)
    solution = federation.solution()
    deltas = [-1 if "c.test" in name else DELTA for name in solution.names]
    federation.wait_for_psi(solution.aggregated(np.array(deltas)))
    result = federation.check_exact()
    assert (result["members"], result["pages"]) == (3, 60)
    assert result["links"] == sum(len(row) > 1 for row in WEB)
    assert not any(count for reason, count in federation[0].status()["datagrams"]["dropped"].items()
                   if reason not in ("replayed", "old_grouping"))


class Silent(MockMember):
    def tick(self, seconds, now):
        pass


class Sender:
    """Sends a daemon datagrams in the mock's name, and sees what becomes of them."""

    def __init__(self, daemon, mock, udp):
        self.daemon, self.mock, self.udp, self.other = daemon, mock, udp, mock.other(daemon.name)
        udp.connect(daemon.address)
        udp.settimeout(60)
        until(lambda: mock.groups_of(self.other), "the mock has the daemon's groups")

    def make(self, values=((0, 1e-9),), **changes):
        return self.mock.datagram(self.other, values, **changes)

    def counts(self):
        datagrams = self.daemon.status()["datagrams"]
        return {"added": datagrams["added"], **datagrams["dropped"]}

    def send(self, *datagrams):
        """Returns the replies. A probe follows, whose own reply shows that no more will come."""
        probe = self.make(())
        for data in *datagrams, probe:
            self.udp.send(data)
        return list(iter(lambda: (reply := self.udp.recv(2000))[18:] != probe[-64:-48] and reply,
                         False))

    def fate(self, data):
        """The counters that it raises, and how many replies it draws."""
        before, replies = self.counts(), self.send(data)
        assert all(len(reply) == 34 and reply[18:] == data[-64:-48] for reply in replies)
        return [key for key, count in self.counts().items() if count != before[key]], len(replies)


@pytest.fixture
def sender(with_mock):
    federation, mock = with_mock(Silent, make_web("ab"), tick_ms=100)
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        yield Sender(federation[0], mock, udp)


def test_each_bad_datagram_is_dropped_and_counted(sender):
    make, good = sender.make, sender.make()
    unanswered = {
        "malformed": [b"", good[:-1], good[:-64], b"agp\x02" + good[4:], make([(0, 1.0)] * 91),
                      make([(12, 1.0)])],
        "misdirected": [make(federation="other"), make(recipient="b")],
        "stranger": [make(sender="x", key=signing_key("x")), make(sender="a")],
        "bad_value": [make([(0, 1.0), (0, value)]) for value in (-1e-9, math.nan, math.inf, 1e31)],
        "old_grouping": [make(grouping=1)],
        "bad_signature": [good[:-64] + bytes(64), make(key=signing_key("x")),
                          good[:53] + pack("d", 1e9) + good[61:], make((), key=signing_key("x"))],
    }
    for counter, datagrams in unanswered.items():
        assert [sender.fate(data) for data in datagrams] == [([counter], 0)] * len(datagrams)
    assert sender.fate(make(epoch=sender.other.epoch + 9)) == (["late"], 1)
    assert sender.fate(make([(0, 1e-9)] * 90)) == sender.fate(good) == (["added"], 1)
    assert sender.fate(good) == (["replayed"], 1)


def test_a_replayed_datagram_is_not_added_after_a_restart(sender):
    good = sender.make()
    assert sender.fate(good) == (["added"], 1)
    sender.daemon.kill()
    sender.daemon.start()
    until(lambda: sender.daemon.status()["linked"], "it has linked again")
    assert sender.fate(good) == (["old_grouping"], 0)


@pytest.mark.heavy
def test_a_replayed_datagram_is_not_added_once_the_filter_has_been_full(sender):
    good, fates = sender.make(), []
    assert sender.fate(good) == (["added"], 1)
    for _ in range(4):
        fates += sender.fate(good)[0]
        for _ in range(8192 // 64):
            reply = sender.send(*[sender.make() for _ in range(64)])[-1]
            sender.other.epoch = Reader(reply[14:]).take("I")
    assert fates[0] == "replayed" and "added" not in fates and sender.fate(good) == (["late"], 1)


@pytest.fixture
def caller(federate):
    """A daemon, and a mock that makes calls but takes none."""
    federation = federate(make_web("ab"), start=False)
    federation[0].start()
    return federation[0], MockMember(federation, federation[1])


def rest_of(stream):
    """What comes until the daemon hangs up."""
    data = b""
    with contextlib.suppress(ConnectionResetError):
        while piece := stream.recv(1 << 16):
            data += piece
    return data


def test_a_bad_call_draws_a_short_refusal_and_changes_nothing(caller):
    daemon, mock = caller
    other = {**mock.roster, "name": "other"}
    calls = [(mock.key, 4, other, "b", "a"), (mock.key, 4, mock.roster, "b", "c"),
             (mock.key, 4, mock.roster, "x", "a"), (signing_key("x"), 4, mock.roster, "b", "a")]
    cases = [(wire.greeting(*call, 1), wire.label(6) + bytes([reason]))
             for reason, call in enumerate(calls, 1)] + [(b"GET / HTTP/1.1\r\n\r\n", b"")]
    for call, refusal in cases:
        with socket.create_connection(daemon.address, timeout=60) as stream:
            stream.sendall(call)
            assert rest_of(stream) == refusal
    assert daemon.status()["connections_refused"] == 5 and daemon.absent() == ["b"]


def test_a_replayed_call_does_not_end_the_session(with_mock):
    federation, mock = with_mock()
    daemon = federation[0]
    with socket.create_connection(daemon.address, timeout=60) as stream:
        stream.sendall(call := wire.greeting(mock.key, 4, mock.roster, "c", "a", 12345))
        wire.receive(stream, 142)
        stream.sendall(wire.Channel(stream, mock.key, None, call, bytes(142)).frame(0, b""))
        assert rest_of(stream) == b""
    federation.check_exact()
    assert daemon.log().count('"c" is present') == 1


def skip_a_position(channel):
    channel.frame(wire.PING, bytes(4))
    return channel.frame(wire.PING, bytes(4))


BAD_FRAMES = {
    "oversized": lambda channel: channel.frame(99, b"", size=wire.FRAME_LIMIT + 1),
    "of 4 GB": lambda channel: channel.frame(99, b"", size=2**32 - 1),
    "short, with more to come": lambda channel: channel.frame(99, b"x", more=True),
    "of two types": lambda channel: (channel.frame(98, bytes(wire.FRAME_LIMIT), more=True)
                                     + channel.frame(99, b"")),
    "with another body": lambda channel: channel.frame(wire.PING, bytes(4))[:-1] + b"x",
    "unsigned": lambda channel: channel.frame(99, b"")[:38] + bytes(64),
    "repeated": lambda channel: channel.frame(wire.PING, bytes(4)) * 2,
    "out of order": skip_a_position,
    "a second proof": lambda channel: channel.frame(wire.PROOF, b""),
    "a cut order": lambda channel: channel.frame(wire.PREPARE, bytes(9)),
}


def test_a_bad_frame_ends_the_session(caller):
    daemon, mock = caller
    for what, make in BAD_FRAMES.items():
        channel = mock.call("a")
        with channel.stream:
            until(lambda: not daemon.absent(), "the session is up")
            channel.stream.sendall(make(channel))
            rest_of(channel.stream)
            until(daemon.absent, "the session has ended")
        assert "stopped answering" not in daemon.log(), what


def test_long_unknown_and_extended_messages_are_taken_in_stride(caller):
    daemon, mock = caller
    channel = mock.call("a")
    targets = [page("a", "x" * 16000 + str(n)) for n in range(40)] + [page("a", 0)]
    links = records([text(name) for name in targets]) + array("I", []) * 2 + b"later fields"
    with channel.stream:
        channel.send(200, b"of a later release")
        channel.send(wire.LINKS, links)
        messages = iter(channel.read, None)
        answer = Reader(next(body for kind, body in messages if kind == wire.ANSWER))
    assert answer.take("Q") == wire.digest(links)
    assert [handle == wire.NONE for handle in answer.array("I")] == [True] * 40 + [False]


@pytest.mark.heavy
def test_a_message_over_the_limit_ends_the_session(caller):
    daemon, mock = caller
    channel = mock.call("a")
    with channel.stream, pytest.raises(ConnectionError):
        for _ in range(1024 + 200):
            channel.stream.sendall(channel.frame(99, bytes(wire.FRAME_LIMIT), more=True))
    assert channel.sent > 1024
    until(daemon.absent, "the session has ended")
