"""`aggprctl rank` against the reference implementation, on real graphs."""

import functools
import importlib.util

import pytest

from harness import ctl_json, distance, shared, values

GRAPHS = ["six-pages.tsv", "cs-stanford.tsv.gz", "hollins.tsv.gz", "harvard500.tsv.gz",
          "polblogs.tsv.gz", "ldbc/pr-dir.tsv",
          pytest.param("cnr-2000.tsv.gz", marks=pytest.mark.heavy)]


@functools.cache
def reference():
    spec = importlib.util.spec_from_file_location("reference", shared("tools/reference.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
@pytest.mark.parametrize("graph", GRAPHS)
def test_every_stage_matches_the_reference(graph, dangling):
    path = shared(f"data/{graph}")
    web = reference().load(str(path), dangling)
    for delta in [0.004, 0.2, 0.5, 1]:
        group = reference().split(web, delta)
        xi, x = reference().aggregate(web, group)
        for stage, names, expected in [("groups", reference().group_names(web, group), xi),
                                       ("oneshot", web.names, x)]:
            result = ctl_json("rank", path, "--stage", stage, "--delta", delta,
                              "--dangling", dangling)
            assert distance(values(result), dict(zip(names, expected))) < 1e-9
            assert result["groups"] == len(xi) and result["error_bound"] is None
    result = ctl_json("rank", path, "--dangling", dangling)
    error = distance(values(result), dict(zip(web.names, reference().exact(web))))
    assert error <= result["error_bound"] <= 1e-9
