"""Files and series as JSON, so that a saved analysis can carry its data."""

import base64
import dataclasses
import typing
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from tfviz.analysis.result import plain_json
from tfviz.errors import InputError
from tfviz.series import Doubt, Kind, Metadata, OtherBands, Points, Report, Series

_ARRAYS = {"x": "<f8", "y": "<f8", "sigma": "<f8", "masked": "?", "source_x": "<f8"}
_TEXTS = ("kind", "x_label", "x_unit", "y_label", "y_unit")
_POINTS = ("limits", "rejected")


def pack(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


def pack_series(series: Series) -> dict[str, Any]:
    """Every bit of every number is kept."""

    def packed(values: Any, layout: str = "<f8") -> str | None:
        return None if values is None else pack(np.asarray(values, dtype=layout).tobytes())

    def labels(values: Any) -> dict[str, Any]:
        names, rows = np.unique(values, return_inverse=True)
        return {"names": names, "rows": packed(rows, "<u4")}

    stored = {name: getattr(series, name) for name in (*_TEXTS, "notes", "log_axis")}
    stored |= {"metadata": vars(series.metadata), "report": dataclasses.asdict(series.report)}
    stored |= {name: packed(getattr(series, name), layout) for name, layout in _ARRAYS.items()}
    for name in _POINTS:
        stored[name] = [packed(getattr(series, name).x), packed(getattr(series, name).y)]
    if series.sources is not None:
        stored["sources"] = labels(series.sources)
    if series.regressors:
        stored["regressors"] = {name: packed(values) for name, values in series.regressors.items()}
    if len((others := series.other_bands).x):
        stored["other_bands"] = [*map(packed, (others.x, others.y, others.sigma))]
        stored["other_bands"] += [labels(others.bands), labels(others.sources)]
    return plain_json(stored)


class Unpacker:
    """Unpacks up to `most` bytes in all. Damage raises `ValueError`, `TypeError` or `LookupError`."""

    def __init__(self, most: int) -> None:
        self._most = self._left = most

    def content(self, packed: str) -> bytes:
        inflater = zlib.decompressobj()
        try:
            content = inflater.decompress(base64.b64decode(packed, validate=True), self._left + 1)
        except zlib.error as error:
            raise ValueError(error) from None
        self._spend(len(content))
        if not inflater.eof:
            raise ValueError("its data are cut short")
        return content

    def series(self, stored: Mapping[str, Any]) -> Series:
        parts: dict[str, Any] = {name: str(stored[name]) for name in _TEXTS}
        parts |= {
            name: self._array(stored[name], kind)
            for name, kind in _ARRAYS.items()
            if stored[name] is not None
        }
        parts |= {name: Points(*map(self._array, stored[name])) for name in _POINTS}
        if "sources" in stored:
            parts["sources"] = self._labels(stored["sources"])
        if "other_bands" in stored:
            x, y, sigma, bands, sources = stored["other_bands"]
            parts["other_bands"] = OtherBands(
                self._array(x), self._array(y), self._array(sigma), self._labels(bands), self._labels(sources)
            )
        regressors = dict(stored.get("regressors", {}))
        parts["regressors"] = {str(name): self._array(packed) for name, packed in regressors.items()}
        series = Series(
            notes=_texts(stored["notes"]),
            log_axis=bool(stored["log_axis"]),
            metadata=_metadata(stored["metadata"]),
            report=_report(stored["report"]),
            **parts,
        )
        _check(series)
        return series

    def _array(self, packed: str, layout: str = "<f8") -> Any:
        return np.frombuffer(self.content(packed), dtype=layout).copy()

    def _labels(self, stored: Mapping[str, Any]) -> Any:
        names, rows = np.array(_texts(stored["names"])), self._array(stored["rows"], "<u4")
        self._spend(names.itemsize * len(rows))
        return names[rows]

    def _spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise InputError(f"The data inside it are larger than the limit of {self._most / 1e6:,.0f} MB.")


def _texts(items: Any) -> tuple[str, ...]:
    return tuple(map(str, items))


def _metadata(stored: Mapping[str, Any]) -> Metadata:
    about, hints = Metadata(**stored), typing.get_type_hints(Metadata)
    for field in dataclasses.fields(about):
        value, hint = getattr(about, field.name), hints[field.name]
        wanted = bool if hint is bool else int | float if float in typing.get_args(hint) else str
        if value is not None and not isinstance(value, wanted):
            raise TypeError(f"{field.name} is {value!r}")
    return about


def _report(stored: Mapping[str, Any]) -> Report:
    def each(name: str, convert: Any) -> dict[str, Any]:
        return {key: convert(value) for key, value in dict(stored[name]).items()}

    return Report(
        str(stored["format"]),
        _texts(stored["files"]),
        each("columns", str),
        int(stored["rows_read"]),
        each("dropped", int),
        each("choices", _texts),
        each("chosen", str),
        tuple(Doubt(**{k: str(v) for k, v in dict(doubt).items()}) for doubt in stored.get("doubts", ())),
    )


def _check(series: Series) -> None:
    columns = [getattr(series, name) for name in (*_ARRAYS, "sources")] + list(series.regressors.values())
    is_whole = (
        series.kind in typing.get_args(Kind)
        and len(series) > 0
        and all(column is None or len(column) == len(series) for column in columns)
        and all(len(points.x) == len(points.y) for points in (series.limits, series.rejected))
        and len({len(values) for values in vars(series.other_bands).values()}) == 1
        and np.isfinite([series.x, series.y, *series.regressors.values()]).all()
        and (np.diff(series.x) >= 0).all()
    )
    if not is_whole:
        raise ValueError("its points are not a series")
