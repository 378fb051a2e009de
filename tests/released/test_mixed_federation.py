"""Old and new daemons work together, so that members can upgrade one at a time."""

import pytest

from harness import BIN, distance, until, values
from webs import DELTA, WEB, only, page


@pytest.fixture(params=["a", "bc"], ids=["one old", "one new"])
def mixed(request, federate, old):
    """A function that starts members a, b and c. a is of one version, b and c of the other."""
    def start(**options):
        federation = federate(WEB, start=False, delta=DELTA, **options)
        for member in federation:
            member.programs = old if member.name in request.param else BIN
        return federation.start()
    return start


both_policies = pytest.mark.parametrize("dangling", ["backlink", "uniform"])


@both_policies
def test_they_link_and_gossip(mixed, dangling):
    federation = mixed(dangling=dangling, tick_ms=3)
    federation.wait_for_psi(federation.solution().aggregated(DELTA))
    for member in federation:
        status = member.status()
        assert status["neighbours"] == 2 and status["datagrams"]["added"] > 0
        dropped = status["datagrams"]["dropped"]
        assert dropped["malformed"] == dropped["bad_signature"] == 0


@both_policies
@pytest.mark.parametrize("leader", [0, 1], ids=["a leads", "b leads"])
def test_either_leads_a_refinement_and_all_list_its_ranks(mixed, dangling, leader):
    federation = mixed(dangling=dangling)
    result = federation.check_exact(leader=federation[leader])
    assert (result["members"], result["partial"]) == (3, False)
    for member in federation:
        ranks = member.json("ranks", "--all")
        assert not ranks["mixed"] and ranks["error_bound"] == result["error_bound"]
        assert distance(values(ranks), federation.solution().exact()) <= result["error_bound"]


@pytest.mark.parametrize("leader", [0, 1], ids=["a leads", "b leads"])
def test_either_leads_the_oneshot_phase(mixed, leader):
    federation = mixed(tick_ms=3600000)  # so that ψ stands still
    solution = federation.solution()

    def frozen_psi():
        before = values(federation[leader].json("psi", "--all"))
        assert federation[leader].json("oneshot")["members"] == 3
        return before == values(federation[leader].json("psi", "--all")) and before
    expected = solution.oneshot(until(frozen_psi, "ψ stands still"), DELTA)
    for member in federation:
        assert distance(values(member.json("ranks", "--all")), expected) < 1e-9
    certified = federation[leader].json("oneshot", "--certify")
    ranks = values(federation[leader].json("ranks", "--all"))
    assert distance(ranks, solution.exact()) <= certified["error_bound"]


def test_new_links_on_either_side_reach_the_other(mixed):
    a, b, c = federation = mixed()
    for member, other in (a, b), (b, a):
        federation.web = federation.web + [(page(member.name, 0), page(other.name, 19))]
        member.write_links(federation.web)
        member.ctl("reload")
        federation.check_exact(leader=other)


def test_either_leads_without_an_absent_member(mixed):
    a, b, c = federation = mixed()
    c.stop()
    until(lambda: a.absent() == b.absent() == ["c"], "c is missed")
    expected = federation.solution(only(WEB, "ab")).exact()
    for leader in a, b:
        assert federation.check_exact(expected, leader, ["--partial"])["absent"] == ["c"]


def test_an_old_member_is_named_and_jobs_keep_the_ranks_until_it_is_upgraded(federate, old):
    a, b, c = federation = federate(start=False)
    a.programs = old
    for member in b, c:
        member.configure(live=True, refine_every=0.5)
    federation.start()
    b.ctl("wait", "--settled", "--timeout", 60)
    assert b.status()["not_live"] == [{"name": "a", "reason": "it runs release 0.1"}]
    assert b.json("ranks")["live"] is False
    for member in b, c:
        member.configure(refine_every=None)
        member.ctl("reload")
    a.stop()
    a.programs = BIN
    a.configure(live=True)
    a.start()
    ranks = federation.check_live()
    assert values(a.json("ranks", "--all", programs=old)) == values(ranks)
