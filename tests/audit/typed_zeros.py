"""ODEs that stop at their first zero, or come close to one and must not stop."""

from decimal import Decimal

import numpy as np

import operators
from formula import LONG, MP, digits, evaluate
from green import Solution, Term
from problem import (
    EPSILON,
    Problem,
    long,
    pick,
    require,
    require_conditioning,
    short,
    spread,
)
from quadrature import flip
from shapes import PEAKS, Feature, feature, fill, output_times
from typed_odes import amplification


def zero_scale(zero):
    """The error of a zero is absolute up to t = 10, and relative to t/10 beyond."""
    return max(1, float(zero) / 10)


def _times(rng, zero):
    last = short(float(zero) * 10 ** rng.uniform(0.1, 1.5))
    last = max(last, spread(rng, 1, 10)) if rng.random() < 0.3 else last
    return [short(float(zero) * rng.uniform(0.1, 0.8)), last][rng.integers(2) :]


def _problem(kind, equation, start, times, exact, zero):
    zero = None if zero is None else LONG(str(zero))
    before = long(times) if zero is None else long(times)[long(times) < zero]
    values = evaluate(exact, t=before) if exact else before[:0]
    return Problem(f"zero {kind}", equation, start, times, values, stops=True, zero=zero)


def early(rng, tolerance):
    """Plain crossings, mostly long before the last output time."""
    c = spread(rng, 1e-6, 1e2)
    equation, leading, exact, zero = pick(
        rng,
        [
            ("dt(dt(u)) = 0", f"1 - t/{c}", f"1 - t/{c}", c),
            ("dt(dt(u)) + dt(u)/t = 0", f"-ln(t/{c})", f"-ln(t/{c})", c),
            ("dt(dt(u)) + 2/t*dt(u) = 0", f"{c}/t - 1", f"{c}/t - 1", c),
            ("D(D(u)) - D(u)/2 = 0", f"sqrt(t/{c}) - 1", f"sqrt(t/{c}) - 1", c),
            (f"dt(dt(u)) + 2/t*dt(u) = -6/{c}^2", "1", f"1 - (t/{c})^2", c),
            (f"dt(dt(u)) = -2/{c}", "t", f"t - t^2/{c}", c),
            (f"dt(dt(u)) + u/{c}^2 = 0", "1", f"cos(t/{c})", f"pi*{c}/2"),
            (f"dt(dt(u)) + u/{c}^2 = 0", f"t/{c}", f"sin(t/{c})", f"pi*{c}"),
            (f"dt(dt(u)) + 2/t*dt(u) + u/{c}^2 = 0", "1", f"{c}*sin(t/{c})/t", f"pi*{c}"),
        ],
    )
    zero = digits(str(zero))
    return _problem("early", equation, f'leading = "{leading}"', _times(rng, zero), exact, zero)


