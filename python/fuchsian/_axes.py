"""The keys that a sweep varies, and how its members are cut into batches."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuchsian._errors import InputError
from fuchsian._problem import toml_value

_MOST_MEMBERS = 1_000_000


def _array_of(values: Iterable[object]) -> NDArray[Any]:
    """An array of numbers if all values are numbers, and otherwise of objects."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu":
        return values
    items = list(values)
    kinds = set(map(type, items))
    if (
        all(issubclass(kind, int | float | np.integer | np.floating) for kind in kinds - {bool})
        and bool not in kinds
    ):
        return np.array(items)
    return np.fromiter(items, dtype=object, count=len(items))


class Axes:
    """Members are numbered through the axes, with the last one fastest."""

    def __init__(self, vary: Mapping[str, Iterable[object]]) -> None:
        self.values = {key: _array_of(values) for key, values in vary.items()}
        #: each value as a number or as TOML text, by which stored members are recognised
        self.labels = {
            key: np.array([toml_value(item) for item in own]) if own.dtype == object else own
            for key, own in self.values.items()
        }
        for key, labels in self.labels.items():
            is_increasing = len(labels) > 0 and (labels[1:] > labels[:-1]).all()
            if isinstance(vary[key], str) or not (
                is_increasing or 0 < len(labels) == len(np.unique(labels))
            ):
                raise InputError(
                    f"The values of {key} must be a list, not empty and with no repeats."
                )
        self.shape = tuple(map(len, self.values.values()))
        self.count = math.prod(self.shape)
        if not vary or self.count > _MOST_MEMBERS:
            raise InputError(
                f"A sweep varies at least one key, in at most {_MOST_MEMBERS} members."
            )

    def coordinate(self, key: str) -> NDArray[Any] | list[Any]:
        values = self.values[key]
        if values.dtype != object:
            return values
        if all(isinstance(item, numbers.Real) and not isinstance(item, bool) for item in values):
            return list(values)
        return [str(item) for item in values]

    def at(self, places: NDArray[np.intp], *, labels: bool = False) -> dict[str, NDArray[Any]]:
        """For each key, the value of each of these members."""
        table = self.labels if labels else self.values
        indices = np.unravel_index(places, self.shape)
        return {key: own[index] for (key, own), index in zip(table.items(), indices, strict=True)}

    def places_of(self, labels: Mapping[str, NDArray[Any]]) -> NDArray[np.intp]:
        """The flat indices of the members with these labels; -1 for one that this sweep lacks."""
        indices, known = [], np.True_
        for key, own in self.labels.items():
            sought = labels[key]
            if own.dtype.kind == "U" or sought.dtype.kind == "U":
                own, sought = own.astype(str), sought.astype(str)
            order = np.argsort(own, kind="stable")
            indices.append(order[np.searchsorted(own[order], sought).clip(max=len(own) - 1)])
            known = known & (own[indices[-1]] == sought)
        return np.where(known, np.ravel_multi_index(indices, self.shape), -1)

    def numeric(self, parameters: Iterable[str]) -> dict[str, str]:
        """The keys that are among these parameters and have finite numbers, with their names."""
        names = {key: key.removeprefix("parameters.") for key in self.values}
        return {
            key: name
            for key, name in names.items()
            if name in parameters
            and self.values[key].dtype != object
            and np.isfinite(self.values[key]).all()
        }

    def batches(
        self, places: NDArray[np.intp], size: int, free: Iterable[str] | None = None
    ) -> Iterator[NDArray[np.intp]]:
        """Within a batch, only the `free` keys vary. By default all do."""
        groups = [places]
        fixed = [n for n, key in enumerate(self.values) if free is not None and key not in free]
        if fixed:
            indices = np.unravel_index(places, self.shape)
            group = np.ravel_multi_index(
                [indices[n] for n in fixed], [self.shape[n] for n in fixed]
            )
            order = np.argsort(group, kind="stable")
            groups = np.split(places[order], np.flatnonzero(np.diff(group[order])) + 1)
        for own in groups:
            for first in range(0, len(own), size):
                yield own[first : first + size]
