from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0


@contextmanager
def status_line(shown: bool) -> Iterator[Callable[[int, float, float, int], None]]:
    """A callback for the solver that shows its progress, once a run has taken a second."""
    start = time.monotonic()
    line = None

    def update(run: int, tau: float, end_tau: float, points: int) -> None:
        nonlocal line
        if not shown or time.monotonic() - start < _QUIET_SECONDS:
            return
        if line is None:
            from tqdm import tqdm

            line = tqdm(bar_format="{desc} [{elapsed}]", leave=False)
        doing = "solving" if run == 0 else "checking"
        line.set_description_str(f"{doing}: tau = {tau:.3f} of {end_tau:.3f}, {points} points")

    try:
        yield update
    finally:
        if line is not None:
            line.close()
