"""Where tasks run: in this process, in local ones, or on a Dask cluster."""

import multiprocessing
import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tailcast.core.errors import InputError
from tailcast.core.process import may_fork, own_process

CONNECT_SECONDS = 5
IDLE_SECONDS = 300
_THREAD_COUNTS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM", "NUMEXPR_NUM")

Call = Callable[[], Any]


class Workers(NamedTuple):
    submit: Callable[[Call], Future[Any]]
    size: Callable[[], int]
    """How many there are now. A cluster can grow."""


def _at_once(call: Call) -> Future[Any]:
    done = Future[Any]()
    done.set_result(call())
    return done


HERE = Workers(_at_once, lambda: 0)


class _Pool(NamedTuple):
    executor: Any
    size: int

    def serves(self, least: int, most: int) -> bool:
        try:
            self.executor.submit(int).result()
        except BrokenExecutor:  # a process was killed while it had nothing to do
            return False
        return least <= self.size <= most


_idle: list[_Pool] = []
"""The last pool. Its processes have made their imports, which take longer than many a stage."""


@contextmanager
def local(jobs: int, tasks: int) -> Iterator[Workers]:
    """Processes for about so many tasks. `jobs` is the most, and counts back from all cores if it is negative."""
    import joblib
    from joblib.externals.loky import ProcessPoolExecutor

    if (most := joblib.effective_n_jobs(jobs)) == 1:
        yield HERE
        return
    size, pool = min(most, tasks), _idle.pop() if _idle else None
    if pool is None or not pool.serves(size, most):
        if pool:
            pool.executor.shutdown()
        one_thread = {f"{library}_THREADS": "1" for library in _THREAD_COUNTS}
        start = multiprocessing.get_context("fork") if may_fork() else None
        executor = ProcessPoolExecutor(
            size, timeout=IDLE_SECONDS, context=start, initializer=own_process, env=one_thread
        )
        pool = _Pool(executor, size)
    try:
        yield Workers(partial(pool.executor.submit, _inside, Path.cwd()), lambda: pool.size)
    except BaseException:
        pool.executor.shutdown(kill_workers=True)
        raise
    _idle.append(pool)


def _inside(folder: Path, call: Call) -> Any:
    os.chdir(folder)
    return call()


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    try:
        import cloudpickle
        import dask.config
        from distributed import Client
    except ImportError:
        raise InputError("compute.scheduler needs Dask; install tailcast with its `cluster` extra") from None
    try:
        with dask.config.set({"distributed.admin.low-level-log-length": 0}):  # or it keeps its last 1,000 tasks' data
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"compute.scheduler: no Dask scheduler answers at {address}; start one there, or set it to null"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"compute.scheduler: {address} has no workers; run `dask worker {address}`") from None
        executor = client.get_executor(pure=False)
        # As bytes, a task costs the scheduler nothing to look into, and it need not have the task's libraries.
        yield Workers(
            lambda call: executor.submit(_unpacked, cloudpickle.dumps(call)), lambda: sum(client.nthreads().values())
        )


def _unpacked(call: bytes) -> Any:
    return pickle.loads(call)()
