"""The audit's typed family: draws a problem such as users type, and measures a result's error."""

from functools import partial

import numpy as np

import typed_barriers as barriers
import typed_odes as odes
import typed_waves as waves
import typed_zeros as zeros
from formula import MP
from problem import OUTPUT_POINTS, UnfairError

#: In percent.
_SHARES = [
    (17, partial(odes.featured, role="source")),
    (13, partial(odes.featured, role="coefficient")),
    (5, partial(odes.featured, role="damping")),
    (6, partial(odes.featured, role="nonlinearity")),
    (7, odes.composed),
    (9, odes.divided),
    (8, odes.manufactured),
    (6, barriers.crossing),
    (4, barriers.dragged),
    (4, barriers.reflected),
    (2.5, zeros.early),
    (2.5, partial(zeros.dip, kind="shallow")),
    (1, partial(zeros.dip, kind="touch")),
    (2, partial(zeros.dip, kind="near miss")),
    (2.5, partial(zeros.driven, branches=False)),
    (1, partial(zeros.driven, branches=True)),
    (1.5, zeros.collapse),
    (4, waves.standing),
    (2.5, waves.travelling),
    (1.5, waves.nonlinear),
]


def draw(seed):
    """The problem of a seed. An unfair draw is repeated, with the same maker and tolerance."""
    rng = np.random.default_rng([seed, 1])
    make = _SHARES[rng.choice(len(_SHARES), p=[share / 100 for share, _ in _SHARES])][1]
    decimals, in_quad = int(rng.integers(3, 14)), rng.random() < 0.005
    if make is odes.manufactured and rng.random() < 0.15:
        decimals, in_quad = int(rng.integers(16, 27)), True
    tolerance = float(f"1e-{decimals}")
    for _ in range(1000):
        try:
            with np.errstate(all="ignore"):
                problem = make(rng, tolerance)
        except UnfairError:
            continue
        precision = "quad" if in_quad and not problem.is_wave else "double"
        return problem._replace(tolerance=tolerance, precision=precision)
    raise RuntimeError(f"Seed {seed} gives no fair problem.")


def _zero_error(problem, stopped_at):
    if stopped_at is None or problem.zero is None:
        return 0 if stopped_at is problem.zero else np.inf
    return abs(MP.mpf(stopped_at) - MP.mpf(str(problem.zero))) / zeros.zero_scale(problem.zero)


def error(problem, result):
    """The largest scaled error. A missing time, and a zero missed or made up, are infinite."""
    stopped_at = result.attrs.get("stopped_at")
    errors = [_zero_error(problem, stopped_at)]
    for time, right in zip(map(float, problem.times), problem.values, strict=False):
        rows = np.flatnonzero(abs(result["t"].values - time) <= 1e-14 * time)
        if not len(rows):
            errors.append(0 if stopped_at and float(stopped_at) <= time else np.inf)
        elif problem.is_wave:
            wrong_by = result["u"].values[rows[0]] - right[:: len(right) // OUTPUT_POINTS]
            errors.append(abs(wrong_by).max() / max(1, abs(right).max()))
        else:
            field = result["u_digits" if problem.precision == "quad" else "u"]
            found, right = MP.mpf(field.values[rows[0]].item()), MP.mpf(str(right))
            errors.append(abs(found - right) / max(1, abs(right)))
    return float(np.max([float(e) for e in errors]))


def answers(problem):
    """The right values, as lines of comment."""
    lines = []
    for time, right in zip(problem.times, problem.values, strict=False):
        row = right[:: len(right) // OUTPUT_POINTS] if problem.is_wave else [right]
        lines.append(f"# u({time}) = {' '.join(map(str, row))}")
    if problem.stops:
        lines.append("# No zero." if problem.zero is None else f"# stopped_at = {problem.zero!s}")
    return lines


def show(seed):
    problem = draw(seed)
    return "\n".join([f"# Seed {seed}: {problem.kind}.", *answers(problem), problem.toml])
