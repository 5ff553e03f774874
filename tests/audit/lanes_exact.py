"""ODEs with two parameters, a and b, whose solution is known for every member."""

from typing import NamedTuple

import numpy as np

from formula import LONG, MP, digits, evaluate
from problem import long, pick
from quadrature import Mesh


class Ode(NamedTuple):
    """Formulas are written as for `systems_model.Model`."""

    #: for each unknown, its equation and its data
    fields: dict
    #: for each unknown, a formula in t, a and b, or a function of those three
    solution: dict
    #: the ranges of the parameters
    a: tuple
    b: tuple
    end: float = 3
    start: str | None = None
    stop: str = ""

    def state(self, t, a, b):
        t, a, b = (MP.mpf(str(number)) for number in (t, a, b))
        return {
            name: own(t, a, b) if callable(own) else digits(own, t=t, a=a, b=b)
            for name, own in self.solution.items()
        }


def _scalar(equation, data, solution, a, b, **others):
    return Ode({"u": (equation, data)}, {"u": solution}, a, b, **others)


def _integral(integrand, a_range, b_range):
    """u' = integrand(t, v), beside v = exp(−t). Quadrature gives u."""

    def solution(t, a, b):
        text = integrand.format(a=f"({a})", b=f"({b})", v="exp(-t)")
        mesh = Mesh(np.linspace(LONG(0), long([t])[0], 9)).resolving(text, "t")
        return MP.mpf(str(mesh.total(evaluate(text, t=mesh.nodes))))

    equation = "u_1 = " + integrand.format(a="a", b="b", v="v")
    fields = {"u": (equation, ["0"]), "v": ("v_1 = -v", ["1"])}
    return Ode(fields, {"u": solution, "v": "exp(-t)"}, a_range, b_range, end=1)


_POLYTROPE = "u_2 + 2/t*u_1 + b*u^5 = 0"
_SPHERICAL_WAVE = "u_2 + 2/t*u_1 + b^2*u = 0", ["1"], "sin(b*t)/(b*t)"
_ROTATION = {"u": ("u_1 = a*v - b*u", ["1"]), "v": ("v_1 = -a*u - b*v", ["0"])}
_SPIRAL = {"u": "exp(-b*t)*cos(a*t)", "v": "-exp(-b*t)*sin(a*t)"}

COEFFICIENT = [
    _scalar(
        "u_2 + a/t*u_1 + b*u = 0",
        ["1"],
        lambda t, a, b: MP.hyp0f1((a + 1) / 2, -b * t**2 / 4),
        (0.3, 4),
        (-2, 9),
    ),
    _scalar(
        "t*u_2 + (b - t)*u_1 = a*u", ["1"], lambda t, a, b: MP.hyp1f1(a, b, t), (-4, 3), (1.1, 4)
    ),
    _scalar("u_2 + u_1/t + a*exp(b*u) = 0", ["0"], "-2/b*ln(1 + a*b*t^2/8)", (0.2, 9), (0.3, 3)),
    Ode(_ROTATION, _SPIRAL, (-8, 8), (-0.5, 2)),
]

SOURCE = [
    _scalar(
        "u_2 + u = a*cos(b*t)", ["0", "0"], "a*(cos(b*t) - cos(t))/(1 - b^2)", (-9, 9), (1.2, 9)
    ),
    _scalar("t*u_1 + u = a*exp(b*t)", ["a"], "a*expm1(b*t)/(b*t)", (-3, 3), (-5, 2)),
    _scalar(
        "u_2 + 2/t*u_1 = a + b/(1 + t^2)",
        ["0"],
        "a*t^2/6 + b*(ln(1 + t^2)/2 + atan(t)/t - 1)",
        (-3, 3),
        (-5, 5),
    ),
    _scalar(
        "u_1 = sech((t - a)/b)^2/b", ["0"], "tanh((t - a)/b) + tanh(a/b)", (0.2, 2), (0.005, 0.2)
    ),
]

EXPONENT_OF_T = [
    _scalar(
        "t^2*u_2 + t*u_1 + (b*t^2 - a^2)*u = 0",
        "t^a",
        lambda t, a, b: t**a * MP.hyp0f1(a + 1, -b * t**2 / 4),
        (0.1, 4),
        (-2, 9),
    ),
    _scalar(
        "u_2 + 2/t*u_1 = b*t^a*u",
        ["1"],
        lambda t, a, b: MP.hyp0f1(1 + 1 / (a + 2), b * t ** (a + 2) / (a + 2) ** 2),
        (-0.9, 3),
        (-4, 2),
        end=2,
    ),
    _scalar("u_1 = -b*t^a*u^2", ["1"], "1/(1 + b*t^(a + 1)/(a + 1))", (-0.7, 3), (0.2, 4)),
]

EXPONENT_OF_UNKNOWN = [
    _scalar("u_1 = -b*u^a", ["1"], "(1 + (a - 1)*b*t)^(1/(1 - a))", (1.1, 4), (0.2, 4)),
    _scalar(
        "u_2 + (a - 1)/t*u_1 + b*u^((a + 2)/(a - 2)) = 0",
        ["1"],
        "(1 + b*t^2/(a*(a - 2)))^(1 - a/2)",
        (2.5, 6),
        (0.2, 5),
    ),
    _scalar(
        "u_1 = u^a + b*u",
        "((1 - a)*t)^(1/(1 - a))",
        "(expm1(b*(1 - a)*t)/b)^(1/(1 - a))",
        (-1, 0.6),
        (-2, 1),
    ),
]

