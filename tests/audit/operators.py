"""Linear operators u'' + p u' + q u with a regular singular point and two known solutions."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from formula import evaluate
from problem import pick, short

#: Functions S(y) = y + O(y²), with the greatest y to which they are used.
DIVISORS = {
    "sin({y})": 2.5,
    "tan({y})": 1.3,
    "sinh({y})": 3,
    "tanh({y})": 3,
    "expm1({y})": 3,
    "log1p({y})": 3,
    "atan({y})": 3,
    "asinh({y})": 3,
    "asin({y})": 0.9,
    "atanh({y})": 0.9,
    "(erf({y})*sqrt(pi)/2)": 2,
    "[(exp({y}) - 1)|expm1({y})]": 3,
    "[(1 - exp(-{y}))|-expm1(-{y})]": 3,
    "[ln(1 + {y})|log1p({y})]": 3,
    "[(2*sqrt(1 + {y}) - 2)|2*{y}/(1 + sqrt(1 + {y}))]": 3,
}
#: Functions like 1/y and like 1/y², likewise.
SIMPLE_POLES = {f"1/{divisor}": reach for divisor, reach in DIVISORS.items()} | {
    "cot({y})": 2.5,
    "coth({y})": 3,
    "csc({y})": 2.5,
    "csch({y})": 3,
    "cos({y})/sin({y})": 2.5,
    "sin({y})/[(1 - cos({y}))|2*sin({y}/2)^2]/2": 3,
}
DOUBLE_POLES = {f"({pole})^2": reach for pole, reach in SIMPLE_POLES.items()} | {
    "1/[(1 - cos({y}))|2*sin({y}/2)^2]/2": 3,
    "1/[(2 - 2*cos({y}))|4*sin({y}/2)^2]": 3,
    "1/[(cosh({y}) - 1)|2*sinh({y}/2)^2]/2": 3,
    "1/log1p({y}^2)": 3,
    "1/({y}*sin({y}))": 2.5,
}
#: Odd divisors, with S'/S and S''/S.
_ODD_DIVISORS = {
    "sin({y})": ("cot({y})", "(-1)"),
    "sinh({y})": ("coth({y})", "1"),
    "tanh({y})": ("sech({y})*csch({y})", "(-2*sech({y})^2)"),
    "atan({y})": ("1/((1 + {y}^2)*atan({y}))", "(-2*{y}/((1 + {y}^2)^2*atan({y})))"),
    "(erf({y})*sqrt(pi)/2)": (
        "2*exp(-{y}^2)/(sqrt(pi)*erf({y}))",
        "(-4*{y}*exp(-{y}^2)/(sqrt(pi)*erf({y})))",
    ),
}


def power(exponent, base="t"):
    if exponent in (0, 1):
        return base if exponent else "1"
    return f"{base}^{exponent}" if exponent > 0 else f"{base}^({exponent})"


def product(*factors):
    return "*".join(str(factor) for factor in factors if str(factor) != "1") or "1"


class Operator(NamedTuple):
    #: applied to {u}
    left: str
    #: what multiplies the other side, since `left` may be t² times the operator
    weight: str
    #: of t in the two solutions; the second is no less
    exponents: tuple
    #: the two solutions' leading terms, the solutions, and their derivatives
    leading: tuple
    solutions: tuple
    slopes: tuple
    frequency: float = 0
    takes_data: bool = True

    def equation(self, right):
        right = right if self.weight == "1" else f"{self.weight}*({right})"
        return f"{self.left.format(u='u')} = {right}"

    def start(self, rng, data):
        """The line of a problem file that selects data[0] × the first + data[1] × the second."""
        if self.takes_data and rng.random() < 0.3:
            return f"data = [{data[0]}, {data[1]}]"
        terms = [product(d, term) for d, term in zip(data, self.leading, strict=True) if d]
        return f'leading = "{" + ".join(terms) or 0}"'

    def basis(self, t):
        """The solutions, their derivatives, and the z with which G(t, s) = Σ y(t) z(s)."""
        y = np.array([evaluate(text, t=t) for text in self.solutions])
        slope = np.array([evaluate(text, t=t) for text in self.slopes])
        return y, slope, np.array([-y[1], y[0]]) / (y[0] * slope[1] - y[1] * slope[0])


def _sum(*terms):
    return " + ".join(product(factor, term) for factor, term in terms if factor)


def _euler_left(rng, total, times):
    """D² − total D + times, written in one of three ways, and its weight."""
    in_dt = [(1, "dt(dt({u}))"), (1 - total, "dt({u})/t"), (times, "{u}/t^2")]
    cleared = [(1, "t^2*dt(dt({u}))"), (1 - total, "t*dt({u})"), (times, "{u}")]
    in_d = [(1, "D(D({u}))"), (-total, "D({u})"), (times, "{u}")]
    terms, weight = pick(rng, [(in_dt, "1")] * 3 + [(cleared, "t^2"), (in_d, "t^2")])
    return _sum(*terms), weight


def exponents(rng):
    degree = int(rng.integers(1, 4))
    high, gap = short(rng.uniform(0.1, 1.9)), short(rng.uniform(0.2, 2.5))
    double = pick(rng, [0, 0, 1, Decimal("0.5")])
    common = [(0, 1), (0, 1), (0, 1), (-1, 0), (-1, 0), (0, 0), (double, double)]
    return pick(
        rng, [*common, (-degree - 1, degree), (-degree, degree), (high - gap, high), (-gap, 0)]
    )


def euler(rng, low, high):
    y = (power(low), power(high))
    slopes = (f"({low})*{power(low - 1)}", f"({high})*{power(high - 1)}")
    if low == high:
        y = (product(y[1], "ln(t)"), y[1])
        slopes = (f"({high}*ln(t) + 1)*{power(high - 1)}", slopes[1])
    return Operator(*_euler_left(rng, low + high, low * high), (low, high), y, y, slopes)


def spiral(rng):
    """The exponents are ±i turn."""
    turn = short(rng.uniform(0.3, 2))
    y = (f"sin({turn}*ln(t))", f"cos({turn}*ln(t))")
    slopes = (f"{turn}*{y[1]}/t", f"-{turn}*{y[0]}/t")
    return Operator(*_euler_left(rng, 0, turn**2), (0, 0), y, y, slopes, takes_data=False)


def _waves_over(divisor, logarithmic_slope, left, frequency):
    """The operator that (S u)'' + ω² S u is, with S = 1 or S ~ t."""
    cos, sin = f"cos({frequency}*t)", f"sin({frequency}*t)"
    y = (f"{cos}/{divisor}", f"{sin}/{frequency}/{divisor}")
    slopes = (
        f"-{frequency}*{sin}/{divisor} - {logarithmic_slope}*{y[0]}",
        f"{cos}/{divisor} - {logarithmic_slope}*{y[1]}",
    )
    powers, leading = ((0, 1), ("1", "t")) if divisor == "1" else ((-1, 0), ("t^(-1)", "1"))
    return Operator(left, "1", powers, leading, y, slopes, float(frequency))


def oscillator(frequency, radial, restoring=None):
    restoring = restoring or f"{frequency}^2*{{u}}"
    if radial:
        return _waves_over("t", "1/t", f"dt(dt({{u}})) + 2/t*dt({{u}}) + {restoring}", frequency)
    return _waves_over("1", "0", f"dt(dt({{u}})) + {restoring}", frequency)


def curved(rng, last):
    """The radial oscillator of a curved space, such as u'' + 2 coth(t) u' + 5 u."""
    divisor = pick(rng, list(_ODD_DIVISORS))
    length = short(float(last) / DIVISORS[divisor] * rng.uniform(1.1, 3))
    frequency = short(rng.uniform(1, 10) / float(last))
    s, first, second = (f.format(y=f"(t/{length})") for f in (divisor, *_ODD_DIVISORS[divisor]))
    left = f"dt(dt({{u}})) + 2*{first}/{length}*dt({{u}})"
    left += f" + ({second}/{length}^2 + {frequency}^2)*{{u}}"
    return _waves_over(f"({length}*{s})", f"{first}/{length}", left, frequency)


def any_operator(rng, last):
    choice = rng.random()
    if choice < 0.2:
        return oscillator(short(10 ** rng.uniform(0, 1.5) / float(last)), radial=choice < 0.1)
    return spiral(rng) if choice < 0.24 else euler(rng, *exponents(rng))
