"""The solvers that ours is measured against. Each takes a grid, a start and a step control."""

from __future__ import annotations

import json
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, integrate

from cases import ALONE, BIN, Measurement, ours, read_rows, scaled_error, table_of

Array = NDArray[np.float64]
#: A Python that has Dedalus, which conda-forge offers and no wheel does.
DEDALUS_PYTHON = os.environ.get("DEDALUS_PYTHON")

Peer = Callable[[str, int, float, float], Measurement]


def odeint(case: str, points: int, start: float, tolerance: float) -> Measurement:
    kind = "_quad" if case.endswith("quad") else "_narrow" if points < 8 else ""
    program = BIN / f"odeint_peer{kind}"
    arguments = [program, case, table_of(case), points, start, tolerance]
    done = subprocess.run(list(map(str, arguments)), capture_output=True, check=True, timeout=600)
    return Measurement(*map(float, done.stdout.split()))


def beyer_lefloch(case: str, points: int, start: float, step: float) -> Measurement:
    scheme = ("solver.scheme=beyer-lefloch", f"solver.points={points}", f"solver.step={step}")
    try:
        return ours(case, *ALONE, *scheme, f"solver.start_tau={start}")
    except subprocess.CalledProcessError:  # past the CFL limit
        return Measurement(np.inf, np.inf)


class _TestTwo:
    """The remainder equations of P and Q for the paper's test 2, in NumPy."""

    def __init__(self, case: str, x: Array) -> None:
        self.case, self.amplitude = case, int(case[-1]) / 10
        self.cos, self.sin = np.cos(x), np.sin(x)
        self.k = 0.5 + self.amplitude * self.cos
        self.psi = -2 * np.exp(-2)
        self.times = sorted({np.log(float(row["t"])) for row in read_rows(table_of(case))})

    def rates(self, tau: float, state: Array, slopes: Array, bends: Array) -> Array:
        u, v, du, dv = state
        t2, a = np.exp(2 * tau), np.exp(2 * tau * self.k)
        b, lag = t2 / a, self.amplitude * tau
        psi, g = self.psi + v, -2 * lag * self.sin
        pi = dv + 2 * self.k * psi
        sigma = self.cos + a * (slopes[1] + g * psi)
        rho = slopes[0] + (lag - 1) * self.sin
        weight = np.exp(2 * (1 - np.log(2) + self.cos + u))
        ddu = t2 * (bends[0] + (lag - 1) * self.cos) + weight * (a * pi * pi - b * sigma * sigma)
        ddv = -2 * self.k * dv - 2 * pi * du + b * (2 * rho * sigma - self.sin)
        ddv += t2 * (bends[1] + 2 * g * slopes[1] + (g * g - 2 * lag * self.cos) * psi)
        return np.stack([du, dv, ddu, ddv])

    def error(self, states: list[Array], origin: float = 0) -> float:
        x = 2 * np.pi * np.arange(32) / 32
        k = 0.5 + self.amplitude * np.cos(x)
        rows = []
        for tau, state in zip(self.times, states, strict=True):
            count = state.shape[1]
            waves = np.exp(1j * np.outer(fft.fftfreq(count, 1 / count), x - origin))
            u, v = (fft.fft(state[:2]) @ waves).real / count
            p = -k * tau + 1 - np.log(2) + np.cos(x) + u
            q = 1 + np.sin(x) + np.exp(2 * k * tau) * (self.psi + v)
            rows += [{"P": str(a), "Q": str(b)} for a, b in zip(p, q, strict=True)]
        return scaled_error(rows, self.case)


def scipy_dop853(case: str, points: int, start: float, tolerance: float) -> Measurement:
    problem = _TestTwo(case, 2 * np.pi * np.arange(points) / points)
    wavenumbers = np.arange(points // 2 + 1)
    multipliers = np.stack([1j * wavenumbers, -(wavenumbers**2)])[:, None]

    def rates(tau: float, flat: Array) -> Array:
        state = flat.reshape(4, points)
        slopes, bends = fft.irfft(multipliers * fft.rfft(state[:2]), points)
        return problem.rates(tau, state, slopes, bends).ravel()

    began = time.perf_counter()
    with np.errstate(all="ignore"):
        solution = integrate.solve_ivp(
            rates,
            (start, 0),
            np.zeros(4 * points),
            "DOP853",
            problem.times,
            rtol=max(tolerance, 2.3e-14),
            atol=tolerance,
        )
    seconds = time.perf_counter() - began
    if not solution.success:
        return Measurement(np.inf, np.inf)
    return Measurement(seconds, problem.error([y.reshape(4, points) for y in solution.y.T]))


def py_pde(case: str, points: int, start: float, tolerance: float) -> Measurement:
    """py-pde's second-order differences, with its SciPy stepper. Compiling is not timed."""
    import pde

    grid = pde.CartesianGrid([(0, 2 * np.pi)], points, periodic=True)
    problem = _TestTwo(case, grid.axes_coords[0])
    slope, bend = (grid.make_operator(name, bc="periodic") for name in ("d_dx", "laplace"))

    class Remainders(pde.PDEBase):  # type: ignore[misc]
        def evolution_rate(self, state: Any, t: float = 0) -> Any:
            slopes, bends = (np.stack([op(row) for row in state.data[:2]]) for op in (slope, bend))
            result = state.copy()
            result.data[:] = problem.rates(t, state.data, slopes, bends)
            return result

    state = pde.FieldCollection([pde.ScalarField(grid) for _ in range(4)])
    Remainders().evolution_rate(state)
    options = {"solver": "scipy", "backend": "numpy", "method": "DOP853", "tracker": None}
    states, began = [], time.perf_counter()
    for span in zip([start, *problem.times], problem.times, strict=False):
        with np.errstate(all="ignore"):
            state = Remainders().solve(state, span, rtol=tolerance, atol=tolerance, **options)
        states.append(state.data.copy())
    return Measurement(time.perf_counter() - began, problem.error(states, np.pi / points))


def dedalus(case: str, points: int, start: float, step: float) -> Measurement:
    """Fourier modes and RK443, with `step` at t = 1. Building the solver is not timed."""
    problem = _TestTwo(case, np.zeros(1))
    script = Path(__file__).with_name("dedalus_peer.py")
    arguments = [DEDALUS_PYTHON, script, problem.amplitude, points, start, step, *problem.times]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
    printed = subprocess.check_output(list(map(str, arguments)), env=one_thread, timeout=600)
    seconds, states = json.loads(printed.splitlines()[-1])
    if not np.isfinite(states).all():
        return Measurement(np.inf, np.inf)
    return Measurement(seconds, problem.error(list(np.array(states))))


PEERS: dict[str, Peer] = {
    "odeint": odeint,
    "scipy": scipy_dop853,
    "beyer-lefloch": beyer_lefloch,
    "py-pde": py_pde,
    "dedalus": dedalus,
}
