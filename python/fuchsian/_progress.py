from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 30.0


@contextmanager
def status_line(shown: bool) -> Iterator[Callable[[str], None]]:
    """A callback for the solver that shows its progress, once a run has taken a second."""
    due = time.monotonic() + _QUIET_SECONDS
    live = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    line = None

    def update(text: str) -> None:
        nonlocal line, due
        if not shown or time.monotonic() < due:
            return
        due = time.monotonic() + (0 if live else _LOG_SECONDS)
        if line is None:
            from tqdm import tqdm

            line = tqdm(bar_format="{desc} [{elapsed}]", leave=False)
        line.set_description_str(text)

    try:
        yield update
    finally:
        if line is not None:
            line.close()
