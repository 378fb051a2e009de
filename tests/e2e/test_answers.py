"""What operators ask of a federation: ranks, explanations and broken links, under any name."""

import csv
import io

import pytest

from federation import ask
from harness import ctl, ctl_json, distance, until, values
from oracle import Solution
from webs import make_web, page, write_web


@pytest.fixture
def ranked(federate):
    federation = federate()
    federation[0].ctl("refine")
    return federation


def add_lines(member, *lines):
    with open(member.folder / "links.tsv", "a") as links:
        links.writelines(line + "\n" for line in lines)


def test_ranks_filters_by_member_top_prefix_and_page(ranked):
    a, exact = ranked[0], ranked.solution().exact()
    order = sorted(exact, key=exact.get, reverse=True)

    def names(*words):
        found = values(a.ctl("ranks", *words).stdout)
        assert found == pytest.approx({name: exact[name] for name in found}, abs=1e-9)
        return list(found)
    assert set(names()) == {page("a", n) for n in range(12)}
    assert names("--all", "--top", 5) == order[:5]
    assert set(names("--all", "--prefix", page("b", 1))) == {page("b", n) for n in (1, 10, 11)}
    assert names("--all", "--prefix", "https://c.", "--top", 1) == [
        next(name for name in order if "c.test" in name)]
    assert set(names(page("c", 3), "http://a.test/2", page("a", 2))) == {page("c", 3), page("a", 2)}
    assert names("--all", "--prefix", "nothing") == []


def test_a_page_that_is_not_known_gets_a_clear_answer(ranked):
    unknown = [page("a", "no"), page("b", "no"), "https://x.test/", "plain"]
    answer = ranked[0].json("ranks", page("b", 0), *unknown, status=1)
    assert answer["unknown"] == unknown and list(values(answer)) == [page("b", 0)]
    done = ranked[0].ctl("ranks", unknown[1], status=1)
    assert done.stdout == "" and f'there is no page "{unknown[1]}"' in done.stderr
    assert "there is no page" in ranked[0].ctl("explain", unknown[0], status=1).stderr
    assert 'member "b"' in ranked[0].ctl("explain", page("b", 0), status=1).stderr


def test_csv_from_a_daemon_is_safe_in_a_spreadsheet(start_testbed, tmp_path):
    [socket] = start_testbed(write_web(tmp_path / "web.tsv", [("=1+1", 'a,"b"'), ("@x", "=1+1")]))
    assert ask(socket, "refine")["ok"]
    rows = list(csv.reader(io.StringIO(ctl("-s", socket, "ranks", "--csv").stdout)))
    assert sorted(row[0] for row in rows[1:]) == ["'=1+1", "'@x", 'a,"b"']
    assert sum(float(row[1]) for row in rows[1:]) == pytest.approx(1)


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
def test_explain_gives_true_shares_that_add_up(federate, tmp_path, dangling):
    federation = federate(dangling=dangling)
    federation.check_exact()
    solution, path = federation.solution(), write_web(tmp_path / "web.tsv", federation.web)
    exact, name = solution.exact(), page("a", 0)
    flows = {source: 0.85 * weight * exact[source] for source, weight
             in zip(solution.names, solution.matrix[solution.names.index(name)]) if weight}
    by_member = {}
    for source, flow in flows.items():
        key = source if "a.test" in source else source[len("https://")]
        by_member[key] = by_member.get(key, 0) + flow
    assert "b" in by_member

    for answer, expected in [(federation[0].json("explain", name), by_member),
                             (ctl_json("explain", name, path, "--dangling", dangling), flows)]:
        shares = {row.get("name") or row["kind"]: row["value"] for row in answer["sources"]}
        assert sum(shares.values()) == pytest.approx(answer["value"], abs=1e-15)
        assert abs(shares.pop("remainder", 0)) < 1e-9
        assert shares == pytest.approx(expected | {"teleport": exact[name] - sum(flows.values())},
                                       abs=1e-9)
    assert sum(values(federation[0].ctl("explain", name).stdout).values()) == pytest.approx(
        exact[name], abs=1e-9)


def test_broken_lists_missing_pages_here_and_at_other_members(federate):
    a, b, c = federation = federate(start=False)
    add_lines(a, f"{page('a', 0)}\t{page('b', 'gone')}", f"{page('a', 0)}\thttps://x.test/",
              f"# missing: {page('a', 1)} {page('a', 'gone')}")
    federation.start().check_exact()
    expected = [f"{page('a', 0)}\t{page('b', 'gone')}", f"{page('a', 1)}\t{page('a', 'gone')}"]
    assert sorted(a.ctl("broken").stdout.splitlines()) == expected
    assert b.json("broken")["broken"] == [] and a.status()["dropped_links"]["missing"] == 2


