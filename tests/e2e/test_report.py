"""What `aggprctl report` says, read with an HTML5 parser and checked against dense algebra."""

import json
import os
import pty
import subprocess
from collections import Counter

import html5lib
import pytest

from harness import BIN, SIX_PAGES, ctl, ctl_json, until
from oracle import Solution
from webs import make_web, page, site_of, write_web

SVG = "{http://www.w3.org/2000/svg}"


class Report:
    def __init__(self, html):
        self.root = html5lib.HTMLParser(strict=True, namespaceHTMLElements=False).parse(html)

    def find(self, id):
        return self.root.find(f".//*[@id='{id}']")

    def text(self, id=None):
        return "".join((self.find(id) if id else self.root.find("body/header")).itertext())

    def rows(self, id):
        return [["".join(cell.itertext()).strip() for cell in row]
                for row in self.find(id).findall(".//tbody/tr")]

    def ranks(self):
        return {name: float(value) for _, name, value, *_ in self.rows("pages")}

    def shares(self):
        return {name: percent(share) for _, name, _, share in self.rows("sites")}

    def flows(self):
        return {(source, target): percent(value) for source, target, value in self.rows("flows")}


def percent(text):
    return float(text.removesuffix("%")) / 100


def shown(expected):
    """Three digits."""
    return pytest.approx(dict(expected), rel=0.006)


def expect(web, site=site_of):
    solution = Solution(web)
    ranks, shares, flows = solution.exact(), Counter(), Counter()
    for j, source in enumerate(solution.names):
        shares[site(source)] += ranks[source]
        for i, target in enumerate(solution.names):
            if solution.matrix[i, j] and site(source) != site(target):
                flows[site(source), site(target)] += 0.85 * solution.matrix[i, j] * ranks[source]
    linked = {row[1] for row in web if len(row) > 1 and row[0] != row[1]}
    return ranks, shares, flows, set(ranks) - linked


