"""The experiments of Beyer and LeFloch (2010), at their settings.

Each draws one figure, and returns the claims that it tests with what was measured.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fuchsian
from fuchsian._drawing import TAU, signed_log_axis

Claims = list[tuple[str, str]]
DARBOUX = fuchsian.example("euler_poisson_darboux")
TEST_TWO = fuchsian.example("gowdy")
HORIZON = fuchsian.example("cauchy_horizon")


def scheme(
    problem: fuchsian.Problem, points: int, step: float, start: float, **more: Any
) -> xr.Dataset:
    """The paper's scheme, on its own grid; by default with output from the start to t = 1."""
    solver = {"scheme": "beyer-lefloch", "points": points, "step": step, "start_tau": start}
    if "t" not in more:
        more.setdefault("tau", np.arange(start + 0.125, 0.01, 0.125))
    more |= {"estimate_error": False, "progress": False}
    return fuchsian.solve(problem, solver=solver, points=points, **more)


def _panels(figure: Figure, rows: int, columns: int) -> list[Axes]:
    figure.set_size_inches(4.4 * columns, 3.1 * rows + 0.3)
    return list(np.ravel(figure.subplots(rows, columns)))


def _slope(starts: Any, errors: Any) -> float:
    return float(np.polyfit(starts, np.log(errors), 1)[0])


