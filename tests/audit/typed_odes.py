"""ODEs with features in t: as source, coefficient and damping, and beside vanishing divisors."""

import numpy as np

import operators
from formula import digits, evaluate
from green import Solution, Term, softened, time_mesh
from operators import power, product
from problem import (
    EPSILON,
    Problem,
    long,
    pick,
    require,
    require_conditioning,
    require_effect,
    short,
    spread,
)
from shapes import (
    ON_THE_LINE,
    SMOOTH,
    composition,
    feature,
    output_times,
)

_FACTORS = {"source": "1", "coefficient": "u", "damping": "du"}
_NONLINEARITIES = ["u^2", "u^3", "sin(u)", "exp(-u)", "u*(1 - u^2)", "u/(1 + u^2)", "sinh(u)"]


def signed(rng, least, greatest):
    return pick(rng, [-1, 1]) * spread(rng, least, greatest)


def _data(rng, operator, moment, regular=False):
    """Amounts of the two solutions that make each about 1 at a moment."""
    data = [
        short(float(signed(rng, 0.5, 2)) / float(moment) ** float(r)) for r in operator.exponents
    ]
    if moment == 1 and rng.random() < 0.5:
        data = [1, 1]
    is_singular = operator.exponents[0] < 0 or "ln" in operator.leading[0]
    if rng.random() < (0.7 if is_singular else 0.3) or (regular and is_singular):
        return [0, data[1]]
    return [data[0], 0] if rng.random() < 0.4 else data


def _strength(rng, role, tolerance):
    if role == "source" and rng.random() < 0.25:
        return float(signed(rng, min(300 * tolerance, 1), 1e3))
    return float(signed(rng, 0.3, 2 if role == "damping" else 4))


def _nonlinearity(rng):
    """A smooth function of u, and a bound on it and its slope where u is of order 1."""
    text = composition(rng, "u", rng.uniform(0.5, 2), rng.integers(1, 4))
    text = pick(rng, _NONLINEARITIES) if rng.random() < 0.3 else text
    u = np.linspace(-2, 2, 81)
    values = evaluate(text, float, u=u)
    return text, max(abs(values).max(), abs(np.gradient(values, u)).max(), 0.1)


def _term(rng, role, text, tolerance, shape=None):
    if role == "nonlinearity":
        factor, bound = _nonlinearity(rng)
        return Term(text, factor, float(signed(rng, 0.5, 3)) / bound, shape)
    return Term(text, _FACTORS[role], _strength(rng, role, tolerance), shape)


def _background(rng, role, last, tolerance):
    length = float(last) / rng.uniform(1, 8)
    text = composition(rng, "t", length, rng.integers(1, 5), switches=rng.random() < 0.5)
    return _term(rng, role, text, tolerance)


def _finish(rng, kind, operator, data, terms, times, tolerance):
    terms = [softened(rng, operator, data, term) if term.strength else term for term in terms]
    solution = Solution(operator, data, terms, times)
    solution.require_fairness(tolerance)
    equation = operator.equation(solution.right_side)
    return Problem(kind, equation, operator.start(rng, data), times, solution.values)


def featured(rng, tolerance, role):
    """One feature, at times with a second or with a composition beside it."""
    shape = feature(rng, "t")
    times = output_times(rng, shape)
    operator = operators.any_operator(rng, times[-1])
    if role == "nonlinearity":
        data = _data(rng, operator, pick(rng, [times[-1], 2 * shape.place]), regular=True)
    else:
        data = _data(rng, operator, pick(rng, [1, shape.place, times[-1]]))
    if role == "source" and rng.random() < 0.15:
        data = [0, 0]
    terms = [_term(rng, role, shape.text, tolerance, shape)]
    choice, other_role = rng.random(), pick(rng, ["source", "coefficient"])
    if choice < 0.15:
        terms.append(_background(rng, other_role, times[-1], tolerance))
    elif choice < 0.3:
        latest = min(float(times[-1]) / 2, 100)
        other = feature(rng, "t", ON_THE_LINE, (max(1e-6, latest / 1e4), max(1e-6, latest)))
        terms.append(_term(rng, other_role, other.text, tolerance, other))
    return _finish(rng, f"{role} {shape.family}", operator, data, terms, times, tolerance)


def _plain_times(rng):
    last = spread(rng, 1e-3, 100) if rng.random() < 0.4 else spread(rng, 0.5, 20)
    return sorted({last, *(spread(rng, last / 100, last) for _ in range(pick(rng, [0, 0, 1, 3])))})


def composed(rng, tolerance):
    """Deep compositions in up to three roles at once."""
    times = _plain_times(rng)
    roles = rng.choice([*_FACTORS, "nonlinearity"], rng.integers(1, 4), replace=False)
    operator = operators.any_operator(rng, times[-1])
    data = _data(rng, operator, times[-1], regular="nonlinearity" in roles)
    terms = [_background(rng, role, times[-1], tolerance) for role in roles]
    return _finish(rng, "composition", operator, data, terms, times, tolerance)


def _pole(rng, poles, order, last):
    """A function like t^−order, with a divisor that vanishes at t = 0 and not again."""
    pole = pick(rng, list(poles))
    length = short(float(last) / poles[pole] * rng.uniform(1.1, 3))
    if 0.1 < float(last) < poles[pole]:
        return pole.format(y="t")
    return f"{pole.format(y=f'(t/{length})')}/{power(order, str(length))}"


