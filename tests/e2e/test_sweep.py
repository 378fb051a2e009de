"""`aggprctl sweep` against the paper's own formulas, in dense matrices and its coordinates."""

import csv
import io
import os
import pty
import subprocess

import numpy as np
import pytest

from graphs import public_graph
from harness import BIN, SIX_PAGES, ctl, ctl_json

M = 0.15
WEBS = {"paper": ["--model", "paper"],
        "realistic": ["--pages", 240, "--sites", 6, "--degree", 8, "--seed", 3]}


class Dense:
    def __init__(self, text, dangling):
        rows = [line.split("\t") for line in text.splitlines() if not line.startswith("#")]
        names = sorted({name for row in rows for name in row})
        number = {name: i for i, name in enumerate(names)}
        self.n = n = len(names)
        self.site = np.unique([name.split("/")[2] for name in names], return_inverse=True)[1]
        links = np.zeros((n, n))
        for row in rows:
            if len(row) == 2:
                links[number[row[1]], number[row[0]]] = 1
        if dangling == "backlink":
            links += links.T * (links.sum(0) == 0)
        self.sparse = links / np.maximum(links.sum(0), 1)
        self.a = self.sparse + (links.sum(0) == 0) / n
        self.exact = np.linalg.solve(np.eye(n) - (1 - M) * self.a, np.full(n, M / n))

    def parameters(self, group):
        return 1 - (self.sparse * (group[:, None] == group)).sum(0)

    def split(self, delta, kappa):
        group = self.site.copy()
        while True:
            after = np.where(self.parameters(group) > delta + 1e-12, -1 - np.arange(self.n), group)
            if (after == group).all():
                break
            group = after
        label = self.n
        for old in np.unique(group) if kappa else []:
            left = sorted(np.flatnonzero(group == old), key=lambda page: -self.exact[page])
            while left:
                x = self.exact[left]
                size = max(k for k in range(1, len(left) + 1)
                           if (abs(x[:k] - x[:k].mean()) <= kappa * x[:k]).all())
                group[left[:size]], left, label = label, left[size:], label + 1
        return np.unique(group, return_inverse=True)[1]

    def row(self, delta, kappa):
        n, a, group = self.n, self.a, self.split(delta, kappa)
        r, size = group.max() + 1, np.bincount(group)
        v1 = (np.arange(r)[:, None] == group) * 1.0
        last = [np.flatnonzero(group == g)[-1] for g in range(r)]
        v2 = np.delete(np.eye(n) - (v1.T / size) @ v1, last, axis=0)
        w = np.linalg.inv(np.vstack([v1, v2]))
        w1, w2 = w[:, :r], w[:, r:]
        same = group[:, None] == group
        internal = self.sparse * same - np.diag((self.sparse * same).sum(0))
        external = self.sparse * ~same - np.diag((self.sparse * ~same).sum(0))
        phi = v1 @ a @ w1
        xi = np.linalg.solve(np.eye(r) - (1 - M) * phi, M * size / n)
        a22 = np.eye(n - r) + v2 @ internal @ w2
        x = w1 @ xi + w2 @ np.linalg.solve(np.eye(n - r) - (1 - M) * a22,
                                           (1 - M) * v2 @ a @ w1 @ xi)
        nonzeros, f0 = np.count_nonzero(v1 @ self.sparse @ v1.T), np.count_nonzero(self.sparse)
        held = max([delta, *self.parameters(group)[size[group] > 1]])
        spread = abs(self.exact - w1 @ v1 @ self.exact).sum()
        k2 = steps(phi, size / n)
        true_top = self.exact >= np.sort(self.exact)[-100] * (1 - 1e-9)
        return {
            "delta": delta, "kappa": kappa, "groups": r, "nonzeros": nonzeros, "steps": k2,
            "original_operations": (2 * f0 + n) * steps(a, np.full(n, 1 / n)),
            "groups_operations": (2 * nonzeros + r) * k2 + np.count_nonzero(external) + n + r,
            "oneshot_operations": 2 * f0 + 2 * n + r,
            "error": abs(x - self.exact).sum(),
            "bound": (4 * held * (1 - M) / (1 - (1 - M) * (1 + 4 * held))
                      if held < M / (8 * (1 - M)) else None),
            "means_error": abs(w1 @ xi - self.exact).sum(),
            "means_bound": spread / M if spread / M < 2 else None,
            "top_agreed": true_top[np.argsort(-x)[:100]].sum(),
            "negative_pages": (x < 0).sum(),
        }


