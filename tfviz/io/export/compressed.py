"""A fit stored as its knots and coefficients, from which the continuous curve comes back.

The layout is described in docs/compression.md.
"""

import json
import math
import struct
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.io.export.coverage import Coverage
from tfviz.series import Metadata, Series
from tfviz.solver.spline import Spline
from tfviz.stats.curve import Bed, Bridges, Curve
from tfviz.stats.fit import NOT_CONVERGED, Fit
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Floats, Ints

SUFFIX = ".tfz"
VERSION = 2
_MAGIC = b"\x89TFZ"
_PREFIX = struct.Struct("<4sH")  # magic, version
_HEADER_LENGTH = struct.Struct("<I")
_LARGEST_CONTENT = 1 << 30
_ROUNDING = 1e-9  # the most that storing may move the curve, in the smallest sigma
_DESCRIBED_BY = ("kind", "x_label", "x_unit", "y_label", "y_unit", "log_axis")


class Band(NamedTuple):
    """A band on a grid, in the series' own x."""

    x: Floats
    low: Floats
    high: Floats
    level: float = 0.95


@dataclass(frozen=True, eq=False)
class Compressed:
    """Call it to evaluate the fit at any x, given as in the original series (wavelengths, not their logs)."""

    curve: Curve  # in the coordinate of the fit
    coverage: Coverage
    description: Series  # no points: only the kind, labels, units and metadata
    gamma: float
    phi: float
    points: int  # how many were fitted
    band: Band | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, x: Any) -> Floats:
        return self.curve(self.description.to_fit_axis(x))

    @property
    def spline(self) -> Spline:
        return self.curve.spline

    @property
    def k(self) -> int:
        return self.spline.degree

    @property
    def knots(self) -> Floats:
        return self.description.from_fit_axis(self.spline.knots)

    def grid(self, points: int | None = None) -> Floats:
        """Even x wherever there were data: about `points` of them, or as many as the data had."""
        return self.description.from_fit_axis(self.coverage.grid(points))

    def covers(self, x: Any) -> Any:
        """Whether `x` lies among the data, and neither beyond them nor in a wide gap."""
        return self.coverage.contains(self.description.to_fit_axis(x))

    def band_at(self, x: Floats) -> tuple[Floats, Floats]:
        """The band's distance from the fit is what is interpolated, since that changes slowly."""
        if self.band is None:
            raise InputError("This fit was stored without its band.")
        grid, low, high, _ = self.band
        values, centre = self(x), self(grid)
        return values + np.interp(x, grid, low - centre), values + np.interp(x, grid, high - centre)

    def to_bytes(self) -> bytes:
        arrays = [self.spline.grid, self.spline.starts, self.spline.coefficients]
        arrays.append(np.ravel(self.coverage.stretches))
        bed = self.curve.bed or Bed(np.empty(0), np.empty(0, dtype=np.int64), 0.0)
        arrays += [bed.x, _running_zigzags(bed.counts), *(self.curve.bridges or np.empty((3, 0)))]
        if self.band is not None:
            centre = self(self.band.x)
            arrays += [self.band.x, _shortened(self.band.low - centre), _shortened(self.band.high - centre)]
        metadata = asdict(self.description.metadata)
        header = {
            "lengths": [len(array) for array in arrays],
            "gamma": self.gamma,
            "phi": self.phi,
            "points": self.points,
            "step": self.coverage.step,
            "quantum": bed.quantum,
            "ends": self.curve.ends,
            "level": None if self.band is None else self.band.level,
            "series": {name: getattr(self.description, name) for name in _DESCRIBED_BY},
            "metadata": {name: value for name, value in metadata.items() if value is not None},
            "provenance": dict(self.provenance),
        }
        text = json.dumps(header, separators=(",", ":"), default=_plain_number).encode()
        content = _HEADER_LENGTH.pack(len(text)) + text + b"".join(map(_packed, arrays))
        return _PREFIX.pack(_MAGIC, VERSION) + zlib.compress(content)

    @classmethod
    def from_bytes(cls, stored: bytes, name: str = "This") -> "Compressed":
        """`name` is what messages call the file."""
        if len(stored) < _PREFIX.size or not stored.startswith(_MAGIC):
            raise InputError(f"{name} is not a compressed fit: `tfviz compress` writes those.")
        _, version = _PREFIX.unpack_from(stored)
        if version not in range(1, VERSION + 1):
            raise InputError(f"{name} has format version {version}, and this tfviz reads up to {VERSION}.")
        try:
            return _decoded(stored[_PREFIX.size :], version)
        except (ValueError, TypeError, LookupError, AttributeError, struct.error, zlib.error) as error:
            raise InputError(f"{name} is damaged or cut short ({error}).") from None

    def write(self, path: str | Path) -> int:
        """Returns the size of the file in bytes."""
        return Path(path).write_bytes(self.to_bytes())


def compress(
    fit: Fit,
    series: Series | None = None,
    *,
    band: Band | None = None,
    provenance: Mapping[str, Any] | None = None,
) -> Compressed:
    """`fit` was made to `series`, on its fit axis. `provenance` is anything that JSON can hold."""
    if not fit.converged:
        raise InputError(NOT_CONVERGED)
    described = (
        {} if series is None else {name: getattr(series, name) for name in (*_DESCRIBED_BY, "metadata")}
    )
    description = Series(np.empty(0), np.empty(0), **described)
    curve = fit.curve
    spline = _rounded(curve.spline.compact(), _ROUNDING * float(np.min(fit.sample.errors)))
    curve = replace(curve, spline=spline, bed=curve.bed and curve.bed.compact())
    coverage = Coverage.of(fit.sample)
    return Compressed(
        curve, coverage, description, fit.gamma, fit.phi, len(fit.sample), band, provenance or {}
    )


