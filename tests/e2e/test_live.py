"""Live ranks among real daemons: exact with no job, through changes, absences and crashes."""

import random
import signal

import pytest

from federation import public_text, signing_key, write_key
from graphs import graph_file
from harness import ctl_json, distance, until, values
from oracle import Solution
from webs import DELTA, WEB, make_web, only, page, read_web, weigh, write_web

both_policies = pytest.mark.parametrize("dangling", ["backlink", "uniform"])
heavy, large = pytest.mark.heavy, pytest.mark.large


def change(federation, member, *rows):
    """Publishes more pages or links on the member's site."""
    federation.web = federation.web + list(rows)
    member.write_links(federation.web)
    member.ctl("reload")


def check_run(path, dangling, daemons, *words, teleport=None, web=None):
    result = ctl_json("testbed", "run", path, "--live", "--daemons", daemons, "--dangling",
                      dangling, *words, timeout=1200)
    exact = Solution(web or read_web(path), dangling, teleport=teleport).exact()
    error = distance(values(result), exact)
    print(f"{result['solve_seconds']:.1f} s, error {error:.2g} <= {result['error_bound']:.2g}")
    assert error <= result["error_bound"] <= 1e-9
    assert (result["stage"], result["live"], result["members"]) == ("exact", True, daemons)
    assert (result["absent"], result["partial"], result["rounds"]) == ([], False, 0)


@both_policies
@pytest.mark.parametrize("graph, daemons", [
    ("generated.tsv", 4), pytest.param("hollins.tsv.gz", 4, marks=large),
    pytest.param("cs-stanford.tsv.gz", 21, marks=heavy),
    pytest.param("harvard500.tsv.gz", 147, marks=large),
    pytest.param("cnr-2000.tsv.gz", 16, marks=large)])
def test_real_graphs_are_ranked_from_cold_with_no_job(graph, daemons, dangling, tmp_path):
    check_run(graph_file(graph, tmp_path), dangling, daemons)


@both_policies
@pytest.mark.parametrize("graph, daemons", [
    pytest.param("generated.tsv", 4, marks=heavy), pytest.param("hollins.tsv.gz", 4, marks=large),
    pytest.param("cs-stanford.tsv.gz", 21, marks=large),
    pytest.param("harvard500.tsv.gz", 147, marks=large),
    pytest.param("cnr-2000.tsv.gz", 16, marks=large)])
def test_so_they_are_with_weights_and_teleportation(graph, daemons, dangling, tmp_path):
    web = weigh([row for row in read_web(graph_file(graph, tmp_path)) if row[0][0] != "#"])
    draw = random.Random(3)
    teleport = {row[0]: draw.choice([0.25, 1, 3]) for row in draw.sample(web, 40)}
    check_run(write_web(tmp_path / "web.tsv", web), dangling, daemons, "--weighted", "--teleport",
              write_web(tmp_path / "v.tsv", teleport.items()), teleport=teleport, web=web)


def test_ranks_follow_a_change_and_then_nothing_is_sent_or_written(federate):
    a, b, c = federation = federate(live=True)
    federation.check_live()
    change(federation, a, (page("a", 0), page("a", 12)), (page("a", 12), page("c", 11)))
    a.ctl("wait", "--settled", "--timeout", 60)
    assert page("a", 12) in values(a.json("ranks"))
    ranks = values(federation.check_live())
    explained = c.json("explain", page("c", 11))
    assert explained["live"] and explained["value"] == ranks[page("c", 11)]
    sources = {source["kind"]: source["value"] for source in explained["sources"]}
    assert sources["member"] > 0 and abs(sources.get("remainder", 0)) < 1e-9

    def work():
        return [(member.status()["live_work"], member.status()["jobs_done"],
                 sorted((path.name, path.stat().st_mtime_ns) for path in member.state.iterdir()))
                for member in federation]
    before = work()
    a.ctl("wait", "--ticks", 400)  # longer than the time between PINGs
    assert work() == before and before[0][0]["flows_sent"] > 0 and before[0][1] == 0


@pytest.mark.parametrize("dangling", ["backlink", pytest.param("uniform", marks=heavy)])
def test_an_absent_members_flows_stand_in_across_restarts(federate, dangling):
    a, b, c = federation = federate(dangling=dangling, live=True)
    federation.check_live()
    last = c.ask("ranks")
    c.kill()
    away = federation.wait_settled(absent=["c"])["away"]
    for member in a, b:
        member.kill()
    federation.start([a, b], linked=False)
    assert federation.wait_settled(absent=["c"])["error_bound"] <= 1e-9
    assert [member["name"] for member in away] == ["c"] and a.json("ranks")["away"] == away
    assert a.status()["absent"][0]["since"] == away[0]["since"]

    change(federation, a, (page("a", 0), page("a", 12)), (page("a", 12), page("b", 1)))
    federation.wait_settled(absent=["c"])
    own, ranks = a.json("ranks"), a.json("ranks", "--all")
    assert (own["partial"], own["pages"], ranks["partial"]) == (False, 37, True)
    assert f"away: c since {away[0]['since']}" in a.ctl("ranks").stderr
    # The tally counts c's last values, and divides all by the new total.
    share = 1 - sum(values(ranks).values())
    theirs = {row["name"]: row["value"] for row in last["rows"]}
    theirs = {name: value * share / sum(theirs.values()) for name, value in theirs.items()}
    error = distance(values(ranks) | theirs, federation.solution().exact())
    assert 1e-6 < error <= ranks["error_bound"] < 20 * error

    change(federation, a, (page("a", 12), page("c", 11)))
    unproven = federation.wait_settled(absent=["c"])
    assert unproven["error_bound"] is None and '"c" are not settled' in unproven["unproven"]
    assert "no bound: the links between" in b.ctl("ranks").stderr
    c.start()
    federation.check_live()


