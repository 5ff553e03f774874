"""The layout of each kind of picture."""

from __future__ import annotations

import difflib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fuchsian._errors import InputError

TAU = r"$\tau = \ln t$"

_LABELS = {
    "P": "$P$",
    "Q": "$Q$",
    "Lambda": r"$\Lambda$",
    "DP": r"$t\,\partial_t P$",
    "DQ": r"$t\,\partial_t Q$",
    "DLambda": r"$t\,\partial_t \Lambda$",
    "kretschmann": "Kretschmann scalar",
    "pontryagin": "Pontryagin scalar",
    "k": "$k$",
    "phi": r"$\varphi$",
    "q": "$q$",
    "psi": r"$\psi$",
}
_CURVATURE = ("kretschmann", "pontryagin", "mean_curvature", "E_", "B_", "expansion_")
_GREEK = ("xi", "eta", "theta", "rho", "chi", "zeta", "sigma", "phi", "mu", "lambda")
_MOST_FIELDS = 6
_PROFILES = 5


def label_of(name: object) -> str:
    return _LABELS.get(str(name), str(name).replace("$", r"\$"))


def _signed_decades(values: NDArray[np.float64]) -> tuple[float, float, list[float]]:
    """The linear threshold, the linear zone's width and the ticks of a signed logarithmic scale."""
    top = int(np.ceil(np.log10(max(np.abs(values).max(), 1e-300))))
    bottom = min(0, top - 3) if np.any(values) else 0
    stride = max(1, int(np.ceil((top - bottom) / 3)))
    decades = [10.0**power for power in range(bottom + stride, min(top, 307) + 1, stride)]
    return 10.0**bottom, max(1, stride / 3), [*(-d for d in decades[::-1]), 0, *decades]


def signed_log_axis(axes: Axes, values: NDArray[np.float64]) -> None:
    threshold, width, ticks = _signed_decades(values)
    axes.set_yscale("symlog", linthresh=threshold, linscale=width)
    low, high = axes.get_ylim()
    axes.set_yticks([tick for tick in ticks if low <= tick <= high])
    axes.minorticks_off()


def _draw_map(figure: Figure, axes: Axes, field: xr.DataArray, variable: str) -> None:
    values = field.values
    ticks = None
    norm, colours = Normalize(), "viridis"
    if str(field.name).startswith(_CURVATURE):
        threshold, width, ticks = _signed_decades(values)
        largest = max(np.abs(values).max(), threshold)
        norm, colours = SymLogNorm(threshold, width, -largest, largest), "RdBu_r"
    in_tau = variable == "t" and field["t"].values[0] > 0
    along = np.log(field["t"]) if in_tau else field["t"]
    mesh = axes.pcolormesh(
        field["x"], along, values, norm=norm, cmap=colours, shading="auto", rasterized=True
    )
    bar = figure.colorbar(mesh, ax=axes, label=label_of(field.name), ticks=ticks, pad=0.02)
    bar.minorticks_off()
    axes.set_ylabel(TAU if in_tau else _variable_label(variable))


def _draw_profiles(axes: Axes, field: xr.DataArray, rows: Sequence[int], variable: str) -> None:
    colours = colormaps["plasma"](np.linspace(0, 0.85, len(rows)))
    for row, colour in zip(rows, colours, strict=True):
        label = f"{_variable_label(variable)} = {float(field.t[row]):.3g}"
        axes.plot(field["x"], field[row], color=colour, label=label)
    axes.margins(x=0)
    axes.set_ylabel(label_of(field.name))
    if str(field.name).startswith(_CURVATURE):
        signed_log_axis(axes, field.values[list(rows)])


def chosen_fields(data: xr.Dataset, fields: Sequence[str] | None) -> list[str]:
    known = [str(name) for name, field in data.data_vars.items() if field.dtype.kind == "f"]
    for name in fields or ():
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            cure = f"Did you mean '{near[0]}'?" if near else f"It has {', '.join(known)}."
            raise InputError(f"The result has no field '{name}'. {cure}")
    return list(fields or known[:_MOST_FIELDS])


def _chosen_rows(data: xr.Dataset, t: Sequence[float] | None) -> list[int]:
    known = data["t"].values
    if t is None:
        return sorted({round(row) for row in np.linspace(0, len(known) - 1, _PROFILES)})
    times = np.atleast_1d(t)
    low, high = known[0] - 1e-3 * abs(known[0]), known[-1] + 1e-3 * abs(known[-1])
    if not np.all((times >= low) & (times <= high)):
        raise InputError(
            f"The result reaches from {data.attrs.get('variable', 't')} = {known[0]:g} to "
            f"{known[-1]:g}. Choose times within that."
        )
    if known[0] > 0:
        known, times = np.log(known), np.log(times)
    return sorted({int(np.abs(known - time).argmin()) for time in times})


def panels_of(figure: Figure, rows: int, columns: int, height: float = 2.1) -> NDArray[Any]:
    figure.set_size_inches(1 + 4.4 * columns, 0.7 + height * rows)
    return np.asarray(figure.subplots(rows, columns, sharex=True, squeeze=False))


def _variable_label(name: str) -> str:
    if len(name) == 1:
        return f"${name}$"
    return rf"$\{name}$" if name in _GREEK else name


