"""Folders of HTML."""

import os
import random
import subprocess
import sys

import pytest

import html_oracle
from harness import SAMPLES, ctl, ctl_json, distance
from inputs import BASE, assert_scan_ranks_alike, directives, folder, links_in, ranks, refusal
from inputs import save, scan
from samples import SITE, SITE_LINKS

MOUNT_AGAIN_AND_AGAIN = """
import ctypes
libc = ctypes.CDLL(None)
print(flush=True)
while libc.mount(b"none", b"/mnt", b"tmpfs", 0, None) == 0 and libc.umount(b"/mnt") == 0:
    pass
"""


def short(pairs):
    return {tuple(name.replace(BASE, "/") for name in pair) for pair in pairs}


def links(root, *options):
    return short(links_in(scan(root, "--base", BASE, *options)))


def missing(root, *options):
    listing = scan(root, "--base", BASE, *options)
    return short(pair.split(" ") for pair in directives(listing, "missing"))


def test_the_sample_site(tmp_path):
    assert links(folder(tmp_path, SITE)) == SITE_LINKS


PIECES = ["<script>", "</script>", "</script ", "<SCRIPT src=x />", "<style>", "</style>", "<!--",
          "-->", "--!>", "<!-->", "<title>", "</title>", "<textarea>", "</textarea>", "<iframe>",
          "</iframe>", "<xmp>", "</xmp>", "<p ", "<p title='", "'", '"', ">", "<", "</", "<!", "<?",
          "/", "=", " ", "\n", "\0", "</body></html>", "<![CDATA[", "]]>", "<noscript>", "é"]
LINKS = ["<a href=//b.test/{} >", "<A/HREF = '//b.test/{}'>", '<a @x="a>b"href="//b.test/{}">',
         "<area href=//b.test/{} href=no>", "<a href='&sol;&#47;b.test&#x2F;{}?a&amp;b&copy=1#c'>",
         "<a @x='y href=no' href=//b.test/{} >", "<a rel='x UGC' href=//b.test/{} >"]


def test_tag_soup_gives_the_links_that_html5lib_finds(tmp_path):
    draw, expected = random.Random(4), set()
    for page in range(400):
        soup = "<meta charset=utf-8>" + "".join(
            draw.choice(LINKS).format(i) if draw.random() < 0.35 else draw.choice(PIECES)
            for i in range(25))
        content = save(tmp_path / f"{page}.html", soup).read_bytes()
        expected |= {(f"/{page}.html", url) for url in html_oracle.targets(content, BASE)}
    assert len(expected) > 500
    assert {(page, html_oracle.spelling(url)) for page, url in links(tmp_path)} == expected


@pytest.mark.parametrize("encoding, declaration, name, options", [
    ("utf-8", "", "café", []),
    ("utf-8-sig", "<meta charset=iso-8859-1>", "café", []),
    ("utf-16", "", "日本", []),
    ("cp1252", "", "café", []),
    ("cp1252", "<meta charset=latin1>", "œuf", []),
    ("cp1252", "<meta charset=utf-16>", "café", []),
    ("cp1251", '<meta http-equiv=Content-Type content="text/html; charset=windows-1251">', "я", []),
    ("cp1251", "", "я", ["--encoding", "cp1251"]),
    ("cp932", "<meta charset=Shift_JIS>", "表", []),
    ("iso2022_jp", "<meta charset=iso-2022-jp>", "あ", []),
    ("gbk", '<?xml version="1.0" encoding="gb2312"?>', "页", []),
])
def test_encodings(tmp_path, encoding, declaration, name, options):
    folder(tmp_path, {"index.html": f'{declaration}<a href="{name}.html">'.encode(encoding),
                      f"{name}.html": ""})
    assert links(tmp_path, *options) == {("/", "/" + html_oracle.quote(name) + ".html")}


def test_spellings_of_a_url(tmp_path):
    spellings = {
        "a(1) 100%.html": ["a(1)%20100%25.html", "a%281%29 100%.html?utm=1"],
        "about.html": ["about", "/about/", "HTTP://user@A.TEST:80/x/%2E./%61bout.html"],
        "docs/index.htm": ["docs", "docs/", "\\docs\\index.html", "\tdo\ncs/./"],
    }
    expected = set()
    for (name, hrefs), url in zip(spellings.items(),
                                  ["/a(1)%20100%25.html", "/about.html", "/docs/"]):
        save(tmp_path / name, "")
        for href in hrefs:
            save(tmp_path / f"{len(expected)}.html", f'<a href="{href}">')
            expected.add((f"/{len(expected)}.html", url))
    assert links(tmp_path) == expected


def test_a_host_in_another_script(tmp_path):
    folder(tmp_path, {"index.html": '<a href="//BÜCHER.test/x.html">', "x.html": ""})
    assert links_in(scan(tmp_path, "--base", "https://bücher.test")) == {
        ("https://xn--bcher-kva.test/", "https://xn--bcher-kva.test/x.html")}