def test_a_new_page_that_an_absent_member_links_to_leaves_no_bound(federate):
    """Its flow was divided among the pages that existed then, so it is for another graph."""
    link = page("b", 0), page("a", 12)
    a, b = federation = federate(make_web("ab") + [link], dangling="uniform", live=True)
    federation.wait_settled()
    b.stop()
    change(federation, a, (page("a", 12),))
    result = federation.wait_settled(absent=["b"])
    assert result["error_bound"] is None and "not settled" in result["unproven"]
    assert page("a", 12) in values(a.json("ranks"))
    b.start()
    federation.check_live()


def test_a_member_that_was_never_there_is_left_out_until_it_comes(federate):
    a, b, c = federation = federate(start=False, live=True)
    federation.start([a, b], linked=False).wait_settled(absent=["c"])
    ranks = b.json("ranks", "--all")
    exact = federation.solution(only(federation.web, "ab")).exact()
    assert distance(values(ranks), exact) <= ranks["error_bound"] <= 1e-9
    assert (ranks["partial"], ranks["away"], ranks["members"]) == (True, [], 2)
    c.start()
    federation.check_live()


def test_a_jobs_result_is_served_until_links_change(federate):
    a, b, c = federation = federate(WEB, delta=DELTA, live=True)
    a.ctl("oneshot")  # while flows still move
    oneshot = b.json("ranks", "--all")
    c.ctl("reload")
    b.stop()
    b.start()
    assert federation.wait_settled(live=False)["stage"] == "oneshot"
    assert b.json("ranks", "--all") == oneshot
    change(federation, c, (page("c", 1), page("c", 19)))
    federation.check_live()


def test_a_partial_jobs_result_is_replaced_once_the_member_is_back(federate):
    a, b, c = federation = federate(live=True)
    federation.check_live()
    c.stop()
    a.ctl("refine", "--partial")
    assert federation.wait_settled(absent=["c"], live=False)["partial"]
    c.start()
    federation.check_live()


def test_new_terms_are_unproven_until_all_have_them(federate):
    a, b, c = federation = federate(live=True)
    federation.check_live()
    a.entry["teleport"] = 100
    federation.write_roster([b])
    b.ctl("reload")
    for member in federation:
        until(lambda: member.status()["result"]["unproven"], "it says that rosters differ")
        assert member.json("ranks")["error_bound"] is None
    federation.write_roster()
    for member in b, c, a:
        member.ctl("reload")
    teleport = {row[0]: 100 / 12 if "a.test" in row[0] else 1 for row in federation.web}
    federation.check_live(federation.solution(teleport=teleport).exact())


def test_a_member_that_gives_itself_a_larger_share_is_set_aside(federate):
    a, b, c = federation = federate(start=False, live=True)
    c.entry["teleport"] = 1000
    federation.write_roster([c])
    del c.entry["teleport"]
    federation.start()
    until(lambda: all((member.status()["result"] or {}).get("error_bound") for member in (a, b)),
          "the others have a bound")
    for member in a, b:
        member.ctl("wait", "--settled", "--timeout", 60)
    ranks, [verdict] = a.json("ranks", "--all"), b.status()["set_aside"]
    exact = federation.solution(only(federation.web, "ab")).exact()
    assert distance(values(ranks), exact) <= ranks["error_bound"] <= 1e-9
    assert ranks["set_aside"] == ranks["absent"] == [verdict["name"]] == ["c"]
    assert "share of 1000" in verdict["reason"] and b.status()["audit_failed"] is None
    federation.write_roster()
    c.ctl("reload")
    federation.check_live()


@heavy
def test_members_whose_rank_drains_away_fall_silent(federate):
    """Without a teleport share, their two pages pass on 85% of what is left, for ever."""
    web = make_web("a") + [(page("b", 0), page("c", 0)), (page("c", 0), page("b", 0))]
    a, b, c = federation = federate(web + [(page("a", 0), page("b", 0))], start=False, live=True)
    b.entry["teleport"] = c.entry["teleport"] = 0
    federation.write_roster()
    federation.start().wait_settled()
    federation.web = web
    change(federation, a)
    teleport = {page("a", number): 1 for number in range(12)}
    federation.check_live(federation.solution(teleport=teleport).exact())


