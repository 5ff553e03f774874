"""Manufactured problems Δu = w(r) N(u) + source, in one to three unknowns.

N is monotone and w is positive, so by the maximum principle there is one solution.
"""

import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from find_model import Model, closed, laplacian
from formula import digits
from problem import pick, require, short, spread

#: Even functions of z that fall from 1, with two derivatives.
_FAST = [
    ("exp(-z^2)", "-2*z*exp(-z^2)", "(4*z^2 - 2)*exp(-z^2)"),
    ("sech(z)", "-sech(z)*tanh(z)", "sech(z) - 2*sech(z)^3"),
    ("sech(z)^2", "-2*sech(z)^2*tanh(z)", "4*sech(z)^2 - 6*sech(z)^4"),
]
_SLOW = [
    ("1/(1 + z^2)", "-2*z/(1 + z^2)^2", "(6*z^2 - 2)/(1 + z^2)^3"),
    ("1/sqrt(1 + z^2)", "-z/(1 + z^2)^(3/2)", "(2*z^2 - 1)/(1 + z^2)^(5/2)"),
]
_WAVE = ("cos(z)", "-sin(z)", "-cos(z)")
_STEP = ("tanh(z)", "sech(z)^2", "-2*tanh(z)*sech(z)^2")
#: Increasing functions.
_FORCES = ["#^3", "#^3", "#^5", "sinh(#)", "exp(#)", "tanh(#)", "atan(#)", "(# + sin(#))"]


class Profile(NamedTuple):
    """Formulas in r."""

    value: str
    slope: str
    bend: str
    #: the value far out, if it has one
    limit: Decimal
    #: the place of a narrow step, if it has one
    step: Decimal | None


def _signed(rng, least, greatest):
    return spread(rng, least, greatest) * pick(rng, [1, -1])


def _profile(level, terms):
    """`terms` has for each a height, a shape, a centre and a width."""
    sums = [[str(level)], [], []]
    for height, shape, centre, width in terms:
        z = f"((r - {centre})/{width})" if centre else f"(r/{width})"
        for order, formula in enumerate(shape):
            factor = f"{height}" + f"/{width}" * order
            sums[order].append(f"{factor}*({re.sub(r'(?<![a-z])z', z, formula)})")
    rise, step = next(((h, c) for h, shape, c, _ in terms if shape is _STEP), (0, None))
    return Profile(*(f"({' + '.join(parts)})" for parts in sums), level + rise, step)


def _forces(rng, names, length, is_chain):
    """N, with {u} for u. Springs join neighbours: both ways, or in a chain one way only."""
    forces = {}
    for name in names:
        mass, strength = (short(spread(rng, 0.3, 3) / length**2) for _ in range(2))
        own = f"{{{name}}}"
        forces[name] = f"{mass}*{own} + {strength}*{pick(rng, _FORCES).replace('#', own)}"
    for first, second in pairwise(names):
        spring = short(spread(rng, 0.1, 2) / length**2)
        forces[second] += f" + {spring}*({{{second}}} - {{{first}}})"
        forces[first] += f" + {spring}*({{{first}}} - {{{second}}})" * (not is_chain)
    return forces


def _equation(name, force, profiles, dimension, weight):
    own, values = profiles[name], {other: p.value for other, p in profiles.items()}
    source = own.bend + f" + {dimension - 1}/r*{own.slope}" * (dimension > 1)
    pull = f"{force.format(**{n: n for n in profiles})} - ({force.format(**values)})"
    return f"{laplacian(name, 'r', dimension)} = {weight}({pull}) + {source}"


def _condition(rng, name, profile, end):
    """Dirichlet's, Neumann's, Robin's, or a nonlinear one that is monotone as well."""
    h = spread(rng, 0.2, 5)
    left = pick(rng, ["{0}", "{0}", "{1}", f"{{1}} + {h}*{{0}}", f"{{1}} + {h}*{{0}}^3"])
    right = digits(left.format(profile.value, profile.slope), r=end)
    return left.format(name, f"{name}'") + f" = {_long(right)}"


def _long(number):
    return f"{Decimal(str(number)):.30g}"


