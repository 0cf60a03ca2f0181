"""Each series on the comparison's axes: in the reference's units, medium and clock."""

import functools
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.io.tables import units
from tfviz.objects.spectrum.frame import Frame, air_to_vacuum, vacuum_to_air
from tfviz.objects.supernova.measure import zero_point_of
from tfviz.series import Series
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Bools, Floats

# In usual steps: a wider one holds no data. Nights come unevenly, and a few pixels may be set aside.
_WIDEST_STEP, _WIDEST_UNEVEN_STEP = 3.5, 5.0
_COMMON_SHARE = 0.1  # of the axis: if so much lies in steps up to some size, that size is usual
_DEVIATIONS: WeakKeyDictionary[Bootstrap, Floats] = WeakKeyDictionary()
_DENSE = 1_000  # points
_MEDIA = {("air", "vacuum"): air_to_vacuum, ("vacuum", "air"): vacuum_to_air}


@dataclass(frozen=True)
class Placing:
    """From a series' own x and y to the common ones."""

    media: tuple[str, str] = ("", "")  # its own and the common one
    origin: float = 0.0
    stretch: float = 1.0
    factor: float = 1.0
    power: float = 0.0  # of its own wavelength, between fluxes per frequency and per wavelength

    def x(self, own: Floats) -> Floats:
        return (_MEDIA.get(self.media, np.asarray)(own) - self.origin) / self.stretch

    def own_x(self, x: Floats) -> Floats:
        return _MEDIA.get(self.media[::-1], np.asarray)(np.asarray(x) * self.stretch + self.origin)


@dataclass(frozen=True, eq=False)
class Member:
    """One series of a comparison. Every x and y here is the common one."""

    label: str
    result: Result
    placing: Placing
    scale: float = 1.0  # multiplies a flux
    shift: float = 0.0  # is added to a magnitude
    scale_error: float = 0.0  # relative, or in magnitudes
    is_draft: bool = False  # as in a drag: a dense fit is then joined straight between its points

    @property
    def points(self) -> Series:
        return self.result.prepared.fitted

    @functools.cached_property
    def x(self) -> Floats:
        """Those of the fit."""
        return self.placing.x(self.points.from_fit_axis(self.result.fit.x))

    @functools.cached_property
    def values(self) -> Floats:
        return self.y(self.x, self.result.fit.values)

    def y(self, x: Floats, own: Floats) -> Floats:
        placing = self.placing
        factor = placing.factor * placing.own_x(x) ** placing.power if placing.power else placing.factor
        return own * factor * self.scale + self.shift

    def curve(self, x: Floats) -> Floats:
        if len(x) == 0:
            return x
        if self.is_draft and len(self.x) > _DENSE:
            return np.interp(x, self.x, self.values)
        return self.y(x, self.result.curve(self.placing.own_x(x)))

    def band(self, x: Floats) -> Floats:
        return self.y(x, np.array(self.result.band(self.placing.own_x(x))))

    def deviations(self, x: Floats) -> Floats:
        """A row for each replicate: how far it lies from their mean."""
        drawn = self.result.bootstrap
        assert drawn is not None
        if drawn not in _DEVIATIONS:
            values = drawn.values()
            _DEVIATIONS[drawn] = values - values.mean(axis=0)
        own = np.array([np.interp(x, self.x, row) for row in _DEVIATIONS[drawn]])
        return self.y(x, own) - self.shift

    def noise_and_step(self, x: Floats) -> Floats:
        """The error of one point near each x, and the usual step between points there."""
        sample = self.result.fit.sample
        noise = self.y(x, np.interp(x, self.x, sample.merged_errors)) - self.shift
        usual = np.diff(self.x) / sample.spacing.widths
        return np.array([noise, np.interp(x, self.x[1:], usual)])

    @functools.cached_property
    def gaps(self) -> Floats:
        """Two rows: where each starts and ends."""
        sample = self.result.fit.sample
        is_gap = sample.spacing.widths > _WIDEST_STEP
        if not sample.is_regular:
            # A night's many exposures must not make a gap of the day that follows.
            steps = np.sort(sample.spacing.steps)
            common = steps[np.searchsorted(np.cumsum(steps), _COMMON_SHARE * steps.sum())]
            is_gap = sample.spacing.steps > _WIDEST_UNEVEN_STEP * np.maximum(sample.spacing.usual, common)
        rows = np.flatnonzero(is_gap)
        return np.array([self.x[rows], self.x[rows + 1]])

    def covers(self, x: Floats) -> Bools:
        slack = 1e-9 * (self.x[-1] - self.x[0])  # the ends must survive a change of axis and back
        edges = np.concatenate([self.x[:1], self.gaps.T.ravel(), self.x[-1:]])
        return np.searchsorted(edges + np.resize([-slack, slack], len(edges)), x) % 2 == 1

    def scaled_to(self, reference: "Member", x: Floats) -> "Member":
        """At the reference's mean level over `x`."""
        own, wanted = float(self.curve(x).mean()), float(reference.curve(x).mean())
        errors = [0.0, 0.0]
        if self.result.bootstrap is not None:
            errors = [one.deviations(x).mean(axis=1).std() for one in (self, reference)]
        if self.points.metadata.is_magnitude:
            return replace(self, shift=wanted - own, scale_error=float(np.hypot(errors[0], errors[1])))
        if min(own - 3 * errors[0], wanted - 3 * errors[1]) <= 0:
            raise InputError(f"{self.label} cannot be scaled to {reference.label}: a mean flux may be zero.")
        return replace(
            self, scale=wanted / own, scale_error=float(np.hypot(errors[0] / own, errors[1] / wanted))
        )