def _draw_curves(figure: Figure, data: xr.Dataset, names: list[str], variable: str) -> None:
    along = data[variable].values
    panels = panels_of(figure, len(names), 1)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        axes.plot(along, data[name].values.ravel(), marker="." if len(along) < 20 else "")
        axes.set_ylabel(label_of(name))
        if name.startswith(_CURVATURE):
            signed_log_axis(axes, data[name].values)
    # A logarithmic axis would squeeze the approach to a zero, which lies in the last decade.
    wide = along[0] > 0 and along[-1] > 1100 * along[0] and "stopped_at" not in data.attrs
    panels[-1].set(xlabel=_variable_label(variable), xscale="log" if wide else "linear")


def _draw_solution(
    figure: Figure, data: xr.Dataset, names: list[str], t: Sequence[float] | None
) -> None:
    variable = data.attrs.get("variable", "t")
    data = data.drop_duplicates(variable).sortby(variable)
    if variable == "x" or data.sizes.get("x", 1) == 1:
        _draw_curves(figure, data, names, variable)
        return
    data = data.sortby("x").rename({variable: "t"})
    rows = _chosen_rows(data, t)
    panels = panels_of(figure, len(names), 2 if data.sizes["t"] > 1 else 1)
    for pair, name in zip(panels, names, strict=True):
        if len(pair) == 2:
            _draw_map(figure, pair[0], data[name], variable)
        _draw_profiles(pair[-1], data[name], rows, variable)
    for axes in panels[-1]:
        axes.set_xlabel("$x$")
    handles, labels = panels[0, -1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower right", ncols=_PROFILES, frameon=False)


def _draw_asymptotics(figure: Figure, data: xr.Dataset, names: list[str]) -> None:
    spikes = data.attrs.get("spikes", [])
    spikes = json.loads(spikes) if isinstance(spikes, str) else spikes
    for axes, name in zip(panels_of(figure, len(names), 1)[:, 0], names, strict=True):
        axes.plot(data["x"], data[name])
        axes.set(xlabel="$x$" if name == names[-1] else "", ylabel=label_of(name))
        if name == "k":
            _mark_spikes(axes, spikes)
        elif spikes and name != "phi":
            signed_log_axis(axes, data[name].values)


def _mark_spikes(axes: Axes, spikes: Sequence[Any]) -> None:
    """Draws each spike as a vertical line, from the value of k beside it to the value on it."""
    for kind, colour, mirror in (("true", "firebrick", 2), ("false", "darkorange", 0)):
        if own := [spike for spike in spikes if spike["kind"] == kind]:
            x, k = (np.array([spike[key] for spike in own]) for key in "xk")
            axes.vlines(x, mirror - k, k, color=colour, linewidth=1)
            axes.plot(x, k, "o", color=colour, markersize=3, label=f"{kind} spikes")
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _draw_convergence(figure: Figure, data: xr.Dataset, names: list[str]) -> None:
    panels = panels_of(figure, len(names), 1)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        for curve in data[name].sortby("tau"):
            label = f"{float(curve['first']):g} to {float(curve['second']):g}"
            axes.plot(curve["tau"], curve.where(curve > 0), label=label)
        axes.set_ylabel(f"difference in {label_of(name)}")
        if (data[name] > 0).any():
            axes.set_yscale("log")
    rates = [
        f"{kind} rate {rate:.3g}"
        for kind in ("fitted", "predicted")
        if (rate := data.attrs.get(f"{kind}_rate")) is not None
    ]
    panels[0].set_title(", ".join(rates))
    panels[0].legend(title=data.attrs["key"], fontsize="small")
    panels[-1].set_xlabel(TAU)


def _draw_geodesics(figure: Figure, data: xr.Dataset) -> None:
    figure.set_size_inches(11, 3.6)
    path, curvature, drift = figure.subplots(1, 3)
    for index in range(data.sizes["geodesic"]):
        one = data.isel(geodesic=index)
        path.plot(one["x"], one["t"], label=f"from $x$ = {float(one['x'][0]):.4g}")
        curvature.plot(one["tau"], one["kretschmann"])
        drift.plot(one["tau"], np.maximum(one["norm_drift"], np.finfo(float).eps / 2))
    path.set(xlabel="$x$", ylabel="$t$")
    path.legend(fontsize="small")
    curvature.set(xlabel=TAU, ylabel=label_of("kretschmann"))
    signed_log_axis(curvature, data["kretschmann"].values)
    drift.set(xlabel=TAU, ylabel="drift of the norm", yscale="log")


def draw(
    figure: Figure, data: xr.Dataset, fields: Sequence[str] | None, t: Sequence[float] | None
) -> None:
    command = data.attrs.get("command", "solve")
    if command == "solve":
        variable = data.attrs.get("variable", "t")
        own = (variable,) if "without_x" in data.attrs else (variable, "x")
        data = data[[name for name, field in data.data_vars.items() if field.ndim > 0]]
        for axis in own:
            data = data if axis in data.dims else data.expand_dims(axis)
        data = data.dropna(variable, how="all").transpose(*own)
        if data.sizes[variable] == 0:
            raise InputError("The result holds no output time, so there is nothing to draw.")
    names = chosen_fields(data, fields)
    if command == "converge":
        _draw_convergence(figure, data, names)
    elif command == "geodesics":
        _draw_geodesics(figure, data)
    elif command == "asymptotics":
        _draw_asymptotics(figure, data, names)
    else:
        _draw_solution(figure, data, names, t)
    if data.attrs.get("status", "ok") != "ok":
        figure.suptitle(f"Incomplete result ({data.attrs['status']})", color="firebrick")
