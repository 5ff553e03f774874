"""Puts the members of a sweep together."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fuchsian._axes import Axes
from fuchsian._batches import NUMBERS, Block

if TYPE_CHECKING:
    import xarray as xr

#: In a larger array of texts, members share their strings.
_MOST_CHARACTERS = 10_000_000


def _texts(count: int, blocks: Sequence[Block], texts: Sequence[str]) -> NDArray[Any]:
    width = max(1, *map(len, texts))
    column = np.empty(count, dtype=f"U{width}" if count * width <= _MOST_CHARACTERS else object)
    for block, text in zip(blocks, texts, strict=True):
        column[block.places] = text
    return column


def _records(count: int, blocks: Sequence[Block]) -> dict[str, NDArray[Any]]:
    summaries = [block.summary for block in blocks]
    records = {
        "status": _texts(count, blocks, [own["status"] for own in summaries]),
        "message": _texts(count, blocks, [own.get("message", "") for own in summaries]),
        "warnings": _texts(
            count, blocks, [json.dumps(own.get("warnings", [])) for own in summaries]
        ),
    }
    for name in dict.fromkeys([*NUMBERS, *(name for block in blocks for name in block.numbers)]):
        column = np.full(count, np.nan)
        for block in blocks:
            column[block.places] = block.numbers.get(name, np.nan)
        if not np.isnan(column).all():
            records[name] = column
    return records


def assemble(
    axes: Axes, blocks: Sequence[Block], variable: str, origin: float, shows_x: bool
) -> xr.Dataset:
    import xarray as xr

    t = np.unique(np.concatenate([block.t for block in blocks]))
    x = np.unique(np.concatenate([block.x for block in blocks]))
    fields: dict[str, NDArray[np.float64]] = {}
    for block in blocks:
        is_whole = np.array_equal(block.t, t) and np.array_equal(block.x, x)
        points = np.ix_(block.places, np.searchsorted(t, block.t), np.searchsorted(x, block.x))
        for name, values in block.fields.items():
            if name not in fields:
                fields[name] = np.full((axes.count, len(t), len(x)), np.nan)
            fields[name][block.places if is_whole else points] = values
    records = _records(axes.count, blocks)

    # Where names clash, a varied key gains the suffix _varied, and a record the prefix member_.
    taken = {*fields, variable, "x", "tau"}
    dims = [f"{key}_varied" if key in taken else key for key in axes.values]
    shape = axes.shape
    own = {variable: t, "x": x} if shows_x else {variable: t}
    variables: dict[str, Any] = {
        name.strip(): ((*dims, *own), values.reshape(*shape, *map(len, own.values())))
        for name, values in fields.items()
    }
    for name, record in records.items():
        free = name not in taken and name not in dims
        variables[name if free else f"member_{name}"] = (dims, record.reshape(shape))
    coords = dict(zip(dims, map(axes.coordinate, axes.values), strict=True))
    with np.errstate(divide="ignore"):
        tau = np.log(np.abs(t - origin))
    return xr.Dataset(variables, coords={**coords, **own, "tau": (variable, tau)})
