"""`aggprctl rank` against LDBC's vector, igraph, NetworkX and the paper's own matrices."""

import gzip
import random

import igraph
import networkx
import numpy as np
import pytest
import scipy.linalg

from graphs import public_graph
from harness import ctl, ctl_json, distance, values

PEER_ERROR = 2e-10  # PRPACK stops at 1e-10


def igraph_ranks(rows, damping=0.85, teleport=None):
    """Rows are (page,), (source, target) or (source, target, weight)."""
    ids = {name: i for i, name in enumerate({name: 0 for row in rows for name in row[:2]})}
    links = [row for row in rows if len(row) > 1]
    graph = igraph.Graph(len(ids), [(ids[row[0]], ids[row[1]]) for row in links], directed=True)
    weights = [row[2] for row in links] if len(links[0]) == 3 else None
    if not weights:
        graph.simplify(loops=False)
    reset = [teleport.get(name, 0) for name in ids] if teleport else None
    return dict(zip(ids, graph.personalized_pagerank(damping=damping, weights=weights,
                                                     reset=reset)))


def write(path, rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


def random_web(folder, seed, weighted, personalised):
    """Returns rows, teleport weights and the arguments that say so. Links repeat, some lead back
    to their page, and some pages dangle."""
    draw = random.Random(seed)
    sites = [[f"https://s{site}.test/{page}" for page in range(size)]
             for site, size in enumerate([1, 4, 15, 40])]
    names = [name for site in sites for name in site]
    rows = [(name,) for name in names]
    for site in sites:
        for name in site:
            for _ in range(draw.choice([0, 3, 6, 9, 9, 12, 12, 20])):
                target = draw.choice(names if draw.random() < 0.08 else site)
                rows.append((name, target, draw.lognormvariate(0, 1))[:2 + weighted])
    arguments = [write(folder / "links.tsv", rows)] + ["--weighted"] * weighted
    teleport = {name: draw.uniform(0, 5) for name in draw.sample(names, 12)} if personalised else {}
    if teleport:
        arguments += ["--teleport", write(folder / "teleport.tsv", teleport.items())]
    return rows, teleport, arguments


def test_uniform_matches_ldbc():
    lines = public_graph("ldbc/pr-dir-output").read_text().splitlines()
    expected = {name: float(value) for name, value in map(str.split, lines)}
    result = ctl_json("rank", public_graph("ldbc/pr-dir.tsv"), "--dangling", "uniform")
    assert distance(values(result), expected) <= result["error_bound"] + 1e-14


@pytest.mark.parametrize("damping", [0.5, 0.85, 0.99])
@pytest.mark.parametrize("graph", ["cs-stanford", "hollins", "harvard500", "polblogs"])
def test_uniform_matches_igraph(graph, damping):
    path = public_graph(f"{graph}.tsv.gz")
    rows = [line.split("\t") for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    result = ctl_json("rank", path, "--dangling", "uniform", "--damping", damping)
    assert distance(values(result), igraph_ranks(rows, damping)) <= 1e-9 + PEER_ERROR


@pytest.mark.heavy
def test_a_large_web_matches_igraph_on_any_number_of_threads(tmp_path):
    """It is large enough to be renumbered, and to be shared among threads."""
    path = tmp_path / "web.tsv"
    path.write_text(ctl("generate", "--pages", 70000, "--degree", 12).stdout)
    expected = igraph_ranks([line.split("\t") for line in path.read_text().splitlines()])
    runs = [ctl("rank", path, "--dangling", "uniform", "--threads", threads).stdout
            for threads in [1, 2, 2, 16]]
    assert len(set(runs)) == 3, "each thread count has digits of its own, and repeats them"
    for run in runs:
        assert distance(values(run), expected) <= 1e-9 + PEER_ERROR


@pytest.mark.filterwarnings("ignore::DeprecationWarning:networkx")
@pytest.mark.parametrize("personalised", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_weights_and_teleport_match_igraph_and_networkx(tmp_path, weighted, personalised):
    rows, teleport, arguments = random_web(tmp_path, 1, weighted, personalised)
    result = ctl_json("rank", *arguments, "--dangling", "uniform", "--tolerance", 1e-12)
    assert distance(values(result), igraph_ranks(rows, teleport=teleport)) <= PEER_ERROR
    graph = networkx.MultiDiGraph() if weighted else networkx.DiGraph()
    graph.add_nodes_from(row[0] for row in rows)
    graph.add_weighted_edges_from((*row, 1)[:3] for row in rows if len(row) > 1)
    expected = networkx.pagerank(graph, personalization=teleport or None, tol=1e-16, max_iter=999)
    assert distance(values(result), expected) <= result["error_bound"] + 1e-13 <= 1.1e-12


def dense_links(rows, names, dangling):
    a = np.zeros((len(names), len(names)))
    for source, target, *weight in (row for row in rows if len(row) > 1):
        at = names.index(target), names.index(source)
        a[at] = a[at] + weight[0] if weight else 1
    if dangling == "backlink":
        a = np.where(a.any(axis=0), a, a.T > 0)
    return a / np.where(a.any(axis=0), a.sum(axis=0), 1)


def dense_groups(a, names, delta):
    """Each page's label: its site, or its own name once it has left."""
    label = np.array([name.split("/")[2] for name in names], dtype=object)
    while True:
        together = label[:, None] == label
        leaving = (1 - (a * together).sum(axis=0) > delta + 1e-12) | (together.sum(axis=0) == 1)
        fresh = np.where(leaving, np.array(names, dtype=object), label)
        if (fresh == label).all():
            return label
        label = fresh


def dense_stages(rows, teleport, dangling, delta, damping=0.85):
    """Algorithm 1 in the paper's coordinates, with V₂ formed and each system solved directly."""
    names = [row[0] for row in rows if len(row) == 1]
    a = dense_links(rows, names, dangling)
    v = np.array([teleport.get(name, 0) if teleport else 1 for name in names])
    label = dense_groups(a, names, delta)
    groups = sorted(set(label))
    v1 = np.array([label == group for group in groups], dtype=float)
    v2 = scipy.linalg.null_space(v1).T
    w1, w2 = np.hsplit(np.linalg.inv(np.vstack([v1, v2])), [len(groups)])
    inside = a * (label[:, None] == label)
    inside += np.diag(1 - inside.sum(axis=0))

    def solve(matrix, constant):
        return np.linalg.solve(np.eye(len(matrix)) - damping * matrix, constant)

    xi = solve(v1 @ a @ w1, v1 @ v)
    oneshot = w1 @ xi + w2 @ solve(v2 @ inside @ w2, v2 @ (damping * a @ w1 @ xi + v))
    return {stage: dict(zip(keys, x / x.sum())) for stage, keys, x in
            [("groups", groups, xi), ("oneshot", names, oneshot), ("exact", names, solve(a, v))]}


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
@pytest.mark.parametrize("personalised", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_every_stage_matches_the_papers_matrices(tmp_path, weighted, personalised, dangling):
    rows, teleport, arguments = random_web(tmp_path, 2, weighted, personalised)
    for delta in [0.55, 1]:
        expected = dense_stages(rows, teleport, dangling, delta)
        assert distance(expected["oneshot"], expected["exact"]) > 1e-3, "nothing was aggregated"
        for stage in expected:
            result = ctl_json("rank", *arguments, "--dangling", dangling, "--stage", stage,
                              "--delta", delta, "--tolerance", 1e-12, "--certify")
            assert distance(values(result), expected[stage]) < 1e-12
            assert result["groups"] == len(expected["groups"])
            if stage == "oneshot":
                assert distance(values(result), expected["exact"]) <= result["error_bound"]
                assert result["negative_pages"] == sum(x < 0 for x in values(result).values())
