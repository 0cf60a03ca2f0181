"""What the good matches say of a supernova: its type, peak and decline rate."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.parameters import Parameter
from tfviz.objects.supernova.guide.selection import Detections, detections, season
from tfviz.objects.supernova.matching.scan import Observed, Placing, Scan
from tfviz.objects.supernova.matching.templates import PHASES, CurveTemplate, shapes_in
from tfviz.objects.supernova.measure import zero_point_of
from tfviz.objects.supernova.passbands import filter_drifts, wavelength_of
from tfviz.objects.supernova.peak import DECLINE_DAYS
from tfviz.series import Series
from tfviz.stats.gaussian_process import draw
from tfviz.types import Floats

# In rest-frame days:
SEARCHED = (-35.0, 20.0)  # times of peak, from the brightest point
PEAK_STEP = 0.5
LATEST = 60.0  # after the brightest point; templates say little of later ones
OWN_PEAK = 0.5  # the scatter of a supernova's peak about that of a template that fits it
WIDEST_INTERVAL = 16.0
UNSTATED_ERROR = 0.05  # mag
WORST_EXCESS = 4.0  # χ² for each degree of freedom, beyond which nothing matches
LIKELY = 0.8  # of the weight, for a type to be named
FEW_TEMPLATES = 5
DRAWS = 2000
_LABELS = {"peak_time": "Time of peak", "peak_magnitude": "Peak magnitude", "delta_m15": "Δm15"}


@dataclass(frozen=True, eq=False)
class CurveMatch:
    """One template at its best time of peak and stretch."""

    index: int  # among the templates as given
    bands: tuple[str, ...]  # those that it shares with the supernova
    chi2: float
    points: int
    weight: float  # its share of all the matches' probability
    stretch: float
    peak_time: float
    peak_magnitude: float | None
    delta_m15: float
    _placing: Placing = field(repr=False)
    _observed: Observed = field(repr=False)
    _is_magnitude: Mapping[str, bool] = field(repr=False)  # for each band of `_observed`

    def curve(self, band: str, times: Floats) -> Floats:
        """The template in the unit of the band's points, or NaN where it was not observed."""
        if band not in self._is_magnitude:
            return np.full(np.shape(times), np.nan)
        row, times = list(self._is_magnitude).index(band), np.asarray(times, dtype=float)
        values = _scaled(self._observed, self._placing, row, times)
        steps, seen = (
            self._observed.positions(self._placing, times).round(),
            self._observed.shapes.is_observed,
        )
        is_known = (
            seen[row, self._placing.template, steps.astype(int)] & (steps > 0) & (steps < len(PHASES) - 1)
        )
        return np.where(is_known, values if self._is_magnitude[band] else 10 ** (-0.4 * values), np.nan)


@dataclass(frozen=True, eq=False)
class CurveMatches:
    matches: tuple[CurveMatch, ...]  # best first
    parameters: Mapping[str, Parameter]
    object_class: str | None
    notes: tuple[str, ...]


def match_light_curve(
    bands: Mapping[str, Series], templates: Sequence[CurveTemplate], band: str, *, level: float = 0.95
) -> CurveMatches:
    """Match the points of all `bands` to the templates, and report `band`."""
    series = bands[band]
    redshift, dilation = series.metadata.redshift, 1 + (series.metadata.redshift or 0.0)
    peaks = {index: one.peak_time(band, redshift) for index, one in enumerate(templates)}
    usable = {index: peak for index, peak in peaks.items() if peak is not None}
    if not usable:
        raise InputError(f"No template has a measured peak in the band {band!r}, or in one like it.")
    chosen, found = [templates[index] for index in usable], _detections(band, series)
    if len(found.time) == 0:
        raise InputError(f"The band {band!r} has no detection to match.")
    found = season(found, dilation)
    brightest = found.time[found.brightest]
    first, last = found.time[0] - 20 * dilation, brightest + LATEST * dilation

    shared = {}
    for name in (band, *(other for other in bands if other != band)):
        points = _detections(name, bands[name]).between(first, last)
        if len(points.time):  # a day's points share their errors
            points = points.daily(points.time[0] - 0.5)[0]
        shapes = shapes_in(name, redshift, chosen, list(usable.values()))
        if shapes is not None and (len(points.time) > 1 or name == band):
            shared[name] = points, shapes
    if band not in shared:
        raise InputError(f"No template covers its own peak in the band {band!r}.")
    observed = Observed.of([one[0] for one in shared.values()], [one[1] for one in shared.values()], dilation)
    scan = Scan.of(observed, brightest + dilation * np.arange(*SEARCHED, PEAK_STEP))
    is_magnitude = {name: bands[name].metadata.is_magnitude for name in shared}
    zero_point = 0.0 if is_magnitude[band] else zero_point_of(series)
    matches = [_best_of(scan, row, index, is_magnitude, zero_point) for row, index in enumerate(usable)]
    matches.sort(key=lambda match: (-match.weight, match.chi2))

    drawn = _draw(scan, zero_point)
    reason = _objection(scan, drawn["peak_time"], dilation)
    parameters = _parameters(drawn, reason, series, band, level)
    object_class, type_note = (None, "") if reason else _likely_type(matches, templates)
    notes = (
        f"These values are from templates, not measured directly: {len(chosen)} were matched to "
        f"{len(scan.observed.time)} points in {', '.join(shared)}.",
        type_note,
        "There is no redshift, so Δm15 is in the observer frame." * (redshift is None),
        "So few templates cannot show how much supernovae differ: the intervals may be too narrow."
        * (len(chosen) < FEW_TEMPLATES),
    )
    return CurveMatches(tuple(matches), parameters, object_class, tuple(filter(None, notes)))


