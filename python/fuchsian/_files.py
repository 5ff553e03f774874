from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fuchsian._errors import FileError


def require_free(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise FileError(f"{path} exists already. Choose another name, or replace it with --force.")


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is whole."""
    draft = path.with_name(f"{path.name}.partial-{os.getpid()}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise FileError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check the folder, its permissions and the free space."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
