"""Pictures of results, with Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from os.path import realpath
from pathlib import Path
from typing import TYPE_CHECKING

from fuchsian import _core, _results
from fuchsian._errors import InputError
from fuchsian._files import writing
from fuchsian._problem import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")


def new_figure(save: PathLike | None, force: bool) -> Figure:
    """A figure for a window or for a file. The file's name is checked before any drawing."""
    from matplotlib.figure import Figure

    if save is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained")
    if Path(save).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"{save}: the name of a plot must end in .png, .pdf or .svg.")
    _core.OutputFile(save, force).discard()
    return Figure(layout="constrained")


def save_figure(figure: Figure, save: PathLike | None, force: bool) -> None:
    if save is not None:
        with writing(_core.OutputFile(save, force)) as draft:
            figure.savefig(draft, format=Path(save).suffix[1:].lower(), dpi=150)


def plot(
    result: xr.Dataset | PathLike,
    save: PathLike | None = None,
    *,
    fields: Sequence[str] | None = None,
    t: Sequence[float] | None = None,
    against: str | None = None,
    force: bool = False,
) -> Figure:
    """Draws the result of a command, and returns the figure.

    For a solve, each field gets a map over (x, tau) and profiles at the output times nearest to
    `t`. For a sweep over an ODE, the constants found and the final values are drawn against the key
    that is varied, or `against` another variable. `save` is a PNG, PDF or SVG file.
    """
    import xarray as xr

    from fuchsian import _drawing, _family_view

    figure = new_figure(save, force)
    if save and not isinstance(result, xr.Dataset) and realpath(save) == realpath(result):
        raise InputError(f"{save} is the result that is to be drawn. Write to another file.")
    data = result if isinstance(result, xr.Dataset) else _results.open(result)
    names = [fields] if isinstance(fields, str) else fields
    if "sweep_format_version" in data.attrs and "status" in data and data["status"].ndim > 0:
        _family_view.draw_family(figure, data, names, against)
    elif against is not None:
        raise InputError("`against` is for a sweep, and this is one result. Remove it.")
    else:
        _drawing.draw(figure, data, names, t)
    save_figure(figure, save, force)
    return figure
