from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


class Error(Exception):
    """Any error of fuchsian. The message names the place and the cure."""

    exit_code = 3


class FileError(Error, OSError):
    """A file could not be read or written."""

    exit_code = 1


class InputError(Error, ValueError):
    """The input is wrong."""

    exit_code = 2


class SolveError(Error, RuntimeError):
    """The problem is ill-posed, or the tolerance was not reached.

    `result` holds what was computed, if anything was.
    """

    result: xr.Dataset | None = None


class SolverWarning(UserWarning):
    """Something to know about a result, such as a momentum defect."""
