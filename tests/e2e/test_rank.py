"""`aggprctl rank` against the oracle, at every stage."""

import pytest

from graphs import graph_file, public_graph
from harness import ctl_json, distance, values
from oracle import Solution
from webs import read_web

GRAPHS = ["six-pages.tsv", "generated.tsv", "harvard500.tsv.gz", "ldbc/pr-dir.tsv",
          *(pytest.param(f"{name}.tsv.gz", marks=pytest.mark.heavy)
            for name in ("cs-stanford", "hollins", "polblogs"))]


def check_every_stage(path, dangling):
    solution = Solution(read_web(path), dangling)
    for delta in 0.004, 0.2, 0.5, 1:
        xi = solution.aggregated(delta)
        for stage, expected in ("groups", xi), ("oneshot", solution.oneshot(xi, delta)):
            result = ctl_json("rank", path, "--stage", stage, "--delta", delta,
                              "--dangling", dangling)
            assert distance(values(result), expected) < 1e-9
            assert result["groups"] == len(xi) and result["error_bound"] is None
    result = ctl_json("rank", path, "--dangling", dangling)
    assert distance(values(result), solution.exact()) <= result["error_bound"] <= 1e-9


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
@pytest.mark.parametrize("graph", GRAPHS)
def test_every_stage_matches_the_oracle(graph, dangling, tmp_path):
    check_every_stage(graph_file(graph, tmp_path), dangling)


@pytest.mark.large
def test_a_large_crawl_matches_the_oracle():
    for dangling in "uniform", "backlink":
        check_every_stage(public_graph("cnr-2000.tsv.gz"), dangling)
