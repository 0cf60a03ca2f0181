"""The evidence for a match: χ² against redshift, or every band of a supernova with the best template."""

from collections.abc import Sequence

import numpy as np

from tfviz.charts.colours import BLUE, DATA, FIT, SERIES
from tfviz.charts.layers import Axis, Chart, Layer, padded
from tfviz.library.fluxes import as_magnitude
from tfviz.library.matching.light_curves import LightCurveMatches
from tfviz.library.matching.redshift import SpectrumMatch
from tfviz.library.matching.spectra import SpectrumMatches
from tfviz.series import Series
from tfviz.types import Floats

_DAYS_SHOWN = (-15.0, 50.0)  # from the peak, at rest
_CURVE_POINTS = 200


def days_around(peak: float, series: Series) -> Floats:
    return peak + (1 + (series.metadata.redshift or 0.0)) * np.linspace(*_DAYS_SHOWN, _CURVE_POINTS)


def scan_chart(
    found: SpectrumMatches, marked: Sequence[tuple[SpectrumMatch, str]], stated: float | None
) -> Chart:
    """`marked` are the matches in the table, with their colours."""
    scan = found.scan
    least = found.matches[0].chi2 if found.matches else float(np.nanmin(scan.chi2))
    known, top = scan.redshifts[np.isfinite(scan.chi2)], max(scan.continuum_chi2 - least, 1.0)
    in_use = [] if stated is None else [stated]
    dots = [
        Layer("points", f"match {row}", colour, [match.redshift], [match.chi2 - least], key="", size=9)
        for row, (match, colour) in enumerate(marked)
    ]
    layers = [
        Layer("verticals", "match rule", FIT, in_use, key="redshift in use", dash="dashed"),
        Layer("line", "scan", BLUE, scan.redshifts, scan.chi2 - least, key="", size=1.2),
        *dots[::-1],
    ]
    ends = padded((min([known[0], *in_use]), max([known[-1], *in_use])), 0.03)
    return Chart(
        "match plot", layers, Axis("Redshift", range=ends), Axis("Δχ²", range=(-0.08 * top, 1.1 * top))
    )


def bands_chart(found: LightCurveMatches) -> Chart:
    """Bands are set apart, in order of brightness, so that none hides another."""
    best, reported = found.matches[0].fitted, found.points[found.band]
    days, peak = days_around(best.peak_time, reported), found.measurement.parameters["peak_time"].value
    curves = {band: as_magnitude(best.curve(band, days), found.points[band].metadata) for band in best.bands}
    drawn = [band for band, curve in curves.items() if np.isfinite(curve).any()]
    layers, faintest = (
        [Layer("verticals", "match rule", FIT, [peak or np.nan], key="peak", dash="dashed")],
        1.0,
    )
    for place, band in enumerate(
        sorted(drawn, key=lambda band: np.nanmax(curves[band]) - np.nanmin(curves[band]))
    ):
        points, colour, shift = (
            found.points[band],
            SERIES[place % len(SERIES)],
            place / 2 - np.nanmin(curves[band]),
        )
        points = points.take((points.x >= days[0]) & (points.x <= days[-1]))
        curve, last = curves[band] + shift, np.flatnonzero(np.isfinite(curves[band]))[-1:]
        faintest = max(faintest, np.nanmax(curve))
        layers += [
            Layer("line", "", colour, days, curve, size=1.2),
            Layer("points", "", colour, points.x, as_magnitude(points.y, points.metadata) + shift, size=4),
            Layer("text", "", DATA, days[last], curve[last], texts=[f" {band}"], anchor="left"),
        ]
    x = Axis(reported.x_unit or reported.x_label, range=padded((days[0], days[-1]), 0.05))
    return Chart("match plot", layers, x, Axis("Mag + offset", range=(faintest + 0.3, -0.3)))
