"""A close view of one spike, in a window that narrows with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fuchsian._errors import InputError
from fuchsian._plot import new_figure, save_figure
from fuchsian._problem import PathLike, Problem
from fuchsian._results import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Distances from the spike at which its width is sought.
_DISTANCES = np.geomspace(1e-12, 0.3, 93)
_WIDTHS_SHOWN = 8


def plot_spike(
    problem: Problem | PathLike,
    /,
    x: float,
    tau: Sequence[float] = (-6, -12, -18),
    save: PathLike | None = None,
    *,
    force: bool = False,
    **overrides: object,
) -> Figure:
    """Draws -DP across the Gowdy spike at `x`, in one panel for each `tau`."""
    if len(tau) == 0:
        raise InputError("tau is empty. Give at least one time.")
    figure = new_figure(save, force)
    figure.set_size_inches(1 + 2.9 * len(tau), 2.9)

    def velocity(time: float, offsets: np.ndarray) -> np.ndarray:
        places: dict[str, object] = {"tau": time, "x": x + offsets, "fields": ["DP"]}
        result = solve(
            problem,
            output=places,
            progress=False,
            save=None,
            force=False,
            resume=False,
            **overrides,
        )
        return np.asarray(-result["DP"].values[0])

    panels = figure.subplots(1, len(tau), sharey=True, squeeze=False)[0]
    for axes, time in zip(panels, tau, strict=True):
        flank = velocity(time, _DISTANCES)
        change = np.abs(flank - flank[0])
        width = _DISTANCES[np.argmax(change >= change.max() / 4)]
        offsets = np.linspace(-1, 1, 161) * _WIDTHS_SHOWN * width
        axes.plot(offsets, velocity(time, offsets))
        axes.set(xlabel=f"$x$ - {x:.9g}", title=rf"$\tau$ = {time:g}")
        axes.ticklabel_format(axis="x", scilimits=(0, 0), useMathText=True)
    panels[0].set_ylabel(r"$-t\,\partial_t P$")
    save_figure(figure, save, force)
    return figure
