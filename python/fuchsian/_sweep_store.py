"""The finished members of a sweep, in a folder beside its file."""

from __future__ import annotations

import hashlib
import json
import time
import uuid
import zipfile
from pathlib import Path

import numpy as np

from fuchsian import _core
from fuchsian._axes import Axes
from fuchsian._batches import Block
from fuchsian._errors import Error, FileError
from fuchsian._files import writing

#: Members that finish within this time go into one file.
_FLUSH_SECONDS = 2.0


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class Store:
    def __init__(self, save: Path, fingerprint: str, axes: Axes) -> None:
        self._save = save
        self._axes = axes
        self._folder = save.with_name(save.name + ".members")
        problem = f"{_core.version()} {fingerprint} "
        self._mark = self._folder / (_digest(problem) + ".problem")
        self._keys = sorted(axes.values)
        self._prefix = _digest(problem + json.dumps(self._keys))
        self._unwritten: list[Block] = []
        self._written_at = time.monotonic()

    def owns_result(self) -> bool:
        """Whether the output is a sweep of this problem, which may be replaced at no loss."""
        try:
            return self._mark.exists() and _core.is_sweep(self._save)
        except Error:
            return False

    def own_result(self) -> None:
        """Records that the output now holds a sweep of this problem."""
        for other in self._folder.glob("*.problem"):
            other.unlink()
        self._mark.touch()

    def _read(self, path: Path) -> list[Block]:
        with np.load(path) as file:
            arrays = (file[f"arr_{n}"] for n in range(len(file.files)))
            blocks = []
            for summary, fields, numbers in json.loads(str(next(arrays))):
                places = self._axes.places_of({key: next(arrays) for key in self._keys})
                t, x = next(arrays), next(arrays)
                own = [{name: next(arrays) for name in names} for names in (fields, numbers)]
                blocks.append(Block(places, t, x, own[0], own[1], summary))
        return blocks

    def load(self) -> list[Block]:
        """Each member of this sweep that the folder holds, once."""
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise FileError(f"Cannot write {self._folder}: {error.strerror}.") from error
        found, is_wanted = [], np.ones(self._axes.count, dtype=bool)
        for path in sorted(self._folder.glob(f"{self._prefix}-*.npz")):
            try:
                blocks = self._read(path)
            except (OSError, ValueError, KeyError, EOFError, StopIteration, zipfile.BadZipFile):
                continue
            for block in blocks:
                wanted = block.only((block.places >= 0) & is_wanted[block.places])
                is_wanted[wanted.places] = False
                found += [wanted] * (len(wanted.places) > 0)
        return found

    def keep(self, blocks: list[Block]) -> None:
        self._unwritten += [block for block in blocks if block.fields]
        if time.monotonic() - self._written_at > _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        blocks, self._unwritten = self._unwritten, []
        if not blocks:
            return
        header = [[block.summary, list(block.fields), list(block.numbers)] for block in blocks]
        arrays = []
        for block in blocks:
            labels = self._axes.at(block.places, labels=True)
            arrays += [*(labels[key] for key in self._keys), block.t, block.x]
            arrays += [*block.fields.values(), *block.numbers.values()]
        path = self._folder / f"{self._prefix}-{uuid.uuid4().hex}.npz"
        with writing(_core.OutputFile(path, False)) as file:
            np.savez(file, json.dumps(header), *arrays)
        self._written_at = time.monotonic()