def test_a_wget_mirror_of_a_dynamic_site(tmp_path):
    page = "<!DOCTYPE html>"
    folder(tmp_path / "a.test", {
        "index.html": '<a href="item.php?id=1"><a href="item.php%3Fid=2.html"><a href="?p=a/b+c">'
                      '<a href="item.php?id=3"><a href="about"><a href="notes">',
        "item.php": page, "item.php?id=1": page + '<a href="?id=2">', "item.php?id=2.html": page,
        "index.html?p=a%2Fb+c": page + '<a href="/">', "about": page + '<a href="/">',
        "notes": 'Write <a href="/">', "index.html.orig": page + '<a href="item.php">'})
    assert links(tmp_path / "a.test") == {
        ("/", "/item.php?id=1"), ("/", "/item.php?id=2"), ("/", "/?p=a%2Fb+c"), ("/", "/about"),
        ("/", "/notes"), ("/item.php?id=1", "/item.php?id=2"), ("/?p=a%2Fb+c", "/"),
        ("/about", "/")}
    assert missing(tmp_path / "a.test") == {("/", "/item.php?id=3")}
    assert "in its folder a.test/" in refusal(tmp_path, "--base", BASE)


def test_redirects_and_canonical_links(tmp_path):
    def canonical(url):
        return f'<link rel=canonical href="{url}">'

    def refresh(content):
        return f'<meta http-equiv=refresh content="{content}">'

    pages = {"self": canonical("http://a.test/self"), "lost": canonical("nowhere"),
             "mirror": canonical("https://real.test/v2/mirror/"),
             "copy": canonical("https://b.test/original"), "ping": canonical("pong"),
             "pong": canonical("ping"), "reload": refresh("5"), "slow": refresh("900;url=self"),
             "old": refresh("0; URL='older'"), "older": refresh("1;self"),
             "app": f"<noscript>{refresh('0;url=self')}</noscript><a href=#><a href=?>"}
    folder(tmp_path, {f"{name}.html": content for name, content in pages.items()})
    save(tmp_path / "index.html", "".join(f"<a href={name}>" for name in pages))
    assert {target for _, target in links(tmp_path)} == {
        "/self.html", "/lost.html", "/mirror.html", "https://b.test/original", "/pong.html",
        "/reload.html", "/slow.html", "/app.html"}
    assert_scan_ranks_alike(tmp_path, "--base", BASE)


def test_excluded_and_hidden_files(tmp_path):
    names = ["a.html", "drafts/b.html", "x/drafts/c.html", "x/d.pdf", "x/tag/index.html",
             "tag.html"]
    folder(tmp_path, dict.fromkeys(names + [".git/e.html"], "<a href=/>"))
    save(tmp_path / "index.html", "".join(f"<a href={name}>" for name in names + ["x/tag/"]))
    result = ctl_json("scan", tmp_path, "--base", BASE, "--exclude", "/drafts/",
                      "--exclude", "*.pdf", "--exclude", "x/tag/*")
    assert {target for source, target in short(links_in(result["link_list"])) if source == "/"} == {
        "/a.html", "/x/drafts/c.html", "/tag.html"}
    dropped = result["dropped"]
    assert (result["pages"], dropped["excluded"], dropped["missing"]) == (4, 4, 0)


def test_symbolic_links_and_special_files(tmp_path):
    root = folder(tmp_path / "site", {"index.html": "<a href=latest/><a href=out.html>",
                                      "v2/index.html": ""})
    for name, target in {"latest": "v2", "v2/loop": "..", "up": "..", "me": "me", "dead": "none",
                         "out.html": save(tmp_path / "out.html", "")}.items():
        (root / name).symlink_to(target)
    os.mkfifo(root / "pipe.html")
    result = ctl_json("scan", root, "--base", BASE)
    assert short(links_in(result["link_list"])) == {("/", "/latest/"), ("/", "/out.html")}
    assert result["pages"] == 4
    assert {note["kind"]: note["count"] for note in result["notes"]} == {
        "loop": 4, "special_file": 2}


def test_a_maze_of_symbolic_links_ends(tmp_path):
    for level in range(30):
        save(tmp_path / f"d{level}/index.html", "")
        for name in "ab":
            (tmp_path / f"d{level}/{name}").symlink_to(f"../d{level + 1}")
    assert 30 < ctl_json("scan", tmp_path, "--base", BASE)["pages"] <= 30 * 101


def test_a_path_may_hold_40_symbolic_links_even_while_mounts_change(tmp_path, namespace):
    """Any mount on the machine, as when a container starts, can make Linux count links twice."""
    root = tmp_path / "d0"
    for level in range(45):
        folder(tmp_path / f"d{level}", {f"{k}.html": "" for k in range(40)})
        (tmp_path / f"d{level}/next").symlink_to(f"../d{level + 1}")
    mounts = namespace("mount")
    with subprocess.Popen([*mounts.wrapper, sys.executable, "-c", MOUNT_AGAIN_AND_AGAIN],
                          stdout=subprocess.PIPE) as mounter:
        try:
            mounter.stdout.readline()
            results = [ctl_json("scan", root, "--base", BASE) for _ in range(5)]
            assert mounter.poll() is None
        finally:
            mounter.kill()
    for result in results:
        assert result["pages"] == 41 * 40
        assert [(note["kind"], note["count"]) for note in result["notes"]] == [("loop", 1)]