def dip(rng, tolerance, kind):
    """u falls to −depth and rises again: a shallow dip, an exact touch, or a near miss."""
    depth = spread(rng, max(10 * tolerance, 1e-9), 0.1)
    depth *= {"shallow": 1, "touch": 0, "near miss": -1}[kind]
    c = spread(rng, 1e-6, 1e2)
    form = pick(rng, ["cosine", "parabola", "pulse", "pulse"])
    width = spread(rng, c / 1000, c / 8) if form == "pulse" else c
    shape = Feature("pulse", fill(pick(rng, PEAKS), "t", c, width), c, width)
    operator = operators.euler(rng, *pick(rng, [(0, 1), (-1, 0), (0, 0)]))
    if form == "cosine":
        exact, leading = f"{1 - depth} + cos(pi*t/{c})", f"{2 - depth}"
        operator = operators.oscillator(short(np.pi / float(c)), radial=False)
        equation = f"dt(dt(u)) + (pi/{c})^2*(u - {1 - depth}) = 0"
    elif form == "parabola":
        exact, leading = f"(1 - t/{c})^2 - ({depth})", f"{1 - depth} - 2*t/{c}"
        operator = operators.euler(rng, 0, 1)
        equation = operator.equation(f"2/{c}^2")
    else:
        # The factor is 0 at t = 0, and has its greatest value, 1, at the pulse's peak.
        exact, leading = f"(1 - {1 + depth}*(2*{c}*t/({c}^2 + t^2))^2*{shape.text})", "1"
        equation = f"{operator.left.format(u='u')} = {operator.left.format(u=exact)}"
    times = _times(rng, c)
    if form == "cosine":
        times[-1] = min(times[-1], 20 * c)
    zero = c if kind == "touch" else None
    if kind == "near miss":
        growth = 100 if form == "cosine" else amplification(operator, exact, shape, times)
        require(growth < 1e4, "ill conditioned")
        require_conditioning(EPSILON * growth * shape.sharpness, tolerance)
    elif kind == "shallow":
        zero = flip(lambda t: evaluate(exact, t=t) > 0, LONG(0), LONG(str(c)))[0]
        slope = np.sqrt(float(depth)) / float(width)
        require_conditioning(100 * EPSILON / slope / zero_scale(zero), tolerance)
    return _problem(kind, equation, f'leading = "{leading}"', times, exact, zero)


def driven(rng, tolerance, branches):
    """A feature pushes w through zero. If it branches, u = w^p ends with an infinite slope."""
    shape = feature(rng, "t")
    times = output_times(rng, shape)
    low, high = pick(rng, [(0, 1), (-1, 0), (0, 0)])
    operator, data = operators.euler(rng, low, high), [1, 0] if high else [0, 1]
    term = Term(shape.text, "1", -float(spread(rng, 1.5, 30)), shape)
    w = Solution(operator, data, [term], times)
    zero = w.mesh.first_zero(w.u, 0.05)
    require(zero > float(shape.place - 3 * shape.width), "the feature comes too late")
    slope = abs(w.mesh.interpolant(w.du)(np.array([zero]))[0])
    require_conditioning(w.noise() * w.scale.max() / min(1, slope * zero_scale(zero)), tolerance)
    require(np.all(abs(w.values) > 0.05), "a time is too near the zero")
    values, right = w.values[long(times) < zero], w.right_side
    if branches:
        n = pick(rng, [2, 2, 3, Decimal("1.5")])
        values = values ** (1 / LONG(str(n)))
        right = f"{right}/({n}*{operators.power(n - 1, 'u')}) - {n - 1}*dt(u)^2/u"
    kind = "zero branch" if branches else "zero driven"
    return Problem(kind, operator.equation(right), 'leading = "1"', times, values, True, zero)


def collapse(rng, tolerance):
    """Falls under a power of u, and closed universes. Each ends at a branch point."""
    c = spread(rng, 1e-6, 1e2)
    if rng.random() < 0.3:
        # u^n = t (2 − t/c)/c
        n = pick(rng, [2, 2, 3, Decimal("1.5")])
        equation = f"dt(dt(u))/u + {n - 1}*(dt(u)/u)^2 + 2/({n}*{c}^2*u^{n}) = 0"
        start, exact = f'leading = "(2*t/{c})^(1/{n})"', f"(t*(2 - t/{c})/{c})^(1/{n})"
        return _problem("branch", equation, start, _times(rng, 2 * c), exact, 2 * c)
    # u'' = −u^n/c² from rest: with m = |n + 1|, the energy integral is a beta function.
    n = pick(rng, ["-3", "-2", "-2", "-1.5", "-0.5", "0.25", "0.5", "1.5", "2.5"])
    m = abs(MP.mpf(n) + 1)
    zero = MP.mpf(str(c)) * MP.beta(1 / m + (0.5 if float(n) < -1 else 0), 0.5) / MP.sqrt(2 * m)
    equation = f"dt(dt(u)) + u^({n})/{c}^2 = 0"
    return _problem("branch", equation, 'leading = "1"', _times(rng, zero)[-1:], None, zero)
