"""The audit's find family: types a model with rough guesses, and measures a result's error."""

import json
from decimal import Decimal
from typing import NamedTuple

import numpy as np

import find_closed as closed
import find_manufactured as manufactured
import find_spectra as spectra
from find_model import exact
from formula import MP
from problem import EPSILON, UnfairError, require, short

#: In percent.
_SHARES = [
    (7, spectra.coulomb),
    (5, spectra.oscillator),
    (3, spectra.hulthen),
    (3, spectra.poschl_teller),
    (3, spectra.morse),
    (2, spectra.bouncer),
    (3, spectra.square_well),
    (2, spectra.thin_barrier),
    (7, spectra.drum),
    (5, spectra.jacobi),
    (2, spectra.beam),
    (5, closed.soliton),
    (4, closed.kink),
    (2, closed.front),
    (3, closed.monopole),
    (4, closed.instanton),
    (3, closed.power_tail),
    (2, closed.boundary_layer),
    (3, closed.bratu),
    (3, closed.star),
    (2, closed.projectile),
    (4, closed.free_boundary),
    (9, manufactured.finite),
    (6, manufactured.fast_tail),
    (5, manufactured.slow_tail),
    (3, manufactured.stopping),
]


class Case(NamedTuple):
    kind: str
    toml: str
    tolerance: float
    variable: str
    #: for each solution of the problem: its constants, and for each output place its unknowns
    answers: list
    #: where the run stops, if it does
    zero: object


def _guess(rng, right):
    """Off by up to 30%, and now and then by up to a factor of 2."""
    factor = 2 ** rng.uniform(-1, 1) if rng.random() < 0.2 else rng.uniform(0.7, 1.3)
    return short(float(right) * factor if right else rng.uniform(-0.3, 0.3))


def _places(rng, model):
    """Some within the span. Towards an infinite end, also two that lie far out in the tail."""
    first, last = map(float, model.span)
    places = [first + (last - first) * share for share in rng.uniform(0.02, 0.98, 3)]
    places += [model.mark] * bool(model.mark)
    for at in dict.fromkeys(at for at, _ in model.conditions):
        if at in ("inf", "-inf"):
            edge = max(first, last) if at == "inf" else min(first, last)
            places += [edge * rng.uniform(1, 3), edge * 3 * 10 ** rng.uniform(0, 1)]
        elif at != "stop" and isinstance(model.span[1], Decimal) and rng.random() < 0.3:
            places.append(last)
    return sorted({short(place, 3) for place in places})


def _values(answer, places, rounding, tolerance):
    """The unknowns at the places. To round a place must not cost the tolerance."""
    values = {}
    for place in places:
        values[place] = here = answer.profile(exact(place))
        beside = answer.profile(exact(place) * (1 - MP.mpf(rounding)))
        for name, right in here.items():
            require(abs(beside[name] - right) < 0.1 * tolerance * max(1, abs(right)), "too steep")
    return values


def _typed(value):
    if isinstance(value, MP.mpf):
        return MP.nstr(value, 32)
    return f'"{value}"'.replace("+ -", "- ") if isinstance(value, str) else str(value)


def _list(values):
    return f"[{', '.join(map(_typed, values))}]"


def _toml(model, guesses, solver, places):
    lines = ["[parameters]", *(f"{n} = {_typed(v)}" for n, v in (model.given | guesses).items())]
    lines += ["", "[domain]", f'variable = "{model.variable}"', *model.domain]
    for name, (equation, data) in model.fields.items():
        lines += ["", f"[fields.{name}]", f"equation = {_typed(equation)}"]
        if isinstance(data, str):
            lines.append(f"leading = {_typed(data)}")
        else:
            lines.append(f"initial = {_list(data) if len(data) > 1 else _typed(data[0])}")
    lines += ["", "[find]", f"parameters = {_list(guesses)}", "conditions = ["]
    lines += [f"  {{ at = {_typed(at)}, equation = {_typed(e)} }}," for at, e in model.conditions]
    lines += ["]", *(f"zeros = {{ {name} = {n} }}" for name, n in (model.zeros or {}).items())]
    lines += ["", "[solver]", *solver, "", "[output]", f"{model.variable} = {_list(places)}"]
    return "\n".join(lines) + "\n"


def _case(rng, model, tolerance, in_quad):
    places, rounding = _places(rng, model), 1e-34 if in_quad else EPSILON
    answers = [(a.constants, _values(a, places, rounding, tolerance)) for a in model.answers]
    guesses = {name: _guess(rng, right) for name, right in model.answers[0].constants.items()}
    solver, zero = [f"tolerance = {tolerance:g}", *['precision = "quad"'] * in_quad], None
    if model.stop:
        zero = exact(model.span[1])
        solver.append(f'stop_at_zero = "{model.stop}"')
        # The last output bounds the search for the zero.
        places.append(short(10 * zero))
    toml = _toml(model, guesses, solver, places)
    return Case(model.kind, toml, tolerance, model.variable, answers, zero)


def draw(seed):
    """The problem of a seed. An unfair draw is repeated, with the same maker and tolerance."""
    rng = np.random.default_rng([seed, 3])
    make = _SHARES[rng.choice(len(_SHARES), p=[share / 100 for share, _ in _SHARES])][1]
    in_quad = rng.random() < 0.04
    tolerance = float(f"1e-{rng.integers(13, 23) if in_quad else rng.integers(6, 13)}")
    for _ in range(1000):
        try:
            return _case(rng, make(rng), tolerance, in_quad)
        except UnfairError:
            continue
    raise RuntimeError(f"Seed {seed} gives no fair problem.")


def _scaled(found, right):
    return float(abs(MP.mpf(found) - right) / max(1, abs(right)))


def error(case, result):
    """The largest scaled error against the nearest solution. What is missing is infinite."""
    found, stopped_at = json.loads(result.attrs["found"]), result.attrs.get("stopped_at")
    if (stopped_at is None) != (case.zero is None):
        return np.inf

    def field_error(name, place, right):
        rows = np.flatnonzero(np.isclose(result[case.variable].values, float(place), 1e-14, 0))
        if not len(rows):
            return np.inf
        value = result.get(f"{name}_digits", result[name]).values[rows[0]]
        return _scaled(np.asarray(value).item(), right)

    def distance(constants, values):
        errors = [_scaled(found.get(name, "inf"), right) for name, right in constants.items()]
        for place, state in values.items():
            errors += [field_error(name, place, right) for name, right in state.items()]
        if stopped_at is not None:
            scale = min(case.zero, max(1, case.zero / 10))
            errors.append(float(abs(MP.mpf(stopped_at) - case.zero) / scale))
        return np.max(errors)

    return float(np.min([distance(*answer) for answer in case.answers]))


def show(seed):
    """A problem file, with the right values in comments."""
    case = draw(seed)
    lines = [f"# Seed {seed}: {case.kind}."]
    for index, (constants, values) in enumerate(case.answers):
        lines += ["# Or:"] * bool(index)
        lines += [f"# {name} = {MP.nstr(right, 30)}" for name, right in constants.items()]
        for place, state in values.items():
            lines += [f"# {name}({place}) = {MP.nstr(right, 30)}" for name, right in state.items()]
    lines += [f"# stopped_at = {MP.nstr(case.zero, 30)}"] if case.zero else []
    return "\n".join([*lines, case.toml])