def test_a_report_of_inputs(tmp_path):
    web, broken = make_web("abcd"), [page("a", 1), page("b", "gone")]
    path = write_web(tmp_path / "web.tsv", web + [(f"# missing: {broken[0]}", broken[1])])
    ranks, shares, flows, orphans = expect(web)
    result = ctl_json("report", path)
    report = Report(result["html"])
    assert report.ranks() == shown(ranks)
    assert list(report.ranks().values()) == sorted(report.ranks().values(), reverse=True)
    assert report.shares() == shown(shares) and report.flows() == shown(flows)
    assert {name for name, _ in report.rows("orphans")} == orphans != set()
    assert report.rows("broken") == [broken]
    assert (result["sites"], result["orphans"], result["broken_links"]) == (4, len(orphans), 1)
    assert report.text("stage") == "exact" and "all pages and links" in report.text("coverage")
    bound = report.text("bound").replace(" × 10", "e")
    bound = float(bound.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    assert result["error_bound"] <= bound <= 1.01 * result["error_bound"]
    assert str(tmp_path) not in result["html"]

    ribbons = {path.find(f"{SVG}title").text: float(path.get("d").split("v")[1].split("C")[0])
               for path in report.find("ribbons").iter(f"{SVG}path")}
    scale = sum(ribbons.values()) / sum(flows.values())
    assert {tuple(title.split(":")[0].split(" → ")): height for title, height in ribbons.items()
            } == pytest.approx({pair: scale * value for pair, value in flows.items()}, abs=0.2)


def test_a_report_of_a_daemon_says_what_it_covers(federate):
    web, broken = make_web("abc"), (page("a", 1), page("b", "gone"))
    federation = federate(web, start=False)
    a, b, c = federation
    a.write_links(web + [broken])
    federation.start()
    assert "refine" in a.ctl("report", status=1).stderr

    a.json("oneshot")
    report = Report(a.ctl("report").stdout)
    assert (report.text("stage"), report.text("bound")) == ("oneshot", "none")
    assert "an approximation" in report.text()

    a.json("refine")
    ranks, shares, flows, orphans = expect(web)
    report = Report(a.ctl("report").stdout)
    assert report.ranks() == shown(ranks) and report.shares() == shown(shares)
    assert report.flows() == shown({pair: flows[pair] for pair in flows if "a.test" in pair})
    assert {name: float(value) for name, value in report.rows("orphans")} == shown(
        {name: ranks[name] for name in orphans if site_of(name) == "a.test"})
    assert report.rows("broken") == [list(broken)]
    assert report.text("stage") == "exact" and "member a alone" in report.text("coverage")

    c.stop()
    a.ctl("report", status=1)
    done = a.ctl("report", "--partial", "--json")
    result = json.loads(done.stdout)
    assert (result["partial"], result["absent"], result["live"]) == (True, ["c"], False)
    assert "partial: this leaves out c" in done.stderr
    report = Report(result["html"])
    assert "leave out c" in report.text() and set(report.shares()) == {"a.test", "b.test"}


def test_a_report_of_live_ranks_says_who_is_away_and_why_there_is_no_bound(federate):
    a, b, c = federation = federate(live=True)
    ranks, shares, flows, _ = expect(federation.web)

    def exact_report(pages):
        def fitting():
            result = a.json("report", status=None)
            if (result.get("error_bound") or 1) <= 1e-9 and result["pages"] == 36:
                report = Report(result["html"])
                return len(report.ranks()) == pages and report
        return until(fitting, f"the report has {pages} pages and a small bound", 120)

    report = exact_report(36)
    assert report.ranks() == shown(ranks) and report.shares() == shown(shares)
    assert report.flows() == shown({pair: flows[pair] for pair in flows if "a.test" in pair})
    assert report.text("stage") == "exact" and "away" not in report.text()

    c.stop()
    report = exact_report(24)
    assert report.ranks() == shown({name: ranks[name] for name in ranks if "c.test" not in name})
    assert report.flows() == shown({pair: flows[pair] for pair in flows if "a.test" in pair})
    assert "c since" in report.text() and "Only 24 of the 36 pages" in report.text("coverage")

    a.write_links(federation.web + [(page("a", 1), page("c", 11))])
    a.ctl("reload")
    a.ctl("wait", "--settled", "--timeout", 100)
    result = a.json("report")
    assert result["live"] and [member["name"] for member in result["away"]] == ["c"]
    assert result["error_bound"] is None and "is away" in result["unproven"]
    report = Report(result["html"])
    assert report.text("bound") == "none" and "since the latter is away" in report.text()


def test_sites_that_share_a_host_stay_apart_in_a_daemons_report(federate):
    ring = [page("h", path) for path in ["x/1", "y/1", "y/2", "x/1"]]
    web = list(zip(ring, ring[1:]))
    federation = federate(web, start=False, owners={"x": ["h.test/x"], "y": ["h.test/y"]})
    for member in federation:
        write_web(member.folder / "links.tsv", [row for row in web if f"/{member.name}/" in row[0]])
    federation.start()[0].json("refine")
    assert Report(federation[0].ctl("report").stdout).shares() == shown(
        {"h.test/x": 1 / 3, "h.test/y": 2 / 3})


def test_what_is_left_out_is_counted(tmp_path):
    web = make_web("abcdefghijkl")
    ranks, shares, _, _ = expect(web)
    report = Report(ctl("report", write_web(tmp_path / "web.tsv", web), "--top", 3).stdout)
    for id, values in [("pages", ranks), ("sites", shares)]:
        rest = 100 * sum(sorted(values.values())[:-3])
        assert len(report.rows(id)) == 3
        assert f"highest 3 of {len(values)}. The others have {rest:.1f}%" in report.text(id)
    assert "other sites" in report.text("ribbons")


@pytest.mark.heavy
def test_ten_thousand_sites_make_a_small_file():
    web = ctl("generate", "--pages", 100000, "--sites", 10000, "--degree", 4).stdout.encode()
    html = ctl("report", "-", stdin=web).stdout
    assert len(html.encode()) < 600_000 and "highest 1,000 of 10,000." in html


@pytest.mark.parametrize("web", ["alone\n", "a\ta\n", "a\tb\nb\ta\n"])
def test_the_smallest_webs_have_every_plot(web):
    report = Report(ctl("report", "-", "--experiments", stdin=web.encode()).stdout)
    assert "No rank passes" in report.text("flows")
    assert len(report.find("experiments").findall(f".//{SVG}svg")) == 9
    assert not [value for element in report.root.iter() for value in element.attrib.values()
                if "nan" in value or "inf" in value]


def test_a_tolerance_out_of_reach_still_gives_a_report():
    assert "was not reached" in Report(
        ctl("report", SIX_PAGES, "--tolerance", 1e-30, status=1).stdout).text()


def test_a_failure_leaves_the_old_report(tmp_path):
    output = tmp_path / "report.html"
    assert ctl("report", SIX_PAGES, "--output", output).stdout == ""
    before = output.read_text()
    ctl("report", tmp_path / "absent.tsv", "--output", output, status=1)
    ctl("-s", tmp_path / "absent.sock", "report", "--output", output, status=3)
    assert output.read_text() == before and len(Report(before).rows("pages")) == 6
    assert "no/x" in ctl("report", SIX_PAGES, "--output", tmp_path / "no/x", status=1).stderr


def test_wrong_usage(tmp_path):
    socket = tmp_path / "absent.sock"
    assert "needs INPUT" in ctl("-s", socket, "report", "--experiments", status=2).stderr
    assert "leave out" in ctl("-s", socket, "report", SIX_PAGES, status=2).stderr
    ours, theirs = pty.openpty()
    done = subprocess.run([BIN / "aggprctl", "report", SIX_PAGES], stdout=theirs,
                          stderr=subprocess.PIPE, timeout=60)
    os.close(ours)
    os.close(theirs)
    assert done.returncode == 2 and b"--output FILE" in done.stderr
