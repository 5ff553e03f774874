"""Families of ODEs against heyoka, and one ODE against SciPy."""

from __future__ import annotations

import importlib
import importlib.util
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import fuchsian
from cases import Measurement, best_of

Array = NDArray[np.float64]

TOLERANCE = 1e-12
MEMBERS = 100_000
#: Where the peers take over from four terms of the series, which leave less than 1e-14.
START = 0.02


class Family(NamedTuple):
    """y'' + 2 y'/t + f(y, c) = 0 with y(0) = centre, to `end` or to the first zero."""

    name: str
    force: str
    centre: float
    values: tuple[float, float]
    end: float
    stops: bool
    #: f, in the peer's variables
    peer_force: Callable[[Any, Any, Any], Any]
    #: f and its first two derivatives at the centre
    derivatives: Callable[[Array], tuple[Array, Array, Array]]

    def start(self, c: Array) -> tuple[Array, Array]:
        f, slope, curvature = self.derivatives(c)
        second = -f / 6
        fourth = -slope * second / 20
        sixth = -(slope * fourth + curvature * second**2 / 2) / 42
        t = START
        value = self.centre + t**2 * (second + t**2 * (fourth + t**2 * sixth))
        return value, t * (2 * second + t**2 * (4 * fourth + 6 * t**2 * sixth))

    def problem(self) -> fuchsian.Problem:
        field = {"equation": f"y'' + 2*y'/t + {self.force} = 0", "initial": self.centre}
        problem = fuchsian.System({"y": field}, parameters={"c": sum(self.values) / 2})
        problem.text += f"[output]\nt = {self.end}\nfields = ['y']\n"
        problem.text += f"[solver]\ntolerance = {TOLERANCE}\nthreads = 1\n"
        problem.text += "stop_at_zero = 'y'\n" * self.stops
        return problem


def _cubic(_: Any, y: Any, c: Any) -> Any:
    return y * (y * y + c)


def _cubic_derivatives(c: Array) -> tuple[Array, Array, Array]:
    return 1 + c, 3 + c, 6 + 0 * c


FAMILIES = (
    Family("cubic", "y^3 + c*y", 1, (0.1, 1), 6, False, _cubic, _cubic_derivatives),
    Family(
        "isothermal",
        "c*exp(y)",
        0,
        (0.5, 2),
        20,
        False,
        lambda heyoka, y, c: c * heyoka.exp(y),
        lambda c: (c, c, c),
    ),
    Family("cubic, to its zero", "y^3 + c*y", 1, (0.01, 1), 20, True, _cubic, _cubic_derivatives),
)


def _ours(family: Family, c: Array, estimate: bool = False) -> Array:
    result = fuchsian.sweep(
        family.problem(), {"c": c}, workers=1, estimate_error=estimate, progress=False
    )
    return result["stopped_at" if family.stops else "final_y"].values


def _heyoka(family: Family, c: Array) -> Array:
    """Compiled anew each time, and in batches of the width that is fastest here."""
    heyoka: Any = importlib.import_module("heyoka")
    heyoka.llvm_state.clear_memcache()
    width = 8
    y, rate = heyoka.make_vars("y", "rate")
    system = [
        (y, rate),
        (rate, -2 * rate / heyoka.time - family.peer_force(heyoka, y, heyoka.par[0])),
    ]
    zeros = np.empty(width)

    def note_zero(integrator: Any, _: int, lane: int) -> bool:
        zeros[lane] = integrator.time[lane]
        return False

    events = [heyoka.t_event_batch(y, callback=note_zero)] if family.stops else []
    integrator = heyoka.taylor_adaptive_batch(
        system, np.zeros((2, width)), tol=TOLERANCE, t_events=events
    )
    starts, answers = np.array(family.start(c)), np.empty(len(c))
    state, parameters = integrator.state, integrator.pars
    for first in range(0, len(c), width):
        part = slice(first, first + width)
        state[:], parameters[0] = starts[:, part], c[part]
        integrator.set_time(START)
        if not family.stops:
            integrator.propagate_until(family.end)
            answers[part] = state[0]
            continue
        # An event ends the call for all lanes, so those that have stopped are held.
        integrator.reset_cooldowns()
        zeros[:] = family.end
        while (zeros == family.end).any():
            integrator.propagate_until(zeros)
        answers[part] = zeros
    return answers


