"""Run independent tasks in this process, on local workers or on a Dask cluster.

Results come back in task order and every task runs with one BLAS thread, so the numbers do not
depend on how the work was spread.
"""

import os
import signal
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from salmonlib.errors import InputError, SalmonlibError
from salmonlib.progress import with_bar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_dask_client: ContextVar[Any] = ContextVar("dask_client", default=None)


def seeded(seed: int, *labels: object) -> np.random.Generator:
    """A random stream of its own for each set of labels, whatever order the tasks run in."""
    return np.random.default_rng([seed, *(zlib.crc32(str(label).encode()) for label in labels)])


def worker_count(jobs: int | None) -> int:
    """`jobs`, or else SALMONLIB_JOBS, or else every core."""
    if jobs is None and not os.environ.get("SALMONLIB_JOBS"):
        from joblib import cpu_count  # Slow to load, and one worker has no other use for it.

        return int(cpu_count())
    asked = str(os.environ["SALMONLIB_JOBS"] if jobs is None else jobs)
    if not asked.isdecimal() or int(asked) < 1:
        raise InputError(f"the number of jobs must be a whole number from 1 up, not {asked!r}")
    return int(asked)


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Send each `parallel_map` in the block to the Dask scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise SalmonlibError("--scheduler needs Dask: install salmonlib's 'dask' extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SalmonlibError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    token = _dask_client.set(client)
    try:
        yield
    finally:
        _dask_client.reset(token)
        client.close()


def parallel_map(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    jobs: int | None = None,
    progress: str | None = None,
) -> list[Outcome]:
    """Apply `function` to each task. `progress` labels a bar, which shows only on a terminal."""
    tasks = list(tasks)
    run = partial(_single_threaded, function)
    workers = min(worker_count(jobs), len(tasks))
    outcomes: Iterable[Outcome]
    if (client := _dask_client.get()) is not None:
        outcomes = _on_dask(client, run, tasks)
    elif workers > 1:
        outcomes = _on_local_workers(run, tasks, workers)
    else:
        outcomes = map(run, tasks)
    return list(with_bar(outcomes, progress, len(tasks)) if progress else outcomes)


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, found only once it is loaded.

    return ThreadpoolController()


def _single_threaded(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    with _thread_pools().limit(limits=1):
        return function(task)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers started in the block stay so. This process stops them, with no traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _on_local_workers(
    run: Callable[[Task], Outcome], tasks: list[Task], workers: int
) -> Iterator[Outcome]:
    from joblib import Parallel, delayed

    try:
        pool = Parallel(workers, return_as="generator", max_nbytes=None)
        with _deaf_to_ctrl_c():
            outcomes = pool(delayed(run)(task) for task in tasks)
        yield from outcomes
    except BrokenProcessPool:
        raise SalmonlibError(
            "a worker process died, perhaps for lack of memory; try again with --jobs 1"
        ) from None


def _on_dask(client: Any, run: Callable[[Task], Outcome], tasks: list[Task]) -> Iterator[Outcome]:
    from distributed import KilledWorker

    # Dask would unpack a task that is a tuple or a dict; inside a partial it travels whole.
    futures = [client.submit(partial(run, task), pure=False) for task in tasks]
    try:
        for future in futures:
            yield _result_while_workers_remain(client, future)
    except KilledWorker:
        raise SalmonlibError("Dask workers kept dying on one task; see their logs") from None


def _result_while_workers_remain(client: Any, future: Any, patience: float = 60) -> Any:
    """Dask waits for ever on a cluster with no workers; give up after `patience` seconds."""
    while True:
        try:
            return future.result(timeout=min(patience, 5))
        except TimeoutError:
            if future.status == "error":  # The task itself raised it.
                raise
        try:
            client.wait_for_workers(1, timeout=patience)
        except TimeoutError:
            raise SalmonlibError(f"the Dask cluster has had no worker for {patience:g} s") from None