def test_links_to_a_member_that_was_never_there_are_not_called_broken(federate):
    a, b = federate(make_web("ab"), start=False)
    a.start()
    done = until(lambda: (done := a.ctl("broken", status=None)).returncode == 0 and done, "ready")
    assert done.stdout == "" and "the links with b are not settled" in done.stderr


def test_rank_sent_to_an_alias_or_a_redirect_reaches_the_real_page(federate):
    a, b, c = federation = federate(start=False)
    b.entry["aliases"] = {"www.b.test": "b.test", "old.test/b": "b.test"}
    federation.write_roster()
    add_lines(b, *[f"# redirect: {page('b', old)} {new}" for old, new in [
        ("near", page("b", 11)), ("far", page("c", "on")), ("home", page("a", 11)),
        ("loop", page("c", "loop"))]])
    add_lines(c, f"# redirect: {page('c', 'on')} {page('c', 11)}",
              f"# redirect: {page('c', 'loop')} {page('b', 'loop')}")
    written = ["https://www.b.test/11", "http://old.test/b/11", page("b", "near"),
               page("b", "far"), page("b", "home"), page("b", "loop")]
    add_lines(a, *[f"{page('a', n)}\t{target}" for n, target in enumerate(written)],
              f"{page('a', 0)}\t{page('b', 11)}")
    real = [(page("a", n), page(site, 11)) for n, site in enumerate("bbbca")]
    federation.start().check_exact(federation.solution(federation.web + real).exact())
    assert a.json("broken")["broken"] == [{"source": page("a", 5), "target": page("b", "loop")}]
    assert list(values(a.json("ranks", *written[:3]))) == [page("b", 11)]


def test_a_file_that_only_another_member_links_to_is_a_page(federate):
    a, b, c = federation = federate(start=False)
    link = page("a", 0), page("b", "menu.pdf")
    add_lines(b, f"# file: {link[1]}", f"# file: {page('b', 'unlinked.pdf')}")
    add_lines(a, "\t".join(link))
    federation.start().check_exact(federation.solution(federation.web + [link]).exact())
    assert a.json("broken")["broken"] == []


def test_sites_divides_names_that_are_no_urls(start_testbed, tmp_path):
    web = [tuple(name[8:].replace(".test/", "") for name in row) for row in make_web()]
    sites = write_web(tmp_path / "sites.tsv", [(row[0], row[0][0]) for row in web if len(row) == 1])
    sockets = start_testbed(write_web(tmp_path / "web.tsv", web), "--sites", sites, "--delta", 1)
    groups = [[row["name"] for row in ask(at, "groups")["rows"]] for at in sockets]
    assert groups == [["a"], ["b"], ["c"]]
    assert ask(sockets[0], "refine")["ok"]
    exact = Solution(web).exact()
    assert distance(values(ctl_json("-s", sockets[1], "ranks", "--all")), exact) <= 1e-9
    assert values(ctl_json("-s", sockets[0], "ranks", "c3")) == {"c3": pytest.approx(exact["c3"])}


def test_several_folders_make_a_federation(start_testbed, tmp_path):
    files = {"a/index.html": ["x.html", "gone.html", "//www.b.test/", "//b.test/menu.pdf"],
             "a/x.html": ["/", "https://b.test/gone", "http://b.test/docs"],
             "b/index.html": ["docs/", "https://a.test/index.html"],
             "b/docs/index.html": ["https://x.test/"], "b/menu.pdf": []}
    for name, links in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("".join(f'<a href="{link}">.</a>' for link in links))
    inputs = [tmp_path / "a", "--base", "https://a.test/", tmp_path / "b", "--base",
              "https://b.test/", "--alias", "www.b.test=b.test"]
    a, x, b, docs = page("a", ""), page("a", "x.html"), page("b", ""), page("b", "docs/")
    web = [(a, x), (a, b), (a, page("b", "menu.pdf")), (x, a), (x, docs), (b, docs), (b, a)]
    first, second = start_testbed(*inputs)
    assert ask(second, "refine")["ok"]
    assert distance(values(ctl_json("-s", first, "ranks", "--all")), Solution(web).exact()) <= 1e-9
    broken = [f"{a}\t{page('a', 'gone.html')}", f"{x}\t{page('b', 'gone')}"]
    assert sorted(ctl("-s", first, "broken").stdout.splitlines()) == broken
    assert sorted(ctl("broken", *inputs).stdout.splitlines()) == broken
