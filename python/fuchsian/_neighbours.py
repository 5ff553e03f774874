"""The order of a sweep with [find], in which each member starts from its neighbours' answers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return math.nan


class Neighbours:
    """A tree over the members. Its root is the one nearest to the problem as it was written, for
    which the guesses were made. Each other member's parent is one step nearer to the root."""

    def __init__(
        self, axes: Mapping[str, Iterable[Any]], numbers: Mapping[str, float], sought: Sequence[str]
    ) -> None:
        names = [key.removeprefix("parameters.") for key in axes]
        self._sought = [name for name in sought if name not in names]
        self._values = [np.array([_number(value) for value in values]) for values in axes.values()]
        self._shape = tuple(map(len, self._values))
        self._orders = [np.argsort(values, kind="stable").tolist() for values in self._values]
        self._root = [
            int(np.nan_to_num(np.abs(values[order] - numbers.get(name, math.nan))).argmin())
            for name, values, order in zip(names, self._values, self._orders, strict=True)
        ]
        self._found: dict[int, Mapping[str, str]] = {}

    def _step(self, index: int) -> tuple[int, int] | None:
        """The parent, and the axis along which it lies."""
        place = [int(i) for i in np.unravel_index(index, self._shape)]
        for axis in reversed(range(len(place))):
            rank = self._orders[axis].index(place[axis])
            if rank != self._root[axis]:
                place[axis] = self._orders[axis][rank + (1 if rank < self._root[axis] else -1)]
                return int(np.ravel_multi_index(place, self._shape)), axis
        return None

    def parent(self, index: int) -> int | None:
        step = self._step(index)
        return None if step is None else step[0]

    def keep(self, index: int, found: Mapping[str, str]) -> None:
        self._found[index] = found

    def guesses(self, index: int) -> dict[str, object]:
        """From the nearest ancestor that was solved, and along the line through the one before."""
        step = self._step(index)
        while step is not None and step[0] not in self._found:
            step = self._step(step[0])
        if step is None:
            return {}
        near, axis = step
        guesses: dict[str, object] = {name: self._found[near][name] for name in self._sought}
        further = self._step(near)
        if further is None or further[1] != axis or further[0] not in self._found:
            return guesses
        here, first, second = (
            self._values[axis][np.unravel_index(i, self._shape)[axis]]
            for i in (index, near, further[0])
        )
        for name in self._sought:
            last, before = (float(self._found[i][name]) for i in (near, further[0]))
            change = (last - before) * (here - first) / (first - second)
            # A line is no guide where the constant changes by its own size, or only in digits that
            # a float lacks.
            if 1e-12 * abs(last) < abs(change) < abs(last) / 2:
                guesses[name] = float(last + change)
        return guesses
