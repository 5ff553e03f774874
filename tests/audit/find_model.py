"""A problem with constants to find, with all its solutions, and the parts to draw one from."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from formula import MP, digits


class Answer(NamedTuple):
    #: the constants that are to be found
    constants: dict
    #: from the variable, the unknowns
    profile: Callable


class Model(NamedTuple):
    kind: str
    variable: str
    #: the parameters that are known
    given: dict
    #: for each unknown, its equation and its data: a leading term, or a list of derivatives
    fields: dict
    #: pairs of a place and an equation
    conditions: list
    #: every solution of the problem; the guesses are drawn about the first
    answers: list
    #: the interval in which the solution has its shape
    span: tuple
    zeros: dict | None = None
    #: the lines of [domain], besides the variable
    domain: tuple = ()
    #: the formula of `stop_at_zero`, whose first zero is the end of the span
    stop: str = ""
    #: a place at which output is wanted, such as that of a narrow feature
    mark: Decimal | None = None


def exact(number):
    return MP.mpf(str(number))


def closed(variable, given, constants, **fields):
    """The answer from formulas. Those of the constants may hold earlier ones."""
    known = dict(given)
    for name, formula in constants.items():
        known[name] = digits(str(formula), **known)

    def profile(place):
        return {name: digits(f, **known, **{variable: place}) for name, f in fields.items()}

    return Answer({name: known[name] for name in constants}, profile)


def mirrored(answer, constants, fields=()):
    """The answer's image under a symmetry that flips the signs of these constants and fields."""

    def flipped(values, names):
        return {name: -value if name in names else value for name, value in values.items()}

    return Answer(
        flipped(answer.constants, constants), lambda place: flipped(answer.profile(place), fields)
    )


def traded(model, constant, parameter):
    """The inverse problem, in which `constant` is given and `parameter` is to be found."""
    given, (constants, profile) = dict(model.given), model.answers[0]
    constants = constants | {parameter: exact(given.pop(parameter))}
    given[constant] = constants.pop(constant)
    return model._replace(given=given, answers=[Answer(constants, profile)])


def root(function, low, high):
    """The zero in an interval over which the function changes its sign once."""
    low, high = exact(low), exact(high)
    is_rising = function(high) > 0
    assert (function(low) > 0) != is_rising
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (low, middle) if (function(middle) > 0) == is_rising else (middle, high)
    zero = MP.findroot(function, (low, high), "anderson", tol=1e-80, verify=False)
    assert function(zero * (1 - MP.mpf(1e-32))) * function(zero * (1 + MP.mpf(1e-32))) < 0
    return zero


def polynomial(n, above, below, z):
    """The hypergeometric series that has −n among its upper parameters, and so ends."""
    term = total = MP.one
    for j in range(n):
        term *= (j - n) * z / (j + 1) * MP.fprod(a + j for a in above) / (below + j)
        total += term
    return total


def nodes(rng, most=8):
    """A number of zeros, most often a low one."""
    return int(min(rng.integers(most + 1, size=2)))


def laplacian(name, variable, dimension):
    return f"{name}''" + f" + {dimension - 1}/{variable}*{name}'" * (dimension > 1)
