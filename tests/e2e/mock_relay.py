"""A member that relays, and can open tunnels, written from docs/protocol-relays.md."""

import collections
import queue
import random

import mock_wire as wire
from mock_noise import EncryptingMember
from mock_wire import Reader, id_of, pack

TO_RELAY, FROM_RELAY = 12, 13
OPEN, DATA, CREDIT, CLOSE = 1, 2, 3, 4
CLOSED, NO_SESSION, OVER_LIMIT = range(3)
WINDOW, DATA_LIMIT, DATA_COST = 65536, 16384, 128


class Tunnel:
    """One that the mock opens, by messages of the type `way` to the member `carrier`. It can
    stand in for a socket."""

    def __init__(self, mock, way, carrier, other):
        self.mock, self.way, self.carrier = mock, way, mock.other(carrier)
        self.other, self.number = id_of(other), random.getrandbits(64)
        self.arrived, self.unread = queue.Queue(), b""
        mock.tunnels[self.number] = self
        self.send(OPEN)

    def send(self, kind, amount=0, data=b""):
        self.mock.send(self.carrier, self.way,
                       pack("BQQI", kind, self.other, self.number, amount) + data)

    def next(self):
        """The kind, the amount and the data of the next message."""
        return self.arrived.get(timeout=60)

    def sendall(self, data):
        self.send(DATA, data=bytes(data))

    def recv(self, size, flags=0):
        self.unread = self.unread or self.next()[2]
        data, self.unread = self.unread[:size], self.unread[size:]
        return data


class MockRelay(EncryptingMember):
    """`streams` has all that it has passed on, by tunnel and sender."""

    def __init__(self, *arguments):
        self.streams, self.tunnels = collections.defaultdict(bytes), {}
        super().__init__(*arguments)

    def change(self, data):
        return data

    def send(self, other, kind, body):
        if kind != wire.PING:  # it answers each instead, with the same digest of the terms
            super().send(other, kind, body)

    def take(self, other, kind, body):
        super().take(other, kind, body)
        if kind == wire.PING:
            terms = Reader(body).take("I5sQ")[2]
            super().send(other, wire.PING,
                         pack("I5sQ???Q", 0, wire.label(9), terms, False, False, True, 0))
        elif kind in (TO_RELAY, FROM_RELAY):
            self.take_tunnel_message(other, kind, *Reader(body).take("BQQI"), body[21:])

    def take_tunnel_message(self, sender, way, kind, other, number, amount, data):
        if number in self.tunnels:
            self.tunnels[number].arrived.put((kind, amount, data))
        elif way == TO_RELAY and self.others[other].channels:
            self.streams[number, sender.name] += data
            self.send(self.others[other], FROM_RELAY,
                      pack("BQQI", kind, id_of(sender.name), number, amount) + self.change(data))
        elif way == TO_RELAY and kind != CLOSE:
            self.send(sender, FROM_RELAY, pack("BQQI", CLOSE, other, number, NO_SESSION))
