"""Audits the solver on seeded random problems whose answers are known."""

import argparse
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import find
import fuchsian
import lanes
import pool
import spikes
import systems
import typed
from smooth import draw

#: Below this, the error of the truth itself is as large as the one measured.
ROUND_OFF = 3e-14
LEAST_SOLVED = 0.98
#: The least share of a sweep's solved members that the batch integrator must solve.
LEAST_ON_LANES = 0.8
_SOURCES = {"typed": typed, "systems": systems, "find": find}


class Finding(NamedTuple):
    seed: int
    kind: str
    tolerance: float
    seconds: float
    error: float = np.nan
    estimate: float = np.nan
    refusal: str = ""
    #: of a sweep: how many members were solved, and how many of those by the batch integrator
    members: int = 0
    on_lanes: int = 0

    @property
    def is_wrong(self):
        return not self.refusal and not self.error <= self.tolerance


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


def examine_toml(source, seed):
    """`source` is the name of a family that draws problem files."""
    warnings.simplefilter("ignore", fuchsian.SolverWarning)
    case = _SOURCES[source].draw(seed)
    began = time.perf_counter()
    try:
        result = fuchsian.solve(fuchsian.Problem(case.toml), threads=1, progress=False)
    except fuchsian.Error as error:
        seconds = time.perf_counter() - began
        return Finding(seed, case.kind, case.tolerance, seconds, refusal=str(error))
    seconds = time.perf_counter() - began
    error, estimate = _SOURCES[source].error(case, result), result.attrs["error_estimate"]
    return Finding(seed, case.kind, case.tolerance, seconds, error, float(estimate))


def examine_sweep(seed):
    """The finding for the worst member. A wrong member outweighs a refused one."""
    warnings.simplefilter("ignore", fuchsian.SolverWarning)
    case = lanes.draw(seed)
    began = time.perf_counter()
    try:
        result, on_lanes = lanes.solve(case)
    except fuchsian.Error as error:
        seconds = time.perf_counter() - began
        return Finding(seed, case.kind, case.tolerance, seconds, refusal=str(error))
    seconds = time.perf_counter() - began
    error, estimate, refusal = lanes.judge(case, result)
    refusal = refusal if error <= case.tolerance else ""
    counts = int((result["status"] == "ok").sum()), on_lanes
    return Finding(seed, case.kind, case.tolerance, seconds, error, estimate, refusal, *counts)


def examine_spikes(seed):
    warnings.simplefilter("ignore", fuchsian.SolverWarning)
    data, tolerance, x = spikes.draw(seed)
    began = time.perf_counter()
    try:
        found = fuchsian.asymptotics(data, x=x, tolerance=tolerance, threads=1)
        seconds = time.perf_counter() - began
        error = spikes.error(data, found)
    except fuchsian.Error as error:
        return Finding(seed, "spikes", tolerance, time.perf_counter() - began, refusal=str(error))
    kind = f"{len(found.attrs.get('spikes', [])):2} spikes"
    return Finding(seed, kind, tolerance, seconds, error, found.attrs["error_estimate"])


def _label_spikes(seed):
    return "spikes", spikes.draw(seed)[1]


def _label(seed):
    case, tolerance = draw(seed)
    return case.kind, tolerance


def _label_toml(source, seed):
    case = source.draw(seed)
    return case.kind, case.tolerance


def _show(seed):
    case, tolerance = draw(seed)
    x = np.zeros(1)
    lines = [f"# Seed {seed}: {case.kind}."]
    for t in case.times if case.truth else []:
        lines += [f"# {name}({t}, 0) = {right[0]!s}" for name, right in case.truth(t, x).items()]
    lines += [case.problem.text.strip(), "", "[solver]", f"tolerance = {tolerance:g}"]
    return "\n".join([*lines, "", "[output]", f"t = {case.times}", "points = 37", ""])


class Family(NamedTuple):
    examine: Callable
    #: from a seed, the kind and the tolerance
    label: Callable
    show: Callable
    #: the time limit of a case, which for smooth data may include a run in quad
    seconds: float
    least_solved: float = LEAST_SOLVED


FAMILIES = {
    "smooth": Family(examine, _label, _show, 600),
    "spikes": Family(examine_spikes, _label_spikes, spikes.show, 600),
    "lanes": Family(examine_sweep, partial(_label_toml, lanes), lanes.show, 20),
    **{
        name: Family(partial(examine_toml, name), partial(_label_toml, source), source.show, 20)
        for name, source in _SOURCES.items()
    },
}
FAMILIES["find"] = FAMILIES["find"]._replace(least_solved=0.95)
# Some data have a spike with k so near 0 or 1 that it cannot settle.
FAMILIES["spikes"] = FAMILIES["spikes"]._replace(least_solved=0.95)


