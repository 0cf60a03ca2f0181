"""The continuum of a prepared series, and the series without it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.outcome import Prepared
from tfviz.objects.regions.region import RegionOptions
from tfviz.series import Points, Series
from tfviz.stats.inputs import as_sample
from tfviz.stats.quantile import FEWEST_POINTS, Continuum, quiet_scale, usual_scale
from tfviz.types import Interval


def continuum_of(points: Series, options: RegionOptions, under: Sequence[Interval] = ()) -> Continuum:
    """On the fitted axis. The scale holds at the middle of a logarithmic one.

    It passes `under` those stretches without feeling them, and is by default too stiff to bend within one.
    """
    scale = options.continuum_scale
    if scale and points.log_axis:
        middle = float(np.median(points.x))
        scale = float(np.ptp(points.to_fit_axis([middle, middle + scale])))
    held = [(low <= points.x) & (points.x <= high) for low, high in under]
    widest = max((float(np.ptp(points.to_fit_axis(points.x[one]))) for one in held if one.any()), default=0.0)
    points = points.take(~np.any(held, axis=0)) if held else points
    if len(points) < FEWEST_POINTS:
        raise InputError(
            f"A continuum needs {FEWEST_POINTS} points outside its regions, and there are {len(points)}."
        )
    sample = as_sample(points.to_fit_axis(points.x), points.y, points.sigma)
    scale = scale or max(quiet_scale(sample) if points.kind == "light_curve" else usual_scale(sample), widest)
    return Continuum.of(sample, options.continuum_quantile, scale)


def with_continuum(prepared: Prepared, continuum: Continuum, mode: str) -> Prepared:
    """`mode` is "show", "normalise" or "subtract". Magnitudes are normalised by subtraction."""
    series = prepared.series
    level = continuum(series.to_fit_axis(series.x))
    if mode == "show":
        return replace(prepared, continuum=level)
    if series.source_x is not None:
        raise InputError(
            f"A fold is already normalised. To {mode} a continuum, choose a task that does not fold."
        )
    prepared = replace(prepared, is_levelled=True)
    bare = series.replace(limits=Points(), rejected=Points(series.rejected.x, series.rejected.y * np.nan))
    if mode == "subtract" or series.metadata.is_magnitude:
        bare = bare.replace(
            y=series.y - level, y_label=f"{series.y_label} less the continuum", is_subtracted=True
        )
        return replace(prepared, series=bare.with_notes("The continuum was subtracted."), continuum=level)
    is_lit = level > 0
    if np.mean(is_lit[prepared.is_fitted]) < 0.5:
        raise InputError(
            "The continuum is mostly zero or below, so it cannot normalise. Subtract it instead."
        )
    sigma = None if series.sigma is None else series.sigma / np.where(is_lit, level, 1)
    bare = bare.replace(y=series.y / np.where(is_lit, level, 1), sigma=sigma, y_unit="")
    left_out = "" if is_lit.all() else f" {np.sum(~is_lit):,} points where it is not above zero are left out."
    bare = bare.take(is_lit).with_notes(f"The data were divided by the continuum.{left_out}")
    return replace(prepared, series=bare.replace(y_label="Normalised flux"), continuum=level[is_lit])
