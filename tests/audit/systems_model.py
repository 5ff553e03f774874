"""A system in the distance t from its origin, with its solution, and the parts to draw one from."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from problem import pick, spread


class Model(NamedTuple):
    """In formulas, y_2 is the second derivative of y by t."""

    kind: str
    #: for each unknown, the two sides of its equation
    equations: dict
    #: for each unknown, a leading term or a list of derivatives: at `start`, or else at t = 0
    data: dict
    #: from t, the unknowns and some derivatives: as numbers, or for a wave over the output points
    solution: Callable
    end: float
    start: Decimal | None = None
    #: the unknowns at t = 0, where they have limits
    limits: dict | None = None
    #: the field that ends like a power, and the entry of the solution that changes sign there
    surface: tuple = ()
    is_wave: bool = False


def label(name, order):
    return f"{name}_{order}" if order else name


def number(rng, least, greatest, places=1):
    """A short number that is not zero."""
    while not (value := Decimal(f"{rng.uniform(least, greatest):.{places}f}")):
        pass
    return value


def names(rng, count):
    return pick(rng, ["uvwpq", "fghmn", "yabcw", ["y1", "y2", "y3", "y4", "y5"]])[:count]


def maybe_start(rng, end, share=0.25):
    return number(rng, 0.3 * end, 0.7 * end, 2) if rng.random() < share else None


def power(exponent):
    return f"t^({Decimal(exponent).normalize():f})" if exponent else "1"


def product(*factors):
    return "*".join(str(factor) for factor in factors if str(factor) != "1") or "1"


def combination(sizes, texts):
    terms = [product(size, text) for size, text in zip(sizes, texts, strict=True) if size]
    return " + ".join(terms) or "0"


def unimodular(rng, size):
    """A matrix of small whole numbers, and its inverse, which is one too."""
    while True:
        shears = rng.integers(-1, 2, (size, size))
        matrix = (np.tril(shears, -1) + np.eye(size)) @ (np.triu(shears, 1) + np.eye(size))
        inverse = np.linalg.inv(matrix).round()
        if abs(inverse).max() <= 3 and (size == 1 or (matrix != np.eye(size)).any()):
            return matrix.astype(int).astype(object), inverse.astype(int).astype(object)


def retiming(rng):
    """A function h with h(0) = 0, its derivative, and whether it is a pulse."""
    a, at, width = number(rng, -0.6, 0.6), number(rng, 0.2, 1, 2), spread(rng, 1e-4, 0.1)
    z, z0, last = f"((t - {at})/{width})", f"({at}/{width})", at + width
    smooth = [
        (f"{a}*t", a),
        (f"{a}*sin(t)", f"{a}*cos(t)"),
        (f"{a}*ln(1 + t^2)", f"{2 * a}*t/(1 + t^2)"),
    ]
    pulses = [
        (f"{a}*sqrt(pi)/2*(erf({z}) + erf({z0}))", f"{a}/{width}*exp(-{z}^2)"),
        (f"{a}*(tanh({z}) + tanh({z0}))", f"{a}/{width}*sech({z})^2"),
        (f"{a}*max(0, min(1, {z}))", f"if({at} < t < {last}, {a}/{width}, 0)"),
    ]
    is_pulse = rng.random() < 0.35
    return *pick(rng, pulses if is_pulse else smooth), is_pulse


def mix(rng, equations, sources):
    """Adds multiples of the equations of `sources` to others, which gives a mass matrix."""
    equations, sources = dict(equations), list(sources)
    for _ in range(rng.integers(1, 3)):
        source = pick(rng, sources)
        target = pick(rng, [name for name in equations if name != source])
        size, shapes = number(rng, -2, 2), ["1", "1", "t", "cos(t)", f"(1/(1 + {source}^2))"]
        factor = product(size, pick(rng, shapes))
        sides = zip(equations[target], equations[source], strict=True)
        equations[target] = tuple(f"{own} + {factor}*({other})" for own, other in sides)
    return equations
