"""Automatic warnings: the reasons to look at an object before the others."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from tfviz.analysis.result import Result
from tfviz.library.records import Doubt

CHI2_RANGE = (0.7, 1.3)
ERROR_SCALE_RANGE = (0.7, 1.3)  # of the noise over the error bars
OUTLIER_SHARE = 0.01
CORRELATION = 0.3  # SDSS's resampled pixels alone give up to 0.2
MASKED_SHARE = 0.2
SIGNAL_TO_NOISE = 3.0

# Each kind's name in the queue, and its weight in the queue's order.
KINDS = {
    "outdated": ("out of date", 3),
    "chi2": ("χ²", 2),
    "correlated": ("residuals", 2),
    "errors": ("error bars", 1),
    "outliers": ("outliers", 1),
    "edge": ("γ at edge", 3),
    "masked": ("masked", 1),
    "faint": ("low S/N", 2),
    "late": ("after peak", 3),
    "reading": ("reading", 1),
    "duplicate": ("duplicate", 1),
}


def doubts_of(result: Result) -> tuple[Doubt, ...]:
    return tuple(Doubt(code, text) for code, check in _CHECKS.items() if (text := check(result)))


def weight(doubts: Iterable[Doubt]) -> int:
    return sum(KINDS.get(doubt.code, ("", 1))[1] for doubt in doubts)


def signal_to_noise(result: Result) -> float:
    """The median for one point; for a supernova, over the brightest tenth of the fit."""
    sample = result.fit.sample
    if not sample.noise > 0:
        return math.inf
    values = result.fit(sample.x)
    is_magnitude = result.prepared.series.metadata.is_magnitude
    ratios = (2.5 / math.log(10) if is_magnitude else np.abs(values)) / sample.errors
    if is_supernova(result):
        brightness = -values if is_magnitude else values
        ratios = ratios[brightness >= np.quantile(brightness, 0.9)]
    return float(np.median(ratios))


def is_supernova(result: Result) -> bool:
    return result.analysis.task == "supernova"


def _chi2(result: Result) -> str | None:
    fit = result.fit
    repeats = 1 + 2 * sum(rho**2 for rho in fit.noise.correlation)
    chance = 3 * math.sqrt(2 * repeats / max(fit.spare, 1))
    ratio = fit.chi2_per_dof
    if fit.sample.sigma is not None and (ratio > CHI2_RANGE[1] + chance or ratio < CHI2_RANGE[0] - chance):
        return f"χ² per degree of freedom is {ratio:.3g}, far from one."
    return None


def _errors(result: Result) -> str | None:
    """The fit allows for it, and χ² then shows nothing; but the file may be wrong in other ways too."""
    scale = result.fit.noise.scale
    if not ERROR_SCALE_RANGE[0] <= scale <= ERROR_SCALE_RANGE[1]:
        return f"The noise is {scale:.2g} times the file's error bars, which were rescaled."
    return None


def _outliers(result: Result) -> str | None:
    count = len(result.fit.sample.outliers.rows)
    share = count / (count + len(result.fit.sample))
    return f"{count} points, or {share:.1%}, were set aside as outliers." if share > OUTLIER_SHARE else None


def _correlated(result: Result) -> str | None:
    """A fit takes up the slowest part of the noise, which lowers the correlation by about 1.15 df / n."""
    residuals = np.clip(result.fit.residuals, -5, 5)
    count, power = len(residuals), float(residuals @ residuals)
    if not power > 0 or result.fit.df > 0.9 * count:
        return None
    found = float(residuals[1:] @ residuals[:-1]) / power
    shared = next(iter(result.fit.noise.correlation), 0.0)
    expected = shared + max(-1.15 * result.fit.df / count, -0.6)
    if found - expected > max(CORRELATION, 3 / math.sqrt(count)):
        noise = "the noise alone" if shared else "independent noise"
        return f"Neighbouring residuals correlate at {found:+.2f}; {noise} gives {expected:+.2f}."
    return None


def _edge(result: Result) -> str | None:
    fit, tuning = result.fit, result.tuning
    if fit.df == fit.k + 1:
        return "γ is at the smooth edge of the grid: the fit has no knots."
    if fit.df >= 0.9 * len(fit.x) or (tuning is not None and fit.gamma <= tuning.gammas[-1]):
        return "γ is at the rough edge of the grid: the fit hardly smooths."
    return None


def _masked(result: Result) -> str | None:
    series, drawn = result.series, result.prepared.series
    # Rows of other bands, repeats and upper limits are dropped too, but are no fault of the data.
    lost = len(series.rejected.x)
    kept = 1.0 if drawn.masked is None else 1 - float(np.mean(drawn.masked))
    share = 1 - kept * len(series) / (len(series) + lost)
    return f"{share:.0%} of the points are masked or flagged." if share > MASKED_SHARE else None


def _faint(result: Result) -> str | None:
    ratio = signal_to_noise(result)
    where = "near the peak" if is_supernova(result) else "for one point"
    return f"The signal to noise {where} is only {ratio:.2g}." if ratio < SIGNAL_TO_NOISE else None


def _late(result: Result) -> str | None:
    if not is_supernova(result) or result.parameters["peak_time"].value is not None:
        return None
    fit = result.fit
    fading = fit.values if result.prepared.series.metadata.is_magnitude else -fit.values
    errors = fit.sample.noise / np.sqrt(fit.sample.merged.w)
    top = int(np.argmin(fading + errors))
    change = (fading - fading[top]) / errors
    if change[:top].max(initial=0) < 3 < change[top:].max():
        return "The supernova was first seen at or after its peak."
    return None


_CHECKS: dict[str, Callable[[Result], str | None]] = {
    "chi2": _chi2,
    "correlated": _correlated,
    "errors": _errors,
    "outliers": _outliers,
    "edge": _edge,
    "masked": _masked,
    "faint": _faint,
    "late": _late,
    "reading": lambda result: result.series.report.caveat,
}