def euler_poisson_darboux(figure: Figure) -> Claims:
    starts, rates = (-5, -10, -15, -20), []
    for axes, lam in zip(_panels(figure, 2, 2), (1.99, 1.9, 1.0, 0.01), strict=True):
        options: dict[str, Any] = {"lambda": lam, "fields": ["v_remainder"]}
        ends = []
        for start in starts:
            run = scheme(DARBOUX, 20, 0.003, start, **options)
            remainder = run["v_remainder"][:, 0]
            # Against t², so that the runs can be told apart.
            axes.plot(run["tau"], remainder / run["t"] ** 2, label=rf"$\tau_0$ = {start}")
            ends.append(float(remainder[-1]))
        series = -1 / (2 * (2 - lam)) + run["t"] ** 2 / (8 * (2 - lam) * (4 - lam))
        axes.plot(run["tau"], series, "k--", label="exact, to order $t^4$")
        axes.set(title=rf"$\lambda$ = {lam}", xlabel=TAU, ylabel="$w(t, 0) / t^2$")
        rates.append(f"{_slope(starts[:2], np.abs(np.diff(ends))[:2]):.3f}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)

    def error(n: int) -> float:
        run = scheme(DARBOUX, 20 * n, 0.02 / n, -30, t=1)
        return float(abs(run["v"] - np.cos(1) * np.cos(run["x"])).max())

    double, quad = (scheme(DARBOUX, 20, 0.003, -20, t=1, precision=p) for p in ("double", "quad"))
    try:
        scheme(DARBOUX, 20, 0.003, -20, tau=6)
        limit = "no limit"
    except fuchsian.SolveError as refusal:
        limit = str(refusal).split("limit at tau = ")[1].split(",")[0]
    try:
        fuchsian.solve(DARBOUX, parameters={"lambda": 2})
        resonance = "solved"
    except fuchsian.SolveError as refusal:
        resonance = "refused as a resonance" if "resonance" in str(refusal) else str(refusal)
    return [
        ("The scheme is of second order", f"order {np.log2(error(2) / error(4)):.3f}"),
        ("With 20 points and step 0.003 it is stable until τ ≈ 5", f"the limit is τ = {limit}"),
        (
            "The rate in τ₀ falls to zero as λ → 2",
            f"{', '.join(rates)} for λ = 1.99, 1.9, 1, 0.01; theory gives 2 − λ",
        ),
        ("The problem is ill-posed for λ = 2", resonance),
        (
            "Double and quad agree for τ₀ = −20",
            f"they differ by {float(abs(double['v'] - quad['v']).max()):.0e} at t = 1",
        ),
    ]


def homogeneous(figure: Figure) -> Claims:
    starts, rates = (-4, -7, -10, -13), []
    for axes, k in zip(_panels(figure, 1, 2), (0.5, 0.9), strict=True):
        problem = fuchsian.Gowdy(k, "1 - ln(2)", 1, "-2*exp(-2)")
        ends = []
        for index, start in enumerate(starts):
            for step, style in ((0.01, "--"), (0.005, "-")):
                run = scheme(problem, 1, step, start)
                error = abs(run["Q"][:, 0] - np.tanh(1 - k * run["tau"]))
                label = rf"$\tau_0$ = {start}, $\Delta\tau$ = {step}"
                axes.semilogy(run["tau"], error.where(error > 0), f"C{index}{style}", label=label)
            ends.append(float(run["Q"][-1, 0]))
        axes.set(title=f"$k$ = {k}", xlabel=TAU, ylabel="error in $Q$")
        rates.append(_slope(starts[:-1], np.abs(np.diff(ends))))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    measured = f"the rate in τ₀ is {rates[0]:.2f} for k = 0.5 and {rates[1]:.2f} for k = 0.9"
    return [
        ("Homogeneous data converge no more slowly for k near 1", measured + "; theory gives 2k")
    ]


def _draw_differences(axes: Axes, runs: dict[int, xr.Dataset], field: str) -> float:
    """Between the runs from successive starts. Returns the rate in the start."""
    ends = []
    for first, second in pairwise(runs):
        gap = abs(runs[first][field] - runs[second][field]).max("x")
        axes.semilogy(np.log(gap["t"]), gap, label=rf"$\tau_0$ = {first} and {second}")
        ends.append(float(gap[-1]))
    axes.set_xlabel(TAU)
    return _slope(list(runs)[:-1], ends)


def test_two(figure: Figure) -> Claims:
    rates, errors, early = [], [], []
    fields = ["P", "P_remainder"]
    for axes, amplitude in zip(_panels(figure, 1, 2), (0.2, 0.4), strict=True):
        runs = {
            s: scheme(TEST_TWO, 80, 0.01, s, A=amplitude, fields=fields)
            for s in range(-30, -51, -5)
        }
        rates.append(_draw_differences(axes, runs, "P_remainder"))
        axes.set(title=f"$A$ = {amplitude}", ylabel="largest difference in $P$")
        right = fuchsian.solve(TEST_TWO, A=amplitude, t=1, points=80)
        errors.append(float(abs(runs[-50]["P"][-1] - right["P"]).max()))
        quad = scheme(TEST_TWO, 80, 0.01, -50, A=amplitude, t=1, precision="quad")
        early.append(float(abs(runs[-50]["P"][-1] - quad["P"]).max()))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return [
        (
            "Test 2 converges more slowly as k nears 0 and 1",
            f"the rate in τ₀ is {rates[0]:.2f} for A = 0.2 and {rates[1]:.2f} for A = 0.4; "
            "theory gives 0.6 and 0.2, less logarithms",
        ),
        (
            "With 80 points and step 0.01, discretisation errors are negligible",
            f"true of the differences, but the error of P at t = 1 is {errors[0]:.3g} and "
            f"{errors[1]:.3g}",
        ),
        ("Double precision suffices for τ₀ = −50", f"quad differs by {max(early):.0e}"),
    ]


def horizon_convergence(figure: Figure) -> Claims:
    names = {"P": "$P$", "Q": "$Q$", "Lambda": r"$\Lambda$"}
    fields = [f"{name}_remainder" for name in names]
    runs = {s: scheme(HORIZON, 500, 0.005, s, fields=fields) for s in range(-6, -19, -3)}
    rates = []
    for axes, field, label in zip(_panels(figure, 1, 3), fields, names.values(), strict=True):
        rates.append(_draw_differences(axes, runs, field))
        axes.set_ylabel(f"largest difference in {label}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    measured = f"the rate in τ₀ is {rates[0]:.2f}; theory gives 2 min k = 1.44, less logarithms"
    return [("The spacetime with a Cauchy horizon converges", measured)]


def horizon_curvature(figure: Figure) -> Claims:
    options: dict[str, Any] = {
        "tau": [-10, 0],
        "fields": ["kretschmann", "P_remainder", "Q_remainder"],
    }
    theirs = scheme(HORIZON, 1000, 0.0025, -18, **options)
    ours = fuchsian.solve(HORIZON, points=1000, **options)
    panels = _panels(figure, 2, 2)
    for row, tau in enumerate(options["tau"]):
        top, bottom = panels[row], panels[row + 2]
        top.plot(theirs["x"], theirs["kretschmann"][row], label="the paper's scheme")
        top.plot(ours["x"], ours["kretschmann"][row], "k:", label="the default scheme")
        top.set(title=rf"$\tau$ = {tau}", ylabel="Kretschmann scalar")
        if tau < 0:
            signed_log_axis(top, theirs["kretschmann"][row].values)
        for axes, name, colour in ((bottom, "P", "C0"), (bottom.twinx(), "Q", "C1")):
            axes.plot(theirs["x"], theirs[f"{name}_remainder"][row], colour, label=name)
            axes.set_ylabel(f"remainder of ${name}$", color=colour)
        bottom.set_xlabel("$x$")
    panels[1].legend()
    flat = slice(np.pi + 0.01, 2 * np.pi - 0.01)
    peak = float(theirs["kretschmann"][0].max())
    bounds = [float(abs(run["kretschmann"][0].sel(x=flat)).max()) for run in (theirs, ours)]
    return [
        ("At τ = −10 the curvature is large on (0, π)", f"it reaches {peak:.1e}"),
        (
            "It is bounded on (π, 2π)",
            f"0.01 inside that, below {bounds[0]:.0e} with the paper's scheme and {bounds[1]:.0e} "
            "with the default; it is exactly 0",
        ),
    ]


def error_against_time(figure: Figure) -> Claims:
    for axes, amplitude in zip(_panels(figure, 1, 2), (0.2, 0.4), strict=True):
        options: dict[str, Any] = {"A": amplitude, "t": 1, "fields": ["P"], "threads": 1}
        right = fuchsian.solve(TEST_TWO, points=40, precision="quad", tolerance=1e-15, **options)
        start = -20 / (1 - 2 * amplitude)
        series = {
            "the paper's scheme": [
                scheme(TEST_TWO, 40 * n, 0.02 / n, start, **options).isel(x=slice(0, None, n))
                for n in (2, 4, 8, 16)
            ],
            "the default scheme": [
                fuchsian.solve(
                    TEST_TWO, points=40, tolerance=10.0**-n, estimate_error=False, **options
                )
                for n in range(2, 14, 2)
            ],
        }
        for label, runs in series.items():
            errors = [np.abs(run["P"].values - right["P"].values).max() for run in runs]
            axes.loglog([run.attrs["solve_seconds"] for run in runs], errors, "o-", label=label)
        axes.set(title=f"$A$ = {amplitude}", xlabel="seconds", ylabel="error in $P$ at $t$ = 1")
    axes.legend()
    return []


EXPERIMENTS = (
    euler_poisson_darboux,
    homogeneous,
    test_two,
    horizon_convergence,
    horizon_curvature,
    error_against_time,
)
