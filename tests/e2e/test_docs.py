"""The manual's commands run as written, and its links lead somewhere.

The pages on installing and on containers need hosts of their own; tests/deploy covers those.
"""

import json
import os
import re
import shutil
import subprocess

import pytest

from harness import BIN, ROOT, ctl, distance, values
from oracle import Solution
from webs import only, read_web

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ELSEWHERE = {"walk-through.md", "operation.md", "containers.md", "membership.md"}
SAMPLE_WEB = read_web(ROOT / "tests" / "deploy" / "sample-links.tsv")


def blocks(page):
    """The blocks that use aggprctl: for each its script, and the output that the page shows."""
    for kind, body in re.findall(r"^```(sh|console)\n(.*?)^```", page.read_text(), re.M | re.S):
        lines = body.replace("\\\n", "").splitlines()
        script = [line.removeprefix("$ ") for line in lines if kind == "sh" or line[:2] == "$ "]
        if any(line.startswith("aggprctl ") for line in script):
            yield script, [line for line in lines if kind == "console" and line[:2] != "$ "]


@pytest.fixture
def run_script(tmp_path):
    """Runs a block's lines as if in a checkout, with tmp_path/scratch in the place of /tmp."""
    (tmp_path / "deploy").symlink_to(ROOT / "deploy")
    (tmp_path / "scratch").mkdir()

    def run(script):
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c",
             re.sub(r"(?<=[ =])/tmp/", f"{tmp_path}/scratch/", "\n".join(script))],
            cwd=tmp_path, env={**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"},
            capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done
    yield run
    for mark in tmp_path.glob("scratch/*/testbed.json"):
        ctl("testbed", "down", "--dir", mark.parent)


@pytest.mark.heavy
@pytest.mark.parametrize("page", [page for page in PAGES
                                  if page.name not in ELSEWHERE and any(blocks(page))],
                         ids=lambda page: page.name)
def test_the_commands_run_as_written(page, run_script):
    for script, shown in blocks(page):
        done = run_script(script)
        assert set(shown) <= set((done.stdout + done.stderr).splitlines())


def test_the_readme_s_ranks_follow_a_changed_page(run_script, tmp_path):
    script, _ = next(blocks(ROOT / "README.md"))
    run_script(re.sub(r"^aggprctl ranks\b", r"\g<0> --json >> /tmp/ranks", line) for line in script)
    results = list(map(json.loads, (tmp_path / "scratch" / "ranks").read_text().splitlines()))
    web, prices = only(SAMPLE_WEB, ["bakery", "mill"]), "https://mill.test/prices.txt"
    for result, links in zip(results, [web, web + [("https://mill.test/", prices)]], strict=True):
        expected = {name: rank for name, rank in Solution(links).exact().items() if "mill." in name}
        assert result["live"]
        assert distance(values(result), expected) <= result["error_bound"] <= 1e-9
    assert values(results[1])[prices] > values(results[0])[prices]


def test_the_quickstart_ranks_by_live_ranks_unless_it_is_asked_for_a_job(tmp_path):
    """In a copy, where installing and building do nothing and the programs are there already."""
    deploy = shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    for step in "install-packages", "cmake":
        (deploy / step).write_text("#!/bin/sh\n")
        (deploy / step).chmod(0o755)
    (tmp_path / "build").mkdir()
    (tmp_path / "build" / "bin").symlink_to(BIN)

    def quickstart(*words):
        done = subprocess.run([deploy / "quickstart", *words], capture_output=True, text=True,
                              env={**os.environ, "PATH": f"{deploy}:{os.environ['PATH']}"},
                              timeout=300)
        assert done.returncode == 0, done.stderr
        return done
    done = quickstart()
    assert distance(values(done.stdout), Solution(SAMPLE_WEB).exact()) <= 1e-9
    assert "stage exact" in done.stderr and " round" not in done.stderr
    six_pages = deploy / "samples" / "six-pages.tsv"
    assert "stage oneshot" in quickstart(six_pages, "--stage=oneshot", "--ticks", "20").stderr


def anchors(page):
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
