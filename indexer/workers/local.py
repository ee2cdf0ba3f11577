"""Worker processes on this machine.

Each has a pool to itself. In a shared pool, a worker that dies while idle, or while it holds the common pipe, takes
the others with it.
"""

import os
import threading
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.context import SpawnContext, SpawnProcess
from queue import LifoQueue
from typing import Any

from indexer.workers import startup
from indexer.workers.executors import Call, WorkerDiedError


class LocalExecutor:
    """Workers start as jobs need them, so a run with nothing to do starts none."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or available_cores()
        self._crew: _Crew | None = None

    def submit(self, call: Call) -> Future[Any]:
        self._crew = self._crew or _Crew(self.workers)
        crew = self._crew
        return crew.spare_thread.submit(crew.run_aside, call) if call.is_aside else crew.threads.submit(crew.run, call)

    def close(self) -> None:
        if self._crew:
            self._crew.dismiss()
            self._crew = None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Crew:
    def __init__(self, size: int) -> None:
        os.environ.update(startup.environment())
        self.threads, self.spare_thread, self._spare = ThreadPoolExecutor(size), ThreadPoolExecutor(1), _Worker()
        self._members = [_Worker() for _ in range(size)]
        # The worker that finished last has its libraries loaded already.
        self._idle: LifoQueue[_Worker] = LifoQueue()
        for member in self._members:
            self._idle.put(member)

    def run(self, call: Call) -> Any:
        member = self._idle.get()
        try:
            return member.run(call)
        finally:
            self._idle.put(member)

    def run_aside(self, call: Call) -> Any:
        try:
            self._spare.run(Call("indexer.workers.startup:give_way", None, call.timeout_s))
            return self._spare.run(call)
        finally:
            self._spare.stop()

    def dismiss(self) -> None:
        self.threads.shutdown(wait=False, cancel_futures=True)
        for member in (*self._members, self._spare):
            member.stop(for_good=True)
        self.threads.shutdown()
        self.spare_thread.shutdown()


class _Spawner(SpawnContext):
    """Spawns, since forking is unsafe beside threads and absent on Windows, and keeps hold of the process."""

    process: SpawnProcess | None = None

    def Process(self, *args: Any, **kwargs: Any) -> SpawnProcess:  # type: ignore[override]
        self.process = SpawnProcess(*args, **kwargs)
        return self.process


class _Worker:
    def __init__(self) -> None:
        self._spawner, self._lock = _Spawner(), threading.Lock()
        self._pool: ProcessPoolExecutor | None = None
        self._dismissed = False

    def run(self, call: Call) -> Any:
        if self._spawner.process and not self._spawner.process.is_alive():
            self.stop()
        with self._lock:
            if self._dismissed:
                raise WorkerDiedError(None)
            self._pool = self._pool or ProcessPoolExecutor(1, self._spawner, startup.start)
            future = self._pool.submit(startup.run, call.function, call.argument)
        try:
            return future.result(call.timeout_s)
        except (TimeoutError, MemoryError):
            self.stop()
            raise
        except BrokenExecutor as error:
            raise WorkerDiedError(self.stop()) from error

    def stop(self, *, for_good: bool = False) -> int | None:
        """Kill the process, which cannot be asked nicely when it is stuck, and return its exit code."""
        with self._lock:
            self._dismissed |= for_good
            process, self._spawner.process = self._spawner.process, None
            if process:
                with suppress(AttributeError, ValueError):
                    process.kill()
            if self._pool:
                self._pool.shutdown()
                self._pool = None
            return process.exitcode if process else None
