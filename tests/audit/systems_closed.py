"""Systems of ODEs in closed form: matrix exponentials, and first integrals with two branches."""

from decimal import Decimal

import numpy as np

from formula import MP, digits
from problem import pick, require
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


def linear_part(rng, size):
    """A matrix A, and a solution of D z = A z. No two exponents differ by a whole number but 0."""
    jordan, modes, exponents = np.full((size, size), Decimal(0)), [], []
    while (i := len(modes)) < size:
        real = number(rng, -2.5, 2, 2)
        gaps = [abs(real - other) % 1 for other in [0, *exponents]]
        # Tenths are kept clear too, as the unknowns are scaled by such powers.
        if real * 10 % 1 == 0 or not all(0.04 < gap < 0.96 for gap in gaps):
            continue
        exponents.append(real)
        block = (
            pick(rng, ["real", "real", "complex", "jordan", "twice"]) if i + 1 < size else "real"
        )
        mode = f"{number(rng, -1.5, 1.5)}*{power(real)}" if i == 0 or rng.random() < 0.6 else "0"
        jordan[i, i] = real
        if block == "real":
            modes.append(mode)
            continue
        jordan[i + 1, i + 1], b = real, number(rng, 0.3, 3)
        if block == "complex":
            jordan[i, i + 1], jordan[i + 1, i] = -b, b
            factors = [f"cos({b}*ln(t))", f"sin({b}*ln(t))"]
        elif block == "jordan":
            jordan[i, i + 1], factors = 1, ["ln(t)", 1]
        else:
            factors = [b, 1]
        modes += [mode if mode == "0" else product(mode, factor) for factor in factors]
    basis, inverse = unimodular(rng, size)
    solution = [combination(row * [mode != "0" for mode in modes], modes) for row in basis]
    return basis @ jordan @ inverse, solution


def exponential(rng, tolerance):
    """D z = (1 + t h') A z gives z = (t eʰ)^A z₀. The unknowns are y = t^k z."""
    size = int(rng.integers(1, 6))
    matrix, modes = linear_part(rng, size)
    require("0" not in modes, "no leading term")
    unknowns, (h, rate, is_pulse), end = names(rng, size), retiming(rng), rng.uniform(1.2, 4)
    powers = pick(rng, [["0"], ["-1", "0", "0.5", "1", "2"]])
    scales = [Decimal(pick(rng, powers)) for _ in unknowns]
    equations, data = {}, {}
    for name, row, k, mode in zip(unknowns, matrix, scales, modes, strict=True):
        others = [product(power(k - j), other) for j, other in zip(scales, unknowns, strict=True)]
        right = f"(1 + t*{rate})*({combination(row, others)})" + f" + {k}*{name}" * bool(k)
        equations[name] = pick(rng, [(f"t*{name}_1", right), (f"{name}_1", f"({right})/t")])
        data[name] = product(power(k), f"({mode})")

    def solution(t):
        clock, t = digits(f"t*exp({h})", t=t), MP.mpf(str(t))
        parts = zip(unknowns, scales, modes, strict=True)
        return {name: t ** float(k) * digits(mode, t=clock) for name, k, mode in parts}

    if start := maybe_start(rng, end):
        data = {name: [value] for name, value in solution(start).items()}
    has_mass = size > 1 and rng.random() < 0.25
    equations = mix(rng, equations, unknowns) if has_mass else equations
    kind = "exponential" + " mass" * has_mass + " pulse" * is_pulse
    return Model(kind, equations, data, solution, end, start)


def branches(rng, tolerance):
    """First integrals, on either branch, and through their turning points."""
    a, b, c = number(rng, 0.3, 2), number(rng, 0.3, 2), number(rng, -1.2, 1.2)
    s, phase = pick(rng, [-1, 1]), f"({b}*t + {c})"
    grow, size = f"(1.5*sqrt({b})*t)", f"({a}/{b})^(1/3)"
    # The equation, y, y', the leading term if y is singular, and the end.
    sides, value, slope, leading, end = pick(
        rng,
        [
            (
                ("y_1^2", f"{b * b}*({a * a} - y^2)"),
                f"{s * a}*sin{phase}",
                f"{s * a * b}*cos{phase}",
                None,
                8,
            ),
            (
                ("y_1^2", f"{b * b}*({a * a} + y^2)"),
                f"{s * a}*sinh{phase}",
                f"{s * a * b}*cosh{phase}",
                None,
                2,
            ),
            (
                ("y_1^2", f"{b * b}*y^2*(1 - y^2)"),
                f"sech{phase}",
                f"-{b}*sech{phase}*tanh{phase}",
                None,
                3,
            ),
            (("exp(y_1)", f"{a} + t"), f"({a} + t)*ln({a} + t) - t", f"ln({a} + t)", None, 5),
            (
                ("(y_1/y)^2", f"{a}/y^3 + {b}"),
                f"{size}*sinh{grow}^(2/3)",
                f"sqrt({b})*{size}*cosh{grow}/sinh{grow}^(1/3)",
                f"(9*{a}/4)^(1/3)*t^(2/3)",
                3,
            ),
            (("y_1^2 + y^2", f"{2 * a}*y"), f"{a}*(1 - cos(t))", f"{a}*sin(t)", f"{a}*t^2/2", 6),
            (
                ("y_1^2 + 1", f"{a * a}/y^2"),
                f"sqrt({2 * a}*t - t^2)",
                f"({a} - t)/sqrt({2 * a}*t - t^2)",
                f"sqrt({2 * a}*t)",
                1.9 * float(a),
            ),
        ],
    )

    def solution(t):
        return {"y": digits(value, t=t), "y_1": digits(slope, t=t)}

    start, data = maybe_start(rng, end, 0.4), leading
    if start or not leading:
        state = solution(start or 0)
        require(abs(state["y_1"]) > 0.05, "the branches are too close")
        data = [state["y"], MP.nstr(state["y_1"], pick(rng, [4, 40]) if start else 40)]
    limits = {"y": digits(value, t=0)}
    return Model("branches", {"y": sides}, {"y": data}, solution, end, start, limits)
