"""Systems of ODEs with polynomial terms, of any order, whose truth comes from their series."""

import math
from collections import defaultdict
from decimal import Decimal

import numpy as np

from formula import MP, digits
from problem import pick, require, spread
from systems_closed import linear_part
from systems_model import Model, combination, label, maybe_start, mix, names, number, power
from systems_model import product as times
from systems_series import Solution, Term


class _System:
    """Each derivative below the highest is t^scale z, where z is a power series."""

    def __init__(self):
        self.labels, self.scales, self.values, self.terms = [], [], [], []
        #: for each unknown: its rows, and how many values `initial` needs
        self.rows, self.needed = {}, {}

    def add(self, name, scales, values, needed):
        """Returns the row of the unknown's equation."""
        first = len(self.labels)
        self.rows[name], self.needed[name] = range(first, first + len(scales)), needed
        self.labels += [label(name, k) for k in range(len(scales))]
        self.scales += scales
        self.values += map(Decimal, values)
        for row in self.rows[name][:-1]:
            gain = int(1 + self.scales[row + 1] - self.scales[row])
            self.terms += [Term(row, -self.scales[row], 0, (row,)), Term(row, 1, gain, (row + 1,))]
        return self.rows[name][-1]

    def perturb(self, rng):
        """Sources, couplings and products that vanish at t = 0, and at times a brief one."""
        degree = pick(rng, [1, 2, 2, 3])

        def term(rows, size, window=()):
            factors = rng.integers(len(self.labels), size=rng.integers(degree + 1)).tolist()
            return Term(rows[-1], size, pick(rng, [1, 1, 2, 3]), tuple(sorted(factors)), window)

        for rows in self.rows.values():
            self.terms += [term(rows, number(rng, -1.5, 1.5)) for _ in range(rng.integers(1, 4))]
        if rng.random() < 0.15:
            begin, width = number(rng, 0.1, 1, 2), spread(rng, 1e-4, 0.3)
            size = Decimal(f"{rng.uniform(-0.5, 0.5) / float(width):.1f}")
            self.terms.append(
                term(pick(rng, list(self.rows.values())), size, (begin, begin + width))
            )

    def right_side(self, name):
        row = self.rows[name][-1]
        sizes = defaultdict(Decimal, {(-1, (row,), ()): self.scales[row]})
        for term in self.terms:
            if term.row == row:
                gain = term.power - 1 + self.scales[row] - sum(self.scales[i] for i in term.factors)
                sizes[gain, term.factors, term.window] += term.size
        texts = [
            times(
                power(gain),
                *(self.labels[i] for i in factors),
                "if({} < t < {}, 1, 0)".format(*window) if window else 1,
            )
            for gain, factors, window in sizes
        ]
        return combination(sizes.values(), texts)


def _implicit(rng, highest, right, has_switch):
    """An equation with the simple root highest = right. At a jump, that must be the only one."""
    if has_switch or rng.random() < 0.3:
        return f"{highest} + {highest}^3/10", f"{right} + ({right})^3/10"
    gap = pick(rng, [-1, 1]) * number(rng, 0.5, 3)
    return f"{highest}^2 + ({right})*({right} + {gap})", f"(2*({right}) + {gap})*{highest}"


def _model(rng, tolerance, kind, system):
    system.perturb(rng)
    series = Solution(system.terms, system.values, number(rng, 1, 4), tolerance)

    def solution(t):
        parts = zip(system.labels, system.scales, series(Decimal(str(t))), strict=True)
        return {name: MP.mpf(str(z)) * MP.mpf(str(t)) ** MP.mpf(str(s)) for name, s, z in parts}

    start = maybe_start(rng, series.end)
    scales = {name: system.scales[rows[0]] for name, rows in system.rows.items()}
    firsts = {name: system.values[rows[0]] for name, rows in system.rows.items()}
    smooth = [name for name, scale in scales.items() if scale >= 0 and scale % 1 == 0]
    is_implicit = (start or len(smooth) == len(scales)) and rng.random() < 0.2
    implicit = pick(rng, list(scales)) if is_implicit else None
    equations, data = {}, {}
    for name, rows in system.rows.items():
        highest, right = label(name, len(rows)), system.right_side(name)
        equations[name] = highest, right
        if name == implicit:
            equations[name] = _implicit(rng, highest, right, "if(" in right)
        if start:
            state = solution(start)
            data[name] = [state[system.labels[row]] for row in rows]
            if name == implicit:
                data[name].append(MP.nstr(digits(right, t=start, **state), pick(rng, [4, 40])))
        elif name in smooth and (implicit or not firsts[name] or rng.random() < 0.8):
            count = system.needed[name] + pick(rng, [0, 0, 0, 1, 2])
            orders = range(max(count, (len(rows) + 1) * (name == implicit)))
            data[name] = [series.derivative_at_zero(rows[0], int(scales[name]), k) for k in orders]
        else:
            # A leading term must set every free derivative.
            orders = range(system.needed[name] if not scales[name] else 1)
            sizes = [series.pieces[0][rows[0]][k] for k in orders]
            data[name] = combination(sizes, [power(scales[name] + k) for k in orders])
    if len(equations) > 1 and rng.random() < 0.3:
        equations = mix(rng, equations, [name for name in equations if name != implicit])
        kind += " mass"
    limits = {name: 0 if scale else firsts[name] for name, scale in scales.items()}
    limits = limits if min(scales.values()) >= 0 else None
    return Model(
        kind + " implicit" * bool(implicit), equations, data, solution, series.end, start, limits
    )


