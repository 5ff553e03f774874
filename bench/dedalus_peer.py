"""The remainder equations of the paper's test 2 in Dedalus, which may live in a Python of its own.

dedalus_peer.py A POINTS START_TAU STEP TAU... prints the seconds and the states, as JSON.
"""

from __future__ import annotations

import importlib
import json
import logging
import sys
import time
from typing import Any

import numpy as np

EQUATIONS = (
    "dt(u) - du = 0",
    "dt(v) - dv = 0",
    "dt(du) = t2*(dx(dx(u)) + (lag - 1)*cosine) + weight*(a*pi**2 - b*sigma**2)",
    "dt(dv) = -2*k*dv - 2*pi*du + b*(2*rho*sigma - sine)"
    " + t2*(dx(dx(v)) + 2*g*dx(v) + (g*g - 2*lag*cosine)*psi)",
)


def solver_for(amplitude: float, points: int) -> Any:
    d3: Any = importlib.import_module("dedalus.public")
    logging.disable(logging.INFO)
    axis = d3.Coordinate("x")
    space = d3.Distributor(axis, dtype=np.float64)
    basis = d3.RealFourier(axis, size=points, bounds=(0, 2 * np.pi))
    u, v, du, dv, cosine, sine, k = (space.Field(bases=basis) for _ in range(7))
    x, tau = space.local_grid(basis), space.Field()
    cosine["g"], sine["g"], k["g"] = np.cos(x), np.sin(x), 0.5 + amplitude * np.cos(x)

    def dx(f: Any) -> Any:
        return d3.Differentiate(f, axis)

    t2, a, lag = np.exp(2 * tau), np.exp(2 * tau * k), amplitude * tau
    psi, g = v - 2 * np.exp(-2), -2 * lag * sine
    names = {"u": u, "v": v, "du": du, "dv": dv, "dx": dx, "cosine": cosine, "sine": sine, "k": k}
    names |= {"t2": t2, "a": a, "b": np.exp(2 * tau * (1 - k)), "lag": lag, "psi": psi, "g": g}
    names |= {
        "pi": dv + 2 * k * psi,
        "sigma": cosine + a * (dx(v) + g * psi),
        "rho": dx(u) + (lag - 1) * sine,
        "weight": np.exp(2 * (cosine + u + 1 - np.log(2))),
    }
    problem = d3.IVP([u, v, du, dv], time=tau, namespace=names)
    for equation in EQUATIONS:
        problem.add_equation(equation)
    return problem.build_solver(d3.RK443)


def main() -> None:
    amplitude, points, start, last_step, *times = map(float, sys.argv[1:])
    solver = solver_for(amplitude, int(points))
    solver.sim_time = solver.initial_sim_time = start
    states, began = [], time.perf_counter()
    for end in times:
        while (tau := solver.sim_time) < end - 1e-12:
            # Steps follow the slowest source, in powers of two: each new one is factorised.
            step = min(last_step * np.exp(-tau * (1 - 2 * amplitude) / 2), 1)
            step = min(step, 2 * np.exp(-tau) / points)
            solver.step(min(last_step * 2 ** np.floor(np.log2(step / last_step)), end - tau))
        states.append([field["g"].tolist() for field in solver.state])
    print(json.dumps([time.perf_counter() - began, states]))


if __name__ == "__main__":
    main()
