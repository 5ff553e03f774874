"""Solves a problem for every combination of values, on any concurrent.futures executor."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import os
import queue
import threading
import warnings
import zipfile
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fuchsian import _core
from fuchsian._errors import Error, FileError, InputError, SolverWarning
from fuchsian._files import draft_of, require_free
from fuchsian._neighbours import Neighbours
from fuchsian._problem import PathLike, Problem, prepared
from fuchsian._results import SWEEP_FORMAT, floats
from fuchsian._sweep_dataset import UNKNOWN_X, Member, assemble

if TYPE_CHECKING:
    import xarray as xr

_DEFAULT_POINTS = 64
_MOST_MEMBERS = 1_000_000


def _failed(message: str, exit_code: int) -> Member:
    return Member({"status": "failed", "message": message, "exit_code": exit_code}, {})


def _solve_member(problem: Problem, cancelled: threading.Event | None = None) -> Member:
    """Runs on a worker, and touches no file."""

    def stop_if_cancelled(*_: object) -> None:
        if cancelled is not None and cancelled.is_set():
            raise KeyboardInterrupt

    try:
        raw = _core.solve(problem, "", False, False, stop_if_cancelled)
    except Error as error:
        return _failed(str(error), error.exit_code)
    summary = json.loads(json.loads(raw["attributes"])["summary"])
    if summary["status"] != "ok":
        return Member(summary, {})
    t, x = floats(raw["t"]), floats(raw["x"])
    # The row at a zero has a time of its own, which `stopped_at` gives.
    rows = len(t) - ("stopped_at" in summary)
    arrays = {
        UNKNOWN_X if name == "x" else name: floats(data).reshape(-1, len(x))[:rows]
        for name, data in raw["fields"].items()
    }
    return Member(summary, {"t": t[:rows], "x": x, **arrays})


def _solve_first(problems: Sequence[Problem], cancelled: threading.Event | None = None) -> Member:
    """The problems differ only in their guesses."""
    for problem in problems:
        member = _solve_member(problem, cancelled)
        if member.arrays:
            break
    return member


class _Store:
    """The finished members, one file each, in a folder beside the sweep's file."""

    def __init__(self, save: Path, fingerprint: str) -> None:
        self.folder = save.with_name(save.name + ".members")
        self.fingerprint = f"{_core.version()} {fingerprint}"
        self.mark = self.folder / (self._digest("") + ".problem")

    def _digest(self, text: str) -> str:
        return hashlib.sha256(f"{self.fingerprint} {text}".encode()).hexdigest()[:32]

    def _path(self, assignments: list[str]) -> Path:
        return self.folder / (self._digest(json.dumps(sorted(assignments))) + ".npz")

    def claim(self, save: Path, force: bool) -> None:
        """An earlier file of this problem may be replaced: its members stay in the folder."""
        require_free(save, force or self.mark.exists())
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise FileError(f"Cannot write {self.folder}: {error.strerror}.") from error

    def own_result(self) -> None:
        for other in self.folder.glob("*.problem"):
            other.unlink()
        self.mark.touch()

    def load(self, assignments: list[str]) -> Member | None:
        try:
            with np.load(self._path(assignments)) as file:
                summary, names = json.loads(str(file["arr_0"]))
                arrays = {name: file[f"arr_{i + 1}"] for i, name in enumerate(names)}
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return Member(summary, arrays)

    def keep(self, assignments: list[str], member: Member) -> None:
        with draft_of(self._path(assignments)) as draft, draft.open("wb") as file:
            header = json.dumps([member.summary, list(member.arrays)])
            np.savez(file, header, *member.arrays.values())


def _axes(vary: Mapping[str, Iterable[object]]) -> dict[str, list[Any]]:
    axes = {key: list(values) for key, values in vary.items()}
    for key, values in axes.items():
        if not values or isinstance(vary[key], str) or len(set(map(str, values))) < len(values):
            raise InputError(f"The values of {key} must be a list, not empty and with no repeats.")
    if not axes or math.prod(map(len, axes.values())) > _MOST_MEMBERS:
        raise InputError(f"A sweep varies at least one key, in at most {_MOST_MEMBERS} members.")
    return axes


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _outcome(future: Future[Member]) -> Member:
    try:
        return future.result()
    except Exception as error:  # An executor may raise anything, as when its workers die.
        return _failed(f"The worker failed: {error!r}", 3)


