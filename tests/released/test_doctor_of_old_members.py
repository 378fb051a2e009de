"""Today's doctor, on a member that runs an earlier release."""

from harness import ctl_json


def test_an_old_member_is_well_and_its_roster_is_not_compared(federate, old):
    a, b, _ = federation = federate(start=False)
    b.programs = old
    federation.start()
    log = b.log()
    found = ctl_json("doctor", "--timeout", 30, cwd=a.folder)["peers"]
    assert [(peer["finding"], peer["encrypted"]) for peer in found] == [("ok", False), ("ok", True)]
    assert [peer["problem"] for peer in found] == [
        "it runs an older release, so its roster could not be compared, and sessions with it are "
        "not encrypted", None]
    assert "absent" not in b.log()[len(log):]
