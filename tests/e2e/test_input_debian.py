"""The eight documentation sites of deploy/debian-docs."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import html_oracle
from harness import BIN, ROOT, distance, values
from inputs import directives, links_in, ranks, save, scan

SITES = {f"/usr/share/doc/{package}/html": base for package, base in [
    ("python3.11", "https://docs.python.org/3/"),
    ("sphinx-doc", "https://www.sphinx-doc.org/en/master/"),
    ("python-django-doc", "https://docs.djangoproject.com/en/3.2/"),
    ("python-pytest-doc", "https://docs.pytest.org/en/stable/"),
    ("python-flask-doc", "https://flask.palletsprojects.com/"),
    ("python-werkzeug-doc", "https://werkzeug.palletsprojects.com/"),
    ("python-jinja2-doc", "https://jinja.palletsprojects.com/"),
    ("python-requests-doc", "https://requests.readthedocs.io/en/latest/")]}
# html5lib takes minutes for all the pages, so by default it gets every 20th.
STRIDE = int(os.environ.get("AGGPR_ORACLE_STRIDE", 20))

pytestmark = pytest.mark.heavy


@pytest.fixture(scope="module", autouse=True)
def installed():
    for path in SITES:
        assert Path(path, "index.html").exists(), f"{path} is absent; tests/run installs it"


def debian_docs(*words):
    done = subprocess.run([ROOT / "deploy" / "debian-docs", *words], capture_output=True, text=True,
                          env={**os.environ, "AGGPR_BIN": str(BIN)}, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_eight_daemons_match_rank():
    federation = json.loads(debian_docs("--json"))
    central = json.loads(debian_docs("rank", "--json"))
    assert central["pages"] > 1700
    assert (federation["pages"], federation["links"]) == (central["pages"], central["links"])
    assert (distance(values(federation), values(central))
            <= federation["error_bound"] + central["error_bound"] <= 2e-9)


def test_separate_scans_match_rank(tmp_path):
    aliases = [f"--alias={alias.replace(' ', '=')}"
               for alias in directives(debian_docs("scan"), "alias")]
    lists = [save(tmp_path / f"{i}.tsv", scan(path, "--base", base, *aliases))
             for i, (path, base) in enumerate(SITES.items())]
    assert distance(ranks(*lists), values(debian_docs("rank"))) < 1e-9


def served(url, root, base):
    """The URL of the file that a server would answer with, or else the URL itself."""
    rest = url.partition("://")[2].removeprefix(base.partition("://")[2])
    path = html_oracle.unquote(rest.partition("?")[0])
    if rest != url.partition("://")[2]:
        for file in [Path(root, path), Path(root, path, "index.html"),
                     Path(root, path.rstrip("/") + ".html")]:
            if file.is_file():
                name = html_oracle.spelling(base + html_oracle.quote(str(file.relative_to(root))))
                return name.removesuffix("index.html") if file.name == "index.html" else name
    return url


@pytest.mark.parametrize("root", SITES)
def test_links_agree_with_html5lib(root):
    base, found = SITES[root], {}
    listing = scan(root, "--base", base)
    for source, target in [*links_in(listing),
                           *(pair.split(" ") for pair in directives(listing, "missing"))]:
        found.setdefault(html_oracle.spelling(source), set()).add(html_oracle.spelling(target))
    compared = 0
    for file in sorted(Path(root).rglob("*.html"))[::STRIDE]:
        url = base + html_oracle.quote(str(file.relative_to(root)))
        page = served(url, root, base)
        expected = {served(target, root, base)
                    for target in html_oracle.targets(file.read_bytes(), url)} - {page}
        assert found.get(page, set()) == expected, file
        compared += len(expected)
    assert compared > 0
