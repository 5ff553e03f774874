"""Shows the progress of long work, on a terminal or in a notebook."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 1.0


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def _delayed_bar(shown: bool, **options: Any) -> Iterator[Callable[[], Any]]:
    """Yields a function that returns the bar once the work has taken a second, and None before."""
    due = time.monotonic() + _QUIET_SECONDS
    bar = None

    def current() -> Any:
        nonlocal bar
        if bar is None and shown and time.monotonic() >= due and _is_interactive():
            from tqdm import tqdm

            bar = tqdm(**options)
        return bar

    try:
        yield current
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def status_line(shown: bool) -> Iterator[Callable[[str], None]]:
    """A callback for the solver."""
    with _delayed_bar(shown, bar_format="{desc} [{elapsed}]", leave=False) as current:

        def update(text: str) -> None:
            if (bar := current()) is not None:
                bar.set_description_str(text)

        yield update


@contextmanager
def counter(total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """A callback that takes the number of members that have just finished."""
    done = 0
    with _delayed_bar(shown, total=total) as current:

        def count(more: int) -> None:
            nonlocal done
            done += more
            if (bar := current()) is not None:
                bar.update(done - bar.n)

        yield count