def survey(family, seeds, workers=1, limit=None):
    """The findings for the seeds. A crash, or a case past the time limit, is a refusal."""

    def lost(seed, seconds, reason):
        return Finding(seed, *family.label(seed), seconds, refusal=reason)

    return pool.run(family.examine, seeds, workers, limit or family.seconds, lost)


def passes(findings, least_solved=LEAST_SOLVED):
    solved = sum(not f.refusal for f in findings)
    return not any(f.is_wrong for f in findings) and solved >= least_solved * len(findings)


def share_on_lanes(findings):
    return sum(f.on_lanes for f in findings) / max(1, sum(f.members for f in findings))


def verdict(findings):
    """The false successes, the share of good estimates, and the share of loose cases solved."""
    solved = [f for f in findings if not f.refusal]
    measurable = [f for f in solved if f.error > ROUND_OFF]
    loose = [f for f in findings if f.tolerance > 0.9e-11]
    return (
        [f for f in findings if f.is_wrong],
        np.mean([0.01 < f.estimate / f.error < 100 for f in measurable]),
        np.mean([not f.refusal for f in loose]),
    )


def _print_findings(findings):
    for f in findings:
        case = f"seed {f.seed}, {f.kind}, tolerance {f.tolerance:g}"
        if f.is_wrong:
            print(f"Wrong: {case}: error {f.error:.2g}, estimate {f.estimate:.2g}")
        elif f.refusal:
            print(f"Refused: {case}: {' '.join(f.refusal.split())[:200]}")
    has_members = any(f.members for f in findings)
    header = f"\n{'Kind':28}{'Cases':>8}{'Wrong':>8}{'Refused':>8}{'Seconds':>9}"
    print(header + f"{'Members':>9}{'On lanes':>10}" * has_members)
    groups = {k: [f for f in findings if f.kind == k] for k in sorted({f.kind for f in findings})}
    for kind, group in (groups | {"all": findings}).items():
        wrong, refused = sum(f.is_wrong for f in group), sum(bool(f.refusal) for f in group)
        row = f"{kind:28}{len(group):8}{wrong:8}{refused:8}{sum(f.seconds for f in group):9.1f}"
        members = f"{sum(f.members for f in group):9}{share_on_lanes(group):10.1%}"
        print(row + members * has_members)
    solved, wrong = sum(not f.refusal for f in findings), sum(f.is_wrong for f in findings)
    slowest = max(findings, key=lambda f: f.seconds)
    print(f"\nThe slowest is seed {slowest.seed}, with {slowest.seconds:.2g} s.")
    print(f"{len(findings)} cases, {solved} solved, {wrong} above their tolerance.")


def _judge_estimates(findings):
    _, good, solved = verdict(findings)
    ratios = [f.estimate / f.error for f in findings if f.error > ROUND_OFF]
    print(f"Of {len(ratios)} above round-off, {good:.1%} have an estimate within a factor of 100.")
    print(
        "Estimate over error: least {:.2g}, median {:.2g}, greatest {:.2g}.".format(
            *np.percentile(ratios or [np.nan], [0, 50, 100])
        )
    )
    print(f"Of those with a tolerance of 1e-11 or looser, {solved:.1%} are solved.")
    return good >= 0.9 and solved >= 0.95


def _judge_lanes(findings):
    share = share_on_lanes(findings)
    print(f"{share:.1%} of the solved members stayed on the lanes; {LEAST_ON_LANES:.0%} must.")
    return share >= LEAST_ON_LANES


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?")
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--family", choices=FAMILIES, default="smooth")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--seconds", type=float, help="a case that takes longer counts as refused")
    parser.add_argument("--show", type=int, metavar="SEED", help="print a problem and its answer")
    options = parser.parse_args()
    family = FAMILIES[options.family]
    if options.show is not None:
        print(family.show(options.show), end="")
        return 0
    if min(options.count or 0, options.workers) < 1:
        parser.error("the count and the workers must be at least 1")
    seeds = range(options.first_seed, options.first_seed + options.count)
    findings = survey(family, seeds, options.workers, options.seconds)
    _print_findings(findings)
    estimates_hold = options.family not in ("smooth", "spikes") or _judge_estimates(findings)
    stays_on_lanes = options.family != "lanes" or _judge_lanes(findings)
    return 0 if passes(findings, family.least_solved) and estimates_hold and stays_on_lanes else 1


if __name__ == "__main__":
    sys.exit(main())
