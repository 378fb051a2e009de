"""Small seeded webs, and their ranks by linear algebra that shares nothing with aggpr."""

import gzip
import random

import numpy as np
import scipy.sparse


def site_of(name):
    return name.split("/")[2]


def page(site, number):
    return f"https://{site}.test/{number}"


def make_web(sites="abc", pages=12, seed=1, outward=0.2):
    """Rows of a link list: (page,) for each page, then (source, target). Each site links to the
    next, and has pages that link nowhere and one that nothing touches."""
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


def write_web(path, web):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in web))
    return path


def rank_large_web(path):
    """The exact ranks of a gzipped link list under each dangling policy, by power iteration."""
    ids, ends = {}, []
    with gzip.open(path, "rt") as lines:
        for line in lines:
            source, _, target = line[:-1].partition("\t")
            number = ids.setdefault(source, len(ids))
            if target:
                ends += ids.setdefault(target, len(ids)), number
    targets, sources = np.reshape(ends, (-1, 2)).T
    links = scipy.sparse.csr_matrix((np.ones(len(sources)), (targets, sources)), (len(ids),) * 2)
    links.data[:] = 1
    back = links.T.multiply(links.sum(axis=0) == 0)
    ranks = {}
    for dangling, matrix in ("uniform", links), ("backlink", links + back):
        x, share = np.ones(len(ids)), 0.85 / np.maximum(matrix.sum(axis=0).A1, 1)
        for _ in range(190):  # 0.85 to that power is 4e-14
            x = matrix @ (share * x) + 1
        ranks[dangling] = dict(zip(ids, (x / x.sum()).tolist()))
    return ranks


class Solution:
    """A third item in a row is a weight. `teleport` maps pages to weights; None gives each 1."""

    def __init__(self, web, dangling="backlink", damping=0.85, teleport=None):
        self.names = sorted({name for row in web for name in row[:2]})
        self.damping = damping
        index = {name: i for i, name in enumerate(self.names)}
        weight = np.zeros((len(index), len(index)))
        for source, target, *given in (row for row in web if len(row) > 1):
            at = index[target], index[source]
            weight[at] = weight[at] + given[0] if given else 1
        if dangling == "backlink":
            weight = np.where(weight.sum(axis=0) == 0, weight.T > 0, weight)
        self.matrix = weight / np.maximum(weight.sum(axis=0), 1e-300)
        self.teleport = np.array([1.0 if teleport is None else teleport.get(name, 0.0)
                                  for name in self.names])

    def solve(self, matrix, constant):
        return np.linalg.solve(np.eye(len(matrix)) - self.damping * matrix, constant)

    def exact(self):
        x = self.solve(self.matrix, self.teleport)
        return dict(zip(self.names, x / x.sum()))

    def grouping(self, delta):
        """The name of each page's group. `delta` may be an array, with a value for each page."""
        sites = np.array([site_of(name) for name in self.names])
        inside = self.matrix * (sites[:, None] == sites)
        grouped = np.ones(len(sites), dtype=bool)
        while (leaving := grouped & (1 - grouped @ inside > delta + 1e-12)).any():
            grouped &= ~leaving
        return {name: site if stays and (grouped & (sites == site)).sum() > 1 else name
                for name, site, stays in zip(self.names, sites, grouped)}

    def _sums(self, delta):
        """The groups' names, and the matrices that add up a group and spread it evenly."""
        group = np.array(list(self.grouping(delta).values()))
        labels = np.unique(group)
        total = (labels[:, None] == group).astype(float)
        return labels, total, total.T / total.sum(axis=1)

    def aggregated(self, delta=0.2):
        """ξ′."""
        labels, total, spread = self._sums(delta)
        xi = self.solve(total @ self.matrix @ spread, total @ self.teleport)
        return dict(zip(labels, xi / xi.sum()))

    def oneshot(self, psi, delta=0.2):
        """x′ for these group values, where each page has the same teleport share."""
        labels, total, spread = self._sums(delta)
        mean = spread @ np.array([psi[label] for label in labels])
        inflow = self.matrix @ mean
        inside = self.matrix * (total.T @ total)
        inside += np.diag(1 - inside.sum(axis=0))
        offset = self.solve(inside, self.damping * (inflow - spread @ total @ inflow))
        return dict(zip(self.names, mean + offset))
