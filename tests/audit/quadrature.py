"""Piecewise Gauss-Legendre quadrature in long double, with an edge at every switch."""

import numpy as np
from numpy.polynomial import legendre

from formula import LONG, evaluate, gaps, has_switch
from problem import UnfairError, require

ORDER = 20
#: The share of an integral that a panel's last modes may hold. Its error is far smaller.
TAIL = 1e-14
MOST_PANELS = 900


def _rule():
    """Nodes, weights, and the matrices from values to modes and to the primitive."""
    nodes = legendre.leggauss(ORDER)[0].astype(LONG)
    for _ in range(3):
        p = legendre.legvander(nodes, ORDER)
        slope = ORDER * (p[:, -2] - nodes * p[:, -1]) / (1 - nodes**2)
        nodes = nodes - p[:, -1] / slope
    weights = 2 / ((1 - nodes**2) * slope**2)
    odd = 2 * np.arange(ORDER) + 1
    to_modes = p[:, :-1] * weights[:, None] * odd / 2
    # ∫ P_k = (P_{k+1} − P_{k−1})/(2k + 1)
    primitives = np.column_stack([nodes + 1, (p[:, 2:] - p[:, :-2]) / odd[1:]])
    return nodes, weights, to_modes, to_modes @ primitives.T


_NODES, _WEIGHTS, _TO_MODES, _TO_PRIMITIVE = _rule()


def _nodes(left, right):
    return left[:, None] + (right - left)[:, None] * (1 + _NODES) / 2


def _tails(values, widths):
    return abs(values @ _TO_MODES[:, -2:]).sum(axis=1) * widths


def _quarters(left, right):
    return left[:, None] + (right - left)[:, None] * np.linspace(0, 1, 5)


def flip(holds, left, right):
    """Where a condition first changes in each interval. It is asked about a row for each."""
    left, right = np.atleast_1d(left, right)
    rows = np.arange(len(left))
    for _ in range(16):
        points = left[:, None] + (right - left)[:, None] * np.linspace(0, 1, 17)
        points[:, -1] = right
        answers = holds(points)
        first = np.argmax(answers != answers[:, :1], axis=1)
        left, right = points[rows, np.maximum(first - 1, 0)], points[rows, first]
    return right


class Mesh:
    """Panels between edges. A function is an array of its values at `nodes`."""

    def __init__(self, edges):
        self.edges = np.unique(np.asarray(edges, LONG))
        require(len(self.edges) <= MOST_PANELS, "too many panels")
        self.widths = np.diff(self.edges)
        self.nodes = _nodes(self.edges[:-1], self.edges[1:])
        self.weights = self.widths[:, None] * _WEIGHTS / 2

    def with_edges(self, *more):
        edges = np.concatenate([self.edges, *map(np.ravel, more)])
        return Mesh(edges[(self.edges[0] <= edges) & (edges <= self.edges[-1])])

    def split(self, panels):
        return self.with_edges(_quarters(self.edges[:-1][panels], self.edges[1:][panels])[:, 1:-1])

    def total(self, values):
        return (values * self.weights).sum()

    def to_edges(self, values):
        return np.concatenate([[0], np.cumsum((values * self.weights).sum(axis=1))])

    def primitive(self, values):
        within = np.dot(values, _TO_PRIMITIVE) * (self.widths[:, None] / 2)
        return self.to_edges(values)[:-1, None] + within

    def tails(self, values):
        return _tails(values, self.widths)

    def interpolant(self, values):
        modes = values @ _TO_MODES

        def at(points):
            panel = np.clip(np.searchsorted(self.edges, points) - 1, 0, len(self.widths) - 1)
            local = 2 * (points - self.edges[panel]) / self.widths[panel] - 1
            return (legendre.legvander(local, ORDER - 1) * modes[panel]).sum(axis=-1)

        return at

    def invert(self, density, targets):
        """Where the primitive of a positive density reaches the targets."""
        primitive = self.primitive(density)
        require(np.max(targets) < primitive[-1, -1], "out of reach")
        known = (np.asarray(a, float).ravel() for a in (primitive, self.nodes))
        points = np.interp(np.asarray(targets, float), *known).astype(LONG)
        height, slope = self.interpolant(primitive), self.interpolant(density)
        for _ in range(8):
            step = (height(points) - targets) / slope(points)
            points = points - step
            if np.all(abs(step) <= 1e-16 * abs(points)):
                return points
        raise UnfairError("Newton's method stalls")

    def first_zero(self, values, margin):
        """Of a function that starts positive, and once below the margin falls straight through."""
        points, flat = self.nodes.ravel(), values.ravel()
        low, negative = np.argmax(flat < margin), np.argmax(flat < 0)
        require(low > 0 and negative > 0, "no zero")
        require(np.all(np.diff(flat[low - 1 : negative + 1]) <= 1e-17), "grazes zero")
        at = self.interpolant(values)
        return flip(lambda p: at(p) > 0, points[negative - 1], points[negative])[0]

    def _cut_at_switches(self, text, variable):
        points = np.unique(np.concatenate([self.edges[[0, -1]], self.nodes.ravel()]))
        gap = gaps(text, **{variable: points})
        changes = np.diff(gap > 0, axis=1)
        # A gap that turns close to zero might cross it twice between two points.
        before, here, after = abs(gap[:, :-2]), abs(gap[:, 1:-1]), abs(gap[:, 2:])
        turns = (here < before) & (here < after) & ~changes[:, :-1] & ~changes[:, 1:]
        require(not np.any(turns & (here < 5 * (before + after - 2 * here))), "grazes a switch")
        switch, interval = np.nonzero(changes)
        require(len(switch) <= 60, "too many switches")
        if not len(switch):
            return self
        rows = np.arange(len(switch))
        return self.with_edges(
            flip(
                lambda p: gaps(text, **{variable: p})[switch, rows] > 0,
                points[interval],
                points[interval + 1],
            )
        )

    def resolving(self, text, variable):
        """A finer mesh, on each of whose panels the formula is as good as a polynomial."""
        mesh = self._cut_at_switches(text, variable) if has_switch(text) else self
        left, right, added = mesh.edges[:-1], mesh.edges[1:], []
        values = evaluate(text, **{variable: mesh.nodes})
        allowed = TAIL * mesh.total(abs(values))
        require(0 < allowed < np.inf, "nil or not finite")
        while np.any(rough := ~(_tails(values, right - left) <= allowed)):
            require(len(added) < 20 and rough.sum() < 60, "noisy")
            added.append(_quarters(left[rough], right[rough]))
            added[-1][:, -1] = right[rough]
            left, right = added[-1][:, :-1].ravel(), added[-1][:, 1:].ravel()
            values = evaluate(text, **{variable: _nodes(left, right)})
        return mesh.with_edges(*added)

    def settle(self, density):
        """A mesh that resolves density(mesh), which may hold primitives, and the values on it."""
        mesh = self
        for _ in range(10):
            values = density(mesh)
            require(np.all(np.isfinite(values)), "not finite")
            so_far = mesh.to_edges(abs(values))
            rough = mesh.tails(values) > TAIL * (so_far[1:] + 1e-3 * so_far[-1])
            if not rough.any():
                return mesh, values
            mesh = mesh.split(rough)
        raise UnfairError("unresolved")
