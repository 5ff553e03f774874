"""Runs seeds in worker processes, so that a crash or a hang costs one case and no more."""

import multiprocessing
import signal
import time
from multiprocessing.connection import wait

_CONTEXT = multiprocessing.get_context("spawn")


def _serve(task, connection):
    # Ctrl-C is for the parent, which then ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    connection.send(None)
    while True:
        connection.send(task(connection.recv()))


class _Worker:
    def __init__(self, task):
        self.connection, far_end = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=_serve, args=(task, far_end), daemon=True)
        self.process.start()
        far_end.close()
        # The imports are done once it answers, and do not count against the first case.
        self.connection.recv()

    def begin(self, seed):
        self.seed, self.began = seed, time.monotonic()
        self.connection.send(seed)

    def end(self):
        self.process.kill()
        self.process.join()
        self.connection.close()

    def outcome(self, limit):
        """The task's result and the reason why there is none. Both are None while it runs."""
        if self.connection.poll():
            try:
                return self.connection.recv(), None
            except (EOFError, ConnectionError):
                self.process.join()
                return None, f"Crashed with exit code {self.process.exitcode}."
        is_late = time.monotonic() - self.began > limit
        return None, f"Took more than {limit:g} s." if is_late else None


def run(task, seeds, workers, limit, lost):
    """task(seed) for each seed, or lost(seed, seconds, reason) where that crashes or is late."""
    waiting, results, idle, busy = list(reversed(seeds)), {}, [], []
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                busy.append(idle.pop() if idle else _Worker(task))
                busy[-1].begin(waiting.pop())
            wait([worker.connection for worker in busy], timeout=0.1)
            for worker in list(busy):
                result, reason = worker.outcome(limit)
                if reason:
                    worker.end()
                    result = lost(worker.seed, time.monotonic() - worker.began, reason)
                elif result is None:
                    continue
                else:
                    idle.append(worker)
                busy.remove(worker)
                results[worker.seed] = result
    finally:
        for worker in idle + busy:
            worker.end()
    return [results[seed] for seed in seeds]
