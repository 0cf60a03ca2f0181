"""Where in a spectrum a bright pixel is more likely a line than a cosmic ray."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tfviz.objects.spectrum.frame import HIGHEST_REDSHIFT, LOWEST_REDSHIFT, Frame
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.noise import running_median
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Interval

_LIGHT_SPEED = 299_792.458  # km/s
_COARSE = 100.0  # km/s a pixel, at which a narrow line can be as sharp as a cosmic ray
_ASTRAY = 500.0  # km/s from its place that a narrow line may reach
_ON_A_LINE = 0.02  # about the share of pixels that lines cover, and hits have no liking for


def hit_odds(series: Series, sample: Sample, windows: Iterable[Interval] = ()) -> Floats | None:
    """Of a bright point being bad. `windows` hold lines too. Without a redshift, the spectrum is at rest."""
    frame, x = Frame.of(series), series.from_fit_axis(sample.x)
    frame = replace(frame, redshift=frame.redshift or 0.0)
    if not _has_wavelengths(series) or not LOWEST_REDSHIFT <= (frame.redshift or 0) <= HIGHEST_REDSHIFT:
        return None
    pixels = _pixel_speeds(x)
    reaches = np.maximum(_ASTRAY, 1.5 * pixels) / _LIGHT_SPEED * x
    is_on_line = np.zeros(len(x), dtype=bool)
    for line, at in frame.lines_between(x[0], x[-1]):
        is_on_line |= (np.abs(x - at) < reaches) & (line.kind != "absorption")
    for low, high in windows:
        is_on_line |= (low <= x) & (x <= high)
    return np.where(is_on_line, _ON_A_LINE * (pixels < _COARSE), 1.0)


def may_be_lines(series: Series, fit: Fit) -> str | None:
    """A warning, if bright points were set aside where a line could fill one pixel."""
    _, x, y = fit.sample.outliers
    if len(x) == 0 or not _has_wavelengths(series):
        return None
    is_coarse = np.interp(series.from_fit_axis(x), series.x, _pixel_speeds(series.x)) >= _COARSE
    count = int(np.count_nonzero(is_coarse & (y > fit(x))))
    if count == 0:
        return None
    return (
        f"The pixels are so wide that {count} bright outlier{'s' * (count > 1)} may be unresolved lines. "
        "Give the redshift, or keep the outliers."
    )


def _has_wavelengths(series: Series) -> bool:
    return series.kind == "spectrum" and series.x[0] > 0 and not series.metadata.is_magnitude


def _pixel_speeds(wavelengths: Floats) -> Floats:
    """The size of each pixel, in km/s."""
    return running_median(np.gradient(wavelengths) / wavelengths, 9) * _LIGHT_SPEED
