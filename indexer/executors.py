"""Running jobs in worker processes, where a crash or a hang costs only its own job."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from pebble import ProcessExpired, ProcessPool

from indexer import worker
from indexer.library.errors import InaccessibleFileError, UnreadableFileError
from indexer.stages import Recipe
from models.errors import SabiError

Item = TypeVar("Item")


@dataclass(frozen=True)
class Call:
    function: str
    """`module:name`, so that only the worker imports it."""
    argument: object
    timeout_s: float
    recipe: Recipe | None = None
    """The methods whose compiled code the job needs."""


@dataclass(frozen=True)
class Failed:
    reason: str
    passing: bool = False
    """The file may be sound, so the next run tries it again."""


class Executor(Protocol):
    workers: int

    def submit(self, call: Call) -> Future[Any]: ...

    def close(self) -> None:
        """Stop at once, abandoning what still runs."""


class LocalExecutor:
    """Processes on this machine. They start with the first job, so a run with nothing to do starts none."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or available_cores()
        self._pool: ProcessPool | None = None

    def submit(self, call: Call) -> Future[Any]:
        if self._pool is None:
            os.environ.update(worker.environment())
            # Forking is unsafe beside the server's threads and the OpenMP runtimes, and absent on Windows.
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPool(self.workers, initializer=worker.start, context=context)
        return self._pool.schedule(worker.run, [call.function, call.argument, call.recipe], timeout=call.timeout_s)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.stop()
            self._pool.join()
            self._pool = None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    executor: Executor, items: Iterable[Item], call_for: Callable[[Item], Call], *, ahead: int = 16
) -> Iterator[tuple[Item, Any]]:
    """Yield each item with its result or a `Failed`, keeping up to `ahead` jobs per worker under way.

    The order is the items' own, so that ids do not depend on which worker was quicker.
    """
    running: deque[tuple[Item, Future[Any]]] = deque()
    for item in items:
        running.append((item, executor.submit(call_for(item))))
        while running and (len(running) >= ahead * executor.workers or running[0][1].done()):
            yield _finish(*running.popleft())
    while running:
        yield _finish(*running.popleft())


def _finish(item: Item, future: Future[Any]) -> tuple[Item, Any]:
    try:
        return item, future.result()
    except UnreadableFileError as error:
        return item, Failed(str(error), passing=isinstance(error, InaccessibleFileError))
    except TimeoutError:
        return item, Failed("reading it took far too long and was stopped; the file may be damaged")
    except MemoryError:
        return item, Failed("there was not enough memory for it; try again with fewer --jobs and --retry-failed")
    except ProcessExpired as error:
        reason = f"the worker died (exit code {error.exitcode}): the file may be damaged, or memory ran out"
        return item, Failed(reason)
    except BrokenExecutor as error:
        raise SabiError(f"The workers have stopped ({error}). Nothing is lost: run the command again.") from error
    except Exception as error:
        return item, Failed(f"unexpected {type(error).__name__}: {error}", passing=isinstance(error, OSError))
