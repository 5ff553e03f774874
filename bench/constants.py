"""Unknown constants: two solitons against SciPy's solve_bvp, and an eigenvalue against pyslise."""

from __future__ import annotations

import importlib
import importlib.util
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_bvp

from cases import ALONE, ROOT, Measurement, as_flags, best_of, summary_of

Array = NDArray[np.float64]

TOLERANCE = 1e-10
#: By Taylor shooting in mpmath, by solve_bvp itself to ten digits, and in closed form.
RIGHT = {
    "vortex": [0.58318949586032927889],
    "monopole": [0.3409021837, 0.7318137699],
    "hydrogen": [-1 / 32],
}


def _error(case: str, found: Sequence[float]) -> float:
    return float(np.abs(np.subtract(found, RIGHT[case])).max())


def _ours(case: str, *settings: str) -> Measurement:
    flags = as_flags((f"solver.tolerance={TOLERANCE}", *settings))
    summary = summary_of([str(ROOT / "examples" / f"{case}.toml"), *flags])
    found = [float(digits) for digits in summary["found"].values()]
    return Measurement(summary["solve_seconds"], _error(case, found))


def _vortex(tolerance: float) -> list[float]:
    """In g = f/r, which is regular. The far condition is the tail's series."""
    end = 12.0
    far = (1 - 1 / (2 * end**2) - 9 / (8 * end**4)) / end
    r = np.linspace(0, end, 60)
    solution = solve_bvp(
        lambda r, y: np.array([y[1], y[0] * ((r * y[0]) ** 2 - 1)]),
        lambda near, away: np.array([near[1], away[0] - far]),
        r,
        np.array([(2 + r**2) ** -0.5, -r * (2 + r**2) ** -1.5]),
        S=np.diag([0, -3.0]),
        tol=tolerance,
        max_nodes=10**6,
    )
    return [solution.y[0, 0]]


def _monopole(tolerance: float) -> list[float]:
    """In w = (1 - W)/r^2 and h = H/r, which are regular."""

    def rates(r: Array, y: Array) -> Array:
        w, dw, h, dh = y
        gauge = 1 - r * r * w
        higgs = h * (2 * w * (r * r * w - 2) + ((r * h) ** 2 - 1) / 2)
        return np.array([dw, w * w * (r * r * w - 3) - gauge * h * h, dh, higgs])

    end = 16.0
    r = np.linspace(0, end, 60)
    w, h = 1 / (3 + r**2), (2 + r**2) ** -0.5
    solution = solve_bvp(
        rates,
        lambda near, away: np.array([near[1], near[3], away[0] - end**-2, away[2] - 1 / end]),
        r,
        np.array([w, -2 * r * w**2, h, -r * h**3]),
        S=np.diag([0, -4.0, 0, -4.0]),
        tol=tolerance,
        max_nodes=10**6,
    )
    return [solution.y[0, 0], solution.y[2, 0]]


def _hydrogen(tolerance: float) -> list[float]:
    """pyslise has no singular end, so the interval starts just off the centre."""
    pyslise: Any = importlib.import_module("pyslise")
    start = 1e-3
    problem = pyslise.Pyslise(lambda r: 2 / r**2 - 2 / r, start, 120, tolerance=tolerance)
    return [problem.eigenvaluesByIndex(2, 3, (start, 2), (0, 1))[0][1] / 2]


def _timed(case: str, peer: Callable[[float], list[float]], tolerance: float) -> Measurement:
    began = time.perf_counter()
    found = peer(tolerance)
    return Measurement(time.perf_counter() - began, _error(case, found))


def constants() -> None:
    peers = [("solve_bvp", "vortex", _vortex), ("solve_bvp", "monopole", _monopole)]
    if importlib.util.find_spec("pyslise"):
        peers.append(("pyslise", "hydrogen", _hydrogen))
    print("| Peer | Case | Its time | Its error | Its loosest | Ours | With the estimate | Ratio |")
    for name, case, peer in peers:
        ladder = (10 ** (-n / 2) for n in range(6, 2 * round(-math.log10(TOLERANCE))))
        loosest = next((own for own in ladder if _error(case, peer(own)) <= TOLERANCE), TOLERANCE)
        theirs, tuned, alone, checked = best_of(
            partial(_timed, case, peer, TOLERANCE),
            partial(_timed, case, peer, loosest),
            partial(_ours, case, *ALONE),
            partial(_ours, case, "solver.threads=1"),
        )
        print(
            f"| {name} | {case} | {1e3 * theirs.seconds:.3g} ms | {theirs.error:.0e} "
            f"| {1e3 * tuned.seconds:.3g} ms at {loosest:.0e} "
            f"| {1e3 * alone.seconds:.3g} ms, error {alone.error:.0e} "
            f"| {1e3 * checked.seconds:.3g} ms | {theirs.seconds / alone.seconds:.3g} |",
            flush=True,
        )
