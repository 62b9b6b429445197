"""The one way that a function is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with numba and cache on disk.

    The cache watches only the function's own file, so keep kernels that call each other together. There is no
    fastmath: with it, a freshly compiled kernel rounds differently from one loaded from the cache.
    """
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder is writable, so compile in each process
        return cast(Function, numba.njit(error_model="numpy")(function))
