"""Link lists, spreadsheets and graph files, as people save them."""

import gzip
import json
import os

import pytest

from harness import SIX_PAGES, ctl, ctl_json, distance, values
from inputs import SIX, assert_scan_ranks_alike, bomb, directives, links_in, ranks, refusal, save
from inputs import scan
from samples import IDS, SIX_PAGES_AS


def rows(form, pairs=SIX):
    return "".join(form.format(*pair) for pair in pairs)


LIST = rows("{}\t{}\n")
SAVED = {
    "bom": b"\xef\xbb\xbf" + LIST.encode(),
    "utf-16": LIST.encode("utf-16"),
    "utf-16 without a mark": LIST.encode("utf-16-be"),
    "utf-32": LIST.encode("utf-32"),
    "gzip of two members": gzip.compress(LIST[:30].encode()) + gzip.compress(LIST[30:].encode()),
    "gzip of utf-16": gzip.compress(LIST.encode("utf-16")),
    "crlf": rows("{}\t{}\r\n"),
    "cr": rows("{}\t{}\r"),
    "no last line break": LIST.rstrip(),
    "stray spaces": rows(" {} \t\xa0{} \n"),
    "empty rows": rows("{}\t{}\n \n\t\n\n"),
    "commas": rows("{}, {}\n"),
    "semicolons": rows("{};{};\n;;\n"),
    "spaces": rows("{}   {}\n"),
    "quotes": rows('"{}"\t"{}"\n'),
    "header": "Source\tTarget\n" + LIST,
    "header behind a hash": "#source\ttarget\n" + LIST,
    "header in another language": "Strona\tCel\n" + LIST,
    "header again": ("from,to\n" + rows("{},{}\n")) * 2,
    "title": "Links from May to June\n\n" + LIST,
    "title and header": "Export:,today\nRows:,13\n\nTo,From\n" + rows("{1},{0}\n"),
    "sep line": "sep=|\nsource|target\n" + rows("{}|{}\n"),
    "index column": ",source,target\n" + rows("7,{},{}\n"),
    "notes": 'Note,Source,Target\n' + rows('"# a,\n""b""",{},{}\n'),
    "fence": "```tsv\n" + LIST + "```\n",
    "dirt far down": LIST * 700 + rows('{} \t"{}"\r\n'),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_list_reads_as_the_clean_one(way):
    content = SAVED[way]
    listing = scan("-", stdin=content if isinstance(content, bytes) else content.encode())
    assert listing == ("# link list: version 1\n# link list: begin\n"
                       + rows("{}\t{}\n", sorted(SIX)) + "# link list: end\n")


@pytest.mark.parametrize("name", SIX_PAGES_AS)
def test_the_samples_rank_as_six_pages(name, tmp_path):
    path = save(tmp_path / name, SIX_PAGES_AS[name])
    found, expected = ({page[-1]: value for page, value in ranks(each).items()}
                       for each in (path, SIX_PAGES))
    assert distance(found, expected) < 1e-9
    assert_scan_ranks_alike(path)


@pytest.mark.parametrize("content", [
    "# FromNodeId\tToNodeId\n" + rows("{}\t{}\n", IDS),
    "% asym\n" + rows("{} {} 1 1700000000\n", IDS),
    rows("{} {} {{'weight': 2}}\n", IDS),
    rows("{}\t{}\n", IDS[:9]) + rows("  {} {} # late\n", IDS[9:]),
    "%%MatrixMarket matrix coordinate real general\n6 6 14\n1 6 0\n" + rows("{} {} 2.5\n", IDS),
    "%%MatrixMarket matrix array integer general\n6 6\n"
    + "".join(f"{int((row, column) in IDS)}\n" for column in "123456" for row in "123456"),
])
def test_graph_files(content):
    assert links_in(scan("-", stdin=content.encode())) == set(IDS)


@pytest.mark.parametrize("content", [
    "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 3\n",
    "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n0\n1\n",
    "# Undirected graph: x.txt\n2\t1\n3\t3\n",
    "Source,Target,Type\n2,1,Undirected\n3,3,Undirected\n",
])
def test_symmetric_graphs_link_both_ways(content):
    assert scan("-", "--weighted", stdin=content.encode()).splitlines()[2:-1] == [
        "1\t2\t1", "2\t1\t1", "3\t3\t1"]


def test_every_row_of_a_matrix_is_a_page():
    matrix = b"%%MatrixMarket matrix coordinate pattern general\n4 4 1\n1 2\n"
    assert ranks("-", stdin=matrix).keys() == {"1", "2", "3", "4"}


def test_names_are_taken_as_written():
    names = ["my page", '"Heroes"', "a,b;c", "#tag", "HTTP://A.test:80/#x", "é"]
    listing = scan("-", stdin=("".join(f"home\t{name}\n" for name in names) + "1 2\t\n").encode())
    assert ranks("-", stdin=listing.encode()).keys() == {"home", "1 2", *names}
    assert ranks("-", "--format", "links", stdin=b"from\tto \n").keys() == {"from", "to "}


@pytest.mark.parametrize("content, options", [
    ("Gewicht;Ziel;Quelle\n0,5;b;a\n2;c;a\n", ["--weighted"]),
    ("a\tb\t0,5\na\tc\t2\n", ["--weighted"]),
    ("x,y,z\nb,.5,a\nc,2,a\n", ["--source-column=z", "--target-column=X", "--weight-column=y"]),
    ("b,.5,a\nc,2,a\n", ["--source-column=3", "--target-column=1", "--weight-column=2"]),
])
def test_weights_and_chosen_columns(content, options):
    assert scan("-", *options, stdin=content.encode()).splitlines()[2:-1] == [
        "a\tb\t0.5", "a\tc\t2"]


@pytest.mark.parametrize("form", ["{}\t{}\n", "from;to\n{};{}\n"])
def test_code_pages(form):
    done = ctl("scan", "-", stdin=form.format("café", "b").encode("cp1252"))
    assert links_in(done.stdout) == {("café", "b")} and "Windows-1252" in done.stderr
    russian = form.format("Главная", "b").encode("cp1251")
    assert "--encoding" in refusal("-", stdin=russian)
    assert links_in(scan("-", "--encoding", "cp1251", stdin=russian)) == {("Главная", "b")}


@pytest.mark.parametrize("content, kind", [
    ("Strona\tCel\n" + LIST, "title"),
    (LIST + "13 rows\t\n", "odd_name"),
    ("a\tb\nc d\n", "spaced_page"),
    ("a \tb\n", "tidied"),
    ("a\tb\t2\n", "unused_weight"),
    ("1,2.0\n2,1.0\n", "twin_id"),
    ("about us\nnews\n", "split"),
    ('a\t"two\nlines"\n', "open_quote"),
])
def test_a_guess_is_announced(content, kind):
    notes = ctl_json("scan", "-", stdin=content.encode())["notes"]
    assert [note["kind"] for note in notes] == [kind]


BANNER = b"%%MatrixMarket matrix coordinate pattern general\n"
BAD = {
    "holds no pages": b"",
    "gzip file is cut off": gzip.compress(LIST.encode())[:-4],
    "gzip file is damaged": gzip.compress(LIST.encode()) + b"rubbish",
    "not valid UTF-16LE": LIST.encode("utf-16")[:-1],
    "save the sheet as CSV": b"PK\3\4....",
    "this is an HTML page": b"<!DOCTYPE html>\n<a href=x>",
    "looks like JSON": b'{"links": []}',
    "input:14: \"https://a.test/1,https://a.test/9\" looks like a link":
        LIST.encode() + b"https://a.test/1,https://a.test/9\n",
    "input:2: 4 columns": b"1 2\n2 1 3 4\n",
    "--source-column": b"7,https://a.test/1,https://a.test/2\n",
    "found no target column": b"Source,Text,Zzz\nhttps://a.test/1,x,https://a.test/2\n",
    "two columns have one name": b"source,target,target\na,b,c\n",
    "has links above it": b"a,b\nsource,target\nb,c\n",
    "input:2: 3 cells": b"source,target\nhttp://a.test/x,y,http://a.test/\n",
    "input:2: a quote is never closed": b'source,target\na,"b\nb,c\n',
    "input:3: a quote is out of place": b'source,target\na,"b\n"b",c\n',
    "decimals or thousands": b"a\tb\t1,234\n",
    "the target, in column 2, is empty": b"source,target,weight\na,b,1\nTotal,,1\n",
    "has 1 of its 2 entries": BANNER + b"2 2 2\n1 2\n",
    "more entries than the 1": BANNER + b"2 2 1\n1 2\n2 1\n",
    "the row is \"0\"": BANNER + b"2 2 1\n0 1\n",
    "a link matrix is square": BANNER + b"2 3 0\n",
    "rows are without an entry": BANNER + b"400000000 400000000 0\n",
    "the line is longer than the limit": b"a" * 300_000,
    "longer than the limit of 16384": b"a\t" + b"b" * 17_000,
    "is a closing quote missing": b'source,target\na,"' + b"b\n" * 600_000,
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused_with_its_cause(message):
    assert message in refusal("-", stdin=BAD[message])


def test_endless_input_is_refused():
    assert "longer than the limit" in refusal("/dev/zero")
    assert "unpacks to more than the limit" in refusal("-", stdin=bomb(b"\t" * 999 + b"\n", 8000))


def test_options_that_fit_no_input_are_refused():
    assert "--exclude is for" in refusal(SIX_PAGES, "--exclude", "x")
    assert "is not known" in refusal(SIX_PAGES, "--encoding", "klingon", status=2)
    assert "only once" in refusal("-", "-", status=2)
    assert '"Page", "To"' in refusal("-", "--source-column", "Origin", stdin=b"Page,To\na,b\n")


EXPORT = """\
Type,Source,Destination,Status Code,Follow,Target,Rel
Hyperlink,HTTPS://A.test:443/,https://a.test/old#top,301,TRUE,_blank,
HTTP Redirect,https://a.test/old,https://a.test/new,200,true,,
Hyperlink,https://a.test/index.html,/café,200,true,,
Hyperlink,https://a.test/new,http://a.test/,301,true,,
Hyperlink,https://a.test/new,https://a.test/print,200,true,,
HTML Canonical,https://a.test/print,https://a.test/new,200,true,,
Hyperlink,https://a.test/new,https://a.test/new.html,404,true,,
Hyperlink,https://a.test/new,https://b.test/,200,true,,
Hyperlink,https://a.test/new,https://a.test/ad,200,true,,sponsored
Hyperlink,https://a.test/new,https://a.test/login,200,FALSCH,,
Hyperlink,https://a.test/new,mailto:me@a.test,,true,,
Image,https://a.test/style.css,https://a.test/logo.png,200,true,,
"""


def test_an_export_is_normalised(tmp_path):
    path = save(tmp_path / "export.csv", EXPORT)
    result = ctl_json("scan", path)
    assert links_in(result["link_list"]) == {
        ("https://a.test/", "https://a.test/new"), ("https://a.test/", "https://a.test/caf%C3%A9"),
        ("https://a.test/new", "https://a.test/"), ("https://a.test/new", "https://b.test/")}
    assert directives(result["link_list"], "missing") == {
        "https://a.test/new https://a.test/new.html"}
    assert {reason: count for reason, count in result["dropped"].items() if count} == {
        "missing": 1, "same_page": 1, "nofollow": 2, "other_scheme": 1, "not_hyperlink": 1}
    assert (result["pages"], result["links"], result["sites"]) == (3, 3, ["a.test"])
    assert_scan_ranks_alike(path)
    assert "https://a.test/caf%C3%A9" not in ranks(path, "--exclude", "café")
    assert "write true or false" in refusal("-", stdin=EXPORT.replace("FALSCH", "meh").encode())


def test_an_alias_joins_the_names_of_a_list(tmp_path):
    path = save(tmp_path / "list", "https://a.test/\thttps://www.a.test/x\n"
                                   "http://www.a.test/x\thttps://b.test/\n")
    assert ranks(path, "--alias", "www.a.test=a.test").keys() == {
        "https://a.test/", "https://a.test/x", "https://b.test/"}
    assert_scan_ranks_alike(path, "--alias", "www.a.test=a.test")


def test_sites_group_ids_as_hosts_group_urls(tmp_path):
    edges = save(tmp_path / "edges", rows("{} {}\n", IDS))
    pages = sorted({source for source, _ in SIX})
    sites = save(tmp_path / "sites", ("Node;Site\r\n" + "".join(
        f"{page[-1]};{page[8:14]}\r\n" for page in pages)).encode("utf-16"))
    groups = ["--stage", "groups", "--delta", "0.5"]
    expected = {name[-1] if "/" in name else name: value
                for name, value in ranks(SIX_PAGES, *groups).items()}
    assert distance(ranks(edges, "--sites", sites, *groups), expected) < 1e-12
    listing = scan(edges, "--sites", sites).encode()
    assert distance(ranks("-", *groups, stdin=listing), expected) < 1e-12
    assert "in two sites" in refusal(edges, "--sites", "-", stdin=b"1\ta.test\n1\tb.test\n")


def test_a_saved_teleport_file_reads_as_the_clean_one(tmp_path):
    clean = save(tmp_path / "clean", "https://a.test/1\t0.5\nhttps://c.test/5\t2\n")
    saved = save(tmp_path / "saved", gzip.compress(
        'My weights\n\nWeight;URL\r\n0,5;"https://a.test/1"\r\n;\r\n2; https://c.test/5'
        .encode("utf-16")))
    assert ranks(SIX_PAGES, "--teleport", saved) == ranks(SIX_PAGES, "--teleport", clean)
    assert ranks(SIX_PAGES, "--teleport", clean) != ranks(SIX_PAGES)
    done = ctl("rank", SIX_PAGES, "--teleport", "-", stdin=b"nowhere,1\n", status=1)
    assert 'standard input:1: there is no page "nowhere"' in done.stderr


def test_output_is_replaced_whole_or_not_at_all(tmp_path):
    output = save(tmp_path / "links.tsv", "old\n")
    output.chmod(0o640)
    refusal("-", "--output", output, stdin=gzip.compress(LIST.encode())[:-1])
    assert output.read_text() == "old\n"
    with output.open() as reader:
        result = json.loads(scan(SIX_PAGES, "--output", output, "--json"))
        assert reader.read() == "old\n"
    assert output.read_text() == scan(SIX_PAGES) and output.stat().st_mode & 0o777 == 0o640
    assert (result["output"], result["link_list"]) == (str(output), None)
    assert os.listdir(tmp_path) == ["links.tsv"]


def test_pages_under_a_prefix_that_their_host_stands_for_survive_a_scan(tmp_path):
    path = tmp_path / "links.tsv"
    path.write_text("https://a.test/v3/x\thttps://b.test/\nhttps://b.test/\thttps://a.test/x\n")
    scanned = ctl("scan", path, "--alias", "a.test=a.test/v3").stdout
    assert values(ctl("rank", "-", stdin=scanned.encode()).stdout) == pytest.approx(
        {"https://a.test/v3/x": 0.5, "https://b.test/": 0.5})
