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
    from matplotlib.figure import Figure

    from fuchsian import _drawing

    path = None if save is None else Path(save)
    if path is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
    else:
        if path.suffix[1:].lower() not in _FORMATS:
            raise InputError(f"{path}: the name of a plot must end in .png, .pdf or .svg.")
        require_free(path, force)
        figure = Figure(layout="constrained")
    data = result if isinstance(result, xr.Dataset) else _results.open(result)
    _drawing.draw(figure, data, [fields] if isinstance(fields, str) else fields, t)
    if path is not None:
        with draft_of(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150)
    return figure
