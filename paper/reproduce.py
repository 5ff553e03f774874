"""Writes each figure with its curves as CSV, and the table of claims, into the folder given."""

from __future__ import annotations

import csv
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fuchsian
from experiments import EXPERIMENTS


def write_curves(figure: Figure, path: Path) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["panel", "curve", "abscissa", "ordinate"])
        for panel, axes in enumerate(figure.axes, 1):
            for line in axes.get_lines():
                points = np.asarray(line.get_xydata())
                finite = points[np.isfinite(points).all(axis=1)].tolist()
                table.writerows([panel, line.get_label(), *point] for point in finite)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", fuchsian.SolverWarning)
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["| The paper says | We measure |", "|---|---|"]
    for experiment in EXPERIMENTS:
        figure = Figure(layout="constrained")
        lines += [f"| {claim} | {measured} |" for claim, measured in experiment(figure)]
        figure.savefig(folder / f"{experiment.__name__}.png", dpi=100)
        figure.savefig(folder / f"{experiment.__name__}.pdf")
        write_curves(figure, folder / f"{experiment.__name__}.csv")
    (folder / "claims.md").write_text("\n".join(lines) + "\n")
    print("\n".join(lines) + f"\n\nThe figures and their data are in {folder}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
