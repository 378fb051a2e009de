"""A real daemon's side of the greeting, played step by step against it."""

import contextlib
import socket

import pytest

import mock_wire as wire
from mock_wire import ASK_TERMS, TERMS
from webs import make_web


@pytest.fixture
def federation(federate):
    """Only "a" runs. The tests speak for "b"."""
    federation = federate(make_web("ab"), start=False)
    federation[0].start()
    return federation


@contextlib.contextmanager
def answered(federation, call=None):
    """Sends a call, by default a fresh one, and gives the channel once the answer has come."""
    a, b = federation
    call = call or wire.greeting(b.key, 4, federation.roster, "b", "a", 1)
    with socket.create_connection(a.address, timeout=60) as stream:
        stream.sendall(call)
        yield wire.Channel(stream, b.key, a.key.verify_key, call, wire.receive(stream, 142))


@pytest.mark.parametrize("change", [{"damping": 0.5}, {"dangling": "uniform"}, {"name": "other"}],
                         ids=lambda change: next(iter(change)))
def test_a_reload_between_answer_and_proof_admits_no_one(federation, change):
    a = federation[0]
    with answered(federation) as channel:
        federation.write_roster([a], **change)
        a.ctl("reload")
        channel.send(wire.PROOF)
        assert channel.stream.recv(1) == b""
    assert "is present" not in a.log() and "settings changed during the greeting" in a.log()


def test_a_request_for_the_terms_gets_them_and_opens_no_session(federation):
    a = federation[0]
    with answered(federation) as channel:
        channel.send(ASK_TERMS)
        kind, body = channel.read()
        assert channel.stream.recv(1) == b""
    assert kind == TERMS and wire.Reader(body).take("dBI") == (0.85, 0, 2)
    assert "is present" not in a.log() and "refused a" not in a.log()
    assert a.status()["connections_refused"] == 0


def test_a_request_for_the_terms_that_is_replayed_or_not_empty_gets_nothing(federation):
    call = wire.greeting(federation[1].key, 4, federation.roster, "b", "a", 0)
    with answered(federation, call) as channel:
        channel.stream.sendall(request := channel.frame(ASK_TERMS, b""))
        assert channel.read()[0] == TERMS
    for make in lambda _: request, lambda channel: channel.frame(ASK_TERMS, b"", size=1):
        with answered(federation, call) as channel:
            channel.stream.sendall(make(channel))
            assert channel.stream.recv(1) == b""
    assert federation[0].status()["connections_refused"] == 2
