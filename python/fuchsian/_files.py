"""Python's outputs go through the same writer as the program's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from fuchsian._core import OutputFile
from fuchsian._errors import FileError


@contextmanager
def writing(output: OutputFile) -> Iterator[BinaryIO]:
    """Yields a temporary file, which replaces the output once it is complete."""
    try:
        with output.draft().open("w+b") as file:
            yield file
        output.commit()
    except FileError:
        raise
    except OSError as error:
        output.fail_to_write(error.errno or 0)
    finally:
        output.discard()
