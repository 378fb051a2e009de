"""What the tests of the input readers share."""

import gzip

from harness import SIX_PAGES, ctl, distance, values

SIX = [tuple(line.split("\t")) for line in SIX_PAGES.read_text().splitlines()]
BASE = "https://a.test/"


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def folder(root, files):
    """Writes {name: content} as files below `root`."""
    for name, content in files.items():
        save(root / name, content)
    return root


def links_in(listing):
    """The (source, target) pairs of a link list."""
    rows = (line.rstrip("\t").split("\t") for line in listing.splitlines()
            if not line.startswith("# "))
    return {tuple(row[:2]) for row in rows if len(row) > 1}


def directives(listing, word):
    """What follows `# WORD: ` on the lines of a link list."""
    start = f"# {word}: "
    return {line[len(start):] for line in listing.splitlines() if line.startswith(start)}


def scan(*words, **options):
    return ctl("scan", *words, **options).stdout


def ranks(*words, **options):
    return values(ctl("rank", *words, **options).stdout)


def refusal(*words, status=1, **options):
    """The message with which scan fails, having written nothing."""
    done = ctl("scan", *words, status=status, **options)
    assert done.stdout == ""
    return done.stderr


def assert_scan_ranks_alike(*words):
    """An input and the link list that scan makes of it must give the same ranks."""
    weighted = [word for word in words if word == "--weighted"]
    assert distance(ranks(*words), ranks("-", *weighted, stdin=scan(*words).encode())) < 1e-9


def record(url, block, kind="response", extra=""):
    """One record of a WARC file."""
    head = (f"WARC/1.1\r\nWARC-Type: {kind}\r\nWARC-Target-URI: {url}\r\n{extra}"
            f"Content-Length: {len(block)}\r\n\r\n")
    return head.encode() + block + b"\r\n\r\n"


def response(url, body=b"", status=200, kind="text/html", headers=""):
    """A WARC record that holds an HTTP response."""
    head = f"HTTP/1.1 {status} Reason\r\ncontent-type: {kind}\r\n{headers}\r\n"
    return record(url, head.encode() + (body if isinstance(body, bytes) else body.encode()))


def bomb(unit, megabytes):
    """A small gzip file that unpacks to `unit`, repeated for this many megabytes."""
    return gzip.compress(unit * ((4 << 20) // len(unit))) * (megabytes // 4)
