"""Hyperbolic systems in t and x, solved along their characteristics or manufactured."""

import re
from decimal import Decimal

import numpy as np

from formula import LONG, PI, evaluate
from problem import OUTPUT_POINTS, pick
from systems_model import (
    Model,
    combination,
    maybe_start,
    mix,
    names,
    number,
    power,
    product,
    retiming,
    unimodular,
)

_X = 2 * PI * np.arange(OUTPUT_POINTS) / OUTPUT_POINTS


def _put(text, **formulas):
    return re.sub(rf"\b({'|'.join(formulas)})\b", lambda m: f"({formulas[m[0]]})", text)


def _ripple(rng, size, x="x"):
    """A periodic function of at most that size, with a slope of at most twice that."""
    phase = f"{x} + {number(rng, -3, 3)}"
    shape = pick(rng, ["cos({})", "sin(2*({}))", "sin({})^2", "exp(cos({}) - 1)"])
    return f"{number(rng, size / 3, size, 2)}*{shape.format(phase)}"


def _closed(kind, equations, data, formulas, end, start, has_limits=False):
    """`formulas` has each unknown, and its rate if it is of second order."""

    def solution(t):
        return {name: evaluate(texts[0], t=LONG(str(t)), x=_X) for name, texts in formulas.items()}

    if start:
        data = {name: [_put(text, t=start) for text in texts] for name, texts in formulas.items()}
    limits = (
        {n: evaluate(d[0], x=_X) for n, d in data.items()} if has_limits and not start else None
    )
    return Model(kind, equations, data, solution, end, start, limits, is_wave=True)


def transport(rng, tolerance):
    """w = t^k(ξ) f(ξ) with ξ = x − c t^q − h(t), and u = P w. The k differ by less than q."""
    size, q = int(rng.integers(1, 4)), Decimal(pick(rng, ["1", "1", "0.7", "2"]))
    unknowns, (basis, inverse) = names(rng, size), unimodular(rng, size)
    middle, waves, leading, rates = number(rng, -1.5, 1.5), [], [], []
    h, drift, is_pulse = retiming(rng) if rng.random() < 0.5 else (0, 0, False)
    for row in inverse:
        c, w = number(rng, -1.2, 1.2), f"({combination(row, unknowns)})"
        k = f"{middle + number(rng, -0.1, 0.1, 2)} + {_ripple(rng, 0.15)}"
        leading.append(f"t^({k})*({number(rng, 0.6, 1.5)} + {_ripple(rng, 0.5)})")
        xi, speed = f"x - {c}*{power(q)} - {h}", f"{product(c * q, power(q - 1))} + {drift}"
        waves.append(_put(leading[-1], x=xi))
        rates.append(f"(({_put(k, x=xi)})*{w}/t - ({speed})*dx{w})")
    rows = dict(zip(unknowns, basis, strict=True))
    equations = {name: (f"dt({name})", combination(row, rates)) for name, row in rows.items()}
    if size > 1 and rng.random() < 0.3:
        equations = mix(rng, equations, unknowns)
    data = {name: combination(row, leading) for name, row in rows.items()}
    formulas = {name: [combination(row, waves)] for name, row in rows.items()}
    end = rng.uniform(0.6, 1.5)
    kind = "wave transport" + " pulse" * is_pulse
    return _closed(kind, equations, data, formulas, end, maybe_start(rng, end))


def symmetric(rng, tolerance):
    """L(u) = L(U) for a symmetric hyperbolic L, where U = t^k(x) (f + t g) and the k are close."""
    unknowns, middle = names(rng, int(rng.integers(2, 4))), number(rng, -0.3, 1)
    speeds = {(a, b): number(rng, -1, 1) for a in unknowns for b in unknowns}
    operators, data, exact = {}, {}, {}
    for name in unknowns:
        k = f"({middle + number(rng, -0.1, 0.1, 2)} + {_ripple(rng, 0.15)})"
        data[name] = f"t^{k}*({number(rng, 0.6, 1.2)} + {_ripple(rng, 0.5)})"
        exact[name] = f"{data[name]} + t^{k}*t*{_ripple(rng, 0.5, 'x - t')}"
        row = [speeds[min(name, other), max(name, other)] for other in unknowns]
        flux = combination(row, [f"dx({other})" for other in unknowns])
        extra = product(number(rng, -0.5, 0.5), "t", pick(rng, unknowns), pick(rng, [1, name]))
        operators[name] = f"dt({name}) - {k}*{name}/t + {flux} + {extra}"
    equations = {name: (text, _put(text, **exact)) for name, text in operators.items()}
    formulas, end = {name: [text] for name, text in exact.items()}, rng.uniform(0.5, 1.2)
    return _closed("wave symmetric", equations, data, formulas, end, maybe_start(rng, end))


