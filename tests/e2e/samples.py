"""Inputs in the forms that people bring them in, each with several of its form's oddities."""

import csv
import io

from inputs import SIX

IDS = [(source[-1], target[-1]) for source, target in SIX]
ONE, TWO, THREE, FOUR, FIVE, _ = sorted({source for source, _ in SIX}, key=lambda name: name[-1])


def table(rows, **dialect):
    """CSV text with CRLF line ends."""
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def snap():
    """An edge list with comments, numeric ids and CRLF line ends."""
    comments = ["# The paper's example", "# Nodes: 6 Edges: 13", "# FromNodeId\tToNodeId"]
    return "".join(f"{line}\r\n" for line in comments + ["\t".join(link) for link in IDS])


def matrix_market():
    """Each entry says that its row links to its column."""
    head = ["%%MatrixMarket matrix coordinate pattern general", "% six pages", "6 6 13"]
    return "".join(f"{line}\n" for line in head + [" ".join(link) for link in IDS])


def spreadsheet():
    """UTF-16 with semicolons, quoted cells, the target before the source, and an empty row."""
    rows = [(target, 'crème; "brûlée"', source) for source, target in SIX]
    return table([("Target URL", "Anchor", "Source URL"), *rows, ("", "", "")],
                 delimiter=";").encode("utf-16")


def crawled(source, target, kind, anchor="next", status=200, follow="true"):
    """The nine cells that both forms of Screaming Frog's export start with."""
    return [kind, source, target, "", "", anchor, status, "", follow]


CRAWL_COLUMNS = ["Type", "Source", "Destination", "Size (Bytes)", "Alt Text", "Anchor",
                 "Status Code", "Status", "Follow"]


def rows_that_add_no_link(link, image):
    """`link` and `image` are the export's words for those types of row."""
    return [crawled(TWO, ONE, link, anchor='a repeat,\nin "two" lines'),
            crawled(FOUR, FOUR, link),
            crawled(ONE, f"{FOUR}#part", link),
            crawled(THREE, "https://b.test/photo.jpg", image),
            crawled(FIVE, ONE, link, follow="false"),
            crawled(ONE, "https://a.test/lost", link, status=404),
            crawled(TWO, "https://outside.test/", link, status="")]


def crawl_export():
    """Fifteen columns after a byte-order mark. One link is only there by way of a redirect."""
    moved = "https://b.test/moved"
    rows = [crawled(*link, "Hyperlink") for link in SIX if link != (TWO, THREE)]
    rows += [crawled(TWO, moved, "Hyperlink", status=301), crawled(moved, THREE, "HTTP Redirect")]
    rows += rows_that_add_no_link("Hyperlink", "Image")
    more = ["Target", "Rel", "Path Type", "Link Path", "Link Position", "Link Origin"]
    rows = [row + ["", "nofollow" if row[-1] == "false" else "", "", "", "", ""] for row in rows]
    return table([CRAWL_COLUMNS + more, *rows], quoting=csv.QUOTE_ALL).encode("utf-8-sig")


def old_crawl_export():
    """Nine columns below a title row, with the older words for the types."""
    rows = [crawled(*link, "AHREF") for link in SIX] + rows_that_add_no_link("AHREF", "IMG")
    return table([["All Outlinks"], CRAWL_COLUMNS, *rows], quoting=csv.QUOTE_ALL)


# Each of these files holds the graph of deploy/samples/six-pages.tsv.
SIX_PAGES_AS = {"snap.txt": snap(), "matrix.mtx": matrix_market(),
                "spreadsheet-utf16.csv": spreadsheet(), "crawl-export.csv": crawl_export(),
                "crawl-export-old.csv": old_crawl_export()}

# A folder of HTML that is served at https://a.test/, and the links that count in it.
SITE = {
    "index.html": """<!DOCTYPE html><meta charset=utf-8><title>A garden</title>
        <a href="plants/">a folder</a> <a href="/plants/index.html#ferns">the same page</a>
        <A HREF=diary/may.html>capitals, and no quotes</A>
        <a href="hours.html">a redirect</a> <a href="pond.html">a missing page</a>
        <a href="#gate">this page</a> <a href="mailto:gardener@a.test">another scheme</a>
        <a href="javascript:print()">a script</a> <a href="shed.html" rel="UGC noFollow">no vote</a>
        <a href="  HTTPS://Seeds.TEST:443/old/../list?kind=fern&amp;page=2#end ">untidy</a>
        <!-- <a href="shed.html"> --> <script>document.write('<a href="shed.html">')</script>""",
    "hours.html": '<meta http-equiv="refresh" content="0; url=visit.html">',
    "visit.html": '<meta name="robots" content="nofollow"><a href="plants/">no vote</a>',
    "shed.html": '<a href="/">nothing that counts links here</a>',
    "plants/index.html": """<base href="/diary/"><a href="may.html">below the base</a>
        <a href="//a.test">no scheme or path</a> <a href="../plants/price%20list.txt">a file</a>""",
    "plants/price list.txt": "Ferns, 3 each\n",
    "diary/may.html": """<meta charset="iso-8859-1"><h1>Glaïeuls</h1>
        <a href="../plants">no slash</a> <a href="may-plain.html">a copy of this page</a>
        <a href="http://a.test/visit.html">the other scheme</a>""".encode("latin-1"),
    "diary/may-plain.html": '<link rel="canonical" href="https://a.test/diary/may.html">',
}
SITE_LINKS = {
    ("/", "/plants/"), ("/", "/diary/may.html"), ("/", "/visit.html"),
    ("/", "https://seeds.test/list?kind=fern&page=2"),
    ("/shed.html", "/"),
    ("/plants/", "/diary/may.html"), ("/plants/", "/"), ("/plants/", "/plants/price%20list.txt"),
    ("/diary/may.html", "/plants/"), ("/diary/may.html", "/visit.html"),
}
