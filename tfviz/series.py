"""A spectrum, light curve or other series, with what is known about it."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tfviz.types import Bools, Floats

Kind = Literal["spectrum", "light_curve", "series"]


def _empty() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Points:
    """Points that are drawn but never fitted."""

    x: Floats = field(default_factory=_empty)
    y: Floats = field(default_factory=_empty)


def _no_labels() -> NDArray[np.str_]:
    return np.empty(0, dtype=str)


@dataclass(frozen=True, eq=False)
class OtherBands:
    """The detections in a file's other bands, on the series' own clock and in its units."""

    x: Floats = field(default_factory=_empty)
    y: Floats = field(default_factory=_empty)
    sigma: Floats = field(default_factory=_empty)
    bands: NDArray[np.str_] = field(default_factory=_no_labels)
    sources: NDArray[np.str_] = field(default_factory=_no_labels)  # "" where there is none


@dataclass(frozen=True)
class Metadata:
    """What the file says about the object and the observation. None is "not stated"."""

    name: str | None = None
    ra: float | None = None  # degrees
    dec: float | None = None  # degrees
    redshift: float | None = None
    object_class: str | None = None  # as the file spells it: "QSO", "GALAXY", "STAR", "SN Ia"
    medium: Literal["air", "vacuum"] | None = None
    ebv: float | None = None  # Galactic E(B-V), on the scale of Schlafly & Finkbeiner (2011)
    time_system: str | None = None  # "BJD", "BKJD", "BTJD", "HJD", "JD", "MJD", ...
    time_zero: float | None = None  # the Julian date at x = 0
    exposure: float | None = None  # days
    is_magnitude: bool = False
    is_folded: bool = False  # x is phase
    period: float | None = None  # days
    band: str | None = None
    is_simulated: bool = False
    zero_point: float | None = None  # for fluxes: the magnitude of a flux of 1
    date: float | None = None  # of a spectrum: the MJD of the observation
    phase: float | None = None  # of a supernova's spectrum: rest-frame days from maximum light


@dataclass(frozen=True)
class Doubt:
    """A guess that may be wrong, and the read option that gives the other reading."""

    reason: str
    action: str  # what the option does, as a button would say it
    option: str
    value: str

    @property
    def flag(self) -> str:
        joint = "=" if self.value.startswith("-") else " "  # or the value would pass for a flag
        return f"--{self.option.replace('_', '-')}{joint}{shlex.quote(self.value)}"

    @property
    def note(self) -> str:
        return f"{self.reason} To {self.action[:1].lower()}{self.action[1:]}, use {self.flag}."

    @property
    def options(self) -> dict[str, Any]:
        """The other reading, as keywords of `tfviz.read`."""
        return {self.option: float(self.value) if self.option == "redshift" else self.value}


@dataclass(frozen=True)
class Report:
    """How a file was read."""

    format: str = "arrays"
    files: tuple[str, ...] = ()  # names, without folders
    columns: Mapping[str, str] = field(default_factory=dict)  # "x", "y", "error": the column used
    rows_read: int = 0
    dropped: Mapping[str, int] = field(default_factory=dict)  # reason: number of rows
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # read option: values on offer
    chosen: Mapping[str, str] = field(default_factory=dict)  # read option: the value in force
    doubts: tuple[Doubt, ...] = ()  # each is among the series' notes too

    def keeping(self, doubt: Doubt) -> str | None:
        """The value of a doubt's option that confirms this reading, if there is one."""
        value = self.chosen.get(doubt.option)
        return value if value != doubt.value and value in self.choices.get(doubt.option, [value]) else None

    @property
    def caveats(self) -> tuple[Doubt, ...]:
        """The doubts that put the numbers in question. Another target's numbers are its own."""
        return tuple(doubt for doubt in self.doubts if doubt.option not in ("target", "band"))

    @property
    def caveat(self) -> str:
        """Brief enough to stand beside each number; empty if there is none."""
        flags = " or ".join(doubt.flag for doubt in self.caveats)
        return flags and f"The file's reading is in doubt: {flags} would give other numbers."


@dataclass(frozen=True, eq=False)
class Series:
    """Finite points sorted by x. Wavelengths are in Angstrom; times are as in the file."""

    x: Floats
    y: Floats
    sigma: Floats | None = None
    kind: Kind = "series"
    notes: tuple[str, ...] = ()
    x_label: str = "x"
    x_unit: str = ""
    y_label: str = "y"
    y_unit: str = ""
    log_axis: bool = False  # evenly spaced in log x, and so fitted in 1e4 log10 x
    metadata: Metadata = field(default_factory=Metadata)
    report: Report = field(default_factory=Report)
    limits: Points = field(default_factory=Points)  # upper limits on the brightness
    rejected: Points = field(default_factory=Points)  # flagged by the file's own mask; y may be NaN
    # One value for each point:
    sources: NDArray[np.str_] | None = None  # the observer, instrument, quarter or file
    masked: Bools | None = None  # set aside by the user or by clipping: drawn, not fitted
    source_x: Floats | None = None  # x before folding, so that a mask drawn on a fold finds its rows
    regressors: Mapping[str, Floats] = field(default_factory=dict)  # airmass, seeing and so on; all finite
    other_bands: OtherBands = field(default_factory=OtherBands)
    is_subtracted: bool = False  # its continuum was, so that a ratio to its level means nothing

    def __len__(self) -> int:
        return len(self.x)

    def replace(self, **changes: Any) -> "Series":
        return replace(self, **changes)

    def with_notes(self, *notes: str) -> "Series":
        return replace(self, notes=self.notes + notes)

    def take(self, rows: Any) -> "Series":
        """The points at `rows`: indices, a slice or a boolean array."""
        per_point = ("x", "y", "sigma", "sources", "masked", "source_x")
        columns = {name: getattr(self, name) for name in per_point}
        return self.replace(
            **{name: values[rows] for name, values in columns.items() if values is not None},
            regressors={name: values[rows] for name, values in self.regressors.items()},
        )

    def with_masked(self, rows: Bools) -> "Series":
        """Mask `rows`, as well as the points already masked."""
        return replace(self, masked=rows if self.masked is None else self.masked | rows)

    def usable(self) -> "Series":
        """The points that are not masked."""
        return self if self.masked is None else self.take(~self.masked).replace(masked=None)

    def to_fit_axis(self, x: Any) -> Floats:
        """`x` in the coordinate in which this series is fitted."""
        x = np.asarray(x, dtype=float)
        return 1e4 * np.log10(x) if self.log_axis else x

    def from_fit_axis(self, position: Any) -> Floats:
        position = np.asarray(position, dtype=float)
        return 10 ** (position / 1e4) if self.log_axis else position
