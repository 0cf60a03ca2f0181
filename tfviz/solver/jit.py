"""How the kernels are compiled.

Many kernels take `terms`, a tuple with one entry for each term of a polynomial. Its length is part of its
type, so each degree is compiled with its loops unrolled.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

from tfviz.solver.caching import cached_kernel

Terms: TypeAlias = tuple[int, ...]
Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's cache notices edits to an entry point's own file only, so entry points are named after them all.
_KERNEL_FILES = ("active_set", "basis", "dual", "entry", "exact", "jit", "knots", "pieces", "sketch")
_SOURCE_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _KERNEL_FILES)
).hexdigest()[:12]

_CALLED_FROM_KERNELS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A step that other kernels call. It keeps the order of its arithmetic."""
    return cast(Function, numba.njit(function, fastmath={"contract"}, **_CALLED_FROM_KERNELS))


def outer_kernel(function: Function) -> Function:
    """A kernel that mostly calls others. Compiled apart, it would have them all optimised once more."""
    return cast(Function, numba.njit(function, inline="always"))


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they run on vector instructions."""
    flags = {"contract", "reassoc", "nsz"}
    return cast(Function, numba.njit(function, fastmath=flags, **_CALLED_FROM_KERNELS))


def entry_point(function: Function, k: int) -> Function:
    """A kernel that Python calls: cached on disk, in files of its own, and run without the GIL."""
    function.__qualname__ = f"{function.__name__}_{k}_{_SOURCE_DIGEST}"
    return cached_kernel(function)


def is_on_disk(entry: Any) -> bool:
    """Whether some process has compiled this entry point."""
    return any(Path(entry.stats.cache_path).glob(f"*.{entry.py_func.__qualname__}-*.nbc"))


@intrinsic
def registers(typing_context: Any) -> Any:
    """Sixteen zeros on the stack. Indexed only by unrolled loops, they end up in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = context.get_data_type(types.float64)
        pointer = cgutils.alloca_once(builder, double, size=16)
        for index in range(16):
            builder.store(double(0.0), cgutils.gep(builder, pointer, index))
        return pointer

    return numba.types.CPointer(types.float64)(), generate


@intrinsic
def unsigned(typing_context: Any, index: Any) -> Any:
    """Mark an index as not negative, which spares a test for wrap-around on every access."""
    return types.uint64(index), lambda context, builder, signature, arguments: arguments[0]
