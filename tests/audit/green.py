"""Solves L u = Σ coefficient(t) factor(u, u') by iterated quadrature with L's Green's function."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from formula import LONG, evaluate, rounding
from operators import power, product
from problem import (
    EPSILON,
    UnfairError,
    long,
    require,
    require_conditioning,
    require_effect,
    short,
)
from quadrature import TAIL, Mesh
from shapes import Feature


class Term(NamedTuple):
    coefficient: str
    #: a formula in u, or "du" for u'
    factor: str = "1"
    #: the size to scale it to; None for a part of the equation that is written elsewhere
    strength: float | None = None
    shape: Feature | None = None

    @property
    def text(self):
        return product(self.coefficient, "dt(u)" if self.factor == "du" else self.factor)


def time_mesh(times, shapes, frequency=0):
    """It starts so early that a remainder like √t leaves nothing out."""
    last = float(times[-1])
    early = float(min([times[0], *(shape.place for shape in shapes)])) / 16
    edges = [early / 6.0 ** np.arange(1, 50), long(times)]
    edges += [np.geomspace(early, last, int(2.5 * np.log(last / early)) + 2)[:-1]]
    edges += [np.linspace(0, last, int(frequency * last / 2) + 8)[1:-1]]
    return Mesh(np.concatenate(edges)).with_edges(*(shape.marks for shape in shapes))


def softened(rng, operator, data, term):
    """The term times a power of t that makes it fall faster than either solution: no resonance."""
    low, high = operator.exponents
    least = low if data[0] else high
    order = {"u": least, "du": least - 1}.get(term.factor, 0)
    needed = int(np.ceil(high - order - Decimal("1.5")))
    exponent = needed if needed > 0 or rng.random() < 0.1 else 0
    exponent = max(exponent, 0 if term.factor == "du" else -1)
    return term._replace(coefficient=product(power(exponent), term.coefficient))


class Solution:
    """Scales the terms to their strengths and solves. `values` is u at the times."""

    def __init__(self, operator, data, terms, times):
        self.operator, self.data, self.times = operator, long(data), long(times)
        self.at_times = operator.basis(self.times)[0]
        self.free = self.data @ self.at_times
        mesh = time_mesh(times, [term.shape for term in terms if term.shape], operator.frequency)
        for term in terms:
            if term.strength:
                weight = "" if term.factor == "du" else "t*"
                mesh = mesh.resolving(weight + term.coefficient, "t")
        self._move_to(mesh)
        self.terms, self.coefficients = map(list, zip(*map(self._scaled, terms), strict=True))
        for _ in range(4):
            self._iterate()
            rough = self._rough_panels()
            if not rough.any():
                return
            self._move_to(self.mesh.split(rough))
            self.coefficients = [evaluate(t.coefficient, t=self.mesh.nodes) for t in self.terms]
        raise UnfairError("unresolved")

    @property
    def right_side(self):
        return " + ".join(term.text for term in self.terms if term.strength) or "0"

    def _move_to(self, mesh):
        self.mesh = mesh
        self.y, self.y_slope, self.z = self.operator.basis(mesh.nodes)
        before = mesh.nodes < self.times[:, None, None]
        self.green = np.tensordot(self.at_times.T, self.z, 1) * before

    def _scaled(self, term):
        t = self.mesh.nodes
        values = evaluate(term.coefficient, t=t)
        if not term.strength:
            return term, values
        if term.factor == "1":
            mass = self.mesh.total(abs(self.green[-1] * values)) / max(1, abs(self.free[-1]))
        else:
            # ∫ t |q| and ∫ |p| bound the logarithm of the growth that q u and p u' can cause.
            reach = 1 if term.factor == "du" else t / (1 + self.operator.frequency * t)
            mass = self.mesh.total(abs(values) * reach)
        require(mass > 0, "nil")
        amplitude = short(term.strength / mass)
        scaled = term._replace(coefficient=product(amplitude, term.coefficient))
        return scaled, LONG(str(amplitude)) * values

    def _iterate(self):
        """Picard's iteration of u = free + ∫ G f(u), which converges like a factorial."""
        amounts, self.values, calm = self.data[:, None, None], self.free, 0
        is_linear_source = all(term.factor == "1" for term in self.terms)
        for _ in range(90):
            self.u, self.du = (amounts * self.y).sum(axis=0), (amounts * self.y_slope).sum(axis=0)
            if calm == 2:
                return
            self.factors = [evaluate(term.factor, u=self.u, du=self.du) for term in self.terms]
            self.source = sum(c * f for c, f in zip(self.coefficients, self.factors, strict=True))
            gains = np.array([self.mesh.primitive(z * self.source) for z in self.z])
            amounts = self.data[:, None, None] + gains
            previous, self.values = self.values, self.free + self._response(self.green, self.source)
            require(np.all(abs(self.values) < 1e30), "blows up")
            self.scale = np.maximum(1, abs(self.values))
            settled = np.all(abs(self.values - previous) < 3e-17 * self.scale)
            calm = 2 if is_linear_source else (calm + 1) * settled
        raise UnfairError("the iteration stalls")

    def _response(self, green, source):
        return (green * (source * self.mesh.weights)).sum(axis=(1, 2))

    def _rough_panels(self):
        tails = np.array([self.mesh.tails(z * self.source) for z in self.z])
        before = self.mesh.edges[:-1] < self.times[:, None]
        return (abs(self.at_times.T) @ tails * before / self.scale[:, None]).max(axis=0) > TAIL

    def noise(self):
        """What rounding to double does to the scaled values: in the terms, in u' and in t."""
        t, spoilt = self.mesh.nodes, 0
        for term, values, factor in zip(self.terms, self.coefficients, self.factors, strict=True):
            if term.strength:
                shift = EPSILON * abs(values) * (term.shape.sharpness if term.shape else 1)
                spoilt += np.maximum(shift, rounding(term.coefficient, t=t)) * abs(factor)
        first = min(
            [self.times[0], *(float(term.shape.place) for term in self.terms if term.shape)]
        )
        kicks = (abs(self.green * self.du) * (t > first / 10)).max(axis=(1, 2))
        kicks += abs(self.times * self.mesh.interpolant(self.du)(self.times))
        require(np.all(kicks < 1e3 * self.scale), "ill conditioned")
        in_terms = self._response(abs(self.green), spoilt + 0 * t)
        return ((in_terms + 10 * EPSILON * kicks) / self.scale).max()

    def require_fairness(self, tolerance):
        require_conditioning(self.noise(), tolerance)
        for term, values, factor in zip(self.terms, self.coefficients, self.factors, strict=True):
            if term.shape:
                own = values * factor * term.shape.covers(self.mesh.nodes)
                require_effect((abs(self._response(self.green, own)) / self.scale).max(), tolerance)
