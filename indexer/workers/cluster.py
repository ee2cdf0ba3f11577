"""Workers on a Dask cluster. Dask moves a lost worker's jobs to the others, and its nannies restart the worker."""

import asyncio
import logging
import os
import pickle
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from indexer.workers.cluster_worker import METHOD_VERSIONS, run_job
from indexer.workers.executors import Call, ClusterError, WorkerDiedError

_CONNECT_TIMEOUT_S = 10
_LONGEST_WITHOUT_WORKERS_S = 120
_CHECK_EVERY_S = 2
# One job runs while the next one travels.
_JOBS_PER_WORKER = 2
_KEPT = "What was finished is kept; run the command again to go on."


class ClusterExecutor:
    def __init__(self, address: str, folders: Iterable[str | Path]) -> None:
        """Connect, and make sure that the workers can work and that they see `folders`."""
        try:
            from distributed import Client
        except ImportError as error:
            raise ClusterError("--scheduler needs an extra: pip install 'sabi-music[dask]'") from error
        # The client logs tracebacks for faults that end in a `ClusterError` anyway.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._landmarks = address, tuple(map(_landmark, folders))
        try:
            self._client: Any = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except Exception as error:
            raise ClusterError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
        try:
            self.workers = self._count_fit_workers()
        except BaseException:
            self._client.close()
            raise
        self._threads = ThreadPoolExecutor(_JOBS_PER_WORKER * self.workers)
        self._turns, self._closed = _Turns(), False

    def submit(self, call: Call) -> Future[Any]:
        return self._threads.submit(self._run, call)

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(cancel_futures=True)
        self._client.close()

    def _count_fit_workers(self) -> int:
        """Asks with the standard library's functions, which a worker without Sabi can run too."""
        try:
            self._client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
        except TimeoutError as error:
            raise ClusterError(
                f"The scheduler has no workers. Start some: dask worker {self._address} --nworkers 4 --nthreads 1"
            ) from error
        name = "indexer.workers.cluster_worker:METHOD_VERSIONS"
        answers = self._client.run(resolve_name, name, on_error="return")
        try:
            of_scheduler = self._client.run_on_scheduler(resolve_name, name)
        except ImportError as error:
            of_scheduler = error
        for address, answer in (answers | {self._address: of_scheduler}).items():
            if answer != METHOD_VERSIONS:
                fault = "has another release of Sabi" if isinstance(answer, str) else f"cannot load Sabi ({answer})"
                raise ClusterError(f"{address} {fault}. Install this release on the scheduler and on every worker.")
        for path in self._landmarks:
            for address, is_seen in self._client.run(os.path.lexists, path).items():
                if not is_seen:
                    raise _unseen(address, path)
        return len(answers)

    def _run(self, call: Call) -> Any:
        try:
            with self._turns.shared():
                return self._attempt(call)
        except WorkerDiedError:
            # Dask blames every job that a dying worker held. Only one that kills workers on its own is at fault.
            with self._turns.alone():
                return self._attempt(call)

    def _attempt(self, call: Call) -> Any:
        from distributed import KilledWorker

        # As bytes, so that the worker sets itself up before the job's modules load.
        job = pickle.dumps(call)
        try:
            ending, address, value = self._await(self._client.submit(run_job, job, self._landmarks, pure=False))
        except KilledWorker as error:
            raise WorkerDiedError(None) from error
        except ClusterError:
            raise
        except (Exception, asyncio.CancelledError) as error:
            raise ClusterError(f"The cluster at {self._address} failed: {error!r}. {_KEPT}") from error
        match ending:
            case "unseen":
                raise _unseen(address, value)
            case "stuck":
                # A worker without a nanny cannot be restarted, and works on beside its stuck thread.
                with suppress(Exception):
                    self._client.restart_workers([address], timeout=_LONGEST_WITHOUT_WORKERS_S)
                raise TimeoutError
            case "raised":
                raise pickle.loads(value)
        return pickle.loads(value)

    def _await(self, future: Any) -> Any:
        staffed_s = time.monotonic()
        while not self._closed:
            with suppress(TimeoutError):
                return future.result(_CHECK_EVERY_S)
            if self._client.status != "running":
                raise ClusterError(f"The scheduler at {self._address} is gone. {_KEPT}")
            if self._client.nthreads():
                staffed_s = time.monotonic()
            elif time.monotonic() - staffed_s > _LONGEST_WITHOUT_WORKERS_S:
                raise ClusterError(f"The scheduler at {self._address} has no workers left. {_KEPT}")
        raise ClusterError("The run was stopped.")


def _landmark(folder: str | Path) -> str:
    """Something inside the folder, since a share that is not mounted leaves an empty one."""
    with suppress(OSError):
        return str(min((path for path in Path(folder).iterdir() if not path.name.startswith(".")), default=folder))
    return str(folder)


def _unseen(address: str, path: str) -> ClusterError:
    return ClusterError(f"The worker {address} cannot see {path}. Every worker needs it at that same path.")


class _Turns:
    """Jobs run together, except one that asks to be alone."""

    def __init__(self) -> None:
        self._door, self._changed, self._running = threading.Lock(), threading.Condition(), 0

    @contextmanager
    def shared(self) -> Iterator[None]:
        with self._door, self._changed:
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        with self._door:
            with self._changed:
                self._changed.wait_for(lambda: not self._running)
            yield