def test_hostile_pages(tmp_path):
    attributes = " ".join(f"x{i}=1" for i in range(100_000))
    folder(tmp_path, {
        "deep.html": "<div><b><table>" * 200_000 + "<a href=wide.html>",
        "wide.html": f"<a {attributes} {'rel=x ' * 100_000} href=long.html>",
        "long.html": f"<a href={'x' * 20_000}><a href=data:{'x' * 2_000_000}><a href=deep.html>"})
    result = ctl_json("scan", tmp_path, "--base", BASE)
    assert (result["links"], result["dropped"]["too_long"]) == (3, 1)
    save(tmp_path / "base.html",
         f"<base href=/{'x' * 16_000}/>" + "".join(f"<a href=x:{i}>" for i in range(5000)))
    assert "base.html: its links come to more" in refusal(tmp_path, "--base", BASE)
    os.truncate(tmp_path / "base.html", 1 << 32)
    assert "base.html: larger than the limit" in refusal(tmp_path, "--base", BASE)
    save(tmp_path / ("d/" * 210) / "x.html", "")
    assert "nest deeper" in refusal(tmp_path, "--base", BASE)


def test_wrong_usage(tmp_path):
    assert "needs --base" in refusal(tmp_path, status=2)
    assert "--base takes a URL" in refusal(tmp_path, "--base", "a.test", status=2)
    assert "more --base" in refusal(tmp_path, "--base", BASE, "--base", "http://b.test", status=2)
    assert "PREFIX=SITE" in refusal(tmp_path, tmp_path, "--base", BASE, "--base", "http://b.test",
                                    "--alias", "c.test", status=2)
    assert "holds no pages" in refusal(tmp_path, "--base", BASE)


def test_output_does_not_depend_on_the_cores(tmp_path):
    draw = random.Random(1)
    for page in range(1200):
        hrefs = draw.sample(range(1300), 9)
        save(tmp_path / f"{page}.html", "".join(f"<a href={href}.html>" for href in hrefs))
    one_core = {min(os.sched_getaffinity(0))}
    alone = ctl("rank", tmp_path, "--base", BASE, "--threads", 1,
                preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    assert ctl("rank", tmp_path, "--base", BASE, "--threads", 1).stdout == alone.stdout != ""


def assert_scans_rank_as_the_folders(tmp_path, sites):
    together = [word for site in sites for word in site]
    lists = [save(tmp_path / f"{i}.tsv", scan(*site)) for i, site in enumerate(sites)]
    assert distance(ranks(*lists), ranks(*together)) < 1e-9
    assert_scan_ranks_alike(*together)
    assert_scan_ranks_alike(*together, "--weighted")
    return links_in(scan(*lists))


def test_the_sample_federation(tmp_path):
    sites = [[SAMPLES / "sites" / name, "--base", f"https://{name}.test/"]
             for name in ["bakery", "mill", "market"]]
    sites[1] += ["--alias", "www.mill.test=mill.test"]
    found = assert_scans_rank_as_the_folders(tmp_path, sites)
    assert {target for source, target in found if source.endswith("rye.html")} == {
        "https://bakery.test/recipes/", "https://mill.test/flour.html",
        "https://mill.test/prices.txt"}


def test_sites_inside_sites_and_path_aliases(tmp_path):
    outer = folder(tmp_path / "outer", {
        "index.html": "<a href=blog/post><a href=/usr/doc/b/x.html><a href=file:///etc/hosts>"})
    inner = folder(tmp_path / "inner", {"post.html": "<a href=..><a href=//b.test/x.html?from=a>"})
    other = folder(tmp_path / "other", {"x.html": ""})
    found = assert_scans_rank_as_the_folders(tmp_path, [
        [outer, "--base", BASE, "--alias", "/usr/doc/b=b.test/v3", "--alias", "b.test=b.test/v3"],
        [inner, "--base", BASE + "blog"], [other, "--base", "https://b.test/v3/"]])
    assert short(found) == {
        ("/", "/blog/post.html"), ("/", "https://b.test/v3/x.html"),
        ("/blog/post.html", "/"), ("/blog/post.html", "https://b.test/v3/x.html")}


def test_a_folder_and_a_plain_list_together(tmp_path):
    root = folder(tmp_path / "site", {"index.html": "<a href=//b.test/>"})
    plain = save(tmp_path / "list", "https://b.test/\tword\n")
    assert ranks(root, plain, "--base", BASE).keys() == {BASE, "https://b.test/", "word"}
    assert_scan_ranks_alike(root, plain, "--base", BASE)
