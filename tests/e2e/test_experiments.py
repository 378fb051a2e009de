"""The paper's plots, read back off their axes, and the command that reproduces them."""

import os
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from harness import BIN, ROOT, ctl, ctl_json
from oracle import Solution
from webs import make_web, page, write_web

SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def number(label):
    if label != label.translate(SUPERSCRIPTS):
        return 10.0 ** int(label[2:].translate(SUPERSCRIPTS))
    return float(label.replace(",", ""))


def picture(html, id):
    return ElementTree.fromstring(re.search(f'<svg id="{id}".*?</svg>', html, re.DOTALL)[0])


def read_plot(html, id, logarithmic=""):
    """{class: (x, y)} for each path, by the labels of the ticks alone. A key is left out."""
    svg = picture(html, id)
    elements = list(svg)

    def axis(name, kind, offset):
        ticks = [(float(label.get(name)) - offset, number(label.text))
                 for mark, label in zip(elements, elements[1:])
                 if mark.get("class") == kind and label.text and label.text[0].isdigit()]
        places, labels = np.array(ticks).T
        line = np.polyfit(places, np.log(labels) if name in logarithmic else labels, 1)
        return lambda at: (np.exp if name in logarithmic else np.array)(np.polyval(line, at))
    x, y = axis("x", "rule", 0), axis("y", "grid", 4)
    paths = {}
    for path in svg.iter("path"):
        points = np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", path.get("d")), dtype=float)
        points = points[points[:, 1] > 20]
        paths[path.get("class")] = x(points[:, 0]), y(points[:, 1])
    return paths


def test_the_plots_show_the_true_values(tmp_path):
    web = make_web("abc", outward=0.1)
    path, solution = write_web(tmp_path / "web.tsv", web), Solution(web)
    order = [solution.names.index(page(site, k)) for site in "abc" for k in range(12)]
    matrix = solution.matrix[np.ix_(order, order)]
    result = ctl_json("report", path, "--experiments", "--delta", 0.5)
    html, runs = result["html"], result["experiments"]

    cells = np.zeros((36, 36), dtype=bool)
    for stroke in picture(html, "connectivity").find("g"):
        for column, row, length in re.findall(r"M(\d+) (\d+)h(\d+)", stroke.get("d")):
            cells[int(row), int(column):int(column) + int(length)] = True
    assert (cells == (matrix > 0)).all()

    parameters = 1 - (matrix * np.kron(np.eye(3), np.ones((12, 12)))).sum(axis=0)
    x, y = read_plot(html, "node-parameters")["mark c0"]
    assert list(x.round() - 1) == list(np.flatnonzero(parameters > 1e-9))
    assert y == pytest.approx(parameters[parameters > 1e-9], abs=0.005)

    rows = ctl_json("sweep", path, "--delta", ",".join(str(k / 100) for k in range(101)))["rows"]
    for id, key in [("groups-by-delta", "groups"), ("error-by-delta", "error")]:
        x, y = read_plot(html, id)["line c0"]
        assert x == pytest.approx([row["delta"] for row in rows], abs=0.002)
        assert y == pytest.approx([row[key] for row in rows], abs=0.005 * max(y))

    # A cross starts 2 units from its centre, and a ring 3.
    exact = np.array(list(solution.exact().values()))[order]
    oneshot = {row["name"]: row["value"] for row in ctl_json(
        "rank", path, "--stage", "oneshot", "--delta", 0.5)["ranks"]}
    ranks = read_plot(html, "ranks")
    for mark, values in [("mark c0", exact),
                         ("mark c1", [oneshot[solution.names[i]] for i in order])]:
        assert np.ptp(ranks[mark][1] - 36 * np.array(values)) < 0.005
        assert ranks[mark][1] == pytest.approx(36 * np.array(values), abs=0.1)

    limits = ctl_json("rank", path, "--stage", "groups", "--delta", 0.5)["ranks"][:3]
    paths = read_plot(html, "paths", "x")
    for i, limit in enumerate(limits):
        assert paths[f"line dashed c{i}"][1] == pytest.approx(limit["value"], abs=0.001)
        assert paths[f"line c{i}"][1][-1] == pytest.approx(limit["value"], abs=0.01)

    errors = read_plot(html, "refinement", "xy")
    for line, step, value in [
            ("line c0", runs["steps"], runs["aggregated"]["error"]),
            ("line dashed c1", runs["steps"], runs["full_order"]["error"]),
            ("line c2", runs["refinement"]["rounds"], runs["refinement"]["error_bound"])]:
        assert [axis[-1] for axis in errors[line]] == pytest.approx([step, value], rel=0.03)
    assert runs["aggregated"]["error"] == pytest.approx(rows[50]["error"], abs=0.02)
    assert runs["full_order"]["groups"] == 36 and runs["full_order"]["error"] < 0.03
    assert runs["refinement"]["error_bound"] <= 1e-9

    live, phases = read_plot(html, "live", "y"), runs["live"]["phases"]
    assert live["line c0"][1][-1] == pytest.approx(phases[-1]["error"], rel=0.05)
    bounds = live["mark c2"][1]  # of the rings' upper edges, so only their ratios are true
    assert max(bounds) / bounds[-1] == pytest.approx(
        phases[2]["error_bound"] / phases[3]["error_bound"], rel=0.1)


def test_personalised_ranks_that_leak_have_the_error_that_sweep_finds(tmp_path):
    words = [write_web(tmp_path / "web.tsv", make_web()), "--dangling", "uniform", "--delta", 0.5,
             "--teleport", write_web(tmp_path / "v.tsv", [(page("a", 1), 3), (page("b", 2), 1)])]
    error = ctl_json("sweep", *words)["rows"][0]["error"]
    html = ctl("report", *words, "--experiments").stdout
    caption = re.search(r"At δ = 0.5 it is ([\d.]+)\.", html)
    assert float(caption[1]) == pytest.approx(error, rel=0.006)


@pytest.mark.heavy
def test_one_command_gives_the_figures_in_the_docs(tmp_path):
    done = subprocess.run([ROOT / "deploy" / "reproduce-paper", "--dir", tmp_path], check=True,
                          env={**os.environ, "AGGPR_BIN": str(BIN)}, stdout=subprocess.PIPE)
    figures, gossip, _ = done.stdout.decode().split("\n\n")
    docs = (ROOT / "docs" / "experiments.md").read_text()
    assert figures in docs and gossip in docs
    assert (tmp_path / "report.html").read_text().count("<h3>") == 9
    for plot in [tmp_path / "convergence.svg", ROOT / "docs" / "convergence.svg"]:
        svg = ElementTree.parse(plot).getroot()
        assert svg.tag == "{http://www.w3.org/2000/svg}svg" and "--c0:" in svg[0].text
        assert {"aggregated", "full order", "refinement"} <= set(svg.itertext())
