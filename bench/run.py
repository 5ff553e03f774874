"""Runs the benchmark. Arguments pick its parts; see PARTS."""

from __future__ import annotations

import importlib.util
import json
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

import fuchsian
from cases import (
    ALONE,
    BIN,
    CASES,
    OUT,
    ROOT,
    Measurement,
    as_flags,
    best_of,
    ours,
    problem_of,
    summary_of,
    table_of,
)
from constants import constants
from families import families
from peers import DEDALUS_PYTHON, PEERS
from tune import LOOSER, TUNED, smooth_sizes

TEST_TWO = CASES[:2]


def _tuned(peer: str, case: str, error: float | None = None) -> Callable[[], Measurement]:
    name = f"{peer} {case}" + (f" {error:g}" if error else "")
    return partial(PEERS[peer], case, *json.loads(TUNED.read_text())[name])


def _against(peer: str, case: str, *settings: str, error: float | None = None) -> float:
    mine, theirs = best_of(partial(ours, case, *ALONE, *settings), _tuned(peer, case, error))
    ratio = theirs.seconds / mine.seconds
    print(
        f"| {peer} | {case} | {1e3 * theirs.seconds:.3g} ms | {theirs.error:.1e} "
        f"| {1e3 * mine.seconds:.3g} ms | {mine.error:.1e} | {ratio:.3g} |",
        flush=True,
    )
    return ratio


def peers() -> None:
    if b"v_exp" not in (BIN / "odeint_peer").read_bytes():
        print("The Odeint peer has no vector exp in this build, so its ratios flatter us.")
    print("| Peer | Case | Its time | Its error | Our time | Our error | Ratio |")
    ratios = [_against("odeint", case) for case in CASES]
    _against("odeint", "closed_quad")
    for case in TEST_TWO:
        _against("scipy", case)
        _against("beyer-lefloch", case, "solver.tolerance=1e-4")
    for error in LOOSER:
        _against("odeint", "generic_a02", f"solver.tolerance={error}", error=error)
    if DEDALUS_PYTHON:
        _against("dedalus", "generic_a02", "solver.tolerance=1e-6")
    print(
        f"Against Odeint in double, the geometric mean is {statistics.geometric_mean(ratios):.3g}."
    )


def _ratio(label: str, *runs: Callable[[], Measurement]) -> None:
    first, second = best_of(*runs)
    print(
        f"{label}: {first.seconds / second.seconds:.2f} "
        f"({1e3 * first.seconds:.3g} ms against {1e3 * second.seconds:.3g} ms)",
        flush=True,
    )


def overheads() -> None:
    for case in TEST_TWO:
        output = ("output.t=[1e-4,0.01,1]", "output.points=32", "output.fields=P,Q")
        flags = as_flags((f"A=0.{case[-1]}", "solver.tolerance=1e-12", *output))
        typed = [str(ROOT / "examples" / "gowdy_typed.toml"), *flags]
        alone = partial(ours, case, *ALONE)
        _ratio(f"Typed against built in, {case}", partial(alone, problem=typed), alone)
        _ratio(
            f"With the estimate on two threads, {case}",
            partial(ours, case, "solver.threads=2"),
            alone,
        )
    for tolerance in (1e-4, 1e-6, 1e-8, 1e-10, 1e-12):
        runs = (partial(ours, case, *ALONE, f"solver.tolerance={tolerance}") for case in TEST_TWO)
        cells = (f"{1e3 * run.seconds:.3g} ms, error {run.error:.1e}" for run in best_of(*runs))
        print(f"Test 2 at {tolerance:g}: " + "; ".join(cells))


def _process(*arguments: str) -> Measurement:
    """A whole process: its seconds, and in place of an error its peak memory in MB."""
    began = time.perf_counter()
    command = ["/usr/bin/time", "--format=%M", str(BIN / "fuchsian"), *arguments]
    done = subprocess.run(command, capture_output=True, check=True)
    return Measurement(time.perf_counter() - began, int(done.stderr.split()[-1]) / 1024)


def processes() -> None:
    to_file = ("-o", str(OUT / "result.h5"), "--force", "-q")
    solve = ("solve", str(ROOT / "tests" / "reference" / "generic_a02.toml"), *to_file)
    runs = (*solve, "--set", "solver.tolerance=1e-10"), ("--version",)
    whole, bare = best_of(*(partial(_process, *run) for run in runs), rounds=25)
    print(f"The whole process, beyond --version: {1e3 * (whole.seconds - bare.seconds):.1f} ms")
    peak = _process("solve", *problem_of("generic_a04"), *as_flags(ALONE), *to_file).error
    print(f"Peak memory for generic_a04: {peak:.0f} MB")
    for count in (1000, 10000):
        times = f"output.t={{from=0.01, to=1, count={count}}}"
        peak = _process(*solve, *as_flags((times, "output.points=256"))).error
        print(f"Peak memory for {count} output times: {peak:.0f} MB")


def _timed(*arguments: str) -> Measurement:
    command = [str(BIN / "fuchsian"), *arguments, "--json"]
    summary = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return Measurement(summary["solve_seconds"], summary["error_estimate"])


