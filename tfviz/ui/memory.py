"""Keeping a long-running server small and responsive."""

import contextlib
import ctypes
import gc
import sys


def settle_collector() -> None:
    """Leave the libraries' objects out of collections: walking them would stall a drag for half a second."""
    gc.freeze()
    gc.set_threshold(5_000)


def return_freed_memory() -> None:
    """glibc keeps what each thread has freed, which after a few long series is most of a gigabyte."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # other C libraries have no such call
            ctypes.CDLL(None).malloc_trim(0)