def divided(rng, tolerance):
    """Divisors that vanish at t = 0: in the operator, or cancelled in a term."""
    times, terms = _plain_times(rng), []
    last = times[-1]
    if rng.random() < 0.3:
        shape = feature(rng, "t", ON_THE_LINE, (max(1e-6, last / 1000), last / 2))
        terms.append(_term(rng, pick(rng, ["source", "coefficient"]), shape.text, tolerance, shape))
    first = _pole(rng, operators.SIMPLE_POLES, 1, last)
    second = _pole(rng, operators.DOUBLE_POLES, 2, last)
    kind = pick(rng, ["operator", "operator", "term", "curved"])
    if kind == "curved":
        operator = operators.curved(rng, last)
        data, terms = _data(rng, operator, last), terms or [Term("0")]
    elif kind == "term":
        operator = operators.any_operator(rng, last)
        data = _data(rng, operator, last)
        text = pick(rng, [f"t*{first}", f"t^2*{second}", f"t^3*{first}", f"sin(t/{last})*{first}"])
        terms.append(_term(rng, pick(rng, list(_FACTORS)), text, tolerance))
    else:
        low, high = operators.exponents(rng)
        p, q = 1 - low - high, low * high
        require(p or q, "no divisor")
        level = short(float(signed(rng, 0.5, 12)) / float(last) ** 2)
        left = ["dt(dt({u}))", *[f"{p}*{first}*dt({{u}})"] * bool(p)]
        left.append(f"({level} + {q}*{second})*{{u}}" if q else f"{level}*{{u}}")
        operator = operators.euler(rng, low, high)._replace(left=" + ".join(left), weight="1")
        data = [0, _data(rng, operator, pick(rng, [1, last]))[1] or 1]
        # Euler's operator is the one inverted, so the difference from it joins the source.
        terms.append(Term(f"({p})*(1/t - {first})", "du"))
        terms.append(Term(f"({q})*(1/t^2 - {second}) - ({level})", "u"))
    return _finish(rng, f"divisor {kind}", operator, data, terms, times, tolerance)


def amplification(operator, exact, shape, times):
    """How far a relative change in u' at any moment, or in t, moves the scaled values."""
    t, ends = time_mesh(times, [shape]).nodes.ravel(), long(times)
    t = t[t > min(ends[0], float(shape.place)) / 10]
    y, _, z = operator.basis(t)
    at_ends = operator.basis(ends)[0]
    step = 1e-3 * t / shape.sharpness
    slope = (evaluate(exact, t=t + step) - evaluate(exact, t=t - step)) / (2 * step)
    reach = abs(at_ends.T @ z) + np.outer(abs(at_ends[1]), t / abs(y[1]))
    worst = (reach * abs(slope) * (t < ends[:, None])).max(axis=1)
    return (worst / np.maximum(1, abs(evaluate(exact, t=ends)))).max()


def manufactured(rng, tolerance):
    """u = y (1 + F) or y exp(F), with y the faster solution. Mostly F ends unlike it began."""
    shape = feature(rng, "t", SMOOTH, narrowest=1e-3)
    times = output_times(rng, shape)
    if shape.family in ("pulse", "bump"):
        times = sorted({*times, shape.place + shape.width / 2})
    low, high = operators.exponents(rng)
    operator = operators.euler(rng, low, high)
    data = [0, _data(rng, operator, pick(rng, [shape.place, times[-1]]))[1] or 1]
    free = product(data[1], power(high))
    onset = pick(rng, ["tanh(t/{0})", "t/({0} + t)", "t^2/({0}^2 + t^2)"]).format(shape.place / 4)
    change = f"({signed(rng, 0.2, 1)}*{onset}*{shape.text})"
    kind = pick(rng, ["source", "nonlinear", "exponential"])
    exact = f"({free}*exp{change})" if kind == "exponential" else f"({free}*(1 + {change}))"
    equation = f"{operator.left.format(u='u')} = {operator.left.format(u=exact)}"
    if kind == "exponential":
        require(shape.family != "ramp" or times[-1] < 5 * shape.place, "grows too fast")
        drift = f"{1 + high - low}*dt{change}/t"
        equation = operator.equation(f"(dt(dt{change}) + dt{change}^2 + {drift})*u")
    elif kind == "nonlinear":
        require(high <= 1 and np.all(abs(evaluate(exact, t=long(times))) < 3), "out of range")
        text, bound = _nonlinearity(rng)
        size = short(float(signed(rng, 0.5, 2)) / bound / float(times[-1]) ** 2)
        equation += f" + {product(size, operator.weight)}*({text} - {text.replace('u', exact)})"
    values = np.array([digits(exact, t=t) for t in times])
    scale = np.maximum(1, abs(values))
    require_effect((abs(values - [digits(free, t=t) for t in times]) / scale).max(), tolerance)
    growth = amplification(operator, exact, shape, times)
    require(growth < 1e4, "ill conditioned")
    is_quad = tolerance < 1e-15
    require_conditioning(EPSILON * growth * shape.sharpness, 1 if is_quad else tolerance)
    return Problem(f"manufactured {kind}", equation, operator.start(rng, data), times, values)
