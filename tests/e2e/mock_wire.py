"""The encodings of docs/protocol.md, written from that page alone."""

import hashlib
import os
import struct

NONE = 0xFFFFFFFF
FRAME_LIMIT = 262144
PROOF, PING, LINKS, ANSWER, GROUPS, QUERY, REPLY, INFLOW = 0, 1, 2, 3, 4, 8, 9, 16
TERMS, ASK_TERMS, NEW_KEY, DATAGRAM, RECEIPT = 5, 6, 7, 10, 17
PREPARE, START, STEP, AUDIT, STORE, PUBLISH, CANCEL = range(32, 39)
READY, REPORT, LEDGER, STORED, PUBLISHED, FAILED = range(48, 54)


def label(kind):
    return b"agp\x01" + bytes([kind])


def hash_of(data):
    return hashlib.blake2b(data, digest_size=32).digest()


def digest(data):
    return int.from_bytes(hash_of(data)[:8], "little")


def id_of(name):
    return digest(name.encode())


def pack(form, *items):
    return struct.pack("<" + form, *items)


def text(string):
    data = string.encode() if isinstance(string, str) else string
    return pack("I", len(data)) + data + b"\0"


def array(form, items):
    return pack(f"I{len(items)}{form}", len(items), *items)


def records(encoded):
    return pack("I", len(encoded)) + b"".join(encoded)


def signed(key, data):
    return data + key.sign(data).signature


def datagram(key, federation, sender, recipient, grouping, epoch, serial, values):
    """A probe, if there are no (group, value) pairs."""
    return signed(key, label(1 if values else 2)
                  + pack("QQQQIQ", id_of(federation), id_of(sender), id_of(recipient), grouping,
                         epoch, serial)
                  + b"".join(pack("Id", *pair) for pair in values))


def greeting(key, kind, roster, sender, recipient, session, echo=bytes(16), offer=b""):
    return signed(key, label(kind)
                  + pack("QQQQdB", id_of(roster["name"]), id_of(sender), id_of(recipient), session,
                         roster["damping"], roster["dangling"] == "uniform")
                  + offer + os.urandom(16 - len(offer)) + echo)


def nonce_of(greeting):
    return greeting[46:62]


def terms_digest(roster):
    """Of a roster whose sites lie apart or one path segment within each other."""
    def bits(number):
        return struct.pack(">d", number).hex()
    facts = [("damping", roster["dangling"], bits(roster["damping"]))]
    owners = {site: entry["name"] for entry in roster["members"] for site in entry["sites"]}
    for entry in roster["members"]:
        name = entry["name"]
        facts.append(("teleport", name, bits(entry.get("teleport", -1))))
        facts += [("alias", name, *alias) for alias in entry.get("aliases", {}).items()]
        for site in entry["sites"]:
            facts.append(("site", name, site))
            if (outer := owners.get(site.rpartition("/")[0], name)) != name:
                facts.append(("without", outer, site))
    return sum(digest("\t".join(fact).encode()) for fact in facts) % 2**64


def terms(roster):
    """The body of a TERMS."""
    def entry_terms(entry):
        keys = [(site, "") for site in entry["sites"]] + list(entry.get("aliases", {}).items())
        return (text(entry["name"]) + pack("d", entry.get("teleport", -1))
                + records([text(key) + text(target) for key, target in keys]))
    return (pack("dB", roster["damping"], roster["dangling"] == "uniform")
            + records([entry_terms(entry) for entry in roster["members"]]))


class Reader:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, form):
        items = struct.unpack_from("<" + form, self.data, self.at)
        self.at += struct.calcsize("<" + form)
        return items if len(items) != 1 else items[0]

    def text(self):
        return self.take(f"{self.take('I')}sx").decode()

    def array(self, form):
        return [self.take(form) for _ in range(self.take("I"))]

    def names(self):
        return [self.text() for _ in range(self.take("I"))]

    def rest(self):
        return self.data[self.at:]


def receive(stream, size):
    data = b""
    while len(data) < size:
        if not (piece := stream.recv(size - len(data))):
            raise ConnectionError("closed")
        data += piece
    return data


class Channel:
    """The frames of a connection whose greetings have been exchanged."""

    def __init__(self, stream, key, their_key, ours, theirs):
        self.stream, self.key, self.their_key = stream, key, their_key
        self.ours, self.theirs = nonce_of(ours), nonce_of(theirs)
        self.sent = self.received = 0

    def frame(self, kind, body, more=False, size=None):
        head = pack("BBI", kind, more, len(body) if size is None else size) + hash_of(body)
        covered = label(7) + self.ours + self.theirs + pack("Q", self.sent) + head
        self.sent += 1
        return head + self.key.sign(covered).signature + body

    def send(self, kind, body=b""):
        while len(body) > FRAME_LIMIT:
            self.stream.sendall(self.frame(kind, body[:FRAME_LIMIT], more=True))
            body = body[FRAME_LIMIT:]
        self.stream.sendall(self.frame(kind, body))

    def read(self):
        message, more = b"", True
        while more:
            head = receive(self.stream, 38)
            kind, more, size, body_hash = Reader(head).take("BBI32s")
            self.their_key.verify(
                label(7) + self.theirs + self.ours + pack("Q", self.received) + head,
                receive(self.stream, 64))
            self.received += 1
            body = receive(self.stream, size)
            assert hash_of(body) == body_hash and (size == FRAME_LIMIT or not more)
            message += body
        return kind, message
