"""What tailcast may do to a process that is its own, and would not do to a notebook or another program."""

import atexit
import gc
import sys

_COLLECT_EVERY = (20_000, 10, 10)

_forks = False


def own_process(forks: bool = False) -> None:
    """Spare the collector's passes over all that imports create: as they load, and at the exit.

    With `forks`, workers start as copies of this process, and so need not make its imports again. That is only for a
    process that holds no lock and has run no code of the user's.
    """
    global _forks
    gc.set_threshold(*_COLLECT_EVERY)
    gc.freeze()  # a forked worker has its parent's imports already
    atexit.register(gc.freeze)
    _forks = forks and sys.platform == "linux"


def may_fork() -> bool:
    return _forks
