"""Someone on the path between two members: a TCP proxy on loopback."""

import contextlib
import socket
import threading

import pytest

from federation import reserve_port


def unchanged(source, from_caller):
    while data := source.recv(1460):
        yield data


class Proxy:
    """Passes connections on to an address. For each direction of each, `passing(source,
    from_caller)` reads the socket and yields what is to be sent on. `captures` has what was sent
    on, as a pair for each connection: from the caller, and to it."""

    def __init__(self, address, passing):
        self.address, self.passing, self.captures = address, passing, []
        self.listener = reserve_port()
        self.listener.listen()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.serve, args=self.listener.accept()[:1],
                                 daemon=True).start()

    def serve(self, caller):
        with caller, contextlib.suppress(OSError), socket.create_connection(self.address) as onward:
            self.captures.append(capture := (bytearray(), bytearray()))
            back = threading.Thread(target=self.carry, daemon=True,
                                    args=(self.passing(onward, False), caller, capture[1]))
            back.start()
            self.carry(self.passing(caller, True), onward, capture[0])
            back.join()

    def carry(self, pieces, sink, capture):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for data in pieces:
                capture += data
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)


@pytest.fixture
def intercept():
    """A function that puts a Proxy in front of the second of two members, before they start. The
    first one's address then leads nowhere, so all their connections go through the proxy."""
    with contextlib.ExitStack() as held:
        def make(federation, passing=unchanged):
            caller, called = federation
            proxy = Proxy(called.address, passing)
            held.enter_context(proxy.listener)
            held.callback(proxy.listener.shutdown, socket.SHUT_RDWR)
            caller.entry["address"] = "%s:%d" % held.enter_context(reserve_port()).getsockname()
            called.entry["address"] = "%s:%d" % proxy.listener.getsockname()
            federation.write_roster()
            return proxy
        yield make
