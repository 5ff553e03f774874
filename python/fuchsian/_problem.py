"""Problems built in Python. Each becomes the text of a problem file."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from fuchsian import _core
from fuchsian._errors import InputError

#: A formula, a number, or values on the even grid x_j = j period / len(values).
Function: TypeAlias = Any
PathLike: TypeAlias = str | os.PathLike[str]

_TABLE_OF = {
    **dict.fromkeys(("t", "tau", "x", "points", "fields"), "output"),
    **dict.fromkeys(("k", "phi", "q", "psi", "Lambda0", "transform"), "gowdy"),
    **dict.fromkeys(
        (
            *("tolerance", "precision", "scheme", "start_tau", "step", "estimate_error"),
            *("stop_at_zero", "threads", "max_points", "max_steps"),
        ),
        "solver",
    ),
    **dict.fromkeys(("period", "interval", "variable", "origin", "start"), "domain"),
    **dict.fromkeys(("conditions", "zeros"), "find"),
}

_LISTS = ("data", "renormalized_data", "initial", "interval", "transform")
_USUAL_VARIABLES = ("r", "z", "s", "xi")


def toml_value(value: object) -> str:
    """Floats keep their shortest digits, so that 0.2 is 2/10 in quad precision too."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str | Decimal | Fraction):
        return json.dumps(str(value), ensure_ascii=False)
    if isinstance(value, os.PathLike):
        return toml_value(os.fspath(value))
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        pairs = (f"{toml_value(key)} = {toml_value(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if hasattr(value, "__array__"):
        return toml_value(np.asarray(value).tolist())
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    raise InputError(f"{value!r} is not a number, a formula in a string, or a list of those.")


class Problem:
    """The text of a problem file. Table files are relative to `folder`."""

    def __init__(self, text: str, *, name: str = "problem", folder: PathLike = "") -> None:
        self.text = text
        self.name = name
        self.folder = Path(folder).absolute()
        self.overrides: list[str] = []
        self.tables: dict[str, str] = {}
        self.in_family = False

    def __repr__(self) -> str:
        return self.text + "".join(f"# --set {assignment}\n" for assignment in self.overrides)


class _Built(Problem):
    def __init__(
        self, parameters: Mapping[str, Function] | None, period: Function, **domain: Function
    ) -> None:
        super().__init__("", name=type(self).__name__)
        if parameters:
            self._add("parameters", parameters)
        given = {key: value for key, value in domain.items() if value is not None}
        self._add("domain", given if "interval" in given else {"period": period, **given})

    def _add(self, table: str, entries: Mapping[str, Function]) -> None:
        self.text += f"[{table}]\n"
        for key, value in entries.items():
            if key in _LISTS and isinstance(value, list | tuple):
                written = [self._function(item) for item in value]
            else:
                written = self._function(value)
            self.text += f"{_key(key)} = {toml_value(written)}\n"
        self.text += "\n"

    def _function(self, value: Function) -> Any:
        if isinstance(value, Mapping) or np.ndim(value) != 1:
            return value
        file = f"values {len(self.tables) + 1}"
        self.tables[file] = "f\n" + "".join(f"{float(item)!r}\n" for item in np.asarray(value))
        return {"file": file, "column": "f"}


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else toml_value(name)


class Gowdy(_Built):
    """Data on the singularity: P = -k ln t + phi + ..., Q = q + t^(2k) psi + ..."""

    def __init__(
        self,
        k: Function,
        phi: Function = 0,
        q: Function = 0,
        psi: Function = 0,
        Lambda0: Function = 0,
        *,
        period: Function = "2*pi",
        interval: Sequence[Function] | None = None,
        parameters: Mapping[str, Function] | None = None,
        transform: Sequence[str] = (),
    ) -> None:
        super().__init__(parameters, period, interval=interval)
        data = {"k": k, "phi": phi, "q": q, "psi": psi, "Lambda0": Lambda0}
        self._add("gowdy", {**data, "transform": transform} if transform else data)


class GowdyCauchy(_Built):
    """Gowdy data at the regular time `t`, with D = t d/dt. Lambda0 is Lambda at x = 0."""

    def __init__(
        self,
        t: Function,
        P: Function = 0,
        Q: Function = 0,
        DP: Function = 0,
        DQ: Function = 0,
        Lambda0: Function = 0,
        *,
        period: Function = "2*pi",
        interval: Sequence[Function] | None = None,
        parameters: Mapping[str, Function] | None = None,
    ) -> None:
        super().__init__(parameters, period, interval=interval)
        self._add("gowdy.cauchy", {"t": t, "P": P, "Q": Q, "DP": DP, "DQ": DQ, "Lambda0": Lambda0})


class System(_Built):
    """Any Fuchsian system: {"v": {"equation": "...", "leading": "..."}, ...}.

    For `initial`, a list or tuple holds the value and its derivatives; an array is a function of x.
    `find` is the table [find]: {"parameters": [...], "conditions": [{"at": ..., "equation": ...}]}.
    """

    def __init__(
        self,
        fields: Mapping[str, Mapping[str, Function]],
        *,
        period: Function = "2*pi",
        interval: Sequence[Function] | None = None,
        parameters: Mapping[str, Function] | None = None,
        variable: str | None = None,
        origin: Function = None,
        start: Function = None,
        find: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(
            parameters, period, interval=interval, variable=variable, origin=origin, start=start
        )
        for name, entries in fields.items():
            self._add(f"fields.{_key(name)}", entries)
        if find is not None:
            self.text += "[find]\n"
            self.text += "".join(
                f"{_key(key)} = {toml_value(item)}\n" for key, item in find.items()
            )


def example(name: str) -> Problem:
    """One of the problems that `fuchsian example` lists."""
    return Problem(_core.example(name), name=name)


def _full_key(problem: Problem, parameters: Sequence[str], name: str) -> str:
    """A parameter's name stands for itself; others, such as `tolerance`, get their table."""
    if "." in name or name in parameters:
        return name
    if name in _TABLE_OF:
        return f"{_TABLE_OF[name]}.{name}"
    return f"output.{name}" if name in (*_USUAL_VARIABLES, _core.variable(problem)) else name


def prepared(problem: Problem | PathLike, overrides: Mapping[str, object]) -> Problem:
    """A copy of the problem, or the file at a path, with the overrides added."""
    if isinstance(problem, Problem):
        result = Problem(problem.text, name=problem.name, folder=problem.folder)
        result.overrides = list(problem.overrides)
        result.tables = dict(problem.tables)
        result.in_family = problem.in_family
    elif isinstance(problem, str | os.PathLike):
        result = Problem(_core.read(problem), name=os.fspath(problem), folder=Path(problem).parent)
    else:
        raise InputError(f"{problem!r} is no problem. Give a path, or a fuchsian.Problem.")
    parameters = _core.parameter_names(result) if overrides else []
    # The name of the variable is itself a key, so it is set first.
    for name, value in sorted(
        overrides.items(), key=lambda item: item[0] not in ("variable", "domain")
    ):
        if name in ("parameters", "solver", "output", "domain", "find") and isinstance(
            value, Mapping
        ):
            result.overrides += [f"{name}.{key}={toml_value(item)}" for key, item in value.items()]
        else:
            result.overrides.append(f"{_full_key(result, parameters, name)}={toml_value(value)}")
    return result
