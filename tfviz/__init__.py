"""Denoise spectra and light curves by exact trend filtering."""

import importlib
from typing import Any

from tfviz.errors import InputError
from tfviz.version import __version__

# Imported on first use, so that `import tfviz` loads neither Numba nor Panel.
_HOMES = {
    "Series": "tfviz.series",
    "read": "tfviz.io",
    "search": "tfviz.io.archives.searching",
    "fetch": "tfviz.io.archives.fetching",
    "Fit": "tfviz.stats.fit",
    "trend_filter": "tfviz.stats.fit",
    "solve_path": "tfviz.stats.path",
    "tune": "tfviz.stats.tuning",
    "bootstrap": "tfviz.stats.resampling",
    "analyse": "tfviz.analysis.pipeline",
    "compare": "tfviz.analysis.comparison.running",
    "match": "tfviz.library.matching.match",
    "save": "tfviz.analysis.sharing.writing",
    "reopen": "tfviz.analysis.sharing.saved",
    "figure": "tfviz.analysis.sharing.figure",
    "dashboard": "tfviz.ui.dashboard",
}

__all__ = ["InputError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tfviz' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
