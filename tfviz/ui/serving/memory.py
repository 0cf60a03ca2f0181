"""Keeping a long-running server small and responsive."""

import contextlib
import ctypes
import gc
import sys
import time

_COLLECTION_SHARE = 0.01  # of the time: with a class connected, one collection is long
_next_collection = 0.0


def settle_collector() -> None:
    """Leave the libraries' objects out of collections: walking them would stall a drag for half a second."""
    gc.freeze()
    gc.set_threshold(5_000)


def return_freed_memory() -> None:
    """glibc keeps what each thread has freed, which after a few long series is most of a gigabyte."""
    global _next_collection
    if gc.get_freeze_count() and (start := time.monotonic()) > _next_collection:
        gc.collect()
        _next_collection = start + (time.monotonic() - start) / _COLLECTION_SHARE
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # other C libraries have no such call
            ctypes.CDLL(None).malloc_trim(0)
