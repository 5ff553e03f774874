"""Results as xarray datasets."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuchsian import _core
from fuchsian._errors import InputError, SolveError, SolverWarning
from fuchsian._problem import PathLike, Problem, prepared
from fuchsian._progress import status_line

# xarray is imported where it is used: a sweep's workers do without it.
if TYPE_CHECKING:
    import xarray as xr


def floats(raw: bytes) -> NDArray[np.float64]:
    return np.frombuffer(raw, dtype=np.float64).copy()


def dataset_of(raw: dict[str, Any], attrs: dict[str, Any]) -> xr.Dataset:
    """The fields on their axes, and each constant of [find], whose digits are in `attrs`."""
    import pandas as pd
    import xarray as xr
    from xarray.indexes import PandasIndex

    variable = raw["variable"]
    axes = {variable: floats(raw["t"])}
    if raw["shows_x"]:
        axes["x"] = floats(raw["x"])
    dims, shape = tuple(axes), tuple(map(len, axes.values()))
    arrays: dict[str, NDArray[Any]] = {name: floats(data) for name, data in raw["fields"].items()}
    for name, digits in raw["digits"].items():
        arrays.setdefault(f"{name}_digits", np.array(digits, dtype=str))
    fields = {name: xr.Variable(dims, values.reshape(shape)) for name, values in arrays.items()}
    for name, digits in json.loads(attrs.get("found", "{}")).items():
        fields.setdefault(f"found_{name}", xr.Variable((), float(digits)))

    # Dataset() aligns and merges its arguments, in half the time that an ODE takes to solve.
    # Coordinates() takes them as they are, so the fields enter as coordinates.
    variables: dict[Any, xr.Variable] = dict(fields)
    indexes = {}
    for name, values in axes.items():
        index = pd.Index(values, name=name, copy=False)
        indexes[name] = PandasIndex(index, name, values.dtype)
        variables |= indexes[name].create_variables()
    variables["tau"] = xr.Variable((variable,), floats(raw["tau"]))
    result = xr.Coordinates(variables, indexes).to_dataset().reset_coords(list(fields))
    result.attrs = attrs
    return result


def conclude(result: xr.Dataset, notes: Sequence[str], failure: str | None) -> xr.Dataset:
    """Issues the warnings, and raises a failure with the result attached."""
    for note in notes:
        warnings.warn(note, SolverWarning, stacklevel=3)
    if failure is not None:
        error = SolveError(failure)
        error.result = result
        raise error
    return result


def solve(
    problem: Problem | PathLike,
    /,
    *,
    save: PathLike | None = None,
    force: bool = False,
    resume: bool = False,
    progress: bool = True,
    **overrides: object,
) -> xr.Dataset:
    """Solves to the tolerance, and returns the fields on `t` and `x` with the summary in `attrs`.

    Overrides are parameters (`A=0.4`) or keys (`tolerance=1e-12`, `t=[0.5, 1]`, `points=64`,
    `solver={"points": 128}`). `save`, `force` and `resume` act as `-o`, `--force` and `--resume`.
    """
    with status_line(progress) as update:
        raw = _core.solve(prepared(problem, overrides), save or "", force, resume, update)
    result = dataset_of(raw, json.loads(raw["attributes"]))
    return conclude(result, json.loads(result.attrs["warnings"]), result.attrs.get("message"))


def open(path: PathLike) -> xr.Dataset:
    """Reads the file of a solve or of a sweep. An incomplete result gives a warning."""
    import xarray as xr

    is_sweep = _core.is_sweep(path)
    # Through a file object, HDF5 does not mind another program's lock.
    with Path(path).open("rb") as raw:
        if is_sweep:
            return xr.load_dataset(raw, engine="h5netcdf")
        result = _read_result(raw)
    if not result.attrs["complete"]:
        warnings.warn(f"{path}: {result.attrs['message']}", SolverWarning, stacklevel=2)
    return result


def _read_result(raw: BinaryIO) -> xr.Dataset:
    import h5py

    with h5py.File(raw) as file:
        names = json.loads(file.attrs["fields"])
        exact = names if "quad" in file else []
        variable, shows_x = file.attrs.get("variable", "t"), "without_x" not in file.attrs
        grid = {
            "variable": variable,
            "shows_x": shows_x,
            "t": file[variable][...].tobytes(),
            "tau": file["tau"][...].tobytes(),
            "x": file["x"][...].tobytes() if shows_x else b"",
            "fields": {name: file[name][...].tobytes() for name in names},
            "digits": {name: file["quad"][name].asstr()[...] for name in exact},
        }
        attrs = {
            key: value.item() if isinstance(value, np.generic) else value
            for key, value in file.attrs.items()
        }
    return dataset_of(grid, attrs)


def evaluate(
    result: xr.Dataset,
    *,
    t: ArrayLike | None = None,
    x: ArrayLike | None = None,
    fields: Sequence[str] | None = None,
    **named: ArrayLike,
) -> xr.Dataset:
    """A result at other times or places, or other fields of it, to its full accuracy.

    The problem that the result records is solved again: nothing is interpolated. A variable with
    another name than t may be given by that name.
    """
    if "problem" not in result.attrs or "sweep_format_version" in result.attrs:
        raise InputError("This is not the result of one solve. Pass what solve or open returned.")
    problem = Problem(result.attrs["problem"])
    problem.overrides = json.loads(result.attrs["overrides"])
    problem.tables = json.loads(result.attrs["tables"])
    variable = result.attrs.get("variable", "t")
    if strange := set(named) - {variable}:
        raise InputError(
            f"The result has no coordinate {strange.pop()}. Its variable is {variable}."
        )
    t = x if variable == "x" and x is not None else named.get(variable, t)
    output: dict[str, object] = {}
    if t is not None or "stopped_at" not in result.attrs:
        output[variable] = np.atleast_1d(result[variable].values if t is None else t)
    if "without_x" not in result.attrs:
        output["x"] = np.atleast_1d(result["x"].values if x is None else x)
    if fields is not None:
        output["fields"] = fields
    with warnings.catch_warnings():
        for known in json.loads(result.attrs["warnings"]):
            warnings.filterwarnings("ignore", message=re.escape(known), category=SolverWarning)
        return solve(problem, output=output)
