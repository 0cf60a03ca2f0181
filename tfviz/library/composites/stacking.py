"""Templates on one rest-frame grid and one scale, and their mean or median."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tfviz.errors import InputError
from tfviz.io.export.compressed import Band, Compressed
from tfviz.io.export.coverage import Coverage
from tfviz.library.fluxes import as_flux, as_magnitude
from tfviz.objects.spectrum.frame import Frame
from tfviz.series import Metadata, Series
from tfviz.solver.spline import Spline
from tfviz.stats.curve import Curve
from tfviz.types import Floats

STATISTICS = ("median", "mean")
ONE_SIGMA = 0.6827
_MOST_PIXELS = 20_000
_DAY_STEP, _DAYS = 0.5, (-40.0, 400.0)  # at rest, from the peak
_LEAST_SHARED = 10  # grid points, on which a spectrum is scaled to the others
_MANY = 10  # members, of which three and not two must have data
_RESCALINGS = 2


def obstacle(template: Compressed) -> str | None:
    """Why it cannot be placed among others, if it cannot."""
    if template.description.kind == "spectrum":
        return "it has no redshift" if Frame.of(template.description).redshift is None else None
    if template.provenance.get("peak_time") is None:
        return "it is neither a spectrum nor a supernova with a measured peak"
    return None


def stack(templates: Mapping[str, Compressed], statistic: str, about: Metadata) -> Compressed:
    """`templates` are by their labels, all of one kind. It covers only where several have data.

    Its band is their scatter: one standard deviation about a mean, or the central 68% about a median.
    """
    members = list(templates.values())
    is_spectrum = members[0].description.kind == "spectrum"
    described, grid, rows = _spectra(templates) if is_spectrum else _light_curves(members)
    counts = np.isfinite(rows).sum(axis=0)
    shared = np.flatnonzero(counts >= (2 if len(members) < _MANY else 3))
    if len(shared) < _LEAST_SHARED:
        raise InputError("These templates hardly overlap at rest, so they cannot be combined.")
    rows, position = rows[:, shared], grid[shared]
    if statistic == "mean":
        centre, scatter = np.nanmean(rows, axis=0), np.nanstd(rows, axis=0, ddof=1)
        low, high = centre - scatter, centre + scatter
    else:
        low, centre, high = _quantiles(rows, [(1 - ONE_SIGMA) / 2, 0.5, (1 + ONE_SIGMA) / 2])
    runs = np.split(position, np.flatnonzero(np.diff(shared) > 1) + 1)
    coverage = Coverage(tuple((float(run[0]), float(run[-1])) for run in runs), float(grid[1] - grid[0]))
    metadata = replace(
        about, redshift=0.0, medium="vacuum" if is_spectrum else None, is_magnitude=not is_spectrum
    )
    provenance: dict[str, object] = {
        "peak_time": None if is_spectrum else 0.0,
        "trimmed": [],
        "warning": f"The band is the scatter of {len(members)} templates, not their {statistic}'s error.",
    }
    return Compressed(
        Curve(_through(position, centre)),
        coverage,
        described.replace(metadata=metadata),
        gamma=0.0,
        phi=1.0,
        points=len(position),
        band=Band(described.from_fit_axis(position), low, high, ONE_SIGMA),
        provenance=provenance,
    )


def _spectra(templates: Mapping[str, Compressed]) -> tuple[Series, Floats, Floats]:
    labels = {"x_label": "Rest wavelength", "x_unit": "Angstrom", "y_label": "Relative flux"}
    described = Series(np.empty(0), np.empty(0), None, "spectrum", log_axis=True).replace(**labels)
    frames = [Frame.of(one.description) for one in templates.values()]
    own = [
        described.to_fit_axis(frame.rest(one.grid()))
        for one, frame in zip(templates.values(), frames, strict=True)
    ]
    low, high = min(x[0] for x in own), max(x[-1] for x in own)
    step = max(float(np.median([np.median(np.diff(x)) for x in own])), (high - low) / _MOST_PIXELS)
    grid = np.arange(low, high, step)
    rows = np.array(
        [
            as_flux(_covered(one, frame.observed(described.from_fit_axis(grid))), one.description.metadata)
            for one, frame in zip(templates.values(), frames, strict=True)
        ]
    )
    return described, grid, _on_one_scale(rows, list(templates))


def _light_curves(templates: Sequence[Compressed]) -> tuple[Series, Floats, Floats]:
    """Each is set to zero at its own peak, and is not stretched."""
    labels = {
        "x_label": "Rest-frame days from the peak",
        "y_label": "Magnitudes below the peak",
        "y_unit": "mag",
    }
    days, rows = np.arange(*_DAYS, _DAY_STEP), []
    for one in templates:
        about, peak = one.description.metadata, one.provenance["peak_time"]
        values = _covered(one, peak + days * (1 + (about.redshift or 0.0)))
        rows.append(as_magnitude(values, about) - as_magnitude(one(np.array([peak])), about))
    return Series(np.empty(0), np.empty(0), None, "light_curve").replace(**labels), days, np.array(rows)


def _covered(template: Compressed, x: Floats) -> Floats:
    values, covered = np.full(len(x), np.nan), template.covers(x)
    values[covered] = template(x[covered])
    return values


def _on_one_scale(rows: Floats, labels: Sequence[str]) -> Floats:
    """No stretch need be common to all: each joins, by its overlap, the mean of those already placed."""
    has, values = np.isfinite(rows), np.nan_to_num(rows)
    scales, waiting = np.zeros(len(rows)), set(range(len(rows)))
    total, count = np.zeros((2, rows.shape[1]))
    while waiting:
        is_first = not count.any()
        overlaps = has @ (has.sum(axis=0) if is_first else (count > 0).astype(float))
        row = max(sorted(waiting), key=lambda one: overlaps[one])
        shared = has[row] & (is_first | (count > 0))
        if shared.sum() < _LEAST_SHARED:
            raise InputError(f"{labels[row]} does not overlap the others at rest: leave it out.")
        if not values[row, shared].sum() > 0:
            raise InputError(f"{labels[row]} has no positive flux to be scaled by: leave it out.")
        level = 1.0 if is_first else np.mean(total[shared] / count[shared])
        scales[row] = level / values[row, shared].mean()
        total, count = total + scales[row] * values[row], count + has[row]
        waiting.remove(row)
    for _ in range(_RESCALINGS):
        mean = scales @ values / np.maximum(count, 1)
        sums = values @ (count > 1)
        scales = np.divide(has @ (mean * (count > 1)), sums, out=scales, where=sums > 0)
    return rows * (scales / np.mean((scales @ values)[count > 1] / count[count > 1]))[:, None]


def _quantiles(rows: Floats, shares: Sequence[float]) -> list[Floats]:
    """`np.nanquantile` down the columns, which NumPy would take one at a time."""
    ordered, last = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0) - 1
    columns, found = np.arange(rows.shape[1]), []
    for share in shares:
        below, part = np.divmod(share * last, 1)
        low = ordered[below.astype(int), columns]
        found.append(low + part * (ordered[below.astype(int) + 1, columns] - low))
    return found


def _through(x: Floats, y: Floats) -> Spline:
    """Straight lines between the points, whose B-spline coefficients are the values themselves."""
    return Spline.from_coefficients(x, np.arange(len(x) - 1), y)
