"""The picture of a sweep over an ODE: its constants and final values, or its profiles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fuchsian._drawing import chosen_fields, label_of, panels_of
from fuchsian._errors import InputError

_MOST_LABELLED = 10


def _summary_names(data: xr.Dataset) -> list[str]:
    """The constants, final values and stop that differ between members, or else all of them."""
    names = [
        str(name)
        for start in ("found_", "final_", "stopped_at")
        for name in data.data_vars
        if str(name).startswith(start)
    ]
    tolerance = 10 * float(data["error_estimate"].max()) if "error_estimate" in data else 1e-9
    varying = [name for name in names if float(data[name].max() - data[name].min()) > tolerance]
    return varying or names


def _is_wide(values: xr.DataArray) -> bool:
    """Whether most values would crowd at the left of a linear axis."""
    is_positive = values.dtype.kind == "f" and float(values.min()) > 0
    return is_positive and 5 * float(values.median()) < float(values.max())


def draw_family(
    figure: Figure, data: xr.Dataset, fields: Sequence[str] | None, against: str | None
) -> None:
    variable = data.attrs.get("variable", "t")
    keys = [str(dim) for dim in data["status"].dims]
    if variable != "x" and data.sizes.get("x", 1) > 1:
        raise InputError(f"This is a sweep. Pick one member in Python, as with .isel({keys[0]}=0).")
    data = data.isel(x=0) if variable != "x" and "x" in data.dims else data
    own = [name for name in _summary_names(data) if name != against]
    names = chosen_fields(data, fields or own[:6] or None)
    longest = max(reversed(keys), key=lambda key: data.sizes[key])
    along = variable if any(variable in data[name].dims for name in names) else longest
    if against is not None and against not in data.coords:
        chosen_fields(data, [against])
    across = data[against or along]
    if any(
        (variable in field.dims) != (along == variable) for field in [across, *data[names].values()]
    ):
        raise InputError("Draw either profiles or values that a member has once, such as final_*.")
    if data[along].dtype.kind in "fi":
        data = data.sortby(along)

    others = [key for key in keys if key != along]
    panels = panels_of(figure, len(names), 1, 3 if len(names) == 1 else 2.1)[:, 0]
    for place in np.ndindex(*(data.sizes[key] for key in others)):
        one = data.isel(dict(zip(others, place, strict=True)))
        label = ", ".join(f"{key} = {one[key].item()}" for key in others)
        for axes, name in zip(panels, names, strict=True):
            shown = one[name].notnull().values if along == variable else slice(None)
            marker = "." if along != variable and data.sizes[along] < 60 else ""
            x = one[against or along].broadcast_like(one[name]).values
            axes.plot(x[shown], one[name].values[shown], marker=marker, label=label)
            axes.set_ylabel(label_of(name))
    if 1 < len(panels[0].lines) <= _MOST_LABELLED:
        panels[0].legend(fontsize="small")
    panels[-1].set_xlabel(label_of(against or along))
    if along != variable and _is_wide(across):
        panels[-1].set_xscale("log")