def _model(rng, kind, shapes, conditions, weight="", is_chain=False):
    """`conditions` gives them from the profiles and the far end."""
    names, length = "uvw"[: pick(rng, [1, 1, 1, 2, 2, 3])], spread(rng, 0.2, 5)
    dimension, is_regular = pick(rng, [1, 2, 3, 3]), rng.random() < 0.3
    start = short(rng.uniform(0.2, 0.8) * float(length)) if is_regular else 0
    end, mark, profiles = short(start + length * spread(rng, 1, 3)), None, {}
    for name in names:
        terms = [
            (_signed(rng, 0.2, 1.2), pick(rng, shapes), 0, short(length * spread(rng, 0.6, 2)))
            for _ in range(pick(rng, [1, 1, 2]))
        ]
        level = pick(rng, [0, _signed(rng, 0.1, 1)])
        if mark is None and rng.random() < 0.12:
            # So narrow that its slope at r = 0 is below 1e-34.
            mark = short(float(start) + rng.uniform(0.3, 0.8) * float(end - start), 3)
            width = short(mark * spread(rng, 3e-4, 0.02))
            height = short(_signed(rng, 0.5, 5) * width / length)
            terms.append((height, _STEP, mark, width))
        profiles[name] = _profile(level, terms)
    forces, fields, constants = _forces(rng, names, length, is_chain), {}, {}
    for (name, profile), constant in zip(profiles.items(), "abc", strict=False):
        value, slope = (digits(f, r=start) for f in (profile.value, profile.slope))
        if is_regular and rng.random() < 0.7:
            data, constants[constant] = [_long(value), constant], slope
        elif profile.step and dimension > 1 and not is_regular:
            # The equation fixes the slope, which the step leaves not quite 0.
            data, constants[constant] = [constant], value
        else:
            data = [constant, _long(slope) if is_regular else 0]
            constants[constant] = value
        scaled = weight.replace("z", f"(r/{length})")
        fields[name] = (_equation(name, forces[name], profiles, dimension, scaled), data)
    answer = closed("r", {}, constants, **{name: p.value for name, p in profiles.items()})
    others = {"domain": (f"start = {start}",) * is_regular, "mark": mark}
    kind += ", narrow" * bool(mark)
    ends = conditions(profiles, end)
    return Model(kind, "r", {}, fields, ends, [answer], (start, end), **others)


def finite(rng):
    """In a chain each unknown has a problem of its own, which may end before its driver's."""
    is_chain = rng.random() < 0.3

    def conditions(profiles, end):
        ends = [end * (1 + Decimal("0.1") * is_chain * j) for j in range(len(profiles))][::-1]
        pairs = zip(ends, profiles.items(), strict=True)
        return [(at, _condition(rng, name, profile, at)) for at, (name, profile) in pairs]

    return _model(rng, "made, finite", [*_FAST, *_SLOW, _WAVE], conditions, is_chain=is_chain)


def _limits(profiles, end):
    return [("inf", f"{name} = {profile.limit}") for name, profile in profiles.items()]


def fast_tail(rng):
    return _model(rng, "made, fast tail", _FAST, _limits)


def slow_tail(rng):
    """The source falls like a power. With a weight, the free terms are powers as well."""
    weight = pick(rng, ["", "", "1/(1 + z^2)*"])
    return _model(rng, "made, slow tail", _SLOW, _limits, weight)


def stopping(rng):
    """The first unknown reaches a level at a given radius, and does not before."""
    stop = []

    def conditions(profiles, end):
        (name, first), *others = profiles.items()
        slopes = [digits(first.slope, r=end * j / 16) * float(end) for j in range(1, 17)]
        require(min(slopes) * max(slopes) > 0 and abs(slopes[-1]) > 0.05, "not steep")
        require(not first.step, "not monotone")
        stop.append(f"{name} = {_long(digits(first.value, r=end))}")
        return [("stop", f"r = {end}"), *(("stop", _condition(rng, *o, end)) for o in others)]

    return _model(rng, "made, stop", [*_FAST, *_SLOW], conditions)._replace(stop=stop[0])
