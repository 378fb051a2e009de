"""Graph files by name: the project's own, and the public ones that docs/testing.md lists."""

import functools

from harness import SHARED, SIX_PAGES, ctl
from skips import Lack, skip

PUBLIC = {"cnr-2000.tsv.gz", "cs-stanford.tsv.gz", "harvard500.tsv.gz", "hollins.tsv.gz",
          "polblogs.tsv.gz", "ldbc/pr-dir.tsv", "ldbc/pr-dir-output"}


def public_graph(name):
    """The path of a public graph. These are not part of the project, so the test may skip."""
    assert name in PUBLIC, f"{name} is no public graph; a test's other files belong in the project"
    path = SHARED / "data" / name
    if not path.exists():
        skip(Lack.PUBLIC_GRAPH, f"there is no data/{name} in the folder that AGGPR_SHARED names")
    return path


@functools.cache
def generated(pages, sites):
    """The link list of a seeded web that is shaped like a real one."""
    return ctl("generate", "--pages", pages, "--sites", sites, "--degree", 4).stdout


def graph_file(name, folder):
    """The path of "six-pages.tsv", of a public graph, or of "generated.tsv", written to `folder`.
    The last one gives the tests of real graphs something to check where those are absent."""
    if name == SIX_PAGES.name:
        return SIX_PAGES
    if name == "generated.tsv":
        (folder / name).write_text(generated(pages=2000, sites=12))
        return folder / name
    return public_graph(name)
