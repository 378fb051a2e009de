"""The ranks that the tests expect, by linear algebra that shares nothing with aggpr.

The symbols are those of docs/algorithm.md. A web is a list of rows, as webs.py makes them.
"""

import functools
import math

import numpy as np
from scipy import sparse

from webs import site_of

DEFAULT_DELTA = 0.2


def link_weights(web, index):
    """A matrix with the weight of the link from page j to page i in row i of column j."""
    links = [row for row in web if len(row) > 1]
    weights = sparse.csr_matrix(
        ([row[2] if len(row) > 2 else 1.0 for row in links],
         ([index[row[1]] for row in links], [index[row[0]] for row in links])),
        shape=(len(index), len(index)), dtype=float)
    weighted = any(len(row) > 2 for row in links)
    # Repeats of a link add up if they have weights, and otherwise count once.
    return weights if weighted else weights.sign()


def column_sums(matrix):
    return matrix.sum(axis=0).A1


def by_name(names, vector):
    return dict(zip(names, vector.tolist()))


class Solution:
    """A web's ranks at each stage. `teleport` maps pages to weights; None gives each page 1.

    `names` lists the pages in the order of all vectors, and `links` is the link matrix A.
    Wherever a method takes `delta`, that may also be an array with a value for each page.
    """

    def __init__(self, web, dangling="backlink", damping=0.85, teleport=None):
        self.names = sorted({name for row in web for name in row[:2]})
        self.damping = damping
        self.teleport = np.array([1.0 if teleport is None else teleport.get(name, 0.0)
                                  for name in self.names])
        weights = link_weights(web, {name: i for i, name in enumerate(self.names)})
        if dangling == "backlink":
            weights += weights.T.sign() @ sparse.diags(1.0 * (column_sums(weights) == 0))
        totals = column_sums(weights)
        self.links = weights @ sparse.diags(1 / np.where(totals > 0, totals, 1))

    @functools.cached_property
    def matrix(self):
        """A as a dense array, for small webs."""
        return self.links.toarray()

    def exact(self):
        """x*, the PageRank of each page."""
        x = self._solve(self.links, self.teleport)
        return by_name(self.names, x / x.sum())

    def grouping(self, delta=DEFAULT_DELTA):
        """The name of each page's group: that of its site, or its own if it is alone."""
        sites = [site_of(name) for name in self.names]
        site = np.unique(sites, return_inverse=True)[1]
        on_site = self._links_within(site)
        grouped = np.ones(len(site), dtype=bool)
        while True:
            node_parameter = 1 - grouped @ on_site
            # A share that equals δ must not be pushed over it by rounding.
            staying = grouped & (node_parameter <= delta + 1e-12)
            if (staying == grouped).all():
                break
            grouped = staying
        grouped &= np.bincount(site, weights=grouped)[site] > 1
        return {name: sites[i] if grouped[i] else name for i, name in enumerate(self.names)}

    def aggregated(self, delta=DEFAULT_DELTA):
        """ξ′, the value of each group, which gossip estimates as ψ."""
        labels, _, add_up, spread = self._groups(delta)
        xi = self._solve(add_up @ self.links @ spread, add_up @ self.teleport)
        return by_name(labels, xi / xi.sum())

    def oneshot(self, psi, delta=DEFAULT_DELTA):
        """x′ for the group values `psi`, where each page has the same teleport share."""
        labels, group, add_up, spread = self._groups(delta)
        mean = spread @ np.array([psi[label] for label in labels])
        inflow = self.links @ mean
        centred_inflow = inflow - spread @ (add_up @ inflow)
        inner = self._links_within(group)
        put_back = sparse.diags(1 - column_sums(inner))
        offset = self._solve(inner + put_back, self.damping * centred_inflow)
        return by_name(self.names, mean + offset)

    def ranks(self, stage, delta=DEFAULT_DELTA):
        """What `aggprctl rank --stage STAGE` should print."""
        if stage == "exact":
            return self.exact()
        xi = self.aggregated(delta)
        return {"groups": lambda: xi, "oneshot": lambda: self.oneshot(xi, delta)}[stage]()

    def _solve(self, matrix, constant):
        """The x with x = damping · matrix · x + constant, as the sum of a geometric series."""
        total, term = np.zeros(len(constant)), constant
        for _ in range(math.ceil(math.log(1e-17, self.damping))):
            total += term
            term = self.damping * (matrix @ term)
        return total

    def _links_within(self, part):
        """A without the links that lead from one part to another. `part` numbers each page's."""
        links = self.links.tocoo()
        links.data = links.data * (part[links.row] == part[links.col])
        return links.tocsr()

    def _groups(self, delta):
        """The groups' names, each page's group, and the matrices V₁ and W₁."""
        of_page = list(self.grouping(delta).values())
        number = {label: k for k, label in enumerate(dict.fromkeys(of_page))}
        group = np.array([number[label] for label in of_page])
        add_up = sparse.identity(len(number), format="csc")[:, group]
        return list(number), group, add_up, add_up.T @ sparse.diags(1 / np.bincount(group))
