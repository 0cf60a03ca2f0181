"""A `Snapshot` in the JSON of a saved analysis."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tfviz.analysis.exports import compressed
from tfviz.analysis.result import Result, plain_json
from tfviz.analysis.sharing.embedded_data import Unpacker, pack
from tfviz.analysis.snapshot import Snapshot
from tfviz.io.export.compressed import Compressed
from tfviz.objects.parameters import Parameter

_MOST_BAND_POINTS = 2_000
_NUMBERS, _TEXTS = ("value", "low", "high", "upper_limit"), ("unit", "label", "help", "reason")


def pack_snapshot(result: Result) -> dict[str, Any]:
    curve = None
    if result.fit.converged:
        points = _MOST_BAND_POINTS if len(result.fit.x) > _MOST_BAND_POINTS else None
        curve = pack(compressed(result, band=result.bootstrap is not None, band_points=points).to_bytes())
    return {
        "curve": curve,
        "fit": result.fit_summary(),
        "parameters": {
            name: {key: getattr(one, key) for key in _NUMBERS + _TEXTS}
            for name, one in result.parameters.items()
        },
        "findings": result.measurement.findings,
        "table": pack(json.dumps(plain_json(result.measurement.table)).encode()),
    }


def unpack_snapshot(stored: Mapping[str, Any], most_bytes: int) -> Snapshot:
    unpacker = Unpacker(most_bytes)
    curve = stored["curve"] and Compressed.from_bytes(unpacker.content(stored["curve"]), "Its curve")
    return Snapshot(
        curve or None,
        {key: _fit_entry(key, value) for key, value in stored["fit"].items()},
        {name: _parameter(one) for name, one in stored["parameters"].items()},
        {str(name): str(text) for name, text in stored["findings"].items()},
        {
            str(name): _column(values)
            for name, values in json.loads(unpacker.content(stored["table"])).items()
        },
    )


def _fit_entry(key: str, value: Any) -> Any:
    """JSON has no NaN."""
    return math.nan if value is None and key != "verdict" else value


def _parameter(stored: Mapping[str, Any]) -> Parameter:
    fields: dict[str, Any] = {key: None if stored[key] is None else float(stored[key]) for key in _NUMBERS}
    fields |= {key: str(stored[key]) for key in _TEXTS if stored[key] is not None}
    return Parameter(**fields, resampled=False)


def _column(values: list[Any]) -> np.ndarray:
    return np.array(values, dtype=str if any(isinstance(one, str) for one in values) else float)
