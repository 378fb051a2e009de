"""Refinement by real daemons: exact ranks, and a bound that holds."""

import pytest

from graphs import graph_file, public_graph
from harness import ctl_json, distance, values
from oracle import Solution
from webs import make_web, only, page, read_web, weigh, write_web

both_policies = pytest.mark.parametrize("dangling", ["backlink", "uniform"])
heavy = pytest.mark.heavy


@both_policies
def test_any_member_leads_to_the_exact_ranks(federate, dangling):
    federation = federate(dangling=dangling)
    for leader in federation:
        federation.check_exact(leader=leader)


def test_a_member_may_own_several_sites_and_needs_no_neighbour(federate):
    federation = federate(make_web("abc") + make_web("d"), damping=0.6,
                          owners={"x": ["a.test", "c.test"], "y": ["b.test"], "z": ["d.test"]})
    assert federation.check_exact(leader=federation[2])["members"] == 3
    assert [member.status()["neighbours"] for member in federation] == [1, 1, 0]


def test_a_daemon_takes_only_its_own_pages_links(federate):
    federation = federate(start=False)
    write_web(federation[0].folder / "links.tsv",
              federation.web + [(page("b", 0), page("a", 11)), (page("a", 0), "https://x.test/")])
    federation.start().check_exact()
    dropped = federation[0].status()["dropped_links"]
    assert dropped["outside"] == 1 and dropped["not_ours"] == 1 + sum(
        len(row) > 1 and "a.test" not in row[0] for row in federation.web)


@both_policies
@pytest.mark.parametrize("graph, daemons, most_rounds", [
    ("six-pages.tsv", 3, None), ("generated.tsv", 4, None), ("ldbc/pr-dir.tsv", 1, None),
    pytest.param("harvard500.tsv.gz", 5, None, marks=heavy),
    pytest.param("polblogs.tsv.gz", 6, None, marks=heavy),
    pytest.param("hollins.tsv.gz", 4, 25, marks=heavy),
    pytest.param("cs-stanford.tsv.gz", 21, 25, marks=heavy)])
def test_real_graphs_are_ranked_within_the_bound(graph, daemons, most_rounds, dangling, tmp_path):
    path = graph_file(graph, tmp_path)
    result = ctl_json("testbed", "run", path, "--daemons", daemons, "--dangling", dangling)
    error = distance(values(result), Solution(read_web(path), dangling).exact())
    print(f"{graph}: {result['rounds']} rounds, error {error:.2g} <= {result['error_bound']:.2g}")
    assert error <= result["error_bound"] <= 1e-9
    assert (result["stage"], result["members"]) == ("exact", daemons)
    assert most_rounds is None or result["rounds"] <= most_rounds


@pytest.mark.large
def test_cnr_2000_is_ranked_within_the_bound_in_45_rounds():
    path = public_graph("cnr-2000.tsv.gz")
    for dangling in "uniform", "backlink":
        expected = Solution(read_web(path), dangling).exact()
        result = ctl_json("testbed", "run", path, "--dangling", dangling, timeout=600)
        assert distance(values(result), expected) <= result["error_bound"] <= 1e-9
        assert result["members"] == 16 and result["rounds"] <= 45


@both_policies
def test_weights_and_teleport_files_reach_the_daemons(tmp_path, dangling):
    web, teleport = weigh(make_web()), {page("a", 1): 3, page("a", 11): 0.25, page("c", 4): 1}
    result = ctl_json("testbed", "run", write_web(tmp_path / "web.tsv", web), "--weighted",
                      "--teleport", write_web(tmp_path / "v.tsv", teleport.items()),
                      "--dangling", dangling, "--ticks", 1)
    expected = Solution(web, dangling, teleport=teleport).exact()
    assert distance(values(result), expected) <= result["error_bound"] <= 1e-9


def test_the_roster_fixes_a_teleport_weight_however_many_pages_there_are(federate):
    federation = federate(start=False)
    a, b, c = federation
    a.entry["teleport"], b.entry["teleport"] = 60, 0
    federation.write_roster()
    write_web(c.folder / "v.tsv", [(page("c", 2), 500), (page("c", 3), 1000)])
    c.configure(teleport="v.tsv")
    shares = {page("a", n): 5 for n in range(12)} | {page("c", 2): 4, page("c", 3): 8}
    federation.start().check_exact(federation.solution(teleport=shares).exact())


def test_a_round_carries_one_number_for_each_target_page_and_no_names(federate):
    web = [tuple(name + "/" + "long" * 100 for name in row) for row in make_web(pages=100)]
    federation = federate(web)
    result = federation.check_exact()
    peers = [peer for member in federation for peer in member.ask("peers")["peers"]]
    targets = sum(peer["target_pages"] for peer in peers)
    record_and_fields = 20 + 100
    assert result["bytes"] == 4 * targets + result["rounds"] * (
        8 * targets + record_and_fields * len(peers))


def test_certify_spends_one_exchange_on_a_true_bound(federate):
    federation = federate(delta=0.6)
    plain = federation[0].json("oneshot")
    assert (plain["stage"], plain["rounds"], plain["error_bound"]) == ("oneshot", 1, None)
    certified = federation[0].json("oneshot", "--certify")
    error = distance(values(federation[1].json("ranks", "--all")), federation.solution().exact())
    assert certified["rounds"] == 2 and 1e-6 < error <= certified["error_bound"]


@pytest.mark.parametrize("words, remedy", [(["--max-rounds", 1], "--max-rounds"),
                                           (["--max-rounds", 4], "--max-rounds"),
                                           (["--tolerance", 1e-30], "--tolerance")])
def test_a_run_cut_short_fails_but_publishes_its_true_bound(federate, words, remedy):
    federation = federate()
    result = federation[0].json("refine", *words, status=1)
    ranks = federation[2].json("ranks", "--all")
    assert remedy in result["error"] and ranks["error_bound"] == result["error_bound"]
    assert distance(values(ranks), federation.solution().exact()) <= result["error_bound"]


def test_a_testbed_cut_short_still_prints_its_best_ranks(tmp_path):
    result = ctl_json("testbed", "run", write_web(tmp_path / "web.tsv", make_web()),
                      "--max-rounds", 3, "--ticks", 1, status=1)
    assert 1e-9 < distance(values(result), Solution(make_web()).exact()) <= result["error_bound"]


def test_every_result_shows_its_stage_time_and_bound(federate):
    member = federate(only(make_web(), "a"))[0]
    assert "aggprctl refine" in member.ctl("ranks", status=1).stderr
    result = member.json("refine")
    for words in ["ranks"], ["status"], ["explain", page("a", 0)]:
        done = member.ctl(*words)
        assert f"stage exact at {result['computed_at']}" in done.stdout + done.stderr
        assert "error at most" in done.stdout + done.stderr
