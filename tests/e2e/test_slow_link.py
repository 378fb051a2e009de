"""A member behind a link with little bandwidth, for which a relay on loopback stands in."""

import contextlib
import socket
import threading
import time

import pytest

from federation import reserve_port
from harness import values
from webs import make_web, page


class Relay:
    """Passes connections on to an address, at `rate` bytes a second each way once that is set."""

    def __init__(self, listener, address):
        self.listener, self.address, self.rate = listener, address, None
        listener.listen()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            try:
                caller = self.listener.accept()[0]
            except OSError:
                return
            onward = socket.create_connection(self.address)
            for ends in (caller, onward), (onward, caller):
                threading.Thread(target=self.carry, args=ends, daemon=True).start()

    def carry(self, source, sink):
        with source, contextlib.suppress(OSError):
            while data := source.recv(1460):
                sink.sendall(data)
                time.sleep(len(data) / self.rate if self.rate else 0)
            sink.shutdown(socket.SHUT_WR)


@pytest.mark.heavy
def test_a_reply_that_takes_longer_than_the_silence_limit_arrives(federate):
    web = make_web("ab") + [(page("b", f"long-{n:04}"),) for n in range(5600)]
    a, b = federation = federate(web, start=False)
    with reserve_port() as listener, reserve_port() as closed:
        # b can't call a, so all goes through the relay.
        a.entry["address"] = "%s:%d" % closed.getsockname()
        b.entry["address"] = "%s:%d" % listener.getsockname()
        federation.write_roster()
        b.start()
        relay = Relay(listener, b.address)
        federation.start([a])
        a.json("refine")
        relay.rate = 14000  # the reply is one frame of some 200 kB
        assert len(values(a.json("ranks", "--all"))) == len({row[0] for row in web})
        listener.shutdown(socket.SHUT_RDWR)
    assert "stopped answering" not in a.log() + b.log()
