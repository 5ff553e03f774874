"""The audit's lanes family: sweeps the parameters of an ODE, and measures its members' errors.

A sweep is of an ODE whose solution is known for all members, or of a problem of the typed or
systems family in which a number has become a parameter. There it is known for one member.
"""

import itertools
import re
from decimal import Decimal
from functools import partial
from typing import NamedTuple
from unittest import mock

import numpy as np
import xarray as xr

import fuchsian
import lanes_exact as exact
import systems
import typed
from formula import digits
from fuchsian import _batches
from problem import EPSILON, UnfairError, pick, require, short
from systems_model import Model, number

_POSITIONS = {
    "coefficient": exact.COEFFICIENT,
    "source": exact.SOURCE,
    "exponent of t": exact.EXPONENT_OF_T,
    "exponent of an unknown": exact.EXPONENT_OF_UNKNOWN,
    "data": exact.DATA,
    "switch": exact.SWITCH,
    "stop": exact.STOP,
    "regular start": exact.REGULAR_START,
    "implicit": exact.IMPLICIT,
}
#: The kinds of sweep, in percent.
_SHARES = {**dict.fromkeys(_POSITIONS, 5), "function": 15, "quad": 5, "typed": 18, "systems": 17}
_FORMULA_LINE = re.compile(r"^(equation|leading|initial|data|renormalized_data|stop_at_zero) = ")
#: A number, unless it is a whole exponent or the order of a derivative.
_LITERAL = re.compile(r"(?<![\w.])(?:\d+\.\d+|(?<!\^)\d+)(?:[eE][-+]?\d+)?(?![\w.])")


class Sweep(NamedTuple):
    kind: str
    toml: str
    #: the largest error that is right
    tolerance: float
    #: for each parameter, its values
    vary: dict
    #: for the values of each member whose solution is known, the case that holds that solution
    known: dict


def _visible(tolerance, stops):
    """A sweep returns doubles, also in quad. A stop is judged by its distance from the origin."""
    return max(tolerance, (500 if stops else 2) * EPSILON)


def _values(rng, limits, count):
    """Distinct short numbers, in no order."""
    values = [number(rng, *limits, places=pick(rng, [1, 2, 3])) for _ in range(count)]
    require(len(set(values)) == count, "repeated")
    require(all(limits[0] <= value <= limits[1] for value in values), "rounded out of range")
    return values


def _member(ode, model, frame, times, values):
    """The member's solution, as a case of the systems family."""
    model = model._replace(solution=partial(ode.state, **values))
    zero = None
    if ode.stop:
        formula = ode.stop.replace("=", "-")

        def function(t):
            return digits(formula, t=t, **values, **model.solution(t))

        zero = systems.first_zero(function, 0.02, float(times[-1]))
        require(zero is None or all(abs(float(t) - zero) > 5e-3 for t in times), "at the stop")
    at_origin = {name: digits(data[0], **values) for name, data in model.limits.items()}
    states = {
        t: model.solution(t) if t else at_origin for t in times if zero is None or float(t) < zero
    }
    final = {} if zero is None else systems.state_at_stop(model, zero)
    return systems.Case("", "", np.nan, frame, states, bool(ode.stop), zero, final)


def _exact(rng, kind, ode, tolerance, in_quad):
    equations = {name: equation.split(" = ") for name, (equation, _) in ode.fields.items()}
    data = {name: own for name, (_, own) in ode.fields.items()}
    limits = {name: own for name, own in data.items() if isinstance(own, list)}
    start = ode.start and Decimal(ode.start)
    model = Model(kind, equations, data, None, ode.end, start, limits)
    frame = systems.draw_frame(rng, is_wave=False)
    times = [t for t in systems.draw_times(rng, model, frame) if t or limits]
    if start and rng.random() < 0.5:
        times = [t for t in times if t >= start]
    (own_a, *a), (own_b, *b) = _values(rng, ode.a, 4), _values(rng, ode.b, 3)
    solver = [f"tolerance = {tolerance:g}", *['precision = "quad"'] * in_quad]
    solver += [f'stop_at_zero = "{frame.typed(ode.stop)}"'] * bool(ode.stop)
    toml = f"[parameters]\na = {own_a}\nb = {own_b}\n\n"
    toml += systems.problem_text(model, frame, solver, times)
    known = {
        pair: _member(ode, model, frame, times, dict(zip("ab", pair, strict=True)))
        for pair in itertools.product(a, b)
    }
    return Sweep(kind, toml, _visible(tolerance, ode.stop), {"a": a, "b": b}, known)