def steps(matrix, v):
    x, count = v, 1
    while abs((after := (1 - M) * matrix @ x + M * v) - x).sum() / M > 1e-9:
        x, count = after, count + 1
    return count


@pytest.mark.parametrize("web, dangling", [("paper", "backlink"), ("realistic", "backlink"),
                                           ("realistic", "uniform")])
def test_every_column_matches_the_papers_formulas(web, dangling):
    text = ctl("generate", *WEBS[web]).stdout
    dense = Dense(text, dangling)
    result = ctl_json("sweep", "-", "--dangling", dangling, "--delta", "0.01,0.02,0.2,0.5,1",
                      "--kappa", 0.3, stdin=text.encode())
    expected = [dense.row(delta, kappa) for delta in [0.01, 0.02, 0.2, 0.5, 1]
                for kappa in [0, 0.3]]
    assert result["rows"] == [pytest.approx(row, abs=1e-9) for row in expected]
    assert result["nonzeros"] == np.count_nonzero(dense.sparse)
    assert result["mean_node_parameter"] == pytest.approx(dense.parameters(dense.site).mean())
    for key in ["bound", "means_bound"] if web == "realistic" else ["bound"]:
        assert {row[key] is None for row in expected} == {True, False}


def test_the_recommended_delta_gives_the_wanted_error():
    web = ctl("generate", "--model", "paper").stdout.encode()
    chosen = set()
    for wanted in [1e-6, 0.01, 0.05, 2]:
        done = ctl("sweep", "-", "--error", wanted, stdin=web)
        result = ctl_json("sweep", "-", "--error", wanted, stdin=web)
        best = result["recommended"]
        assert best in result["rows"] and best["error"] <= wanted
        assert all(row["error"] > wanted for row in result["rows"]
                   if row["groups"] < best["groups"])
        assert f"take δ = {best['delta']:g}: {best['groups']} groups" in done.stderr
        chosen.add(best["delta"])
    assert len(chosen) > 2


def test_it_says_when_no_delta_is_good_enough():
    words = ["sweep", SIX_PAGES, "--delta", 0.5, "--error", 1e-6]
    assert ctl_json(*words)["recommended"] is None
    assert "try a smaller --delta" in ctl(*words).stderr


def test_piped_and_csv_rows_are_the_json_rows():
    words = ["sweep", SIX_PAGES, "--delta", "1,0.01", "--delta", "0.5,1", "--kappa", 0.1]
    rows = ctl_json(*words)["rows"]
    assert [(row["delta"], row["kappa"]) for row in rows] == [
        (delta, kappa) for delta in [0.01, 0.5, 1] for kappa in [0, 0.1]]
    assert [[None if cell == "-" else float(cell) for cell in line.split("\t")]
            for line in ctl(*words).stdout.splitlines()] == [list(row.values()) for row in rows]
    assert [{key: float(cell) if cell else None for key, cell in row.items()}
            for row in csv.DictReader(io.StringIO(ctl(*words, "--csv").stdout))] == rows


def test_a_terminal_gets_an_aligned_table():
    ours, theirs = pty.openpty()
    subprocess.run([BIN / "aggprctl", "sweep", SIX_PAGES, "--delta", "0.01,0.5"], stdout=theirs,
                   check=True)
    os.close(theirs)
    text = b""
    while text.count(b"\n") < 3:
        text += os.read(ours, 4096)
    os.close(ours)
    heading, *rows = text.decode().splitlines()
    assert [row[heading.index("groups"):].split()[0] for row in rows] == ["6", "3"]


@pytest.mark.parametrize("option, value", [("--delta", "1.5"), ("--delta", "0.1,,0.2"),
                                           ("--delta", "nan"), ("--delta", ""), ("--delta", "0.1,"),
                                           ("--kappa", "-1"), ("--error", "x")])
def test_a_bad_value_is_named(option, value):
    assert f'"{value}"' in ctl("sweep", SIX_PAGES, option, value, status=2).stderr


def test_ties_at_the_cut_count_as_agreement():
    ring = "".join(f"{page}\t{(page + 1) % 300}\n" for page in range(300)).encode()
    assert {row["top_agreed"] for row in ctl_json("sweep", "-", stdin=ring)["rows"]} == {100}


def test_dividing_keeps_the_second_bound_on_a_real_graph():
    whole, divided = ctl_json("sweep", public_graph("cs-stanford.tsv.gz"), "--delta", 1,
                              "--kappa", 0.05)["rows"]
    assert divided["means_error"] <= divided["means_bound"] <= 0.05 / M < whole["means_error"]
