"""The audit's systems family: types a model as a user would, and measures a result's error."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

import systems_closed as closed
import systems_polynomial as polynomial
import systems_waves as waves
from formula import MP, digits
from problem import OUTPUT_POINTS, UnfairError, pick, require, short
from systems_model import number

#: In percent.
_SHARES = [
    (20, polynomial.coupled),
    (22, polynomial.mixed),
    (14, polynomial.euler),
    (7, polynomial.star),
    (15, closed.exponential),
    (8, closed.branches),
    (4, waves.transport),
    (2, waves.symmetric),
    (4, waves.conservation),
    (4, waves.drifting),
]


class Frame(NamedTuple):
    """variable = origin + side × t."""

    variable: str
    origin: Decimal
    side: int
    notation: str

    def place(self, t):
        return self.origin + self.side * t

    def _derivative(self, match):
        name, order, v = match[1], int(match[2]), self.variable
        text = {
            "prime": name + "'" * order,
            "fraction": f"(d{name}/d{v})" if order == 1 else f"(d^{order}{name}/d{v}^{order})",
            "dt": "dt(" * order + name + ")" * order,
        }[self.notation]
        return f"(-{text})" if self.side**order < 0 else text

    def typed(self, formula):
        v, origin = self.variable, self.origin
        t = f"({origin} - {v})" if self.side < 0 else f"({v} - {origin})" if origin else v
        text = re.sub(r"\bt\b", t, formula).replace("dt(", "(-1)*dt(" if self.side < 0 else "dt(")
        text = re.sub(r"(\w+)_(\d)", self._derivative, text)
        return text.replace("+ -", "- ").replace("- -", "+ ")

    def datum(self, value, order):
        text = value if isinstance(value, str) else MP.nstr(MP.mpf(str(value)), 40)
        return f'"{self.typed(f"-({text})" if self.side**order < 0 else text)}"'


class Case(NamedTuple):
    kind: str
    toml: str
    tolerance: float
    frame: Frame
    #: for each output t before any stop, the unknowns
    values: dict
    stops: bool
    #: the t of the stop, if there is one
    zero: object
    #: there, each unknown and its slope
    final: dict


def draw_frame(rng, is_wave):
    variable = pick(rng, ["t", "t", "eta"] if is_wave else ["t", "t", "r", "x", "z", "eta"])
    origin = number(rng, -3, 3) if rng.random() < 0.3 else Decimal(0)
    side = -1 if rng.random() < (0.5 if origin else 0.05) else 1
    return Frame(variable, origin, side, pick(rng, ["prime", "prime", "fraction", "dt"]))


def draw_times(rng, model, frame):
    least = float(model.start) / 4 if model.start else 0.05
    times = [*rng.uniform(least, 0.95 * model.end, 3), 0.99 * model.end]
    if model.start:
        times += [rng.uniform(least, float(model.start)), *[model.start] * (rng.random() < 0.3)]
    else:
        times += [0] * (model.limits is not None and rng.random() < 0.4)
        times += [10 ** rng.uniform(-6, -2)] * (not frame.origin and rng.random() < 0.3)
    return sorted({short(t, 3) for t in times})


def first_zero(function, begin, end):
    """The first zero, or None. It must be steep, and the function clear of 0 before it."""
    grid = np.linspace(begin, end, 41)
    values = np.array([float(function(t)) for t in grid])
    crossings = np.flatnonzero(values[1:] * values[0] <= 0)
    last = crossings[0] if len(crossings) else len(grid) - 1
    bends = np.pad(abs(np.diff(values, 2)), 1, "edge")
    require((abs(values) > 2 * bends + 1e-3)[: max(last, 1)].all(), "may dip to zero")
    if not len(crossings):
        require(abs(values[-1]) > 2 * bends[-1] + 1e-3, "may dip to zero")
        return None
    rise = abs(values[last + 1] - values[last])
    require(rise > max(0.02 * (grid[1] - grid[0]), 2 * bends[last : last + 2].max()), "shallow")
    zero = MP.findroot(function, tuple(grid[last : last + 2]), "anderson", tol=1e-70, verify=False)
    require(abs(function(zero)) < 1e-32, "a jump")
    return zero


def _stop(rng, model, end):
    """A formula, and its first zero."""
    begin = float(model.start or 0.02)
    if model.surface:
        formula, entry = model.surface
        zero = first_zero(lambda t: model.solution(t)[entry], begin, end)
        require(zero, "no surface")
        return formula, zero
    t = rng.uniform(begin + 0.1 * (end - begin), end)
    state = model.solution(t)
    a, b = pick(rng, list(state)), pick(rng, list(state))
    left = pick(rng, [a, a, f"{a} + t", f"{a}*{b}", f"{a} - 2*{b}", f"{a}^2 + t*{b}"])
    level = short(digits(left, t=t, **state) + 3 * (rng.random() < 0.1))

    def function(t):
        return digits(f"{left} - ({level})", t=t, **model.solution(t))

    if not model.start:
        early = np.array([float(function(t)) for t in np.geomspace(1e-12, begin, 16)])
        is_steady = abs(early[0] - early[1]) < 1e-3 or (np.diff(abs(early)) < 0).all()
        require(
            is_steady and (early * early[-1] > early[-1] ** 2 / 2).all(), "may have an early zero"
        )
    return pick(rng, [f"{left} = {level}", f"{left} - {level}"]), first_zero(function, begin, end)


def state_at_stop(model, zero):
    """A field that ends like a power may have no slope there, and is left out."""
    here, before = model.solution(zero), model.solution(zero - 1e-9)
    unknowns = [name for name in model.equations if name not in model.surface]
    return {name: (here[name], float(here[name] - before[name]) / 1e-9) for name in unknowns}


def problem_text(model, frame, solver, times):
    lines = ["[domain]", f'variable = "{frame.variable}"']
    lines += [f"origin = {frame.origin}"] * bool(frame.origin)
    lines += [f"start = {frame.place(model.start)}"] if model.start else []
    for name, sides in model.equations.items():
        lines += ["", f"[fields.{name}]", f'equation = "{frame.typed(" = ".join(sides))}"']
        if isinstance(data := model.data[name], str):
            lines.append(f'leading = "{frame.typed(data)}"')
        else:
            values = ", ".join(frame.datum(value, order) for order, value in enumerate(data))
            lines.append(f"initial = [{values}]" if len(data) > 1 else f"initial = {values}")
    lines += ["", "[solver]", *solver, "", "[output]"]
    lines.append(f"{frame.variable} = [{', '.join(str(frame.place(t)) for t in times)}]")
    lines += [f"points = {OUTPUT_POINTS}"] * model.is_wave
    return "\n".join(lines) + "\n"


def _case(rng, model, tolerance, in_quad, stops):
    frame = draw_frame(rng, model.is_wave)
    times, zero = draw_times(rng, model, frame), None
    solver = [f"tolerance = {tolerance:g}", *['precision = "quad"'] * in_quad]
    if stops := bool(model.surface) or (stops and not model.is_wave):
        if model.start:
            # A search for a zero looks one way.
            times = [t for t in times if t >= model.start]
        formula, zero = _stop(rng, model, float(times[-1]))
        solver.append(f'stop_at_zero = "{frame.typed(formula)}"')
        require(
            zero is None or all(abs(float(t) - zero) > 5e-3 for t in times), "output at the stop"
        )
    values = {}
    for t in times:
        if zero is None or float(t) < zero:
            state = model.solution(t) if t else model.limits
            values[t] = {name: state[name] for name in model.equations}
    final = {} if zero is None else state_at_stop(model, zero)
    toml = problem_text(model, frame, solver, times)
    return Case(model.kind, toml, tolerance, frame, values, stops, zero, final)


def draw(seed):
    """The problem of a seed. An unfair draw is repeated, with the same maker and tolerance."""
    rng = np.random.default_rng([seed, 2])
    make = _SHARES[rng.choice(len(_SHARES), p=[share / 100 for share, _ in _SHARES])][1]
    decimals, stops = int(rng.integers(4, 14)), rng.random() < 0.2
    in_quad = make.__module__ != waves.__name__ and rng.random() < 0.05
    if in_quad and rng.random() < 0.7:
        decimals = int(rng.integers(14, 25))
    tolerance = float(f"1e-{decimals}")
    for _ in range(1000):
        try:
            return _case(rng, make(rng, tolerance), tolerance, in_quad, stops)
        except UnfairError:
            continue
    raise RuntimeError(f"Seed {seed} gives no fair problem.")


def error(case, result):
    """The largest scaled error. A missing time, and a zero missed or made up, are infinite."""
    frame, stopped_at, errors = case.frame, result.attrs.get("stopped_at"), []
    if (stopped_at is None) != (case.zero is None):
        return np.inf

    def field_error(name, place, right):
        rows = np.flatnonzero(abs(result[frame.variable].values - float(place)) < 1e-14)
        if not len(rows):
            return np.inf
        found = result.get(f"{name}_digits", result[name]).values[rows[0]]
        if np.ndim(right):
            return abs(found - right).max() / max(1, abs(right).max())
        right = MP.mpf(str(right))
        return abs(MP.mpf(np.asarray(found).item()) - right) / max(1, abs(right))

    for t, state in case.values.items():
        errors += [field_error(name, frame.place(t), right) for name, right in state.items()]
    if stopped_at is not None:
        scale = min(case.zero, max(1, case.zero / 10))
        t = frame.side * (MP.mpf(stopped_at) - MP.mpf(str(frame.origin)))
        errors.append(abs(t - case.zero) / scale)
        # The row at the stop may also be off by what the stop's own error carries.
        for name, (right, slope) in case.final.items():
            carried = abs(slope) * scale / max(1, abs(right))
            errors.append(field_error(name, stopped_at, right) / (1 + carried))
    return float(np.max([float(e) for e in errors]))


def answers(case):
    """The right values, as lines of comment."""
    lines = []
    for t, state in case.values.items():
        for name, right in state.items():
            lines.append(f"# {name}({case.frame.place(t)}) = {' '.join(map(str, np.ravel(right)))}")
    if case.zero is not None:
        lines.append(
            f"# stopped_at = {MP.mpf(str(case.frame.origin)) + case.frame.side * case.zero}"
        )
        lines += [f"# {name}(stopped_at) = {right}" for name, (right, _) in case.final.items()]
    elif case.stops:
        lines.append("# No zero.")
    return lines


def show(seed):
    case = draw(seed)
    return "\n".join([f"# Seed {seed}: {case.kind}.", *answers(case), case.toml])
