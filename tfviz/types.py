"""Type names shared by every layer."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Interval: TypeAlias = tuple[float, float]

# Called with the name of a stage and the fraction of it done. It may raise `Cancelled`.
Progress: TypeAlias = Callable[[str, float], None]


def no_progress(stage: str, fraction: float) -> None:
    """The `Progress` of callers who are not watching."""
