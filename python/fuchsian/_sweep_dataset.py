"""Puts the members of a sweep together."""

from __future__ import annotations

import json
import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import xarray as xr

_NUMBERS = ("error_estimate", "start_tau", "points", "steps", "momentum_defect", "stopped_at")

#: In a member's arrays, the key of an unknown named x.
UNKNOWN_X = "x "


class Member(NamedTuple):
    summary: dict[str, Any]
    #: t, x and the fields; empty if the member failed
    arrays: dict[str, NDArray[np.float64]]


def _coordinate(values: Sequence[Any]) -> list[Any]:
    if all(isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values):
        return list(values)
    return [str(value) for value in values]


def assemble(
    axes: Mapping[str, Sequence[Any]],
    members: Sequence[Member],
    variable: str,
    origin: float,
    shows_x: bool,
) -> xr.Dataset:
    """`members` run through the axes with the last one fastest."""
    import xarray as xr

    solved = [member.arrays for member in members if member.arrays]
    t, x = (np.unique(np.concatenate([[], *(arrays[name] for arrays in solved)])) for name in "tx")
    fields: dict[str, NDArray[np.float64]] = {}
    for index, (_, arrays) in enumerate(members):
        for name in [name for name in arrays if name not in ("t", "x")]:
            if name not in fields:
                fields[name] = np.full((len(members), len(t), len(x)), np.nan)
            places = np.ix_(np.searchsorted(t, arrays["t"]), np.searchsorted(x, arrays["x"]))
            fields[name][index][places] = arrays[name]

    records: dict[str, NDArray[Any]] = {
        "status": np.array([summary["status"] for summary, _ in members]),
        "message": np.array([summary.get("message", "") for summary, _ in members]),
        "warnings": np.array([json.dumps(summary.get("warnings", [])) for summary, _ in members]),
    }
    for name in _NUMBERS:
        values = [summary.get(name) for summary, _ in members]
        if any(value is not None for value in values):
            records[name] = np.array([np.nan if v is None else float(v) for v in values])
    for entry in ("found", "final"):
        for index, (summary, arrays) in enumerate(members):
            for name, digits in summary.get(entry, {}).items() if arrays else ():
                key = f"{entry}_{name}"
                if key not in records:
                    records[key] = np.full(len(members), np.nan)
                records[key][index] = float(digits)

    # A name that the user chose keeps its meaning; the record that it clashes with moves aside.
    taken = {*fields, variable, "x", "tau"}
    dims = [f"{key}_varied" if key in taken else key for key in axes]
    shape = tuple(map(len, axes.values()))
    own = {variable: t, "x": x} if shows_x else {variable: t}
    variables: dict[str, Any] = {
        name.strip(): ((*dims, *own), values.reshape(*shape, *map(len, own.values())))
        for name, values in fields.items()
    }
    for name, record in records.items():
        free = name not in taken and name not in dims
        variables[name if free else f"member_{name}"] = (dims, record.reshape(shape))
    coords = dict(zip(dims, map(_coordinate, axes.values()), strict=True))
    with np.errstate(divide="ignore"):
        tau = np.log(np.abs(t - origin))
    return xr.Dataset(variables, coords={**coords, **own, "tau": (variable, tau)})