def _run_members(
    problems: Mapping[int, Problem],
    neighbours: Neighbours | None,
    executor: Executor | None,
    workers: int | None,
    progress: bool,
) -> Generator[tuple[int, Member], None, None]:
    """With `neighbours`, a member waits for its parent."""
    from tqdm import tqdm

    with ExitStack() as stack:
        extra: tuple[threading.Event, ...] = ()
        if executor is None:
            # The solver releases the GIL, so threads use every core.
            executor = stack.enter_context(ThreadPoolExecutor(workers or _cores()))
            extra = (threading.Event(),)
            stack.callback(extra[0].set)
        futures: dict[Future[Member], int] = {}
        stack.callback(lambda: [future.cancel() for future in futures])
        finished: queue.SimpleQueue[Future[Member]] = queue.SimpleQueue()
        children: dict[int | None, list[int]] = {}
        for index in problems:
            parent = neighbours.parent(index) if neighbours else None
            children.setdefault(parent if parent in problems else None, []).append(index)

        def submit_children(parent: int | None) -> None:
            for index in children.get(parent, ()):
                guesses = neighbours.guesses(index) if neighbours else {}
                starts = [prepared(problems[index], guesses)] if guesses else []
                future = executor.submit(_solve_first, [*starts, problems[index]], *extra)
                futures[future] = index
                future.add_done_callback(finished.put)

        submit_children(None)
        for _ in tqdm(range(len(problems)), disable=not progress, delay=1):
            future = finished.get()
            index, member = futures.pop(future), _outcome(future)
            if neighbours and member.arrays:
                neighbours.keep(index, member.summary["found"])
            submit_children(index)
            yield index, member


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
    axes = _axes(vary)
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
    store = None if save is None else _Store(Path(save), described["fingerprint"])
    if store is not None and save is not None:
        store.claim(Path(save), force)

    problems = [
        prepared(base, dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    ]
    keys = [member.overrides[len(base.overrides) :] for member in problems]
    members = {i: found for i, key in enumerate(keys) if store and (found := store.load(key))}
    skipped = len(members)
    waiting = {i: member for i, member in enumerate(problems) if i not in members}
    neighbours = None
    if described["sought"]:
        neighbours = Neighbours(axes, described["numbers"], described["sought"])
        for index, member in members.items():
            neighbours.keep(index, member.summary["found"])
    with closing(_run_members(waiting, neighbours, executor, workers, progress)) as finished:
        for index, member in finished:
            members[index] = member
            if store is not None and member.arrays:
                store.keep(keys[index], member)

    ordered = [members[index] for index in range(len(problems))]
    failures = [member.summary for member in ordered if not member.arrays]
    if len(failures) == len(ordered) and all(f.get("exit_code") == 2 for f in failures):
        raise InputError(failures[0]["message"])
    variable, shows_x = described["variable"], described["shows_x"]
    result = assemble(axes, ordered, variable, described["origin"], shows_x)
    result.attrs = {
        "program": "fuchsian",
        "version": _core.version(),
        "sweep_format_version": 1 if variable == "t" and shows_x else SWEEP_FORMAT,
        "problem": base.text,
        "overrides": recorded,
        "tables": json.dumps(base.tables),
        "failed": len(failures),
        "skipped": skipped,
    }
    if variable != "t":
        result.attrs["variable"] = variable
    if not shows_x:
        result.attrs["without_x"] = 1
    if store is not None and save is not None:
        with draft_of(Path(save)) as draft:
            result.to_netcdf(draft, engine="h5netcdf")
        store.own_result()
    if failures:
        note = f"{len(failures)} of {len(ordered)} members failed. The first: "
        warnings.warn(note + failures[0]["message"], SolverWarning, stacklevel=2)
    return result