def _with_parameter(rng, source):
    """One number of a drawn ODE becomes the parameter `alpha`, wherever it stands in a formula."""
    case = source.draw(int(rng.integers(100_000, 10**9)))
    require("points" not in case.toml, "a wave")
    lines = case.toml.splitlines()
    rows = [row for row, line in enumerate(lines) if _FORMULA_LINE.match(line)]
    for row in rows:
        # A bare number cannot hold a parameter.
        if '"' not in lines[row]:
            lines[row] = re.sub(r"-?\d[-+\w.]*", r'"\g<0>"', lines[row])
    # The singular point stays at the origin.
    fixed = {0, abs(case.frame.origin)} if source is systems else {0}
    literals = {text for row in rows for text in _LITERAL.findall(lines[row])}
    literals = sorted(text for text in literals if Decimal(text) not in fixed)
    require(literals, "no number")
    # Whole numbers mostly belong to the operator.
    literal = pick(rng, [text for text in literals if not text.isdigit()] or literals)
    # The known member's value is exact in binary, so that its problem is the one that was drawn.
    is_exact = Decimal(float(literal)) == Decimal(literal)
    right, formula = (Decimal(literal), "alpha") if is_exact else (1, f"({literal}*alpha)")
    for row in rows:
        lines[row] = _LITERAL.sub(lambda m: formula if m[0] == literal else m[0], lines[row])
    shifts = rng.choice([-4, -3, -2, -1, 1, 2, 3, 4], 4, replace=False)
    own, *values = (short(float(right) * (1 + shift / 100), 4) for shift in shifts)
    values.insert(rng.integers(4), right)
    toml = "\n".join(["[parameters]", f"alpha = {own}", "", *lines, ""])
    tolerance = _visible(case.tolerance, case.stops)
    case = case._replace(precision="double") if source is typed else case
    kind = f"{source.__name__}: {case.kind.split()[0]}"
    return Sweep(kind, toml, tolerance, {"alpha": values}, {(right,): case})


def _maker(rng, kind):
    if kind in ("typed", "systems"):
        return partial(_with_parameter, rng, typed if kind == "typed" else systems)
    in_quad = kind == "quad"
    decimals = rng.integers(16, 27) if in_quad else rng.integers(4, 14)
    if in_quad and rng.random() < 0.4:
        ode = pick(rng, exact.NEEDS_QUAD)
    else:
        position = pick(rng, [*_POSITIONS, "function"]) if in_quad else kind
        odes = _POSITIONS.get(position) or [exact.inside_a_function(rng)]
        ode = pick(rng, odes)
    return partial(_exact, rng, kind, ode, float(f"1e-{decimals}"), in_quad)


def draw(seed):
    """The sweep of a seed. An unfair draw is repeated, with the same kind."""
    rng = np.random.default_rng([seed, 5])
    make = _maker(rng, str(rng.choice(list(_SHARES), p=np.array([*_SHARES.values()]) / 100)))
    for _ in range(1000):
        try:
            return make()
        except UnfairError:
            continue
    raise RuntimeError(f"Seed {seed} gives no fair problem.")


def solve(sweep):
    """The result, and how many members the batch integrator solved."""
    vary = {name: [float(value) for value in values] for name, values in sweep.vary.items()}
    alone = _batches._Worker.alone
    with mock.patch.object(_batches._Worker, "alone", autospec=True, side_effect=alone) as spy:
        result = fuchsian.sweep(fuchsian.Problem(sweep.toml), vary, workers=1, progress=False)
    return result, result["status"].size - spy.call_count


def _as_from_solve(member):
    """A member in the form that `fuchsian.solve` returns, with a row for its stop."""
    variable = member.attrs.get("variable", "t")
    names = [name for name, field in member.data_vars.items() if variable in field.dims]
    result = member[names].drop_vars("tau")
    stopped_at = float(member.get("stopped_at", np.nan))
    if not np.isnan(stopped_at):
        stop = xr.Dataset({name: member[f"final_{name}"] for name in names})
        result = result.dropna(variable, how="all")
        result = xr.concat([result, stop.expand_dims({variable: [stopped_at]})], variable)
        result.attrs["stopped_at"] = repr(stopped_at)
    return result


def judge(sweep, result):
    """Among the known members: the largest error, its estimate, and the reason for any refusal."""
    errors, refusal = [(0.0, np.nan)], ""
    for values, case in sweep.known.items():
        place = dict(zip(sweep.vary, map(float, values), strict=True))
        member = result.sel(place)
        if member["status"] != "ok":
            refusal = f"{place}: {member['message'].item()}"
            continue
        source = systems if isinstance(case, systems.Case) else typed
        error = source.error(case, _as_from_solve(member))
        errors.append((np.inf if np.isnan(error) else error, member["error_estimate"].item()))
    return *max(errors), refusal


def show(seed):
    """A problem file, with the flags of its sweep and the right values in comments."""
    sweep = draw(seed)
    flags = (f"--vary {name}={','.join(map(str, own))}" for name, own in sweep.vary.items())
    lines = [f"# Seed {seed}: {sweep.kind}.", f"# {' '.join(flags)}"]
    for values, case in sweep.known.items():
        place = (f"{name} = {value}" for name, value in zip(sweep.vary, values, strict=True))
        source = systems if isinstance(case, systems.Case) else typed
        lines += [f"# For {' and '.join(place)}:", *source.answers(case)]
    return "\n".join([*lines, sweep.toml])