def _timed(solve: Callable[[], Array], right: Array) -> Measurement:
    began = time.perf_counter()
    found = solve()
    seconds = time.perf_counter() - began
    return Measurement(seconds, float(np.abs(found[:: len(found) // len(right)] - right).max()))


def _right(family: Family, c: Array) -> Array:
    """The reference values, from single runs in quad."""
    solve = partial(fuchsian.solve, family.problem(), precision="quad", tolerance=1e-18)
    results = [solve(c=value) for value in c]
    return np.array(
        [float(r.attrs["stopped_at"]) if family.stops else r["y"].item() for r in results]
    )


def _many() -> None:
    """Prints the seconds for a million members over those for MEMBERS, and the peak memory."""
    import resource

    runs = (
        partial(_timed, partial(_ours, FAMILIES[0], np.linspace(0.1, 1, count)), np.zeros(1))
        for count in (10**6, MEMBERS)
    )
    large, small = best_of(*runs, rounds=3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"A million members: {large.seconds / small.seconds:.1f} times the time, {peak:.0f} MB")


def _scipy(family: Family, c: float) -> Array:
    def rates(t: float, y: Array) -> list[float]:
        return [y[1], -2 * y[1] / t - family.peer_force(None, y[0], c)]

    start = np.ravel(family.start(np.array([c])))
    solution = solve_ivp(
        rates, (START, family.end), start, "DOP853", rtol=TOLERANCE, atol=TOLERANCE / 100
    )
    return np.array([solution.y[0, -1]])


def families() -> None:
    has_heyoka = importlib.util.find_spec("heyoka") is not None
    print("| Family | Ours | Error | With the estimate | heyoka | Its error | Ratio |")
    for family in FAMILIES:
        c = np.linspace(*family.values, MEMBERS)
        solvers = [partial(_ours, family, c), partial(_ours, family, c, True)]
        solvers += [partial(_heyoka, family, c)] * has_heyoka
        right = _right(family, c[:: MEMBERS // 20])
        alone, checked, *peer = best_of(*(partial(_timed, own, right) for own in solvers), rounds=4)
        cells = [
            f"{alone.seconds:.3g} s",
            f"{alone.error:.0e}",
            f"{checked.seconds / alone.seconds:.2f} times",
        ]
        for own in peer:
            cells += [
                f"{own.seconds:.3g} s",
                f"{own.error:.0e}",
                f"{own.seconds / alone.seconds:.2f}",
            ]
        print(f"| {family.name} | {' | '.join(cells)} |", flush=True)
    subprocess.run(
        [sys.executable, "-c", "import families; families._many()"],
        cwd=Path(__file__).parent,
        check=True,
    )
    one_solve()


def one_solve() -> None:
    family, problem = FAMILIES[0], FAMILIES[0].problem()
    right = _right(family, np.array([0.4]))

    def single(estimate: bool) -> Array:
        return fuchsian.solve(problem, c=0.4, estimate_error=estimate)["y"].values.ravel()

    solvers = [partial(_scipy, family, 0.4), partial(single, False), partial(single, True)]
    theirs, alone, checked = best_of(*(partial(_timed, own, right) for own in solvers), rounds=200)
    print(
        f"One solve from Python: {1e3 * checked.seconds:.2f} ms with the estimate, and "
        f"{1e3 * alone.seconds:.2f} ms without. DOP853 takes "
        f"{theirs.seconds / checked.seconds:.1f} times as long as the solve with the estimate, "
        f"for an error of {theirs.error:.0e} against our {checked.error:.0e}."
    )