def test_an_absent_member_is_not_blamed_for_a_receipt_by_a_key_that_is_gone(federate):
    a, b, c = federation = federate(make_web(outward=0.1, seed=2), live=True)
    federation.check_live()
    c.stop()
    write_key(a.folder / "aggprd.key", key := signing_key("new"))
    a.entry["key"] = public_text(key)
    federation.write_roster()
    b.ctl("reload")
    # Two new pages soak up a's rank, so c holds a flow far above what a now accounts for.
    sinks = page("a", 12), page("a", 13)
    change(federation, a, sinks, sinks[::-1], *[(page("a", k), sinks[k % 2]) for k in range(9)])
    result = federation.wait_settled(absent=["c"])
    assert (result["set_aside"], result["partial"], result["pages"]) == ([], False, 38)
    assert result["error_bound"] < 1 and "by a key that is not in the roster" in result["unaudited"]
    c.start()
    assert federation.check_live()["unaudited"] is None
    assert not any("set aside" in member.log() for member in federation)


def test_a_member_with_live_off_is_named_and_refine_every_keeps_the_ranks(federate):
    a, b, c = federation = federate(start=False, live=True)
    c.configure(live=None)
    federation.start()
    for member in a, b:
        until(lambda: member.status()["not_live"], "it is named")
        assert member.status()["not_live"] == [{"name": "c", "reason": 'it has "live" off'}]
    assert '"live" is off' in c.ctl("wait", "--settled", status=1).stderr
    assert '"c" takes no part' in a.ctl("wait", "--settled", "--timeout", 0, status=1).stderr
    a.configure(refine_every=0.2)
    a.ctl("reload")
    b.ctl("wait", "--settled", "--timeout", 60)
    assert b.json("ranks")["live"] is False and not (c.state / "live.state").exists()
    a.configure(refine_every=None)
    c.configure(live=True)
    a.ctl("reload")
    until(lambda: not any(member.status()["job"] for member in federation), "the last job ends")
    change(federation, c, (page("c", 1), page("c", 11)))
    federation.check_live()
    assert a.status()["not_live"] == []
    c.configure(live=False)
    c.ctl("reload")
    until(lambda: not any(member.status()["settled"] for member in federation),
          "the last live ranks no longer count as settled")


@large
def test_a_frozen_tallier_is_replaced(federate):
    federation = federate(live=True)
    federation.check_live()
    name = federation[0].status()["tallier"]
    [tallier] = [member for member in federation if member.name == name]
    other = next(member for member in federation if member is not tallier)
    tallier.process.send_signal(signal.SIGSTOP)
    change(federation, other, (page(other.name, 0), page(other.name, 12)))
    other.ctl("wait", "--settled", "--timeout", 120, timeout=130)
    ranks = other.json("ranks")
    assert page(other.name, 12) in values(ranks) and ranks["absent"] == [name]
    tallier.process.send_signal(signal.SIGCONT)
    federation.check_live()


def test_a_damaged_live_state_is_set_aside_and_made_again(federate):
    a, b = federation = federate(make_web("ab"), live=True)
    federation.check_live()
    a.stop()
    path = a.state / "live.state"
    path.write_bytes(damaged := path.read_bytes()[:-1])
    a.start()
    assert a.status()["damaged_state"].endswith("live.state.damaged.1")
    federation.check_live()
    assert (a.state / "live.state.damaged.1").read_bytes() == damaged and path.exists()


@pytest.mark.parametrize("rounds", [pytest.param(3, marks=heavy), pytest.param(100, marks=large)])
def test_kill_9_at_random_moments_loses_nothing(federate, rounds):
    """Each round changes a site, and kills a member after a random amount of the work. Now and then
    another member is away, so that only the victim's stored flows can stand in for it."""
    federation, draw = federate(live=True, tick_ms=100), random.Random(rounds)
    federation.check_live()
    for number in range(rounds):
        changed, (victim, other) = draw.choice(list(federation)), draw.sample(list(federation), 2)
        work, steps = victim.status()["live_work"], draw.randrange(14)
        change(federation, changed, (page(changed.name, draw.randrange(9)),
                                     page(changed.name, 12 + number)))
        until(lambda: (now := victim.status())["live_work"]["turns"] >= work["turns"] + steps
              or now["live_work"]["writes"] > work["writes"], "it has done that much")
        last = victim.ask("ranks")
        victim.kill()
        if number % 3 == 0:
            other.kill()
        victim.start()
        now = victim.ask("ranks")
        assert now["ok"] and victim.status()["damaged_state"] is None
        assert now == last or (now["pages"], now["computed_at"]) >= (last["pages"],
                                                                     last["computed_at"])
        if not other.process:
            result = federation.wait_settled(absent=[other.name])
            assert not result["partial"] and result["error_bound"] < 1
            other.start()
        federation.check_live()
