"""Pictures of results, with Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fuchsian import _results
from fuchsian._errors import InputError
from fuchsian._files import draft_of, require_free
from fuchsian._problem import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")


def new_figure(save: PathLike | None, force: bool) -> Figure:
    """One for a window, or for a file, whose name is checked first."""
    from matplotlib.figure import Figure

    if save is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained")
    if Path(save).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"{save}: the name of a plot must end in .png, .pdf or .svg.")
    require_free(Path(save), force)
    return Figure(layout="constrained")


def save_figure(figure: Figure, save: PathLike | None) -> None:
    if save is not None:
        with draft_of(Path(save)) as draft:
            figure.savefig(draft, format=Path(save).suffix[1:].lower(), dpi=150)


def plot(
    result: xr.Dataset | PathLike,
    save: PathLike | None = None,
    *,
    fields: Sequence[str] | None = None,
    t: Sequence[float] | None = None,
    force: bool = False,
) -> Figure:
    """Draws a result of `solve`, `converge`, `geodesics` or `asymptotics`, and returns the figure.

    For a solve, each field gets a map over (x, tau) and profiles at the output times nearest to
    `t`. `save` is a PNG, PDF or SVG file.
    """
    import xarray as xr

    from fuchsian import _drawing

    figure = new_figure(save, force)
    data = result if isinstance(result, xr.Dataset) else _results.open(result)
    _drawing.draw(figure, data, [fields] if isinstance(fields, str) else fields, t)
    save_figure(figure, save)
    return figure
