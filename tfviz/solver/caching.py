"""Numba's disk cache, where there is a place for it."""

import functools
import logging
import multiprocessing
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_kernel(function: Function, **options: Any) -> Function:
    """A kernel that Python calls, run without the GIL. Every cached kernel is made by this."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        _say_uncached()
        return cast(Function, numba.njit(function, **options))


def has_cache(kernel: Any) -> bool:
    return kernel.stats.cache_path is not None


@functools.cache
def _say_uncached() -> None:
    if multiprocessing.current_process().name == "MainProcess":  # not again in each of a batch's workers
        logging.getLogger("tfviz").warning(
            "tfviz has no folder in which to keep compiled code, so it compiles on every run. "
            "To spare that, set NUMBA_CACHE_DIR to a folder that you can write."
        )