def spikes() -> None:
    """Both at 1e-10, with the estimate, on one thread."""
    terms = as_flags(("solver.tolerance=1e-10", "solver.threads=1", "solver.estimate_error=true"))
    descent = ("asymptotics", str(ROOT / "examples" / "gowdy_spikes.toml"), *terms)
    smooth = ("solve", *problem_of("generic_a04"), *terms, "--csv", "/dev/null")

    _ratio("Spikes against generic_a04", partial(_timed, *descent), partial(_timed, *smooth))
    print(f"Peak memory for the spikes: {_process(*descent).error:.0f} MB")


def geodesics() -> None:
    """Both with the estimate, on one thread."""
    problem = (str(table_of("cauchy_horizon").with_suffix(".toml")), "--set", "solver.threads=1")
    path = partial(_timed, "geodesics", *problem, "--x", "1")
    _ratio(
        "A geodesic against the solve",
        path,
        partial(_timed, "solve", *problem, "--csv", "/dev/null"),
    )


def grids() -> None:
    """Steps so early that their length and order are the same on every grid."""

    def fixed(points: int, threads: int) -> list[str]:
        settings = (f"solver.points={points}", f"solver.threads={threads}", "output.tau=-11")
        return problem_of("generic_a02") + as_flags((*ALONE, *settings))

    def step(points: int, threads: int) -> Measurement:
        summary = summary_of(fixed(points, threads))
        return Measurement(summary["solve_seconds"] / summary["steps"], 0)

    _ratio(
        "One thread against two, at 4,096 points", partial(step, 4096, 1), partial(step, 4096, 2)
    )
    _ratio("A step at 40,960 points against 4,096", partial(step, 40960, 1), partial(step, 4096, 1))
    large, small = (
        _process("solve", *fixed(n, 1), "--csv", "/dev/null").error for n in (40960, 4096)
    )
    print(f"Its memory: {large / small:.1f} ({large:.0f} MB against {small:.0f} MB)")
    name, *rates = subprocess.check_output(BIN / "kernel_rate", text=True).split()
    peak, cached, streamed = map(float, rates)
    print(
        f"{name}: the peak is {peak / 1e9:.1f} G multiply-adds a second; the convolutions reach "
        f"{cached / peak:.0%} of it on 192 points and {streamed / peak:.0%} on 4,096"
    )


def sweeps() -> None:
    def run(workers: int) -> Measurement:
        began = time.perf_counter()
        values = [0.1 + n / 1000 for n in range(200)]
        fuchsian.sweep(
            fuchsian.example("gowdy"), {"A": values}, workers=workers, t=1, progress=False
        )
        return Measurement(time.perf_counter() - began, 0)

    warnings.simplefilter("ignore", fuchsian.SolverWarning)
    fuchsian.sweep(fuchsian.example("gowdy"), {"A": [0.1]}, t=1)
    _ratio("A sweep of 200 members, one core against two", partial(run, 1), partial(run, 2))


def curves() -> None:
    """Work against precision. A peer's settings for a looser error follow from its tuned ones."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    tuned = json.loads(TUNED.read_text())
    for axes, case in zip(figure.subplots(1, 2, sharey=True), TEST_TWO, strict=True):
        runs = (partial(ours, case, *ALONE, f"solver.tolerance=1e-{n}") for n in range(4, 13, 2))
        lines = {"fuchsian": best_of(*runs)}
        for peer in ("odeint", "scipy"):
            points, start, tolerance = tuned[f"{peer} {case}"]
            looser = []
            for f in (0.4, 0.6, 0.8, 1):
                grid = min(n for n in smooth_sizes(points + 1) if n >= f * points)
                looser.append(
                    partial(PEERS[peer], case, grid, start * (0.1 + 0.9 * f), tolerance**f)
                )
            lines[peer] = best_of(*looser, rounds=7)
        points, start, step = tuned[f"beyer-lefloch {case}"]
        lines["beyer-lefloch"] = [
            PEERS["beyer-lefloch"](case, points // n, start, step * n) for n in (8, 4, 2, 1)
        ]
        if importlib.util.find_spec("pde"):
            lines["py-pde"] = [PEERS["py-pde"](case, points // n, start, 1e-6) for n in (8, 4, 1)]
        for name, line in lines.items():
            axes.loglog([m.error for m in line], [m.seconds for m in line], "o-", label=name)
            points_drawn = (f"{1e3 * m.seconds:.3g} ms for {m.error:.0e}" for m in line)
            print(f"{case}, {name}: " + ", ".join(points_drawn))
        axes.set(title=f"Test 2, $A$ = 0.{case[-1]}", xlabel="scaled error")
    figure.axes[0].set_ylabel("seconds")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper")
    figure.savefig(OUT / "work_precision.png", dpi=110)
    print(f"Wrote {(OUT / 'work_precision.png').relative_to(ROOT)}")


PARTS = {
    part.__name__: part
    for part in (
        peers,
        overheads,
        processes,
        spikes,
        geodesics,
        constants,
        families,
        grids,
        sweeps,
        curves,
    )
}

if __name__ == "__main__":
    OUT.mkdir(exist_ok=True)
    for chosen in sys.argv[1:] or PARTS:
        print(f"\n## {chosen}")
        PARTS[chosen]()