def conservation(rng, tolerance):
    """Burgers' law, or a gas with γ = 3, whose v ± ρ obey it: r = f(x − r s), with s = t^q/q."""
    q = Decimal(pick(rng, ["1", "1", "0.5", "2"]))
    k = Decimal(pick(rng, ["0", "0", "1", "0.5", "-0.5"]))
    end = rng.uniform(0.4, 1) * float(q) ** (1 / float(q))
    start, is_gas = maybe_start(rng, end, 0.3), rng.random() < 0.6
    # |f'| s ≤ 1/2: no shock forms, and the iteration for r contracts.
    profiles = [f"({number(rng, *span)} + {_ripple(rng, 0.25)})" for span in [(0.6, 1), (-1, -0.3)]]
    rho, rate = f"({product(power(k), 'n')})", power(q - 1)
    if is_gas:
        equations = {
            "n": (f"dt{rho} + {product(rate, f'dx({rho}*v)')}", "0"),
            "v": (f"dt({rho}*v) + {product(rate, f'dx({rho}*v^2 + {rho}^3/3)')}", "0"),
        }
        fields = {"n": product(power(-k), "(R - S)/2"), "v": "(R + S)/2"}
    else:
        equations = {"n": (f"dt{rho} + {product(rate, f'dx({rho}^2/2)')}", "0")}
        fields = {"n": product(power(-k), "R")}

    def solution(t):
        s = (LONG(str(t)) ** float(q) - LONG(str(start or 0)) ** float(q)) / float(q)
        r = [0, 0]
        for _ in range(60):
            r = [evaluate(f, x=_X - value * s) for f, value in zip(profiles, r, strict=True)]
        return {n: evaluate(text, t=LONG(str(t)), R=r[0], S=r[1]) for n, text in fields.items()}

    data = {name: _put(text, R=profiles[0], S=profiles[1]) for name, text in fields.items()}
    for name, text in data.items():
        if start or not k or name == "v":
            data[name] = [_put(text, t=start)]
    limits = None if k or start else solution(0)
    return Model("wave conservation", equations, data, solution, end, start, limits, is_wave=True)


def drifting(rng, tolerance):
    """(∂t + a ∂x)² u + (λ/t) (∂t + a ∂x) u = c² u_xx, for λ = 0 or 2, at times with w_t = u_xt."""
    a, c, is_singular = number(rng, -1.5, 1.5), number(rng, 0.3, 1.5), rng.random() < 0.6
    value, rate, slope, first, first_rate, first_slope = ([] for _ in range(6))
    for m in rng.choice(np.arange(1, 7), 2, replace=False).tolist():
        size, angle = number(rng, -1, 1), f"({m}*x - {m * a}*t + {number(rng, -3, 3)})"
        z = f"({m * c}*t)"
        f, df = f"cos{z}", f"(-{m * c}*sin{z})"
        if is_singular:
            f, df = f"sin{z}/{z}", f"(cos{z} - sin{z}/{z})/t"
        parts = [f"{size}*cos{angle}", f"{size * m * a}*sin{angle}", f"{-size * m}*sin{angle}"]
        value.append(f"{parts[0]}*{f}")
        rate.append(f"{parts[1]}*{f} + {parts[0]}*{df}")
        slope.append(f"{parts[2]}*{f}")
        for terms, part in zip((first, first_rate, first_slope), parts, strict=True):
            terms.append(_put(part, t=0))
    both = pick(rng, ["dx(dt(u))", "dt(dx(u))"])
    left = f"dt(dt(u)) + {2 * a}*{both}" + f" + 2/t*(dt(u) + {a}*dx(u))" * is_singular
    equations = {"u": (left, f"{c * c - a * a}*dx(dx(u))")}
    data = {"u": [" + ".join(first), " + ".join(first_rate)]}
    formulas = {"u": [" + ".join(value), " + ".join(rate)]}
    if is_singular and rng.random() < 0.5:
        data["u"].pop()
    if rng.random() < 0.3:
        equations["w"] = "dt(w)", both
        data["w"], formulas["w"] = [" + ".join(first_slope)], [" + ".join(slope)]
    end = rng.uniform(0.6, 2)
    return _closed("wave drifting", equations, data, formulas, end, maybe_start(rng, end), True)
