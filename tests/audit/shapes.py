"""Random formulas: features of a given place and width, and compositions of every function."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from formula import LONG
from problem import pick, short, spread

# In the variable v, with z = (v − place)/width, y = v/place, and lo, hi = place ∓ width.
# All but the ramps and kinks lie in [−1, 1].
PEAKS = [
    "exp(-{z}^2)",
    "exp(-{z}**2/2)",
    "sech({z})",
    "sech({z})^2",
    "1/cosh({z})^2",
    "1/(1 + {z}^2)",
    "(1 + {z}^2)^(-1.5)",
    "2/(exp({z}) + exp(-{z}))",
    "exp(1 - sqrt(1 + {z}^2))",
    "[4*exp({z})/(1 + exp({z}))^2|sech({z}/2)^2]",
]
SHAPES = {
    "pulse": [
        *PEAKS,
        "exp(-{z}^2)",
        "exp(-{z}^4)",
        "2^(-{z}^2)",
        "1/(1 + {z}^8)",
        "1 - tanh({z})^2",
        "erfc({z}^2)",
        "exp(1 + {z} - exp({z}))",
        "cos(2*{z})*exp(-{z}^2/2)",
        "(tanh({z} + 2) - tanh({z} - 2))/2",
        "(erf({z} + 1) - erf({z} - 1))/2",
    ],
    "step": [
        "(1 + tanh({z}))/2",
        "(1 - tanh({z}))/2",
        "tanh({z})",
        "erf({z})",
        "(1 + erf({z}))/2",
        "erfc({z})/2",
        "erfc(-{z})/2",
        "1/(1 + exp({z}))",
        "1/(1 + exp(-{z}))",
        "[exp({z})/(1 + exp({z}))|1/(1 + exp(-{z}))]",
        "[sinh({z})/cosh({z})|tanh({z})]",
        "exp(-exp({z}))",
        "1/2 + atan({z})/pi",
        "1/2 - atan({z})/pi",
        "{z}/sqrt(1 + {z}^2)",
    ],
    "ramp": [
        "{w}*[ln(1 + exp({z}))|max({z}, 0) + log1p(exp(-abs({z})))]/{c}",
        "{w}*[log1p(exp(-{z}))|max(-{z}, 0) + log1p(exp(-abs({z})))]/{c}",
        "{w}*[ln(cosh({z}))|abs({z}) + log1p(exp(-2*abs({z}))) - ln(2)]/{c}",
        "sqrt(({v} - {c})^2 + {w}^2)/{c}",
        "({v} - {c} + sqrt(({v} - {c})^2 + {w}^2))/{c}",
        "({y} - 1)*tanh({z})",
        "({y} - 1)*erfc(-{z})",
    ],
    "bump": [
        "if(abs({z}) < 1, exp(1 - 1/(1 - {z}^2)), 0)",
        "if({z}^2 < 1, exp(-1/(1 - {z}^2)), 0)",
        "max(0, 1 - {z}^2)^4",
        "if({lo} < {v} < {hi}, cos(pi*{z}/2)^2, 0)",
    ],
    "box": [
        "if({lo} < {v} < {hi}, 1, 0)",
        "if({lo} <= {v} <= {hi}, 1, 0)",
        "if({v} > {lo} and {v} < {hi}, 1, 0)",
        "if({v} < {lo} or {v} >= {hi}, 0, 1)",
        "if(not (abs({v} - {c}) > {w}), 1, 0)",
        "if({v} < {lo}, 0, if({v} < {c}, 1, if({v} < {hi}, 0.5, 0)))",
        "if(exp(-{z}^2) > 0.4, 1, 0)",
        "(sign({v} - {lo}) - sign({v} - {hi}))/2",
        "if(sign({v} - {lo}) != sign({v} - {hi}), 1, 0)",
        "max(0, 1 - abs({z}))",
        "max(0, min({z} + 1, 1 - {z}))",
        "min(1, 2*exp(-{z}^2))",
        "exp(-abs({z}))",
        "sqrt(max(0, 1 - {z}^2))",
    ],
    "switch": [
        "if({v} < {c}, 1, 0)",
        "if({v} > {c}, 1, 0)",
        "if({v} >= {c}, 1, -0.5)",
        "if({v}^2 <= {c}^2, 1 - {y}^2, 0)",
        "if(sign({v} - {c}) == 1, 1, 0)",
        "sign({c} - {v})",
        "(1 + sign({v} - {c}))/2",
        "min(1, max(0, {z}))",
        "if({v} > {c}, exp(-{z}), 0)",
        "if({v} > {c}, exp(-1/{z}), 0)",
    ],
    "kink": ["abs({y} - 1)", "max(0, {y} - 1)", "max(0, 1 - {y})", "min({y}, 1)"],
    # These need v > 0, and the width sets their power n.
    "flat": [
        "exp(-{c}/{v})",
        "exp(-1/{y}^2)",
        "exp(-1/{y})/{y}^2",
        "exp(-{y} - 1/{y})",
        "exp(-1/sqrt{y})",
        "1/(1 + exp({c}/{v}))",
        "sech({c}/{v})",
        "exp(-(ln({y})*{c}/{w})^2)",
    ],
    "power": [
        "1/(1 + {y}^{n})",
        "[{y}^{n}/(1 + {y}^{n})|1/(1 + {y}^(-{n}))]",
        "exp(-{y}^{n})",
        "({y}*exp(1 - {y}))^{n}",
        "(2*{y}/(1 + {y}^2))^{n}",
        "sin(pi*{y}/2)^{n}",
    ],
}
LOCAL = ("pulse", "bump", "box")
ANALYTIC = ("pulse", "step", "ramp")
ON_THE_LINE = ("pulse", "pulse", "step", "ramp", "bump", "box", "switch", "kink")
SMOOTH = ("pulse", "step", "step", "ramp", "bump", "flat", "power")
ANY = (*ON_THE_LINE, "pulse", "step", "box", "flat", "power")

# Each maps [−1, 1] into itself, and is analytic there. The first list also keeps 0 in place.
_THROUGH_ZERO = [
    "sin(1.5*{})",
    "tan({})/1.6",
    "asin(0.8*{})",
    "arcsin({}/2)",
    "atan(1.5*{})",
    "arctan({})",
    "sinh({})/1.2",
    "tanh(2*{})",
    "asinh({})",
    "atanh(0.7*{})",
    "expm1({})/2",
    "log1p(0.6*{})",
    "erf({})",
    "{}^3",
]
_UNARY = [
    *_THROUGH_ZERO,
    "exp({} - 1)",
    "sqrt(1.5 + {})/1.6",
    "ln(1.5 + {})",
    "log(1.6 + {})",
    "log2(1.25 + {}/2)",
    "log10(5 + 4*{})",
    "cos(2*{})",
    "cot(1.6 + 0.7*{})",
    "sec({})/2",
    "csc(1.5 + {})/2.1",
    "acos(0.8*{})/2.5",
    "arccos({}/2)/2.1",
    "cosh({})/1.6",
    "coth(2 + {})/1.4",
    "sech(2*{})",
    "csch(2 + {})",
    "acosh(2.5 + {})/2",
    "erfc({})/2",
    "(1.5 + {})^1.5/4",
    "2^{}/2",
    "1/(2 + {})",
]
_BINARY = ["{}*{}", "({} + {})/2", "({} - {})/2", "{}/(2 + {})", "(1.5 + {})^{}/2.5"]
_SWITCHES = [
    "abs({0} - {k})/2",
    "sign({0} - {k})*{1}",
    "min({0}, {k})",
    "max({0}, {k}*{1} + 0.03)",
    "if({0} < {k}, {1}, 0.5)",
    "if({0} > {k} or not ({1} < 0.57), 1, -0.5)",
    "if({0} >= {k} and {1} <= 0.83, 0.2, 1)",
]
_LEAVES = ["sin({})", "cos({})", "tanh({})", "exp(-{}^2)", "1/(1 + {}^2)", "atan({})/1.6"]


def composition(rng, variable, length, depth, switches=False):
    """A random formula with values in [−1, 1] that varies on about the given length."""
    if depth == 0:
        return "(" + pick(rng, _LEAVES).format(f"({variable}/{short(length)})") + ")"

    def part(depth):
        return composition(rng, variable, float(length) * rng.uniform(0.7, 1.4), depth, switches)

    choice, first = rng.random(), part(depth - 1)
    if choice < 0.6:
        return f"({pick(rng, _UNARY).format(first)})"
    second = part(rng.integers(depth))
    if switches and choice < 0.8:
        return f"({pick(rng, _SWITCHES).format(first, second, k=short(rng.uniform(0.1, 0.8)))})"
    return f"({pick(rng, _BINARY).format(first, second)})"


class Feature(NamedTuple):
    family: str
    text: str
    place: Decimal
    width: Decimal
    #: a periodic one has further peaks, at the odd multiples of its place
    repeats: bool = False

    @property
    def sharpness(self):
        return float(self.place / self.width)

    @property
    def marks(self):
        """Edges for a mesh that cannot miss it."""
        reach = np.concatenate([[0.5, 1, 1.5], np.outer(2.0 ** np.arange(1, 16), [1, 1.5]).ravel()])
        reach = reach[reach <= max(8, self.sharpness)]
        offsets = np.concatenate([-reach, [0], reach]) * LONG(str(self.width))
        peaks = np.arange(1, 8 if self.repeats else 2, 2) * LONG(str(self.place))
        return np.add.outer(peaks, offsets).ravel()

    def covers(self, points):
        """Where its effect counts: the tails of a pulse would be noticed without it."""
        return (abs(points - float(self.place)) < 5 * float(self.width)) | (
            self.family not in LOCAL
        )


def fill(template, variable, place, width, power=2):
    z, y = f"(({variable} - {place})/{width})", f"({variable}/{place})"
    ends = {"lo": place - width, "hi": place + width}
    return f"({template.format(v=variable, z=z, y=y, c=place, w=width, n=power, **ends)})"


def feature(rng, variable, families=ANY, places=(1e-6, 1e2), narrowest=1e-4):
    """A shape at a random place, often wrapped in functions and multiplied by a composition."""
    family = pick(rng, families)
    template = pick(rng, SHAPES[family])
    place = spread(rng, *places)
    width = spread(rng, float(place) * narrowest, float(place) / 2)
    power = 2 * int(short(place / width))
    if family == "power" and not template.startswith(("1/", "[", "exp")):
        width = short(float(place) / np.sqrt(power))
    elif not any(name in template for name in ("{z}", "{w}", "{lo}", "{n}")):
        width = place / 4
    text = fill(template, variable, place, width, power)
    while family not in ("ramp", "kink") and rng.random() < 0.25:
        text = f"({pick(rng, _THROUGH_ZERO).format(text)})"
    if rng.random() < 0.4:
        # The argument is bounded, so that nothing oscillates far beyond the feature.
        argument = f"tanh({variable}/{3 * place})"
        if family in LOCAL and rng.random() < 0.4:
            argument = f"tanh(({variable} - {place})/{3 * width})"
        text = f"{text}*(1.5 + {composition(rng, argument, 0.4, rng.integers(1, 3))})"
    return Feature(family, text, place, width, template.startswith("sin(pi"))


def output_times(rng, shape, latest=1e4):
    """One late time or several, just past a feature or far beyond it."""
    place = float(shape.place)
    near = place * rng.uniform(1.5, 5) + 3 * float(shape.width)
    last = pick(rng, [near, near, near * 10 ** rng.uniform(0.5, 3), max(near, rng.uniform(1, 10))])
    last = short(min(near if shape.repeats else last, latest))
    if rng.random() < 0.5:
        return [last]
    others = [spread(rng, place / 10, last) for _ in range(3)]
    others += [shape.place, shape.place + shape.width / 2]
    return sorted({last, *(time for time in others if time < last and rng.random() < 0.5)})
