"""Crawls of a host that is an alias for one of its own prefixes, read without --base."""

import pytest

from inputs import directives, ranks, response, save, scan

ALIAS = ["--alias", "a.test=a.test/v3"]
X, FILE, OTHER = "https://a.test/v3/x", "https://a.test/v3/file.pdf", "https://b.test/"


def crawl(tmp_path, form, links):
    """A WARC file or a crawler's export with these links, all of whose targets were fetched."""
    if form == "export":
        rows = "".join(f"Hyperlink,{source},{target},200\n" for source, target in links)
        return save(tmp_path / "links.csv", "Type,Source,Destination,Status Code\n" + rows)
    bodies = {}
    for source, target in links:
        bodies[source] = bodies.get(source, "") + f'<a href="{target}">'
    files = {target for _, target in links if target.endswith(".pdf")}
    records = [response(url, body) for url, body in bodies.items()]
    records += [response(url, "%PDF", kind="application/pdf") for url in files]
    return save(tmp_path / "crawl.warc", b"".join(records))


@pytest.mark.parametrize("form", ["warc", "export"])
def test_pages_under_the_prefix_are_ranked(tmp_path, form):
    path = crawl(tmp_path, form, [(X, OTHER), (OTHER, "https://a.test/x")])
    expected = pytest.approx({X: 0.5, OTHER: 0.5})  # two pages that link to each other
    assert ranks(path, *ALIAS) == expected
    assert ranks("-", stdin=scan(path, *ALIAS).encode()) == expected


@pytest.mark.parametrize("form", ["warc", "export"])
def test_files_under_the_prefix_are_ranked(tmp_path, form):
    path = crawl(tmp_path, form, [(X, FILE), (X, OTHER), (OTHER, X)])
    # The file links back to x, so x = 0.05 + 0.85 (1 - x), and the others share the rest.
    x = 0.9 / 1.85
    assert ranks(path, *ALIAS, "--dangling", "backlink") == pytest.approx(
        {X: x, FILE: (1 - x) / 2, OTHER: (1 - x) / 2})


def test_a_canonical_link_under_the_prefix_is_followed(tmp_path):
    copy = "https://a.test/v3/copy"
    path = save(tmp_path / "crawl.warc",
                response(X, f'<a href="{OTHER}">') + response(OTHER, f'<a href="{copy}">')
                + response(copy, f'<link rel=canonical href="{X}">'))
    assert ranks(path, *ALIAS) == pytest.approx({X: 0.5, OTHER: 0.5})


@pytest.mark.parametrize("form", ["warc", "export"])
def test_the_prefix_is_the_site(tmp_path, form):
    path = crawl(tmp_path, form, [(X, OTHER), (OTHER, X)])
    assert directives(scan(path, *ALIAS), "site") == {"a.test/v3", "b.test"}