def placed(
    label: str, result: Result, reference: tuple[str, Series], is_rest: bool, notes: list[str]
) -> Placing:
    """What was converted or assumed goes to `notes`."""
    series, (name, first) = result.prepared.series, reference
    refusal = f"{name} and {label} cannot be compared"
    if series.kind != first.kind:
        kinds = (one.kind.replace("_", " ") for one in (first, series))
        raise InputError("{}: one is a {} and the other a {}.".format(refusal, *kinds))
    if series.metadata.is_magnitude != first.metadata.is_magnitude:
        raise InputError(f"{refusal}: one holds magnitudes and the other fluxes.")
    if series.metadata.is_folded != first.metadata.is_folded:
        raise InputError(f"{refusal}: one is folded and the other is not.")
    if is_rest:
        along = _at_rest(label, result)
    elif series.kind == "spectrum":
        along = Placing((series.metadata.medium or "", first.metadata.medium or ""))
        if along.media in _MEDIA:
            notes.append("The wavelengths of {} are moved from {} to {}.".format(label, *along.media))
    else:
        along = _on_clock(series, first, refusal)
        if along != Placing():
            notes.append(f"The x of {label} is converted from {series.x_unit} to {first.x_unit}.")
    if series.metadata.is_magnitude:
        return along
    conversion = _conversion(series, first)
    if conversion is None and series.y_unit and first.y_unit:
        raise InputError(f"{refusal}: one is in {first.y_unit} and the other in {series.y_unit}.")
    if conversion is None:
        notes.append("Not every series gives its unit; they are taken to be the same.")
    elif conversion != (1, 0):
        notes.append(f"The flux of {label} is converted to the unit of {name}.")
    factor, power = conversion or (1, 0)
    return replace(along, factor=factor, power=power)


def _at_rest(label: str, result: Result) -> Placing:
    series = result.prepared.series
    if (frame := Frame.of(series)).redshift is None:
        raise InputError(f"{label} states no redshift, which the rest frame needs. Give one.")
    if series.kind == "spectrum":
        return Placing((frame.medium, "vacuum"), stretch=frame.stretch)
    if (peak := result.parameters.get("peak_time")) is None or peak.value is None:
        raise InputError(f"{label} has no supernova's peak, from which days in the rest frame would count.")
    return Placing(origin=peak.value, stretch=frame.stretch)


def _on_clock(series: Series, first: Series, refusal: str) -> Placing:
    zero, own = first.metadata.time_zero, series.metadata.time_zero
    if zero is not None and own is not None:
        return Placing(origin=zero - own)
    unit, wanted = ("d" if one.metadata.time_zero is not None else one.x_unit for one in (series, first))
    days = units.in_days(unit), units.in_days(wanted)
    ratio = days[0] / days[1] if days[0] and days[1] else units.ratio(unit, wanted)
    if ratio is None and unit and wanted:
        raise InputError(f"{refusal}: x is in {first.x_unit} in one and in {series.x_unit} in the other.")
    return Placing(stretch=1 / (ratio or 1))


def _conversion(series: Series, first: Series) -> tuple[float, float] | None:
    """The factor, and the power of wavelength, that give the first's unit."""
    own, wanted = zero_point_of(series), zero_point_of(first)
    if own is not None and wanted is not None:
        return 10 ** (0.4 * (wanted - own)), 0
    if (ratio := units.ratio(series.y_unit, first.y_unit)) is not None:
        return ratio, 0
    unit, other = (units.parse(units.tidy(one.y_unit)) for one in (series, first))
    if series.kind != "spectrum" or not series.y_unit or unit is None or other is None:
        return None
    import astropy.units as u

    try:
        at_one, at_ten = unit.to(other, np.ones(2), u.spectral_density([1, 10] * u.AA))
    except u.UnitsError:
        return None
    return float(at_one), round(np.log10(at_ten / at_one))
