"""Release 0.1 cannot encrypt. New members link with it in the clear and say so, or refuse it."""

import pytest

from harness import BIN, ctl_json, until
from webs import DELTA, WEB, make_web

REFUSED = 'it cannot encrypt, and "require_encryption" is on'


def encrypted(member):
    return {peer["name"]: peer["encrypted"] for peer in member.json("peers")["peers"]}


def test_only_the_sessions_with_an_old_member_are_in_the_clear(federate, old):
    a, b, c = federation = federate(start=False)
    b.programs = old
    federation.start().check_exact()
    assert encrypted(a) == {"b": False, "c": True}
    assert "not encrypted, since they run an older release: b\n" in a.ctl("peers").stderr

    b.stop()
    b.programs = BIN
    b.start()
    until(lambda: encrypted(a) == {"b": True, "c": True}, "the upgraded member encrypts")
    assert "not encrypted" not in a.ctl("peers").stderr


@pytest.mark.parametrize("caller", [0, 1], ids=["the new one calls", "the old one calls"])
def test_a_member_that_requires_encryption_refuses_an_old_one(federate, intercept, old, caller):
    federation = federate(make_web("ab"), start=False)
    strict, other = federation[caller], federation[1 - caller]
    strict.configure(require_encryption=True)
    other.programs = old
    proxy = intercept(federation)
    federation.start(linked=False)
    until(lambda: REFUSED in strict.log(), "the cause is logged")
    assert "is present" not in strict.log() + other.log()
    assert not any(b".test" in stream for capture in proxy.captures for stream in capture)

    strict.configure(require_encryption=False)
    strict.ctl("reload")
    federation.check_exact()
    assert any(b".test" in stream for capture in proxy.captures for stream in capture)


def test_peers_doctor_and_refine_name_the_member_that_cannot_encrypt(federate, old):
    a, b, c = federation = federate(start=False, require_encryption=True)
    b.programs = old
    b.configure(require_encryption=None)
    federation.start(linked=False)
    until(lambda: REFUSED in (a.peer("b")["problem"] or ""), "a has tried b")
    assert f"{REFUSED}; upgrade it" in a.ctl("peers").stdout
    found = ctl_json("doctor", "--timeout", 30, cwd=a.folder, status=1)["peers"]
    assert [peer["finding"] for peer in found] == ["not_encrypted", "ok"]
    assert REFUSED in found[0]["problem"]
    assert REFUSED in a.ctl("refine", "--timeout", 0.5, status=1).stderr


def test_values_that_do_not_reach_an_old_member_are_named_in_the_oneshot_ranks(federate, old):
    def ways(answer):
        return {(way["from"], way["to"]) for way in answer["undelivered"]}
    a, b, c = federation = federate(WEB, start=False, delta=DELTA)
    c.programs = old
    c.configure(test_loss=1)  # no acknowledgement leaves, and it takes no datagram in a session
    federation.start()
    blocked = {("a", "c"), ("b", "c")}
    until(lambda: ways(a.status()) | ways(b.status()) == blocked, "both have noticed")
    assert ways(b.json("oneshot")) == blocked
    b.kill()
    b.start()
    assert ways(b.json("ranks")) == blocked
    said = b.ctl("ranks").stderr
    assert "from a to c" in said and "not arriving" in said
