"""The manual's commands run as written, and its links lead somewhere.

The pages on installing and on containers need hosts of their own; tests/deploy covers those.
"""

import os
import re
import subprocess

import pytest

from harness import BIN, ROOT, ctl

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ELSEWHERE = {"walk-through.md", "operation.md", "containers.md"}


def blocks(page):
    """The blocks that use aggprctl: for each its script, and the output that the page shows."""
    for kind, body in re.findall(r"^```(sh|console)\n(.*?)^```", page.read_text(), re.M | re.S):
        lines = body.replace("\\\n", "").splitlines()
        script = [line.removeprefix("$ ") for line in lines if kind == "sh" or line[:2] == "$ "]
        if any(line.startswith("aggprctl ") for line in script):
            yield script, [line for line in lines if kind == "console" and line[:2] != "$ "]


@pytest.mark.heavy
@pytest.mark.parametrize("page", [page for page in PAGES
                                  if page.name not in ELSEWHERE and any(blocks(page))],
                         ids=lambda page: page.name)
def test_the_commands_run_as_written(page, tmp_path):
    (tmp_path / "deploy").symlink_to(ROOT / "deploy")
    (tmp_path / "scratch").mkdir()
    try:
        for script, shown in blocks(page):
            done = subprocess.run(
                ["bash", "-euo", "pipefail", "-c",
                 "\n".join(script).replace(" /tmp/", f" {tmp_path}/scratch/")
                                  .replace("=/tmp/", f"={tmp_path}/scratch/")],
                cwd=tmp_path, env={**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"},
                capture_output=True, text=True, timeout=300)
            assert done.returncode == 0, done.stderr
            assert set(shown) <= set((done.stdout + done.stderr).splitlines())
    finally:
        for mark in tmp_path.glob("scratch/*/testbed.json"):
            ctl("testbed", "down", "--dir", mark.parent)


def anchors(page):
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
