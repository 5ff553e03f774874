"""Solves t z' = polynomial(t, z) in decimals: a Frobenius series at t = 0, then Taylor steps."""

import bisect
import math
from decimal import Decimal, localcontext
from operator import mul
from typing import NamedTuple

from problem import require

_DIGITS = 60
_MOST_STEPS = 24
_LARGEST = 20


class Term(NamedTuple):
    """Adds size × t^power × Π z[factors] to t z[row]'."""

    row: int
    size: Decimal
    power: int
    factors: tuple = ()
    #: the two times between which it acts, if not always
    window: tuple = ()

    def acts_after(self, t):
        return not self.window or self.window[0] <= t < self.window[1]


def _solve(matrix, right):
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for i in range(len(rows)):
        rows[i:] = sorted(rows[i:], key=lambda row: -abs(row[i]))
        require(abs(rows[i][i]) > 1e-6, "resonant")
        pivot = rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for j, row in enumerate(rows):
            if j != i and row[i]:
                rows[j] = [a - row[i] * b for a, b in zip(row, pivot, strict=True)]
    return [row[-1] for row in rows]


class _Series:
    """The coefficients of z about t, and of the products that the terms need."""

    def __init__(self, terms, t, values, order):
        self.z = [[value] for value in values]
        self.terms = [term for term in terms if term.acts_after(t)]
        self.products = {(): [1] + [0] * order} | {(i,): z for i, z in enumerate(self.z)}
        heads = {term.factors[:n] for term in self.terms for n in range(2, len(term.factors) + 1)}
        self.heads = sorted(heads, key=len)
        self.products |= {head: [] for head in heads}
        self.weights = [
            [(j, size * math.comb(p, j) * t ** (p - j)) for j in range(p) if t] + [(p, size)]
            for _, size, p, *_ in self.terms
        ]

    def right_side(self, m):
        for head in self.heads:
            product = sum(map(mul, self.products[head[:-1]], self.z[head[-1]][m::-1]))
            self.products[head][m:] = [product]
        sums = [Decimal(0)] * len(self.z)
        for term, weights in zip(self.terms, self.weights, strict=True):
            for j, weight in weights:
                if j <= m:
                    sums[term.row] += weight * self.products[term.factors][m - j]
        return sums


def _frobenius(terms, values, order):
    """(m − J) zₘ = the right side's coefficient with zₘ = 0, where J is the Jacobian at t = 0."""
    series, size = _Series(terms, 0, values, order), len(values)
    assert not any(series.right_side(0)), "the data must solve the equations at t = 0"
    jacobian = [[Decimal(0)] * size for _ in values]
    for row, weight, power, factors, _ in series.terms:
        for k, i in enumerate(() if power else factors):
            jacobian[row][i] += weight * math.prod(
                values[j] for j in factors[:k] + factors[k + 1 :]
            )
    for m in range(1, order + 1):
        for z in series.z:
            z.append(Decimal(0))
        matrix = [[m * (i == j) - jacobian[i][j] for j in range(size)] for i in range(size)]
        for z, value in zip(series.z, _solve(matrix, series.right_side(m)), strict=True):
            z[m] = value
        series.right_side(m)
    return series.z


def _taylor(terms, t, values, order):
    """t (m + 1) zₘ₊₁ + m zₘ = the right side's coefficient."""
    series = _Series(terms, t, values, order)
    for m in range(order):
        for z, value in zip(series.z, series.right_side(m), strict=True):
            z.append((value - m * z[m]) / (t * (m + 1)))
    return series.z


def _horner(coefficients, h):
    value = 0
    for coefficient in reversed(coefficients):
        value = value * h + coefficient
    return value


class Solution:
    """The solution that is a power series at t = 0, up to `end` or to where it grows large."""

    def __init__(self, terms, values, end, tolerance):
        # Nine digits are spare, for what the later steps magnify.
        error = tolerance * 1e-9
        order = int(8 - 1.2 * math.log10(error))
        edges = [Decimal(end), *(edge for term in terms for edge in term.window)]
        self.starts, self.pieces, t = [], [], Decimal(0)
        with localcontext(prec=_DIGITS):
            while t < end and len(self.starts) < _MOST_STEPS and max(map(abs, values)) < _LARGEST:
                z = _taylor(terms, t, values, order) if t else _frobenius(terms, values, order)
                # A series may have gaps, so several of the last coefficients bound the step.
                tail = [(m, float(abs(c[m]))) for c in z for m in range(order - 5, order + 1)]
                reach = min([1, *((error / size) ** (1 / m) for m, size in tail if size)])
                self.starts.append(t)
                self.pieces.append(z)
                t = min([t + Decimal(f"{reach:.2g}"), *(edge for edge in edges if edge > t)])
                values = self(t)
        self.end = float(t)
        require(self.end > 0.5, "blows up early")

    def __call__(self, t):
        piece = bisect.bisect_right(self.starts, t) - 1
        with localcontext(prec=_DIGITS):
            return [_horner(z, t - self.starts[piece]) for z in self.pieces[piece]]

    def derivative_at_zero(self, row, power, order):
        """Of t^power z[row], for a whole power."""
        with localcontext(prec=_DIGITS):
            z = self.pieces[0][row][order - power] if order >= power else 0
            # What is left of a cancellation is 0.
            return math.factorial(order) * z if abs(z) > 1e-50 else Decimal(0)
