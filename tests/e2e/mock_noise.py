"""The encrypted greeting and records of docs/protocol.md. The Noise protocol is dissononce's, which
shares no code with the daemon's, nor its cryptographic library."""

from dissononce.cipher.chachapoly import ChaChaPolyCipher
from dissononce.dh.x25519.x25519 import X25519DH
from dissononce.hash.blake2b import Blake2bHash
from dissononce.processing.handshakepatterns.interactive.XX import XXHandshakePattern
from dissononce.processing.impl.cipherstate import CipherState
from dissononce.processing.impl.handshakestate import HandshakeState
from dissononce.processing.impl.symmetricstate import SymmetricState

import mock_wire as wire
from mock_member import MockMember
from mock_wire import Reader, pack

OFFER = wire.label(12)
RECORD_LIMIT = 4096
# The sizes of the handshake's messages. The first comes after the label OFFER.
FIRST, SECOND, THIRD = 32, 200, 168


def receive_record(stream):
    prefix = wire.receive(stream, 2)
    return prefix + wire.receive(stream, Reader(prefix).take("H"))


def credentials(key, static_key):
    """The public key, and its voucher for a static key."""
    return bytes(key.verify_key) + key.sign(wire.label(13) + static_key).signature


class EncryptedChannel:
    """The records of a connection whose handshake is done."""

    def __init__(self, stream, sending, receiving, handshake_hash):
        self.stream, self.sending, self.receiving = stream, sending, receiving
        self.handshake_hash = handshake_hash

    def new_key(self, key):
        """The body of a NEW_KEY."""
        return bytes(key.verify_key) + key.sign(wire.label(16) + self.handshake_hash).signature

    def record(self, kind, body=b"", more=False):
        sealed = self.sending.encrypt_with_ad(b"", pack("BB", kind, more) + body)
        return pack("H", len(sealed)) + sealed

    def send(self, kind, body=b""):
        while len(body) > RECORD_LIMIT:
            self.stream.sendall(self.record(kind, body[:RECORD_LIMIT], more=True))
            body = body[RECORD_LIMIT:]
        self.stream.sendall(self.record(kind, body))

    def read(self):
        message, more = b"", True
        while more:
            plain = self.receiving.decrypt_with_ad(b"", receive_record(self.stream)[2:])
            kind, more, body = plain[0], plain[1], plain[2:]
            assert len(body) == RECORD_LIMIT if more else len(body) <= RECORD_LIMIT
            message += body
        return kind, message


class EncryptingMember(MockMember):
    encrypts = True

    def credentials(self, static_key):
        return credentials(self.key, static_key)

    def shake_hands(self, stream, other, call, called):
        noise = HandshakeState(SymmetricState(CipherState(ChaChaPolyCipher()), Blake2bHash()),
                               X25519DH())
        noise.initialize(XXHandshakePattern(), called, call, X25519DH().generate_keypair())
        assert noise.protocol_name == "Noise_XX_25519_ChaChaPoly_BLAKE2b"
        ours, theirs = pack("Q", other.session) + self.credentials(noise.s.public.data), bytearray()

        def write(payload, start=b""):
            ciphers = noise.write_message(payload, message := bytearray(start))
            stream.sendall(message)
            return ciphers

        def read(size):
            return noise.read_message(wire.receive(stream, size), theirs)
        if called:
            write(b"", OFFER)
            read(SECOND)
            sending, receiving = write(ours)
        else:
            assert wire.receive(stream, len(OFFER)) == OFFER
            read(FIRST)
            write(ours)
            receiving, sending = read(THIRD)
        _, key, voucher = Reader(bytes(theirs)).take("Q32s64s")
        assert key == bytes(other.key)
        other.key.verify(wire.label(13) + noise.rs.data, voucher)
        return EncryptedChannel(stream, sending, receiving,
                                noise.symmetricstate.get_handshake_hash())

    def answer(self, stream, other, call):
        assert wire.nonce_of(call).startswith(OFFER)
        return self.shake_hands(stream, other, call, called=True)

    def greet(self, stream, other):
        call = wire.greeting(self.key, 4, self.roster, self.name, other.name, other.session,
                             offer=OFFER)
        stream.sendall(call)
        return self.shake_hands(stream, other, call, called=False)
