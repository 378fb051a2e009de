"""`aggprctl generate` writes the webs that it promises."""

import collections
import resource
import statistics
import subprocess

import pytest
from pytest import approx

from harness import BIN, ctl, ctl_json


class Web:
    def __init__(self, *options):
        self.rows = [line.split("\t") for line in ctl("generate", *options).stdout.splitlines()]
        self.links = [(number(row[0]), number(row[1])) for row in self.rows if len(row) == 2]
        self.site = {number(name): name.split("/")[2] for row in self.rows for name in row}
        self.sizes = list(collections.Counter(self.site[p] for p in sorted(self.site)).values())
        self.degrees = collections.Counter(source for source, _ in self.links)
        self.crossing = [(a, b) for a, b in self.links if self.site[a] != self.site[b]]
        assert len(set(self.links)) == len(self.links), "a link is repeated"
        assert all(a != b for a, b in self.links)


def number(name):
    return int(name.rsplit("/", 1)[1])


@pytest.mark.parametrize("model", ["realistic", "paper"])
def test_the_seed_decides_the_web(model):
    first, again, other = (ctl("generate", "--model", model, "--seed", seed).stdout
                           for seed in [5, 5, 6])
    assert first == again != other


@pytest.mark.parametrize("pages, sites", [(1, 1), (2, 1), (2, 2), (50, 50), (51, 50), (999, 7)])
@pytest.mark.parametrize("degree", [0, 0.3, 10, 60])
def test_pages_and_sites_are_exact(pages, sites, degree):
    web = Web("--pages", pages, "--sites", sites, "--degree", degree)
    assert sorted(web.site) == list(range(1, pages + 1))
    assert len(web.sizes) == sites


@pytest.mark.parametrize("degree, share", [(10, 0.05), (4, 0.4), (6, 0), (3, 1)])
def test_the_degree_and_the_cross_site_share_are_met(degree, share):
    web = Web("--pages", 30000, "--degree", degree, "--cross-site", share)
    assert len(web.links) / 30000 == approx(degree, rel=0.1)
    assert len(web.crossing) / len(web.links) == approx(share, rel=0.1)


def test_a_realistic_web_has_heavy_tails_near_links_and_dangling_pages():
    web = Web("--pages", 30000)
    inward = collections.Counter(target for _, target in web.links)
    for counts in [web.sizes, web.degrees.values(), inward.values()]:
        assert max(counts) > 30 * statistics.median(counts)
    assert statistics.median(abs(a - b) for a, b in web.links) < 100
    assert 0.1 < 1 - len(web.degrees) / 30000 < 0.2


@pytest.mark.heavy
def test_a_million_pages_stream_in_little_memory():
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (16 << 20, 16 << 20))

    with subprocess.Popen([BIN / "aggprctl", "generate", "--pages", "1000000", "--sites", "10000",
                           "--degree", "2"], stdout=subprocess.PIPE, preexec_fn=limit) as process:
        names = {name for line in process.stdout for name in line.split()}
    assert process.returncode == 0
    assert len(names) == 1000000
    assert len({name.split(b"/")[2] for name in names}) == 10000


@pytest.mark.parametrize("seed", range(8))
def test_the_papers_web_is_built_as_described(seed):
    web = Web("--model", "paper", "--seed", seed)
    assert sorted(web.degrees) == list(range(1, 201))
    assert web.sizes[:2] == [50, 40] and len(web.sizes) == 14
    assert all(5 <= size <= 30 for size in web.sizes[2:])
    links, density, first = set(web.links), [], 1
    for size in web.sizes:
        block = range(first, first + size)
        assert all((page, first) in links for page in block[1:])
        density.append(sum((a, b) in links for a in block for b in block) / size / (size - 1))
        first += size
    assert max(density[:2]) < min(density[2:])
    touching = collections.Counter(page for link in web.crossing for page in link)
    assert {page for page, _ in touching.most_common(2)} == {1, 51}
    assert len({source for source, _ in web.crossing}) < 100


@pytest.mark.parametrize("options", [["--pages", 500], ["--model", "paper"]])
def test_json_and_rank_see_the_same_web(tmp_path, options):
    web, result = Web(*options), ctl_json("generate", *options)
    assert [[row["source"], row["target"]] for row in result.pop("list")] == [
        (row + [None])[:2] for row in web.rows]
    assert result == {"model": "paper" if "paper" in options else "realistic", "seed": 1,
                      "pages": len(web.site), "sites": len(web.sizes), "links": len(web.links),
                      "cross_site_links": len(web.crossing),
                      "dangling_pages": len(web.site) - len(web.degrees)}
    (tmp_path / "web.tsv").write_text(ctl("generate", *options).stdout)
    ranked = ctl_json("rank", tmp_path / "web.tsv", "--delta", 1)
    assert [ranked[key] for key in ["pages", "links", "groups"]] == [
        result[key] for key in ["pages", "links", "sites"]]


@pytest.mark.parametrize("options, message", [
    (["--pages", 5, "--sites", 6], "--sites 6 needs as many pages"),
    (["--model", "paper", "--pages", 300], "leave out --pages"),
    (["--cross-site", 1.5], '"1.5"'),
    (["--pages", 0], '"0"'),
])
def test_an_impossible_web_is_refused(options, message):
    done = ctl("generate", *options, status=2)
    assert message in done.stderr and not done.stdout


@pytest.mark.parametrize("pages", [3, 100000000])
def test_a_full_disk_stops_it(pages):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([BIN / "aggprctl", "generate", "--pages", str(pages)], stdout=full,
                              stderr=subprocess.PIPE, timeout=60)
    assert done.returncode == 1 and b"cannot write the output" in done.stderr
