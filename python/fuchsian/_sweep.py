"""Solves a problem for every combination of values, on any concurrent.futures executor."""

from __future__ import annotations

import json
import math
import os
import queue
import threading
import warnings
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fuchsian import _core
from fuchsian._axes import Axes
from fuchsian._batches import Batch, Block, failed, solve_batch
from fuchsian._errors import InputError, SolverWarning
from fuchsian._files import writing
from fuchsian._problem import PathLike, Problem, prepared
from fuchsian._progress import counter
from fuchsian._sweep_dataset import assemble
from fuchsian._sweep_store import Store
from fuchsian._tasks import Task, start

if TYPE_CHECKING:
    import xarray as xr

_DEFAULT_POINTS = 64
#: An executor does not tell how many workers it has.
_USUAL_WORKERS = 32
#: The members of a batch times their output times, on the lanes.
_MOST_ON_LANES = 65_536


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return math.nan


class _Plan:
    """Which members go together, and which wait for another."""

    def __init__(self, base: Problem, described: Mapping[str, Any], axes: Axes) -> None:
        self.base, self.axes, self.times = base, axes, described["times"]
        self.lanes: dict[str, str] = {}
        self.sought: list[str] = []
        self.continuation: _core.Continuation | None = None
        if described["sought"]:
            names = [key.removeprefix("parameters.") for key in axes.values]
            self.sought = [name for name in described["sought"] if name not in names]
            self.continuation = _core.Continuation(
                [[_number(value) for value in values] for values in axes.values.values()],
                [described["numbers"].get(name, math.nan) for name in names],
            )
        elif described["is_ode"]:
            self.lanes = axes.numeric(described["numbers"])

    def note(self, blocks: Sequence[Block]) -> None:
        for block in blocks:
            if self.continuation and block.fields:
                found = [block.summary["found"][name] for name in self.sought]
                self.continuation.keep(int(block.places[0]), found)

    def followers(
        self, waiting: NDArray[np.intp], workers: int
    ) -> dict[int | None, list[NDArray[np.intp]]]:
        """The batches that can start after each member, or at once."""
        if self.continuation is None:
            # Several batches to a worker even out their times.
            share = math.ceil(len(waiting) / (4 * workers))
            if self.lanes:
                size = min(max(share, 16), max(256, _MOST_ON_LANES // self.times))
                return {None: list(self.axes.batches(waiting, size, self.lanes))}
            return {None: list(self.axes.batches(waiting, min(max(1, share // 8), 64)))}
        followers: dict[int | None, list[NDArray[np.intp]]] = {}
        is_waiting = set(waiting.tolist())
        for place in self.axes.batches(waiting, 1):
            parent = self.continuation.parent(int(place[0]))
            followers.setdefault(parent if parent in is_waiting else None, []).append(place)
        return followers

    def batch(self, places: NDArray[np.intp]) -> Batch:
        predicted = self.continuation.predict(int(places[0])) if self.continuation else []
        guesses: dict[str, object] = dict(zip(self.sought, predicted, strict=False))
        return Batch(self.base, places, self.axes.at(places), self.lanes, guesses)


def _run(
    plan: _Plan, waiting: NDArray[np.intp], executor: Executor | None, workers: int | None
) -> Generator[list[Block], None, None]:
    with ExitStack() as stack:
        extra: tuple[threading.Event, ...] = ()
        workers = workers or (_cores() if executor is None else _USUAL_WORKERS)
        if executor is None:
            # The solver releases the GIL, so threads use every core.
            executor = stack.enter_context(ThreadPoolExecutor(workers))
            extra = (threading.Event(),)
            stack.callback(extra[0].set)
        tasks: dict[Task, NDArray[np.intp]] = {}
        stack.callback(lambda: [task.cancel() for task in tasks])
        finished: queue.SimpleQueue[Task] = queue.SimpleQueue()
        followers = plan.followers(waiting, workers)

        def submit_after(parent: int | None) -> None:
            for places in followers.pop(parent, ()):
                task = start(executor, solve_batch, plan.batch(places), *extra)
                tasks[task] = places
                task.add_done_callback(finished.put)

        submit_after(None)
        while tasks:
            task = finished.get()
            places = tasks.pop(task)
            try:
                blocks = task.result()
            except Exception as error:
                blocks = [failed(places, f"The worker failed: {error!r}", 3)]
            plan.note(blocks)
            submit_after(int(places[0]))
            yield blocks


def _save(result: xr.Dataset, output: _core.OutputFile) -> None:
    """`to_netcdf` would ask the default Dask scheduler for a lock, and that may be gone."""
    import h5netcdf
    from xarray.backends import H5NetCDFStore

    with writing(output) as draft, h5netcdf.File(draft, "w") as file:
        result.dump_to_store(H5NetCDFStore(file, lock=False))


def sweep(
    problem: Problem | PathLike,
    /,
    vary: Mapping[str, Iterable[object]],
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    save: PathLike | None = None,
    force: bool = False,
    progress: bool = True,
    **overrides: object,
) -> xr.Dataset:
    """One dataset, with a dimension for each key of `vary={"A": [0.1, 0.2], ...}`.

    It runs on `workers` local cores (all by default), or on `executor`. A failed member has its
    reason in `message`, and missing values. With `save`, the dataset is written there, and a sweep
    that is run again skips the members that it has finished. With [find], each member starts from
    its neighbours' answers.
    """
    axes = Axes(vary)
    if workers is not None and workers < 1:
        raise InputError("A sweep needs at least one worker.")
    base = prepared(problem, overrides)
    described = _core.describe(base)
    base.tables = described["tables"]
    base.in_family = True
    recorded = json.dumps(base.overrides)
    base.overrides.insert(0, "solver.threads=1")
    if described["needs_points"]:
        base.overrides.append(f"output.points={_DEFAULT_POINTS}")
    output, store = None, None
    if save is not None:
        _core.require_apart(save, base)
        store = None if _core.is_stream(save) else Store(Path(save), described["fingerprint"], axes)
        output = _core.OutputFile(save, force or (store is not None and store.owns_result()))
    blocks = store.load() if store else []
    is_waiting = np.ones(axes.count, dtype=bool)
    for block in blocks:
        is_waiting[block.places] = False
    waiting = np.flatnonzero(is_waiting)
    plan = _Plan(base, described, axes)
    plan.note(blocks)
    with ExitStack() as stack:
        if store is not None:
            stack.callback(store.flush)
        count = stack.enter_context(counter(len(waiting), progress))
        for finished in stack.enter_context(closing(_run(plan, waiting, executor, workers))):
            blocks += finished
            count(sum(len(block.places) for block in finished))
            if store is not None:
                store.keep(finished)

    blocks.sort(key=lambda block: block.places[0])
    failures = [block for block in blocks if not block.fields]
    failed_count = sum(len(block.places) for block in failures)
    if failed_count == axes.count and all(block.summary.get("exit_code") == 2 for block in blocks):
        raise InputError(failures[0].summary["message"])
    variable, shows_x = described["variable"], described["shows_x"]
    result = assemble(axes, blocks, variable, described["origin"], shows_x)
    result.attrs = {
        "program": "fuchsian",
        "version": _core.version(),
        "sweep_format_version": 1 if variable == "t" and shows_x else _core.SWEEP_FORMAT,
        "problem": base.text,
        "overrides": recorded,
        "tables": json.dumps(base.tables),
        "failed": failed_count,
        "skipped": axes.count - len(waiting),
    }
    if variable != "t":
        result.attrs["variable"] = variable
    if not shows_x:
        result.attrs["without_x"] = 1
    if output is not None:
        _save(result, output)
    if store is not None:
        store.own_result()
    if failures:
        note = f"{failed_count} of {axes.count} members failed. The first: "
        warnings.warn(note + failures[0].summary["message"], SolverWarning, stacklevel=2)
    return result
