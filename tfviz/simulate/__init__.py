"""Simulated examples, each with its truth."""

import importlib
from typing import Any

from tfviz.errors import InputError
from tfviz.simulate.simulation import Simulation

__all__ = ["EXAMPLES", "Simulation", "example"]

# Each is a module of this package with a function `simulate`.
EXAMPLES = {
    "quasar": "Quasar",
    "galaxy": "Galaxy",
    "star": "Star",
    "transit": "Transiting planet",
    "binary": "Eclipsing binary",
    "pulsator": "Pulsating star",
    "supernova": "Supernova",
}


def example(name: str, seed: int = 0, **options: Any) -> Simulation:
    """One of `EXAMPLES`. Another `seed` gives other noise."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Examples: {', '.join(EXAMPLES)}.")
    return importlib.import_module(f"{__name__}.{name}").simulate(seed=seed, **options)