def _detections(name: str, series: Series) -> Detections:
    found = detections(series.usable())._replace(name=name, wavelength=wavelength_of(name))
    return found._replace(error=np.where(found.error > 0, found.error, UNSTATED_ERROR))


def _scaled(observed: Observed, placing: Placing, band: int, times: Floats) -> Floats:
    """One template's magnitudes, at the brightness of the band's points."""
    weights = (observed.band == band) / (observed.error**2 + UNSTATED_ERROR**2)
    offset = np.average(observed.residuals(placing), weights=weights)
    return observed.levels[band] + offset + observed.shape(placing, times, band)


def _best_of(
    scan: Scan, row: int, index: int, is_magnitude: Mapping[str, bool], zero_point: float | None
) -> CurveMatch:
    cell = row * scan.chi2[row].size + np.argmax(scan.log_probability[row])
    placing, observed = scan.placing(cell), scan.observed
    times = placing.peak + np.array([0, DECLINE_DAYS * observed.dilation])
    height, later = _scaled(observed, placing, 0, times).tolist()
    is_shared = [band.any() for band in observed.shapes.is_observed[:, row]]
    return CurveMatch(
        index=index,
        bands=tuple(itertools.compress(is_magnitude, is_shared)),
        chi2=float(scan.chi2.flat[cell]),
        points=len(observed.time),
        weight=float(scan.probability[row].sum()),
        stretch=float(placing.stretch),
        peak_time=float(placing.peak),
        peak_magnitude=None if zero_point is None else zero_point + height,
        delta_m15=later - height,
        _placing=placing,
        _observed=observed,
        _is_magnitude=is_magnitude,
    )


def _draw(scan: Scan, zero_point: float | None) -> dict[str, Floats]:
    """Matches drawn by their probability, each with a departure from its template that the points allow."""
    rng, observed = np.random.default_rng(0), scan.observed
    placing = scan.placing(rng.choice(scan.chi2.size, (DRAWS, 1), p=scan.probability.ravel()))
    peaks = placing.peak + OWN_PEAK * observed.dilation * rng.standard_normal((DRAWS, 1))
    times, band = peaks + np.array([0, DECLINE_DAYS * observed.dilation]), np.zeros(2, dtype=np.int64)
    cross = observed.kernel(times, band, observed.time, observed.band)
    prior = observed.kernel(times, band, times, band)
    departure, covariance = observed.covariance.predict(observed.residuals(placing), cross, prior)
    departure += np.sqrt(scan.excess) * draw(covariance, rng.standard_normal((DRAWS, 2)), jitter=1e-5)
    drifts = filter_drifts(rng, DRAWS, np.array([0, DECLINE_DAYS]))
    height, later = (observed.levels[0] + observed.shape(placing, times, 0) + departure + drifts).T
    drawn = {"peak_time": peaks[:, 0], "delta_m15": later - height}
    return drawn if zero_point is None else drawn | {"peak_magnitude": zero_point + height}


def _objection(scan: Scan, times: Floats, dilation: float) -> str | None:
    """Why the matches should not be believed."""
    if scan.constraints < 2:
        return "there are too few points to place a template"
    if scan.excess > WORST_EXCESS:
        return f"no template fits: the best leaves a χ² of {scan.excess:.1f} for each degree of freedom"
    low, high = np.quantile(times, [0.025, 0.975])
    is_at_edge = low < scan.peaks[2] or high > scan.peaks[-3]
    if is_at_edge or high - low > WIDEST_INTERVAL * dilation:
        return "the points do not fix the time of peak, as when they all lie on the tail"
    return None


def _parameters(
    drawn: Mapping[str, Floats], reason: str | None, series: Series, band: str, level: float
) -> dict[str, Parameter]:
    units = {"peak_time": series.x_unit or "d"}
    parameters = {}
    for name, label in _LABELS.items():
        why = reason or (None if name in drawn else "the file gives flux with no zero point")
        parameter = Parameter(
            None if why else float(np.median(drawn[name])),
            units.get(name, "mag"),
            f"{label} ({band}), from templates",
            "The median over the matches, weighted by how well each fits.",
            why,
        )
        parameters[name] = (
            parameter if why else replace(parameter.with_samples(drawn[name], level), samples=None)
        )
    return parameters


def _likely_type(matches: Sequence[CurveMatch], templates: Sequence[CurveTemplate]) -> tuple[str | None, str]:
    """The type that holds most of the weight, and a sentence on how sure that is."""
    weights: Counter[str] = Counter()
    names: dict[str, str] = {}
    for match in matches:
        if key := templates[match.index].type_key:
            weights[key] += match.weight  # type: ignore[assignment]
            names.setdefault(key, templates[match.index].object_class)
    if not weights:
        return None, "No template has a type, so none can be given."
    shares = ", ".join(f"{names[key]} {weight:.0%}" for key, weight in weights.most_common(3))
    (best, most), typed = weights.most_common(1)[0], weights.total()
    if most < LIKELY * typed or typed < 0.2:
        return None, f"The type is not clear. The matches' weight is: {shares}."
    alone = " No other type is among the templates." * (len(weights) == 1)
    return names[best], f"The matches' weight is: {shares}.{alone}"
