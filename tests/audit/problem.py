"""A typed problem with its right answer, and the conditions on which it is fair to set it."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from formula import LONG, typed

OUTPUT_POINTS = 37
EPSILON = 1.1e-16


class UnfairError(Exception):
    """The draw is ill conditioned, or its feature is harmless, or its truth is in doubt."""


def require(condition, reason):
    if not condition:
        raise UnfairError(reason)


def require_conditioning(noise, tolerance):
    """`noise` is what rounding to double does to the answer. The truth has 2,000 times less."""
    require(noise <= min(10 * tolerance, 1e6 * EPSILON), "ill conditioned")


def require_effect(effect, tolerance):
    require(effect >= 100 * tolerance, "harmless")


def short(number, figures=2):
    """A number as one would type it."""
    require(np.isfinite(float(number)), "not finite")
    return Decimal(repr(float(f"{float(number):.{figures}g}")).removesuffix(".0"))


def long(decimals):
    return np.array([LONG(str(number)) for number in decimals])


def pick(rng, options):
    return options[rng.integers(len(options))]


def spread(rng, least, greatest):
    """A short number, uniform in its logarithm."""
    return short(np.exp(rng.uniform(np.log(float(least)), np.log(float(greatest)))))


class Problem(NamedTuple):
    kind: str
    equation: str
    #: the line that gives `leading` or `data`
    start: str
    times: list
    #: u at the times before any zero; for a wave, on a multiple of the output points
    values: np.ndarray
    stops: bool = False
    zero: object = None
    tolerance: float = np.nan
    precision: str = "double"

    @property
    def is_wave(self):
        return "dx(" in self.equation

    @property
    def toml(self):
        equation = typed(self.equation).replace("+ -", "- ")
        lines = ["[fields.u]", f'equation = "{equation}"', self.start.replace("+ -", "- "), ""]
        lines += ["[solver]", f"tolerance = {self.tolerance:g}"]
        lines += ['precision = "quad"'] * (self.precision == "quad")
        lines += ['stop_at_zero = "u"'] * self.stops
        lines += ["", "[output]", f"t = [{', '.join(map(str, self.times))}]"]
        lines += [f"points = {OUTPUT_POINTS}"] * self.is_wave
        return "\n".join(lines) + "\n"
