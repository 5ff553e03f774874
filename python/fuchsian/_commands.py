"""The program's other commands. Each takes the overrides that `solve` takes."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuchsian import _core
from fuchsian._problem import PathLike, Problem, prepared
from fuchsian._progress import status_line
from fuchsian._results import conclude, dataset_of, floats

if TYPE_CHECKING:
    import xarray as xr


def _run(command: Callable[..., dict[str, Any]], *arguments: object) -> dict[str, Any]:
    with status_line(True) as update:
        raw = command(*arguments, update)
    raw["summary"] = json.loads(raw["json"])
    raw["columns"] = {name: floats(values) for name, values in raw["columns"].items()}
    return raw


def _aligned_paths(
    columns: Mapping[str, NDArray[np.float64]], ends: Sequence[Any]
) -> dict[str, NDArray[np.float64]]:
    """Each column on (geodesic, time). A path has NaN at the times for which it has no row."""
    to_past = any(path["end"]["t"] < path["start"]["t"] for path in ends)
    times, time = np.unique(-columns["tau"] if to_past else columns["tau"], return_inverse=True)
    geodesic = columns["geodesic"].astype(int)
    grids = {name: np.full((len(ends), len(times)), np.nan) for name in columns}
    for name, grid in grids.items():
        grid[slice(None) if name in ("t", "tau") else geodesic, time] = columns[name]
    del grids["geodesic"]
    return grids


def table_dataset(kind: str, columns: Mapping[str, ArrayLike], summary: Any) -> xr.Dataset:
    """A command's table, with a dimension for the pairs of runs or for the geodesics."""
    from fuchsian._table import Table

    arrays = {name: np.asarray(values, dtype=float) for name, values in columns.items()}
    attrs = {"command": kind, **summary}
    if kind == "asymptotics":
        return Table({name: ("x", values) for name, values in arrays.items()}, attrs=attrs)
    if kind == "converge":
        outer, count = "pair", len(summary["differences"])
        grids = {name: values.reshape(count, -1) for name, values in arrays.items()}
    else:
        outer, grids = "geodesic", _aligned_paths(arrays, summary["geodesics"])
    along = summary.get("variable", "t")
    coords = {along: grids.pop(along)[0], "tau": (along, grids.pop("tau")[0])}
    if kind == "converge":
        coords |= {name: (outer, grids.pop(name)[:, 0]) for name in ("first", "second")}
    variables = {name: ((outer, along), values) for name, values in grids.items()}
    return Table(variables, coords=coords, attrs=attrs)


def _listed(values: object) -> list[str]:
    return [str(value) for value in np.atleast_1d(np.asarray(values, dtype=object))]


def check(problem: Problem | PathLike, /, **overrides: object) -> dict[str, Any]:
    """The report of `fuchsian check --json`. A verdict of "no" raises nothing."""
    return dict(_run(_core.check, prepared(problem, overrides))["summary"])


def expand(
    problem: Problem | PathLike, /, order: int, *, latex: bool = False, **overrides: object
) -> dict[str, Any]:
    """For each unknown: the `formula` of its expansion at t = 0, and its `terms`."""
    raw = _run(_core.expand, prepared(problem, overrides), order, latex)
    return dict(raw["summary"]["fields"])


def expansion_values(problem: Problem | PathLike, /, order: int, **overrides: object) -> xr.Dataset:
    """The expansion at t = 0, evaluated where `solve` would give its fields."""
    raw = _core.expansion_values(prepared(problem, overrides), order)
    result = dataset_of(raw, {})
    if raw["variable"] != "t":
        result.attrs["variable"] = raw["variable"]
    if not raw["shows_x"]:
        result.attrs["without_x"] = 1
    return result


def converge(
    problem: Problem | PathLike, /, vary: Mapping[str, ArrayLike], **overrides: object
) -> xr.Dataset:
    """Differences between successive runs, for `vary={"solver.start_tau": [-30, -35, -40]}`."""
    texts = [f"{key}={','.join(_listed(values))}" for key, values in vary.items()]
    raw = _run(_core.converge, prepared(problem, overrides), texts)
    result = table_dataset("converge", raw["columns"], raw["summary"])
    return conclude(result, raw["warnings"], raw["failure"])


def asymptotics(problem: Problem | PathLike, /, **overrides: object) -> xr.Dataset:
    """k, phi, q and psi on `x`, from Gowdy data at a regular time."""
    raw = _run(_core.asymptotics, prepared(problem, overrides))
    result = table_dataset("asymptotics", raw["columns"], raw["summary"])
    return conclude(result, raw["warnings"], raw["failure"])


def geodesics(
    problem: Problem | PathLike,
    /,
    *,
    t: float | str = 1,
    x: ArrayLike = 0,
    velocity: Sequence[float] | None = None,
    null: bool = False,
    future: bool = False,
    until: float | str | None = None,
    **overrides: object,
) -> xr.Dataset:
    """One geodesic from each event (t, x). Their ends are in `attrs["geodesics"]`."""
    direction = "" if velocity is None else ",".join(_listed(velocity))
    end = "" if until is None else str(until)
    source = prepared(problem, overrides)
    raw = _run(_core.geodesics, source, str(t), _listed(x), direction, null, future, end)
    result = table_dataset("geodesics", raw["columns"], raw["summary"])
    return conclude(result, raw["warnings"], raw["failure"])


def export(
    problem: Problem | PathLike,
    path: PathLike,
    /,
    *,
    size: int | Sequence[int],
    t: float | str = 1,
    axis: str = "x",
    centering: str = "vertex",
    ghosts: int = 0,
    layout: str = "plain",
    force: bool = False,
    **overrides: object,
) -> dict[str, Any]:
    """Writes a Gowdy slice as 3+1 data, and returns the solver's summary."""
    words = [str(t), ",".join(_listed(size)), axis, centering, layout]
    return dict(
        _run(_core.export, prepared(problem, overrides), path, words, ghosts, force)["summary"]
    )
