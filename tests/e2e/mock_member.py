"""A second implementation of a member, written from docs/protocol.md alone.

It makes each page a group, gossips with α = 1, and follows refinements. It knows no aliases,
redirects or weights, and speaks in the clear, as release 0.1 does. Tests make it misbehave by
overriding its methods.
"""

import collections
import contextlib
import itertools
import math
import random
import socket
import threading
import time
import traceback

import numpy as np
import pytest

import mock_wire as wire
from mock_job import MockJob
from mock_wire import NONE, Reader, array, id_of, pack, records, text
from webs import site_of


class Other:
    """What the mock knows of another member."""

    def __init__(self, member):
        self.name, self.address, self.key = member.name, member.address, member.key.verify_key
        self.sites = member.entry["sites"]
        self.session, self.channels = random.getrandbits(64), []
        self.epoch, self.told, self.heard = None, {}, {}


class MockMember:
    encrypts = False

    def __init__(self, federation, member, job_class=MockJob):
        self.name, self.key, self.address = member.name, member.key, member.address
        self.roster, self.damping = federation.roster, federation.roster["damping"]
        self.backlink = self.roster["dangling"] == "backlink"
        self.others = {id_of(other.name): Other(other) for other in federation if other != member}
        rows = [row for row in federation.web if site_of(row[0]) in member.entry["sites"]]
        self.pages = sorted({row[0] for row in rows})
        self.links = {(self.pages.index(row[0]), row[1]) for row in rows if len(row) > 1}
        self.grouping, self.serials = random.getrandbits(64), itertools.count()
        self.inbox, self.value, self.value_sum = np.zeros((3, len(self.pages)))
        self.seen, self.unacknowledged, self.time_sum = set(), {}, 0
        self.job_class, self.job, self.published = job_class, None, None
        self.lock, self.stopping = threading.RLock(), threading.Event()
        self.threads, self.faults = [], []
        self.relink()

    def other(self, name):
        return self.others[id_of(name)]

    def start(self):
        self.listener = socket.create_server(self.address)
        self.udp = socket.socket(type=socket.SOCK_DGRAM)
        self.udp.bind(self.address)
        for work in self.accept, self.read_datagrams, self.keep_time:
            self.spawn(work)
        return self

    def spawn(self, work, *arguments):
        def run():
            try:
                work(*arguments)
            except OSError:
                pass
            except Exception:
                self.faults.append(traceback.format_exc())
        self.threads.append(threading.Thread(target=run, daemon=True))
        self.threads[-1].start()

    def stop(self):
        self.stopping.set()
        with self.lock:
            streams = [channel.stream for o in self.others.values() for channel in o.channels]
        for stream in self.listener, self.udp, *streams:
            with contextlib.suppress(OSError):
                stream.shutdown(socket.SHUT_RDWR)
        for thread in self.threads:
            thread.join(10)
        self.listener.close()
        self.udp.close()

    # Connections

    def accept(self):
        while True:
            self.spawn(self.answer_call, self.listener.accept()[0])

    def answer_call(self, stream):
        with stream:
            call = wire.receive(stream, 142)
            start, federation, sender, recipient = Reader(call).take("5sQQQ")
            assert (start, federation) == (wire.label(4), id_of(self.roster["name"]))
            assert recipient == id_of(self.name)
            other = self.others[sender]
            other.key.verify(call[:78], call[78:])
            channel = self.answer(stream, other, call)
            assert channel.read() == (wire.PROOF, b"")
            self.converse(other, channel)

    def answer(self, stream, other, call):
        answer = wire.greeting(self.key, 5, self.roster, self.name, other.name, other.session,
                               wire.nonce_of(call))
        stream.sendall(answer)
        return wire.Channel(stream, self.key, other.key, answer, call)

    def call(self, name):
        """A proven connection, which is the caller's to read and close."""
        other = self.other(name)
        channel = self.greet(socket.create_connection(other.address, timeout=60), other)
        channel.send(wire.PROOF)
        return channel

    def greet(self, stream, other):
        call = wire.greeting(self.key, 4, self.roster, self.name, other.name, other.session)
        stream.sendall(call)
        answer = wire.receive(stream, 142)
        other.key.verify(answer[:78], answer[78:])
        assert (answer[:5], answer[62:78]) == (wire.label(5), wire.nonce_of(call))
        return wire.Channel(stream, self.key, other.key, call, answer)

    def converse(self, other, channel):
        channel.stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            with self.lock:
                other.channels.append(channel)
                self.send(other, wire.PING, pack("I", 0))
                self.relink()
            while not self.stopping.is_set():
                kind, body = channel.read()
                with self.lock:
                    self.take(other, kind, body)
        finally:
            with self.lock:
                if channel in other.channels:
                    for each in other.channels:
                        with contextlib.suppress(OSError):
                            each.stream.shutdown(socket.SHUT_RDWR)
                    other.channels, other.told, other.session = [], {}, random.getrandbits(64)

    def send(self, other, kind, body):
        with self.lock, contextlib.suppress(OSError):
            if other.channels:
                other.channels[0].send(kind, body)

    def take(self, other, kind, body):
        reader = Reader(body)
        if kind == wire.PING:
            other.epoch = reader.take("I")
        elif kind in (wire.LINKS, wire.ANSWER, wire.GROUPS):
            other.heard[kind] = body
            self.relink()
        elif kind == wire.QUERY:
            self.send(other, wire.REPLY, self.reply(*reader.take("QB")))
        elif kind == wire.PREPARE:
            self.job = self.job_class(self, other, reader)
        elif self.job and len(body) >= 8 and reader.take("Q") == self.job.number:
            self.job.take(other, kind, reader)
        if self.job:
            self.job.advance()

    def reply(self, number, kind):
        if kind == 1:
            rows = self.value_sum / max(self.time_sum, 1e-9)
            heading = pack("QBQ6QdddII", 0, 0, int(time.time()), len(rows), self.link_count,
                           len(rows), 0, 0, 0, 0, math.inf, rows.sum(), 1, 0) + text("")
        else:
            heading, rows = self.published or (bytes(97) + text(""), [])
        return pack("QB", number, not len(rows)) + heading + records(
            [text(name) + pack("dI", value, 1 if kind == 1 else NONE)
             for value, name in sorted(zip(rows, self.pages), reverse=True)])

    # Linking

    def state(self, other, kind, body):
        if other.channels and other.told.get(kind) != body:
            other.told[kind] = body
            self.send(other, kind, body)

    def redirects(self):
        return records([])

    def link_with(self, other, onward, back):
        """Sends the statements that have changed, and adds what is known of the links with this
        member to `onward` and `back`: for each of our pages, a set of (member, handle)."""
        links = sorted(link for link in self.links if site_of(link[1]) in other.sites)
        targets = sorted({target for _, target in links})
        handles = sorted({source for source, _ in links}) if self.backlink else []
        ours = (records([text(name) for name in targets])
                + array("I", [sum(source == page for source, _ in links) for page in handles])
                + array("I", [targets.index(target) for _, target in links if self.backlink]))
        self.state(other, wire.LINKS, ours)
        paired, other.settled = [], wire.LINKS in other.heard

        theirs = Reader(other.heard.get(wire.LINKS, bytes(12)))
        asked, counts, positions = theirs.names(), theirs.array("I"), iter(theirs.array("I"))
        if asked:
            found = [self.pages.index(name) if name in self.pages else None for name in asked]
            handles += sorted(set(found) - {None, *handles})
            given = [NONE if page is None else handles.index(page) for page in found]
            answer = pack("Q", wire.digest(theirs.data)) + array("I", given) + self.redirects()
            self.state(other, wire.ANSWER, answer)
            paired += theirs.data, answer
            for source, count in enumerate(counts):
                for position in itertools.islice(positions, count):
                    back[found[position]].add((other, source))

        answer = Reader(other.heard.get(wire.ANSWER, bytes(8)))
        if targets and answer.take("Q") == wire.digest(ours):
            paired += ours, answer.data
            leads_to = dict(zip(targets, answer.array("I")))
            for source, target in links:
                if leads_to[target] != NONE:
                    onward[source].add((other, leads_to[target]))
        elif targets:
            other.settled = False
        other.neighbour, other.handles = bool(targets or asked), handles
        other.pair = sum(map(wire.digest, paired)) % 2**64
        if other.neighbour and other.settled:
            self.state(other, wire.GROUPS,
                       pack("QQ", other.pair, self.grouping) + array("I", handles))

    def relink(self):
        """Makes `inner`, A on our own pages, and each member's `rows` of A by its handles."""
        onward, back = collections.defaultdict(set), collections.defaultdict(set)
        for other in self.others.values():
            self.link_with(other, onward, back)
            other.rows = collections.defaultdict(lambda: np.zeros(len(self.pages)))
        for source, target in self.links:
            if target in self.pages:
                onward[source].add((None, self.pages.index(target)))
                back[self.pages.index(target)].add((None, source))
        self.link_count = sum(map(len, onward.values()))
        self.inner, self.leaks = np.zeros((len(self.pages),) * 2), np.zeros(len(self.pages))
        for page in range(len(self.pages)):
            targets = onward[page] or (back[page] if self.backlink else ())
            self.leaks[page] = not targets
            for other, target in targets:
                (other.rows if other else self.inner)[target][page] = 1 / len(targets)

    # Gossip

    def groups_of(self, other):
        """Its grouping and its group for each handle, once they can be used."""
        reader = Reader(other.heard.get(wire.GROUPS, b""))
        if reader.data and other.epoch is not None and reader.take("Q") == other.pair:
            return reader.take("Q"), reader.array("I")
        return None

    def datagram(self, other, values, /, **changes):
        return wire.datagram(**{
            "key": self.key, "federation": self.roster["name"], "sender": self.name,
            "recipient": other.name, "grouping": self.groups_of(other)[0], "epoch": other.epoch,
            "serial": next(self.serials), "values": values, **changes})

    def keep_time(self):
        last = pinged = time.monotonic()
        while not self.stopping.wait(0.01):
            with self.lock:
                now = time.monotonic()
                self.tick(now - last, now)
                last = now
                if now - pinged > 3:
                    pinged = now
                    for other in self.others.values():
                        self.send(other, wire.PING, pack("I", 0))

    def tick(self, seconds, now):
        self.value = self.damping * self.inbox + (1 - self.damping) * seconds
        self.inbox = self.inner @ self.value
        self.value_sum = self.value_sum + self.value
        self.time_sum += seconds
        for other in filter(self.groups_of, self.others.values()):
            groups = self.groups_of(other)[1]
            values = [(groups[handle], row @ self.value) for handle, row in other.rows.items()]
            for first in range(0, len(values), 90):
                data = self.datagram(other, values[first:first + 90])
                self.unacknowledged[data[-64:-48]] = [data, other, now, now]
        for echo, (data, other, first_sent, due) in list(self.unacknowledged.items()):
            if now - first_sent > 30:
                del self.unacknowledged[echo]
            elif now >= due:
                self.udp.sendto(data, other.address)
                self.unacknowledged[echo][3] = now + 1

    def read_datagrams(self):
        while (received := self.udp.recvfrom(2000)) and not self.stopping.is_set():
            with self.lock:
                self.take_datagram(*received)

    def take_datagram(self, data, source):
        reader = Reader(data)
        if reader.take("5s") == wire.label(3):
            member, _, epoch, echo = reader.take("Q?I16s")
            self.others[member].epoch = epoch
            self.unacknowledged.pop(echo, None)
            return
        federation, sender, recipient, grouping, epoch, _ = reader.take("QQQQIQ")
        assert (federation, recipient) == (id_of(self.roster["name"]), id_of(self.name))
        self.others[sender].key.verify(data[:-64], data[-64:])
        assert len(data) <= 1200 and (len(data) - 113) % 12 == 0
        if data[:5] == wire.label(1) and data[-64:] not in self.seen:
            assert (grouping, epoch) == (self.grouping, 0)
            self.seen.add(data[-64:])
            for _ in range((len(data) - 113) // 12):
                group, value = reader.take("Id")
                self.inbox[group] += value
        self.udp.sendto(wire.label(3) + pack("Q?I", id_of(self.name), False, 0) + data[-64:-48],
                        source)


@pytest.fixture
def with_mock(federate):
    """Makes a federation whose last member is a mock of the given class. Returns both."""
    mocks = []

    def make(kind=MockMember, web=None, job=MockJob, linked=True, **options):
        federation = federate(web, start=False, **options)
        mocks.append(kind(federation, federation[-1], job).start())
        federation.start(federation[:-1], linked)
        return federation, mocks[-1]
    yield make
    for mock in mocks:
        mock.stop()
        assert not mock.faults, mock.faults[0]
