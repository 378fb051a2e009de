"""The paper's algorithm on real daemons: groups, ψ and the one-shot phase."""

import collections

import numpy as np
import pytest

from federation import ask
from graphs import graph_file, public_graph
from harness import ctl_json, distance, until, values
from oracle import Solution
from webs import DELTA, WEB, read_web


def test_groups_have_the_sizes_and_node_parameters_of_the_paper(federate):
    federation = federate(WEB, delta=DELTA)
    solution = federation.solution()
    group = solution.grouping(DELTA)
    labels = np.array(list(group.values()))
    leaving = dict(zip(group, 1 - (solution.matrix * (labels[:, None] == labels)).sum(axis=0)))
    pages = [row for member in federation for row in member.json("groups", "--pages")["pages"]]
    assert {row["name"]: row["group"] for row in pages} == group
    assert {row["name"]: row["node_parameter"] for row in pages} == pytest.approx(leaving)
    sizes = {row["name"]: row["size"] for m in federation for row in m.json("groups")["groups"]}
    assert sizes == collections.Counter(labels) and 3 < len(sizes) < len(group) / 2


@pytest.mark.parametrize("graph, dangling", [
    ("generated.tsv", "backlink"), ("harvard500.tsv.gz", "backlink"),
    pytest.param("hollins.tsv.gz", "uniform", marks=pytest.mark.heavy),
    pytest.param("cs-stanford.tsv.gz", "backlink", marks=pytest.mark.heavy)])
def test_groups_and_oneshot_equal_the_oracle_on_real_graphs(start_testbed, tmp_path, graph,
                                                            dangling):
    path = graph_file(graph, tmp_path)
    sockets = start_testbed(path, "--daemons", 4, "--dangling", dangling, "--tick-ms", 20,
                            "--ticks", 5)
    solution = Solution(read_web(path), dangling)
    group = solution.grouping(0.2)
    found = {row["name"]: row["group"] for at in sockets for row in ask(at, "membership")["rows"]}
    assert found == group

    ctl_json("-s", sockets[0], "oneshot")
    ranks = values(ctl_json("-s", sockets[1], "ranks", "--all"))
    # x′ − x̄ sums to 0 in each group, so a group's pages add up to its frozen ψ.
    psi = collections.Counter()
    for name, value in ranks.items():
        psi[group[name]] += value
    assert distance(ranks, solution.oneshot(psi, 0.2)) < 1e-9


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
def test_oneshot_is_the_central_formula_on_the_frozen_psi(federate, dangling):
    federation = federate(WEB, dangling=dangling, delta=DELTA)
    until(lambda: federation[0].status()["datagrams"]["added"] > 10, "values have come")
    for member in federation:
        member.configure(tick_ms=3600000)
        member.ctl("reload")
    federation.wait_linked()

    def still():
        before = values(federation[0].json("psi", "--all"))
        federation[1].ctl("oneshot")
        return before == values(federation[0].json("psi", "--all")) and before
    expected = federation.solution().oneshot(until(still, "ψ stands still"), DELTA)
    assert distance(values(federation[2].json("ranks", "--all")), expected) < 1e-9


@pytest.mark.parametrize("differences", [
    [{"tick_ms": 2}, {"tick_ms": 4}, {"tick_ms": 8}],
    [{"alpha": 0.2}, {"alpha": 0.5}, {"alpha": 1}],
    [{"partition": "member"}] * 3, [{"partition": "group"}] * 3, [{"partition": "single"}] * 3,
    [{"test_loss": 0.3}] * 3,
], ids=["fourfold ticks", "alphas", "by member", "by group", "one set", "loss"])
def test_psi_reaches_the_aggregated_ranks(federate, differences):
    federation = federate(WEB, start=False, delta=DELTA, tick_ms=3)
    for member, settings in zip(federation, differences):
        member.configure(**settings)
    federation.start().wait_for_psi(federation.solution().aggregated(DELTA))


def test_psi_follows_weights_teleport_shares_and_leaks(federate):
    web = [row + (1 + k % 5,) if len(row) > 1 else row for k, row in enumerate(WEB)]
    federation = federate(web, start=False, dangling="uniform", weighted=True, delta=DELTA,
                          tick_ms=3)
    federation[0].entry["teleport"] = 100
    federation.write_roster()
    teleport = {row[0]: 5 if "a.test" in row[0] else 1 for row in web}
    federation.start().wait_for_psi(federation.solution(teleport=teleport).aggregated(DELTA))


def test_a_members_own_psi_is_its_part_of_the_whole(federate):
    federation = federate(WEB, delta=DELTA, tick_ms=3600000)
    parts = [values(member.ctl("psi").stdout) for member in federation]
    assert all(f"{m.name}.test" in name for m, part in zip(federation, parts) for name in part)
    assert parts[0] | parts[1] | parts[2] == pytest.approx(
        values(federation[0].json("psi", "--all")))


@pytest.mark.heavy
def test_4000_ticks_rank_cs_stanford(start_testbed):
    """A daemon that the machine holds up puts all the time that it has lost into one tick, and so
    ψ gets noisier. Only on the virtual clock does the error follow from the ticks alone."""
    path = public_graph("cs-stanford.tsv.gz")
    solution = Solution(read_web(path))
    psi, oneshot = solution.ranks("groups"), solution.ranks("oneshot")
    options = "--daemons", 6, "--ticks", 4000, "--tick-ms", 4
    run = ctl_json("simulate", path, *options, "--stage", "groups", "--delay-ms", 1)
    assert run["samples"][-1]["step"] == 4000 and run["samples"][-1]["error"] <= 0.012

    socket = start_testbed(path, *options, "--no-live")[0]

    def error(expected, *words):
        return distance(values(ctl_json("-s", socket, *words, "--all")), expected)
    until(lambda: error(psi, "psi") <= 0.012 and ctl_json("-s", socket, "oneshot")
          and error(oneshot, "ranks") <= 0.025, "ψ and x′ are that near", 300)
