"""Release 0.1 neither compares nor stores terms. New daemons say so, and check what they can."""

import pytest

from harness import BIN, distance, values
from webs import make_web


def start(federate, old, old_names, **options):
    federation = federate(start=False, **options)
    for member in federation:
        member.programs = old if member.name in old_names else BIN
    return federation


@pytest.mark.parametrize("leader", [0, 1], ids=["it leads", "it follows"])
def test_an_old_member_is_named_as_unchecked(federate, old, leader):
    a, b, c = federation = start(federate, old, "a").start()
    federation.check_exact(leader=federation[leader])
    assert c.json("ranks")["terms"]["unchecked"] == ["a"]
    assert "unchecked: release 0.1, on a," in c.ctl("ranks").stderr


def test_new_members_that_disagree_stop_an_old_leaders_job(federate, old):
    a, b, c = federation = start(federate, old, "a")
    c.entry["teleport"] = 3
    federation.write_roster([c])
    federation.start()
    assert 'the teleport share of "c"' in a.ctl("refine", status=1).stderr


def test_without_leaves_out_an_old_member_and_works_with_old_followers(federate, old):
    a, b, c = start(federate, old, "bc").start()
    result = a.json("refine", "--without", "c")
    assert (result["members"], b.json("ranks")["absent"]) == (2, ["c"])


@pytest.mark.parametrize("change", ["nothing", "damping", "members", "sites"])
def test_ranks_that_an_old_release_stored_are_judged_by_what_they_record(federate, old, change):
    owners = {"a": ["a.test", "d.test"], "b": ["b.test"], "c": ["c.test"]}
    a, b, c = federation = start(federate, old, "abc", web=make_web("abcd"), owners=owners).start()
    bound, before = federation.check_exact()["error_bound"], values(a.json("ranks"))
    a.stop()
    if change == "damping":
        federation.roster["damping"] = 0.5
    elif change == "members":
        federation.roster["members"].remove(c.entry)
    elif change == "sites":
        b.entry["sites"].append(a.entry["sites"].pop())
    federation.write_roster([a])
    a.programs = BIN
    a.start()
    ranks = a.json("ranks")
    assert distance(values(ranks), before) == 0
    assert ranks["terms"] == {"damping": 0.85, "dangling": None, "error_bound": bound,
                              "unchecked": []}
    assert (ranks["error_bound"], bool(ranks["outdated"])) == (
        (bound, False) if change == "nothing" else (None, True))
    if change == "nothing":
        federation.write_roster([a], dangling="uniform")
        a.ctl("reload")
        assert "dangling" in a.json("ranks")["outdated"]