def decompress(source: str | Path | bytes) -> Compressed:
    """Read a file, or its bytes."""
    if isinstance(source, bytes):
        return Compressed.from_bytes(source)
    try:
        return Compressed.from_bytes(Path(source).read_bytes(), Path(source).name)
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None


def gridded_band(
    replicates: Bootstrap, series: Series | None = None, *, points: int | None = None, level: float = 0.95
) -> Band:
    """The band at about `points` even places among the data, or by default as densely as the data."""
    position = Coverage.of(replicates.fit.sample).grid(points)
    x = position if series is None else series.from_fit_axis(position)
    return Band(x, *replicates.band(level, position), level)


def raw_size(fit: Fit) -> int:
    """The bytes of the fitted x, y and (if given) sigma as 64-bit numbers: what a ratio is taken against."""
    return 8 * len(fit.sample) * (2 if fit.sample.sigma is None else 3)


def _rounded(spline: Spline, tolerance: float) -> Spline:
    """With zeros for the last bits of the coefficients, which are far below the noise and do not deflate."""
    if not tolerance > 0:
        return spline
    quantum = 2.0 ** math.floor(math.log2(tolerance / 2))
    coefficients = np.round(spline.coefficients / quantum) * quantum
    change = Spline.from_coefficients(spline.grid, spline.starts, coefficients - spline.coefficients)
    between = spline.grid[:-1, None] + np.diff(spline.grid)[:, None] * np.array([0, 1 / 3, 2 / 3, 1])
    if np.abs(change(between)).max(initial=0) > tolerance:  # a gap can magnify the change
        return spline
    return Spline.from_coefficients(spline.grid, spline.starts, coefficients)


def _shortened(values: Floats) -> Floats:
    """Four digits or so: more than any number of replicates justifies."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 8192) / 8192, exponent)


def _running_zigzags(counts: Ints) -> Ints:
    """Sums of the steps of `counts`, with 0, -1, 1, -2 as 0, 1, 2, 3: small steps then pack as zeros."""
    steps = np.diff(counts, prepend=0)
    return np.cumsum((steps << 1) ^ (steps >> 63))


def _counts(running_zigzags: Ints) -> Ints:
    zigzags = np.diff(running_zigzags, prepend=0)
    return np.cumsum((zigzags >> 1) ^ -(zigzags & 1))


def _packed(array: Any) -> bytes:
    """Differences of the 64-bit patterns, grouped by byte: near values then give long runs to deflate."""
    patterns = np.ascontiguousarray(array, dtype="<i8" if array.dtype.kind == "i" else "<f8").view("<u8")
    return np.diff(patterns, prepend=np.uint64(0)).astype("<u8").view(np.uint8).reshape(-1, 8).T.tobytes()


def _unpacked(packed: bytes, length: int) -> Floats:
    differences = np.frombuffer(packed, np.uint8).reshape(8, length).T.copy().view("<u8")
    return np.cumsum(differences, dtype="<u8").view("<f8")


def _curve(spline: Spline, arrays: list[Floats], header: Mapping[str, Any]) -> Curve:
    x, zigzags, *bridges = arrays
    if len(x) != len(zigzags) or len(x) == 1 or np.any(np.diff(x) <= 0) or len(set(map(len, bridges))) != 1:
        raise ValueError("its weak features or its bridges are out of order")
    bed = Bed(x, _counts(zigzags.view("<i8")), float(header["quantum"])) if len(x) else None
    ends = header["ends"] and (float(header["ends"][0]), float(header["ends"][1]))
    return Curve(spline, bed, Bridges(*bridges), ends)


def _decoded(deflated: bytes, version: int) -> Compressed:
    inflater = zlib.decompressobj()
    content = inflater.decompress(deflated, _LARGEST_CONTENT)
    if not inflater.eof:
        raise ValueError("its end is missing")
    start = _HEADER_LENGTH.size + _HEADER_LENGTH.unpack_from(content)[0]
    header = json.loads(content[_HEADER_LENGTH.size : start])
    arrays = []
    for length in header["lengths"]:
        arrays.append(_unpacked(content[start : start + 8 * length], length))
        start += 8 * length
    grid, starts, coefficients, ends, *rest = arrays

    spline = Spline.from_coefficients(grid, starts.view("<i8"), coefficients)
    curve, banded = (Curve(spline), rest) if version == 1 else (_curve(spline, rest[:5], header), rest[5:])
    coverage = Coverage(tuple((first, last) for first, last in ends.reshape(-1, 2)), float(header["step"]))
    if not (coverage.stretches and coverage.step > 0 and np.all(np.diff(ends) >= 0)):
        raise ValueError("its range of x is impossible")
    metadata = {item.name: header["metadata"].get(item.name, item.default) for item in fields(Metadata)}
    described = {name: header["series"][name] for name in _DESCRIBED_BY}
    description = Series(np.empty(0), np.empty(0), metadata=Metadata(**metadata), **described)
    band = None
    if banded:
        x, below, above = banded
        centre = curve(description.to_fit_axis(x))
        band = Band(x, centre + below, centre + above, float(header["level"]))
    gamma, phi, points = float(header["gamma"]), float(header["phi"]), int(header["points"])
    return Compressed(curve, coverage, description, gamma, phi, points, band, dict(header["provenance"]))


def _plain_number(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(f"A compressed fit cannot store a {type(value).__name__}.")
