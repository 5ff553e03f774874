"""The package's errors and warnings."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

#: The library's messages name the command line's flags. These are Python's arguments for them.
_ARGUMENTS = {
    r"(force|resume|null|future)\b": r"\1=True",
    r"(size|ghosts|axis|centering|layout|velocity|until|order|t|x) (?=\S*\d|\S+:)": r"\1=",
    r"(size|ghosts|axis|centering|layout|velocity|until|order|t|x|vary)\b": r"`\1`",
    r"set\b": "the override",
}


class Error(Exception):
    """Any error of fuchsian. The message names the place and the cure."""

    exit_code = 3

    @property
    def _cli_message(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        text = self._cli_message
        for flag, argument in _ARGUMENTS.items():
            text = re.sub(rf"(?<!\S)--{flag}", argument, text)
        return text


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
