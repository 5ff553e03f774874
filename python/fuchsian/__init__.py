"""Solves singular initial value problems: ODEs and wave equations with data at a singularity."""

from fuchsian import _core
from fuchsian._commands import (
    asymptotics,
    check,
    converge,
    expand,
    expansion_values,
    export,
    geodesics,
)
from fuchsian._errors import Error, FileError, InputError, SolveError, SolverWarning
from fuchsian._plot import plot
from fuchsian._problem import Gowdy, GowdyCauchy, Problem, System, example
from fuchsian._results import evaluate, open, solve
from fuchsian._spike_view import plot_spike
from fuchsian._sweep import sweep

__version__: str = _core.version()

__all__ = [
    "Error",
    "FileError",
    "Gowdy",
    "GowdyCauchy",
    "InputError",
    "Problem",
    "SolveError",
    "SolverWarning",
    "System",
    "asymptotics",
    "check",
    "converge",
    "evaluate",
    "example",
    "expand",
    "expansion_values",
    "export",
    "geodesics",
    "open",
    "plot",
    "plot_spike",
    "solve",
    "sweep",
]
