"""What a task prepares, and all that it has found in the end."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.parameters import Detail, Measurement, Parameter
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Bools, Floats, Interval

Context = TypeVar("Context", covariant=True)


@dataclass(frozen=True, eq=False)
class Prepared(Generic[Context]):
    """The series as it is drawn and fitted: perhaps detrended, folded or cut."""

    series: Series  # with `source_x` set, if its x is no longer the file's
    context: Context  # what else the task found: an ephemeris, a periodogram
    x_range: Interval | None = None  # the user's limits on the fitted x
    continuum: Floats | None = None  # at each point, if one was asked for; as it was before any was taken out
    is_levelled: bool = False  # whether it was

    @functools.cached_property
    def is_fitted(self) -> Bools:
        x, masked = self.series.x, self.series.masked
        low, high = self.x_range or (-np.inf, np.inf)
        return (low <= x) & (x <= high) & (True if masked is None else ~masked)

    @functools.cached_property
    def fitted(self) -> Series:
        """The points that are neither masked nor out of range."""
        return self.series.take(self.is_fitted).replace(masked=None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Generic[Context, Detail]):
    """`fit` works on the fitted axis. `curve` and `band` take x as it is drawn: wavelength, not its log."""

    series: Series  # as read
    prepared: Prepared[Context]
    fit: Fit
    measurement: Measurement[Detail]
    level: float  # of the band and the intervals
    bootstrap: Bootstrap | None = None

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.measurement.parameters

    def curve(self, x: Any = None) -> Floats:
        """The fit at `x`, by default that of the fitted points."""
        return self.fit(self._positions(x))

    def band(self, x: Any = None) -> tuple[Floats, Floats]:
        if self.bootstrap is None:
            raise InputError("There is no band, because the analysis has no bootstrap replicates.")
        return self.bootstrap.band(self.level, self._positions(x))

    def _positions(self, x: Any) -> Floats:
        return self.prepared.series.to_fit_axis(self.prepared.fitted.x if x is None else x)
