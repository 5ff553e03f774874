"""Hands work to an executor, so that every task ends: with a result or with an error."""

from __future__ import annotations

import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, TypeAlias

from fuchsian._errors import InputError


class _DaskTask:
    """A future of Dask's client. One of its executor never ends if the result cannot be fetched."""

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


def _dask_client(executor: Any) -> tuple[Any, dict[str, Any]]:
    """The Dask client that the executor is or belongs to, if any, and the options of its tasks."""
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return executor, {}
    if not distributed or not isinstance(executor, distributed.cfexecutor.ClientExecutor):
        return None, {}
    try:
        # No public attribute leads from `client.get_executor()` back to the client.
        return executor._client, executor._kwargs
    except AttributeError:
        raise InputError(
            "With this version of Dask, a sweep on `client.get_executor()` could wait for ever. "
            "Pass the client itself: executor=client."
        ) from None


def start(executor: Executor, function: Callable[..., object], *arguments: object) -> Task:
    client, options = _dask_client(executor)
    try:
        if client is None:
            return executor.submit(function, *arguments)
        return _DaskTask(client.submit(function, *arguments, **options | {"pure": False}))
    except Exception as error:  # An executor may raise anything, as when it is gone.
        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused
