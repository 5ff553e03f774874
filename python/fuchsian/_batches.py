"""What a sweep's worker does: solves a batch of members, and returns them column by column."""

from __future__ import annotations

import json
import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuchsian import _core
from fuchsian._errors import Error
from fuchsian._problem import Problem, prepared
from fuchsian._results import floats

NUMBERS = ("error_estimate", "start_tau", "points", "steps", "momentum_defect", "stopped_at")

#: An unknown named x is stored under this key, to tell it from the axis for space.
UNKNOWN_X = "x "


class Batch(NamedTuple):
    problem: Problem
    #: the members' flat indices in the sweep
    places: NDArray[np.intp]
    #: for each varied key, each member's value
    values: Mapping[str, Any]
    #: the keys that the batch integrator varies, with their parameters' names. If there are any,
    #: each other key has one value in the batch.
    lanes: Mapping[str, str]
    #: for [find]: guesses to try before the problem's own
    guesses: Mapping[str, object]


class Block(NamedTuple):
    """Members that share their output points."""

    places: NDArray[np.intp]
    t: NDArray[np.float64]
    x: NDArray[np.float64]
    #: on (member, t, x); empty if the members failed
    fields: dict[str, NDArray[np.float64]]
    numbers: dict[str, NDArray[np.float64]]
    #: the parts of the summary that are texts, which the members share
    summary: dict[str, Any]

    def only(self, chosen: NDArray[np.bool_]) -> Block:
        if chosen.all():
            return self
        return self._replace(
            places=self.places[chosen],
            fields={name: values[chosen] for name, values in self.fields.items()},
            numbers={name: values[chosen] for name, values in self.numbers.items()},
        )


def failed(places: NDArray[np.intp], message: str, exit_code: int) -> Block:
    summary = {"status": "failed", "message": message, "exit_code": exit_code}
    return Block(places, np.empty(0), np.empty(0), {}, {}, summary)


def _key(field: str) -> str:
    return UNKNOWN_X if field == "x" else field


class _Worker:
    """Solves one batch in memory, so that workers need no shared disk."""

    def __init__(self, batch: Batch, cancelled: threading.Event | None) -> None:
        self.batch = batch
        self.cancelled = cancelled

    def poll(self, _: str = "") -> None:
        if self.cancelled is not None and self.cancelled.is_set():
            raise KeyboardInterrupt

    def problem_of(self, row: int, without: Mapping[str, str]) -> Problem:
        values = {key: own[row] for key, own in self.batch.values.items() if key not in without}
        return prepared(self.batch.problem, values)

    def on_lanes(self) -> tuple[list[Block], Sequence[int]]:
        """The members that the batch integrator solved, and the rows of the others."""
        _, places, values, lanes, _ = self.batch
        packed = [np.asarray(values[key], dtype=np.float64).tobytes() for key in lanes]
        names = list(lanes.values())
        raw = names and _core.solve_on_lanes(self.problem_of(0, lanes), names, packed, self.poll)
        if not raw:
            return [], range(len(places))
        solved = np.frombuffer(raw["solved"], dtype=bool)
        fields = {
            _key(name): np.frombuffer(data).reshape(len(places), -1, 1)
            for name, data in raw["fields"].items()
        }
        numbers = {name: np.frombuffer(data) for name, data in raw["records"].items()}
        numbers["points"] = np.ones(len(places))
        whole = Block(places, floats(raw["t"]), np.array([raw["x"]]), fields, numbers, {})
        has_stopped = ~np.isnan(numbers["stopped_at"])
        blocks = []
        for stops, warnings in enumerate(raw["warnings"]):
            block = whole.only(solved & (has_stopped == stops))
            if len(block.places) == 0:
                continue
            reached = np.flatnonzero(~np.isnan(next(iter(block.fields.values()))).all(axis=(0, 2)))
            times = slice(reached[0], reached[-1] + 1) if len(reached) else slice(0)
            blocks.append(
                block._replace(
                    t=block.t[times],
                    fields={name: own[:, times] for name, own in block.fields.items()},
                    summary={"status": "ok", "warnings": warnings},
                )
            )
        return blocks, np.flatnonzero(~solved).tolist()

    def alone(self, row: int) -> Block:
        """Solves one member as `fuchsian.solve` would."""
        problem, places = self.problem_of(row, {}), self.batch.places[row : row + 1]
        if self.batch.guesses:
            block = self.solve(prepared(problem, self.batch.guesses), places)
            if block.fields:
                return block
        return self.solve(problem, places)

    def solve(self, problem: Problem, places: NDArray[np.intp]) -> Block:
        self.poll()
        try:
            raw = _core.solve(problem, "", False, False, self.poll)
        except Error as error:
            return failed(places, error._cli_message, error.exit_code)
        summary = json.loads(json.loads(raw["attributes"])["summary"])
        numbers = {name: summary[name] for name in NUMBERS if summary.get(name) is not None}
        kept = {
            key: summary[key]
            for key in ("status", "message", "warnings", "found")
            if key in summary
        }
        t, x, fields = np.empty(0), np.empty(0), {}
        if summary["status"] == "ok":
            for entry in ("found", "final"):
                numbers |= {f"{entry}_{name}": own for name, own in summary.get(entry, {}).items()}
            # The row at a zero has a time of its own, which `stopped_at` gives.
            t, x = floats(raw["t"]), floats(raw["x"])
            t = t[: len(t) - ("stopped_at" in summary)]
            fields = {
                _key(name): floats(data).reshape(1, -1, len(x))[:, : len(t)]
                for name, data in raw["fields"].items()
            }
        arrays = {name: np.array([float(value)]) for name, value in numbers.items()}
        return Block(places, t, x, fields, arrays, kept)


def solve_batch(batch: Batch, cancelled: threading.Event | None = None) -> list[Block]:
    worker = _Worker(batch, cancelled)
    blocks, rows = worker.on_lanes()
    return blocks + [worker.alone(row) for row in rows]