DATA = [
    _scalar(_POLYTROPE, ["a"], "a/sqrt(1 + b*a^4*t^2/3)", (-2, 2), (0.2, 3)),
    _scalar("u_2 = -u", ["a", "b"], "a*cos(t) + b*sin(t)", (-3, 3), (-3, 3)),
    _scalar(
        "u_2 + u_1/t + exp(u) = 0",
        "2*b*ln(t) + a",
        "2*b*ln(t) + a - 2*ln(1 + exp(a)*t^(2*b + 2)/(8*(b + 1)^2))",
        (-2, 2),
        (-0.4, 1),
    ),
    _scalar(
        "t^2*u_2 + t*u_1 + (t^2 - 1/4)*u = 0",
        "a/sqrt(t) + b*sqrt(t)",
        "(a*cos(t) + b*sin(t))/sqrt(t)",
        (-3, 3),
        (-3, 3),
    ),
]

SWITCH = [
    _scalar(
        "u_2 = if(t < a, -b^2, 0)*u",
        ["0", "b"],
        "if(t < a, sin(b*t), sin(b*a) + b*cos(b*a)*(t - a))",
        (0.1, 3.5),
        (0.5, 5),
    ),
    _scalar(
        "u_1 = if(u < a, 1, b*u)", ["0"], "if(t < a, t, a*exp(b*(t - a)))", (0.1, 3.5), (0.1, 2)
    ),
    *(
        _integral(integrand, (0.4, 0.95), (0.05, 0.9))
        for integrand in [
            "abs({v} - {a}) + {b}*sign(t - {a})",
            "min({v}, {a})*max(t, {b})",
            "if({v} > {a} or not t <= {b}, cos(t), 3*{v})",
            "if({b}/2 < t < {a} and {v} >= {b}, 2, {v})",
        ]
    ),
]

STOP = [
    _scalar(*_SPHERICAL_WAVE, (-0.4, 0.9), (0.5, 3), stop="u = a"),
    _scalar(_POLYTROPE, ["1"], "1/sqrt(1 + b*t^2/3)", (0.1, 2), (0.2, 3), stop="u - a*t"),
    Ode(_ROTATION, _SPIRAL, (0.3, 3), (-0.5, 1), stop="u + b*v"),
]

REGULAR_START = [
    _scalar(
        "u_1 = b*u*(1 - u)",
        ["a"],
        "a/(a + (1 - a)*exp(-b*(t - 1.5)))",
        (0.05, 0.95),
        (-3, 3),
        start="1.5",
    ),
    _scalar(
        "t^2*u_2 + t*u_1 + b^2*u = 0",
        ["a", "1"],
        "a*cos(b*ln(t)) + sin(b*ln(t))/b",
        (-3, 3),
        (0.3, 6),
        start="1",
    ),
]

IMPLICIT = [
    _scalar(
        "(u_1/u)^2 = a/u^3 + b",
        "(9*a/4)^(1/3)*t^(2/3)",
        "(a/b)^(1/3)*sinh(1.5*sqrt(b)*t)^(2/3)",
        (0.1, 2),
        (0.1, 2),
    ),
    _scalar("u_1^2 = b^2*(a^2 - u^2)", ["0", "a*b"], "a*sin(b*t)", (-3, 3), (0.2, 1)),
    _scalar(
        "u_1 + a*u_1^3 = u + b + a*b^3*exp(3*t)", ["0", "b"], "b*expm1(t)", (0.1, 2), (-2, 2), end=2
    ),
    _scalar(
        "exp(u_1) = a + b*t",
        ["0", "ln(a)"],
        "((a + b*t)*ln(a + b*t) - a*ln(a))/b - t",
        (0.2, 3),
        (0.2, 3),
    ),
]

#: A sweep returns doubles. These need more digits on the way, so they tell quad from double.
NEEDS_QUAD = [
    # The other solution grows by as much as exp(24).
    _scalar("u_2 = a^2*u", ["b", "-a*b"], "b*exp(-a*t)", (5, 8), (-3, 3)),
    # In quad, 0.2 is 2/10, also as the value of a member.
    _scalar(
        "u_1 = 1e4*b*cos(1e4*a + t)", ["0"], "1e4*b*(sin(1e4*a + t) - sin(1e4*a))", *[(1, 3)] * 2
    ),
]

_ON_THE_LINE = "exp expm1 sin cos atan arctan sinh cosh tanh sech asinh arcsinh erf erfc"
_BELOW_ONE = "sqrt ln log log1p log2 log10 tan cot sec csc coth csch"
_BELOW_ONE += " asin arcsin acos arccos atanh arctanh"
#: For each smooth function, ranges of a and b in which a + b s stays in its domain for 0 ≤ s ≤ 1.
FUNCTIONS = {
    **dict.fromkeys(_ON_THE_LINE.split(), ((-2, 2), (-4, 4))),
    **dict.fromkeys(_BELOW_ONE.split(), ((0.05, 0.45), (0.05, 0.5))),
    **dict.fromkeys(["acosh", "arccosh"], ((1.05, 3), (0.1, 4))),
}


def inside_a_function(rng):
    """The parameters stand in the argument: beside t, beside an unknown, or alone."""
    name = pick(rng, list(FUNCTIONS))
    form = pick(rng, ["f({a} + {b}*t)", "f({a} + {b}*{v})", "f({a})*{v} + f({a} + {b})*t"])
    return _integral(form.replace("f(", f"{name}("), *FUNCTIONS[name])
