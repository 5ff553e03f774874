"""Audits the error estimate: python tests/audit.py COUNT [FIRST_SEED]."""

import os
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import fuchsian
from audit_cases import draw

#: Below this, the error of the truth itself is as large as the one measured.
ROUND_OFF = 3e-14


class Finding(NamedTuple):
    seed: int
    kind: str
    tolerance: float
    seconds: float
    error: float = np.nan
    estimate: float = np.nan
    refusal: str = ""


def examine(seed):
    warnings.simplefilter("ignore", fuchsian.SolverWarning)
    case, tolerance = draw(seed)
    options = {"t": case.times, "points": 37, "threads": 1, "progress": False}
    began = time.perf_counter()
    try:
        result = fuchsian.solve(case.problem, tolerance=tolerance, **options)
    except fuchsian.Error as error:
        return Finding(seed, case.kind, tolerance, time.perf_counter() - began, refusal=str(error))
    seconds = time.perf_counter() - began
    if case.truth is None:
        finer = {"precision": "quad", "tolerance": tolerance / 1e4, "estimate_error": False}
        quad = fuchsian.solve(case.problem, **finer, **options)
    errors = []
    for t in case.times:
        x = result["x"].values
        right = (
            case.truth(t, x)
            if case.truth
            else {n: quad[n].sel(t=t).values for n in ("P", "Q", "Lambda")}
        )
        for name, values in right.items():
            errors.append(
                np.abs(result[name].sel(t=t).values - values).max() / max(1, np.abs(values).max())
            )
    return Finding(
        seed, case.kind, tolerance, seconds, float(np.max(errors)), result.attrs["error_estimate"]
    )


def verdict(findings):
    """The false successes, the share of good estimates, and the share of loose cases solved."""
    solved = [f for f in findings if not f.refusal]
    measurable = [f for f in solved if f.error > ROUND_OFF]
    loose = [f for f in findings if f.tolerance > 0.9e-11]
    return (
        [f for f in solved if not f.error <= f.tolerance],
        np.mean([0.01 < f.estimate / f.error < 100 for f in measurable]),
        np.mean([not f.refusal for f in loose]),
    )


def main(count, first=0):
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        findings = list(pool.map(examine, range(first, first + count)))
    lies, good, solved = verdict(findings)
    for finding in [
        *lies,
        *(f for f in findings if f.refusal),
        max(findings, key=lambda f: f.seconds),
    ]:
        print(finding)
    ratios = [f.estimate / f.error for f in findings if f.error > ROUND_OFF]
    refused = sum(bool(f.refusal) for f in findings)
    print(f"{count} cases, {count - refused} solved, {len(lies)} above their tolerance.")
    print(f"Of {len(ratios)} above round-off, {good:.1%} have an estimate within a factor of 100.")
    print(
        "Estimate over error: least {:.2g}, median {:.2g}, greatest {:.2g}.".format(
            *np.percentile(ratios, [0, 50, 100])
        )
    )
    print(f"Of those with a tolerance of 1e-11 or looser, {solved:.1%} are solved.")
    return 0 if not lies and good >= 0.9 and solved >= 0.95 else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
