"""Webs for tests. A web is a list of rows: (page,), (source, target) or (source, target, weight).
"""

import gzip
import random
import sys


def site_of(name):
    """The host of a URL, with its port unless that is 80 or 443. Other names have the site "*"."""
    if "://" not in name:
        return "*"
    host = name.split("/")[2].lower()
    address, _, port = host.rpartition(":")
    return address if port in ("80", "443") else host


def page(site, number):
    return f"https://{site}.test/{number}"


def make_web(sites="abc", pages=12, seed=1, outward=0.2):
    """A small random web, the same for the same seed. Each site links to the one before it, and
    has pages that link nowhere and one that nothing touches. `outward` is the chance that a
    link's site is drawn from all sites."""
    draw = random.Random(seed)
    rows = [(page(site, number),) for site in sites for number in range(pages)]
    links = {(page(site, 0), page(sites[k - 1], 0)) for k, site in enumerate(sites)}
    for site in sites:
        for number in range(pages * 3 // 4):
            for _ in range(draw.randint(2, 6)):
                other = draw.choice(sites) if draw.random() < outward else site
                links.add((page(site, number), page(other, draw.randrange(pages - 1))))
    return rows + sorted(links)


# With this δ, most of this web's pages stay in their site's group, and some do not.
WEB, DELTA = make_web(pages=20, outward=0.1), 0.4


def only(web, sites):
    """The part of a web that lies within these sites."""
    hosts = {f"{site}.test" for site in sites}
    return [row for row in web if all(site_of(name) in hosts for name in row[:2])]


def weigh(web):
    """The web with a seeded weight on each link, and a few links repeated."""
    draw = random.Random(2)
    return [row + (draw.choice([0.5, 1, 7]),) if len(row) > 1 else row for row in web + web[-5:]]


def write_web(path, web):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in web))
    return path


def read_web(path):
    """The rows of a link list that has no directives or weights, and may be gzipped."""
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "rt", encoding="utf-8") as lines:
        # Interning keeps one copy of each name, which matters with millions of links.
        return [tuple(map(sys.intern, line.rstrip("\n").split("\t"))) for line in lines]
