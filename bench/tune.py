"""Finds each peer's cheapest grid, start and step control, knowing the right answer.

From settings that reach the target, it loosens the grid, then the step control, then the start,
each for as long as the target is still reached. It rewrites tuned.json. Arguments pick the entries
whose names hold them.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable
from pathlib import Path

from peers import PEERS

TUNED = Path(__file__).with_name("tuned.json")

#: peer, case, target error, and settings to start from: points, start_tau, tolerance or step
ENTRIES = [
    ("odeint", "generic_a02", 1e-12, (192, -62, 1e-13)),
    ("odeint", "generic_a04", 1e-12, (384, -196, 1e-13)),
    ("odeint", "closed", 1e-12, (96, -54, 1e-13)),
    ("odeint", "cauchy_horizon", 1e-12, (1024, -22, 1e-13)),
    # Round-off keeps this peer above 2e-12 on the wave, so its target there is ten times looser.
    ("odeint", "wave", 1e-11, (8, -18, 1e-15)),
    ("odeint", "closed_quad", 1e-26, (160, -108, 1e-27)),
    ("scipy", "generic_a02", 1e-12, (192, -62, 1e-14)),
    ("scipy", "generic_a04", 1e-12, (384, -196, 1e-14)),
    ("beyer-lefloch", "generic_a02", 1e-4, (1536, -28, 0.002)),
    ("beyer-lefloch", "generic_a04", 1e-4, (3072, -92, 0.0016)),
    ("dedalus", "generic_a02", 1e-6, (80, -34, 0.004)),
]
#: Odeint is also tuned for each of these errors, on generic_a02.
LOOSER = (1e-4, 1e-6, 1e-8, 1e-10)


def smooth_sizes(below: int) -> list[int]:
    """The grids with fast transforms, largest first."""
    sizes = {2**a * b for a in range(1, 13) for b in (1, 3, 5, 9, 15)}
    return sorted((size for size in sizes if 4 <= size < below), reverse=True)


def tune(peer: str, case: str, target: float, settings: tuple[int, float, float]) -> list[float]:
    best = list(settings)

    def reaches(trial: list[float]) -> bool:
        return PEERS[peer](case, int(trial[0]), trial[1], trial[2]).error <= target

    def loosen(index: int, candidates: Iterable[float]) -> None:
        for value in candidates:
            trial = [*best[:index], value, *best[index + 1 :]]
            if not reaches(trial):
                return
            best[index] = value

    if not reaches(best):
        raise SystemExit(f"{peer} misses {target} on {case} with {settings}: tighten them.")
    factor = 1.2 if peer in ("beyer-lefloch", "dedalus") else 2.5
    loosen(0, smooth_sizes(settings[0]))
    loosen(2, (float(f"{settings[2] * factor**n:.2g}") for n in range(1, 30)))
    loosen(1, (round(settings[1] * (1 - 0.03 * n), 1) for n in range(1, 20)))
    return best


def main() -> None:
    tuned = json.loads(TUNED.read_text()) if TUNED.exists() else {}
    entries = {f"{entry[0]} {entry[1]}": entry for entry in ENTRIES}
    for error in LOOSER:
        start = round(2.2 * math.log(error) - 6)
        entry = ("odeint", "generic_a02", error, (144, start, error / 30))
        entries[f"odeint generic_a02 {error:g}"] = entry
    for name, (peer, case, target, settings) in entries.items():
        if all(word in name for word in sys.argv[1:]):
            tuned[name] = tune(peer, case, target, settings)
            print(name, tuned[name], flush=True)
            lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in tuned.items())
            TUNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
