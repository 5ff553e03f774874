"""The benchmark's problems, their right values, and our solver's time and error on them."""

from __future__ import annotations

import csv
import json
import subprocess
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import mpmath

ROOT = Path(__file__).resolve().parent.parent
BIN = ROOT / "build" / "bin"
OUT = ROOT / "build" / "bench-results"
CASES = ("generic_a02", "generic_a04", "closed", "cauchy_horizon", "wave")
UNKNOWNS = ("P", "Q", "Lambda")
ALONE = ("solver.threads=1", "solver.estimate_error=false")


class Measurement(NamedTuple):
    seconds: float
    error: float


@cache
def _wave_table() -> Path:
    """P = J0(2 pi t) cos 2 pi x, and the Lambda that goes with it."""
    path = OUT / "wave.csv"
    mpmath.mp.dps = 30
    lines = ["t,x,P,Q,Lambda"]
    for t in (1, 10, 100):
        z = 2 * mpmath.pi * t
        j0, j1 = mpmath.besselj(0, z), mpmath.besselj(1, z)
        for j in range(32):
            wave = mpmath.cospi(mpmath.mpf(j) / 16)
            rise = z * z * (j0**2 + j1**2) / 2 - z * j0 * j1 * wave**2
            lines.append(
                f"{t},{j / 32},{j0 * wave},0,{rise - mpmath.mpf('1.995120711366020003702')}"
            )
    path.write_text("\n".join(lines) + "\n")
    return path


def table_of(case: str) -> Path:
    OUT.mkdir(exist_ok=True)
    return _wave_table() if case == "wave" else ROOT / "tests" / "reference" / f"{case}.csv"


def problem_of(case: str) -> list[str]:
    """The arguments of `fuchsian solve` that give the table's times and points."""
    if case != "wave":
        return [str(table_of(case).with_suffix(".toml")), "--set", "output.fields=P,Q,Lambda"]
    settings = ("output.t=[1,10,100]", "solver.tolerance=1e-12", "output.fields=P,Q,Lambda")
    return [str(ROOT / "examples" / "gowdy_wave.toml"), *as_flags(settings)]


def as_flags(settings: tuple[str, ...]) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def scaled_error(found: list[dict[str, str]], case: str) -> float:
    """The largest over unknowns and times of max|error| / max(1, max|field|)."""
    right = read_rows(table_of(case))
    worst = Decimal(0)
    for start in range(0, len(right), 32):
        rows = range(start, start + 32)
        for name in set(UNKNOWNS) & set(found[0]):
            size = max(Decimal(1), *(abs(Decimal(right[i][name])) for i in rows))
            errors = (abs(Decimal(found[i][name]) - Decimal(right[i][name])) for i in rows)
            worst = max(worst, max(errors) / size)
    return float(worst)


def summary_of(arguments: list[str], csv_path: Path | str = "/dev/null") -> dict[str, Any]:
    command = [str(BIN / "fuchsian"), "solve", *arguments, "--csv", str(csv_path)]
    done = subprocess.run([*command, "--force", "--json", "-q"], capture_output=True, check=True)
    return dict(json.loads(done.stdout))


def ours(case: str, *settings: str, problem: list[str] | None = None) -> Measurement:
    """`solve_seconds` of a new process, so with set-up and cold caches."""
    path = OUT / "ours.csv"
    summary = summary_of([*(problem or problem_of(case)), *as_flags(settings)], path)
    return Measurement(summary["solve_seconds"], scaled_error(read_rows(path), case))


def best_of(*runs: Callable[[], Measurement], rounds: int = 21) -> list[Measurement]:
    """The runs take turns, so that a busy spell of the machine hits them alike."""
    results: list[list[Measurement]] = [[] for _ in runs]
    for _ in range(rounds):
        for run, so_far in zip(runs, results, strict=True):
            if sum(result.seconds for result in so_far) < 8:
                so_far.append(run())
    return [min(so_far) for so_far in results]
