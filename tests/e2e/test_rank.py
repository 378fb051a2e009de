"""`aggprctl rank` against the reference implementation, on real graphs."""

import functools
import gzip
import importlib.util

import numpy as np
import pytest
import scipy.sparse

from harness import ctl_json, distance, shared, values

GRAPHS = ["six-pages.tsv", "cs-stanford.tsv.gz", "hollins.tsv.gz", "harvard500.tsv.gz",
          "polblogs.tsv.gz", "ldbc/pr-dir.tsv"]


@functools.cache
def reference():
    spec = importlib.util.spec_from_file_location("reference", shared("tools/reference.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def check(path, web, dangling, deltas):
    for delta in deltas:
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


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
@pytest.mark.parametrize("graph", GRAPHS)
def test_every_stage_matches_the_reference(graph, dangling):
    path = shared(f"data/{graph}")
    check(path, reference().load(str(path), dangling), dangling, [0.004, 0.2, 0.5, 1])


def load_crawl(path):
    """The reference's web for each dangling policy; its own reader is too slow at this size."""
    ids = {}
    with gzip.open(path, "rt") as lines:
        ends = [ids.setdefault(name, len(ids)) for line in lines for name in line.split()]
    source, target = np.array(ends).reshape(-1, 2).T
    site = np.unique([reference().site_of(name) for name in ids], return_inverse=True)[1]

    def web(source, target):
        share = 1 / np.bincount(source)[source]
        links = scipy.sparse.csr_matrix((share, (target, source)), shape=(len(ids), len(ids)))
        return reference().Web(list(ids), site, links)

    back = ~np.isin(target, source)
    return {"uniform": web(source, target),
            "backlink": web(np.r_[source, target[back]], np.r_[target, source[back]])}


@pytest.mark.large
def test_a_large_crawl_matches_the_reference():
    path = shared("data/cnr-2000.tsv.gz")
    for dangling, web in load_crawl(path).items():
        check(path, web, dangling, [0.004, 0.2, 0.5, 1])