def coupled(rng, tolerance):
    """D z = A (z − z₀) + …, at times with a product at leading order, and y = t^k z."""
    system, size = _System(), int(rng.integers(1, 6))
    matrix, _ = linear_part(rng, size)
    powers = pick(
        rng, [["0"], ["0"], ["0", "1", "2", "3"], ["-2", "-1", "-0.5", "0", "0.3", "1.5"]]
    )
    for name in names(rng, size):
        scale = Decimal(pick(rng, powers))
        value = 0 if not scale and rng.random() < 0.25 else number(rng, -1.5, 1.5)
        system.add(name, [scale], [value], 1)
    z = np.array(system.values)
    if rng.random() < 0.25:
        # c (zⱼ − zⱼ₀)² changes neither the balance nor the exponents.
        i, j, c = int(rng.integers(size)), int(rng.integers(size)), number(rng, -1, 1)
        system.terms += [Term(i, c, 0, (j, j)), Term(i, -2 * c * z[j], 0, (j,))]
        system.terms.append(Term(i, c * z[j] ** 2, 0))
        # The balance then has a second root, which `initial = 0` would leave open.
        system.needed = {name: int(system.scales[row]) + 1 for name, [row] in system.rows.items()}
    for i, row in enumerate(matrix):
        system.terms += [Term(i, entry, 0, (j,)) for j, entry in enumerate(row) if entry]
        system.terms.append(Term(i, -row @ z, 0))
    return _model(rng, tolerance, "coupled", system)


def mixed(rng, tolerance):
    """y⁽ⁿ⁾ + a y⁽ⁿ⁻¹⁾/t = …, with n up to 4. If a ≠ 0, then y⁽ⁿ⁻¹⁾(0) = 0."""
    system = _System()
    for name in names(rng, pick(rng, [1, 2, 2, 3])):
        order = int(rng.integers(1, 5))
        a = Decimal(pick(rng, ["0", "0", "0", "1", "2", "3", "0.6", "-0.4"]))
        values = [number(rng, -1.5, 1.5) if rng.random() < 0.8 else 0 for _ in range(order)]
        values[-1] *= not a
        row = system.add(name, [Decimal(0)] * order, values, max(1, order - bool(a)))
        system.terms.append(Term(row, -a, 0, (row,)))
    return _model(rng, tolerance, "orders", system)


def _falling_basis(polynomial):
    """The aₖ with p(D) = Σ aₖ tᵏ (d/dt)ᵏ: the forward differences of p at 0, over k!."""
    values = np.array([np.polyval(polynomial, Decimal(k)) for k in range(len(polynomial))])
    return [np.diff(values, k)[0] / math.factorial(k) for k in range(len(values))]


def euler(rng, tolerance):
    """Π (D − μⱼ) y = …, of up to fourth order, on the free term t^μ₀."""
    system = _System()
    for name in names(rng, pick(rng, [1, 1, 2])):
        order = pick(rng, [1, 2, 3, 3, 4, 4])
        own = pick(rng, [Decimal(0), Decimal(1), Decimal(2), number(rng, -1.5, 2.5)])
        polynomial = np.array([1, -own])
        while len(polynomial) <= order:
            other = pick(rng, [number(rng, -3, 2.5), Decimal(-int(rng.integers(1, 4)))])
            require(other < own or (other - own) % 1, "resonant")
            pairs = [[1, -2 * other, other**2 + b**2] for b in (0, number(rng, 0.3, 3))]
            fits = len(polynomial) < order and rng.random() < 0.4
            polynomial = np.convolve(polynomial, pick(rng, pairs) if fits else [1, -other])
        size = number(rng, -1.5, 1.5)
        values = [size * math.prod(own - j for j in range(k)) for k in range(order)]
        row = system.add(name, [own - k for k in range(order)], values, int(own) + 1)
        system.terms.append(Term(row, order - 1 - own, 0, (row,)))
        pairs = zip(system.rows[name], _falling_basis(polynomial), strict=False)
        system.terms += [Term(row, -a, 0, (j,)) for j, a in pairs]
    return _model(rng, tolerance, "euler", system)


def star(rng, tolerance):
    """m' = a t² θⁿ and θ' = −(1 + b θ) m/t², typed for p = θ^q, which ends like a power."""
    n, centre = int(rng.integers(0, 4)), number(rng, 0.6, 1.6)
    a, b = number(rng, 0.5, 6), pick(rng, [0, number(rng, 0.1, 1)])
    q = Decimal(pick(rng, [n + 1, n + 1, "0.5", "1", "1.5", "2.5", "3.5"]))
    terms = [Term(0, -1, 1, (1,)), Term(0, -b, 1, (0, 1))]
    terms += [Term(1, -2, 0, (1,)), Term(1, a, 1, (0,) * n)]
    series = Solution(terms, [centre, Decimal(0)], 8, tolerance)

    def solution(t):
        theta, gravity = (MP.mpf(str(z)) for z in series(Decimal(str(t))))
        return {"p": abs(theta) ** float(q), "m": gravity * MP.mpf(str(t)) ** 2, "theta": theta}

    slope = times(-q, f"p^({q - 1}/{q})" if q != 1 else 1, f"(1 + {b}*p^(1/{q}))" if b else 1)
    equations = {"m": ("m_1", times(a, "t^2", f"p^({n}/{q})" if n else 1))}
    equations["p"] = "p_1", f"{slope}*m/t^2"
    limits = {"m": 0, "p": digits(f"{centre}^{q}")}
    data = {"m": pick(rng, [[0], [0], f"{a * centre**n}*t^3/3"]), "p": [f"{centre}^{q}"]}
    return Model("star", equations, data, solution, series.end, None, limits, ("p", "theta"))
