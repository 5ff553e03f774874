"""Hands work to an executor, so that every task ends: with a result or with an error."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, TypeAlias


class _DaskTask:
    """Dask's own future. That of its executor never ends if the result cannot be fetched."""

    def __init__(self, future: Any) -> None:
        self.future = future

    def add_done_callback(self, callback: Callable[[_DaskTask], object]) -> None:
        self.future.add_done_callback(lambda _: callback(self))

    def result(self) -> Any:
        try:
            return self.future.result()
        finally:
            self.future.release()

    def cancel(self) -> None:
        """Unlike Dask's `cancel`, this waits for no scheduler."""
        self.future.release()


Task: TypeAlias = Future[Any] | _DaskTask


def _submit(executor: Any, function: Callable[..., object], *arguments: object) -> Task:
    is_dask = type(executor).__module__ == "distributed.cfexecutor"
    if is_dask and hasattr(executor, "_client") and hasattr(executor, "_kwargs"):
        options = executor._kwargs | {"pure": False}
        return _DaskTask(executor._client.submit(function, *arguments, **options))
    task: Task = executor.submit(function, *arguments)
    return task


def start(executor: Executor, function: Callable[..., object], *arguments: object) -> Task:
    try:
        return _submit(executor, function, *arguments)
    except Exception as error:  # An executor may raise anything, as when it is gone.
        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused
