"""WARC files."""

import functools
import gzip
import http.server
import subprocess
import threading
import zlib

import brotli
import pytest

from harness import ctl_json, distance
from inputs import BASE, assert_scan_ranks_alike, bomb, directives, folder, links_in, ranks
from inputs import record, refusal, response, save, scan

PAGE = b"<p>" + b"Some text. " * 50 + b"<a href=//b.test/>"


def test_a_warc_by_wget_ranks_as_its_folder(tmp_path):
    root = folder(tmp_path / "site", {
        "index.html": '<a href=docs><a href=docs/index.html><a href="caf%C3%A9.html"><a href=gone>'
                      '<a href=old.html><img src=logo.png><a href="new.html?ref=home">',
        "docs/index.html": '<a href=../index.html><a href="read me.txt"><a href=../new.html>',
        "docs/read me.txt": "text", "logo.png": "", "café.html": "<a href=/><a href=docs/>",
        "old.html": "<meta http-equiv=refresh content='0; url=new.html'>",
        "new.html": "<link rel=canonical href=new.html><a href=docs/>"})
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=root)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        base = f"http://127.0.0.1:{server.server_port}/"
        try:
            done = subprocess.run(["wget", "--no-config", "--no-proxy", "-q", "--mirror",
                                   "--warc-file=crawl", base], cwd=tmp_path, timeout=60)
        finally:
            server.shutdown()
    assert done.returncode == 8  # for the broken link
    expected = ranks(root, "--base", base)
    assert len(expected) == 5
    assert distance(ranks(tmp_path / "crawl.warc.gz"), expected) < 1e-9
    assert distance(ranks(tmp_path / base[7:], "--base", base), expected) < 1e-9
    assert_scan_ranks_alike(tmp_path / "crawl.warc.gz")


def chunked(body):
    pieces = [body[at:at + 7] for at in range(0, len(body), 7)]
    return b"".join(b"%x;x=y\r\n%s\r\n" % (len(piece), piece) for piece in pieces) + b"0\r\n\r\n"


BODIES = {
    "chunked": ("Transfer-Encoding: chunked", chunked(PAGE)),
    "gzip in chunks": ("Content-Encoding: gzip\r\nTransfer-Encoding: chunked",
                       chunked(gzip.compress(PAGE))),
    "deflate": ("Content-Encoding: deflate", zlib.compress(PAGE)),
    "raw deflate": ("Content-Encoding:\r\n deflate", zlib.compress(PAGE)[2:-4]),
    "brotli": ("Content-Encoding: br", brotli.compress(PAGE)),
    "already undone": ("Content-Encoding: gzip\r\nTransfer-Encoding: chunked", PAGE),
}


@pytest.mark.parametrize("coding", BODIES)
def test_bodies(coding):
    headers, body = BODIES[coding]
    result = ctl_json("scan", "-", stdin=response(BASE, body, headers=headers + "\r\n"))
    assert links_in(result["link_list"]) == {(BASE, "https://b.test/")} and result["notes"] == []


@pytest.mark.parametrize("headers, body", [
    ("Content-Encoding: gzip\r\n", gzip.compress(PAGE)[:30]),
    ("Transfer-Encoding: chunked\r\n", chunked(PAGE)[:30]),
    ("Content-Encoding: future\r\n", b"\1\2\3"),
], ids=["gzip", "chunks", "unknown"])
def test_a_damaged_body_is_announced(headers, body):
    result = ctl_json("scan", "-", stdin=response(BASE, body, headers=headers))
    assert [(note["kind"], note["first"]) for note in result["notes"]] == [("no_body", BASE)]


def test_a_crawl_in_two_files(tmp_path):
    home = "".join(f"<a href={href}>" for href in
                   ["old", "loop", "я", "quiet", "quiet.html", "//cdn.test/x.pdf", "notes.txt"])
    first = save(tmp_path / "1.warc.gz", b"".join(map(gzip.compress, [
        record(BASE, b"GET / HTTP/1.1\r\n\r\n", "request"),
        record("dns:a.test", b"a.test. IN A 127.0.0.1"),
        response(BASE, status=302, headers="Location: /consent\r\n"),
        response(f"<{BASE}>", home.encode("cp1251"), kind="text/html; charset=windows-1251"),
        response(BASE + "old", status=301, headers="Location: http://www.a.test/new\r\n"),
        response(BASE + "loop", status=301, headers="Location: loop2\r\n"),
        response(BASE + "loop2", status=301, headers="Location: loop\r\n"),
        response(BASE + "quiet.html", "<a href=/>", status=404)])))
    second = save(tmp_path / "2.warc", b"".join([
        record(BASE + "new",
               b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\n\r\n<html><a href=/>"),
        record(BASE + "%D1%8F", b"<a href=/>", "resource", "Content-Type: text/html\r\n"),
        response(BASE + "index.html", "<a href=later>"),
        response(BASE + "quiet", "<a href=/>", headers="X-Robots-Tag: noindex, nofollow\r\n"),
        response(BASE + "notes.txt", "<a href=/>", kind="text/plain"),
        response("https://cdn.test/x.pdf", kind="application/pdf")]))
    words = [first, second, "--alias", "www.a.test"]
    listing = scan(*words)
    assert links_in(listing) == {
        *((BASE, BASE + path) for path in ["new", "%D1%8F", "quiet", "notes.txt"]),
        (BASE, "https://cdn.test/x.pdf"), (BASE + "new", BASE), (BASE + "%D1%8F", BASE)}
    assert directives(listing, "missing") == {f"{BASE} {BASE}loop", f"{BASE} {BASE}quiet.html"}
    assert directives(listing, "site") == {"a.test"} and len(ranks(*words)) == 5
    assert_scan_ranks_alike(*words)


def test_base_and_exclude_narrow_a_crawl():
    crawl = b"".join(response(url, f"<a href={BASE}docs/><a href={BASE}docs/tmp/x>") for url in
                     [BASE, BASE + "docs/", BASE + "docs/y", BASE + "docs/tmp/x", "http://b.test/"])
    listing = scan("-", "--base", BASE + "docs/", "--exclude", "/tmp", stdin=crawl)
    assert links_in(listing) == {(BASE + "docs/y", BASE + "docs/")}
    assert directives(listing, "site") == {"a.test/docs"} and not directives(listing, "missing")


def test_bad_files_are_refused():
    whole = response(BASE, PAGE)
    for size in [20, 120, len(whole) - 10]:
        assert "record 2" in (message := refusal("-", stdin=whole + whole[:size]))
        assert "cut off" in message
    assert "record 2: doesn't start" in refusal("-", stdin=whole + b"rubbish\r\n")
    assert "no valid Content-Length" in refusal(
        "-", stdin=b"WARC/1.0\r\nContent-Length: -1\r\n\r\n")
    assert "header is longer" in refusal("-", stdin=b"WARC/1.0\r\n" + b"x" * 3_000_000)
    assert "larger than the limit" in refusal(
        "-", stdin=response(BASE, bomb(b" ", 4000), headers="Content-Encoding: gzip\r\n"))
