"""What a paper's figure draws, on Matplotlib axes whose x is the drawn x over `stretch`."""

import math
from typing import Any

import numpy as np

from tfviz.analysis.result import Result
from tfviz.analysis.sharing.crowding import density_if_crowded
from tfviz.io.export.coverage import Coverage
from tfviz.lettering import number, shortened
from tfviz.series import Series
from tfviz.types import Bools, Floats, Interval

_FIT, _BAND, _DATA, _KNOT, _MASKED = "#d55e00", "#56b4e9", "#6f747b", "#009e73", "#cc79a7"
_SOURCES = (("#33373d", "o"), ("#0072b2", "s"), ("#e69f00", "^"), ("#7f62c9", "D"), ("#a6761d", "P"))
_RINGS: Any = {"fillstyle": "none", "markersize": 4, "color": _MASKED, "alpha": 1}
FEW = 400  # points that are drawn with their error bars
_MOST_VECTOR = 6_000  # beyond this, points are drawn as an image inside a PDF or SVG
_MOST_ON_CURVE = 20_000


def draw_data(axes: Any, result: Result, view: Interval, stretch: float) -> None:
    series, points = result.prepared.series, result.prepared.fitted
    points = points.take(within(points.x, view))
    if series.kind == "spectrum" and len(points) > FEW / 4:
        steps = np.diff(points.x)
        gaps = np.flatnonzero(steps[1:] > 2.5 * steps[:-1]) + 2
        trace = (np.insert(values, gaps, np.nan) for values in (points.x / stretch, points.y))
        width, layer = (0.35, 1) if len(points) > FEW else (0.6, 2.7)
        axes.plot(*trace, drawstyle="steps-mid", color=_DATA, lw=width, alpha=0.8, label="data", zorder=layer)
    elif len(points) <= FEW:
        for label, some, colour, marker in _by_source(points):
            looks = {"fmt": marker, "markersize": 2.5, "elinewidth": 0.6, "color": colour, "zorder": 2.7}
            axes.errorbar(some.x / stretch, some.y, some.sigma, label=label, **looks)
    else:
        _dots(axes, points.x / stretch, points.y, label="data")

    aside = series.take(~result.prepared.is_fitted)
    crosses = {"marker": "x", "color": _MASKED, "markersize": 3 if len(aside) < FEW else 1.5}
    arrows = {"marker": "v", "fillstyle": "none", "markersize": 4}
    outliers = result.prepared.fitted.take(result.outliers)
    marked = (
        (aside, "not fitted", crosses),
        (outliers, "outliers", _RINGS),
        (series.limits, "upper limits", arrows),
    )
    for others, label, style in marked:
        if (rows := within(others.x, view)).any():
            _dots(axes, others.x[rows] / stretch, others.y[rows], label=label, markeredgewidth=0.6, **style)


def _by_source(points: Series) -> list[tuple[str, Series, str, str]]:
    """Each observer's points with a name, colour and marker, if there are few enough to tell apart."""
    names = [] if points.sources is None else np.unique(points.sources).tolist()
    if not 1 < len(names) <= len(_SOURCES):
        return [("data", points, _DATA, "o")]
    return [
        (shortened(name.strip("_ "), 22) or "unnamed", points.take(points.sources == name), *looks)
        for name, looks in zip(names, _SOURCES, strict=False)
    ]


def _dots(axes: Any, x: Floats, y: Floats, **looks: Any) -> None:
    size = 2.5 if len(x) <= FEW else 1.6 if len(x) <= _MOST_VECTOR else 1.0
    plain = {"marker": "o", "markersize": size, "markeredgewidth": 0, "color": _DATA, "alpha": 0.7}
    axes.plot(x, y, linestyle="none", zorder=1, rasterized=len(x) > _MOST_VECTOR, **plain | looks)


def draw_fit(axes: Any, result: Result, view: Interval, stretch: float) -> Floats:
    """Returns the heights that were drawn."""
    fit, points = result.fit, result.prepared.fitted
    knots = points.from_fit_axis(fit.knots)
    knots = knots[within(knots, view)]
    x, is_known = _positions(result, view, knots)

    def lifted(values: Floats) -> Floats:
        whole = np.full(len(x), np.nan)
        whole[is_known] = values
        return whole

    curve, is_busy = result.curve(x[is_known]), len(knots) > FEW
    looks = {"linestyle": "-" if fit.converged else "--", "linewidth": 0.6 if is_busy else 1, "color": _FIT}
    axes.plot(x / stretch, lifted(curve), label="trend filter", zorder=3, **looks)
    if result.bootstrap is not None:
        label = (
            f"{result.analysis.settings.level * 100:g}% {result.bootstrap.band_kind.replace('_', '-')} band"
        )
        edges = map(lifted, result.band(x[is_known]))
        axes.fill_between(x / stretch, *edges, color=_BAND, alpha=0.6, linewidth=0, label=label, zorder=2.5)
    _draw_knots(axes, knots, view, stretch)
    return curve


def _draw_knots(axes: Any, knots: Floats, view: Interval, stretch: float) -> None:
    along = {"transform": axes.get_xaxis_transform(), "color": _KNOT}
    if (density := density_if_crowded(knots, view)) is not None:
        x, heights = density
        axes.fill_between(x / stretch, 0.07 * heights, alpha=0.5, linewidth=0, label="knot density", **along)
    elif len(knots):
        ticks = {"marker": "|", "markersize": 5, "markeredgewidth": 0.5}
        _dots(axes, knots / stretch, np.full(len(knots), 0.04), label="knots", **ticks, **along)


def draw_profile(main: Any, result: Result, view: Interval, stretch: float) -> None:
    if result.fit.sample.profile is None or not result.fit.gamma:
        return
    x, is_known = _positions(result, view, np.empty(0))
    logs = np.where(is_known, np.log10(result.local_gamma(x)), np.nan)
    low, high = math.floor(np.nanmin(logs)), math.floor(np.nanmax(logs)) + 1
    strip, margin = main.inset_axes((0, -0.15, 1, 0.13), sharex=main), 0.3 * (high - low)
    strip.fill_between(x / stretch, low - margin, logs, color=_FIT, alpha=0.3, linewidth=0)
    strip.set_ylim(low - margin, high + margin)
    strip.set_yticks((low, high), [number(10.0**power, 1) for power in (low, high)])
    strip.set_ylabel("γ", size=9)
    strip.tick_params(which="both", direction="in", right=True, labelbottom=False, labelsize=8)


def _positions(result: Result, view: Interval, knots: Floats) -> tuple[Floats, Bools]:
    """Where the curve is drawn, and which of those places are not in a wide gap of the data."""
    points, coverage = result.prepared.fitted, Coverage.of(result.fit.sample)
    low, high = max(view[0], points.x[0]), min(view[1], points.x[-1])
    at_data = points.x[within(points.x, view)]
    if len(at_data) > _MOST_ON_CURVE:
        # Each run of points keeps its highest and lowest fitted value, so no narrow feature is lost.
        run = -(-2 * len(at_data) // _MOST_ON_CURVE)
        heights = np.resize(result.curve(at_data), (len(at_data) // run, run))
        starts = run * np.arange(len(heights))
        at_data = at_data[np.append(starts + heights.argmin(axis=1), starts + heights.argmax(axis=1))]
    ends = points.from_fit_axis(np.array(coverage.stretches))
    parts = (at_data, np.linspace(low, high, 1_500), ends.ravel(), (ends[1:, 0] + ends[:-1, 1]) / 2)
    x = np.unique(np.concatenate([*parts, knots[:_MOST_ON_CURVE]]))
    x = x[within(x, (low, high))]
    return x, coverage.contains(points.to_fit_axis(x))


def draw_residuals(axes: Any, result: Result, rows: Bools, stretch: float) -> None:
    points, errors, is_outlier = result.prepared.fitted.take(rows), result.errors[rows], result.outliers[rows]
    misses = (points.y - result.curve(points.x)) / np.where(errors > 0, errors, 1.0)
    _dots(axes, points.x / stretch, misses)
    axes.axhline(0, color=_FIT, linewidth=0.7)
    reach = max(4.5, 1.15 * float(np.quantile(np.abs(misses) * ~is_outlier, 0.999)))
    if is_outlier.any():  # held at the frame, so that each is seen
        held = np.clip(misses[is_outlier], -0.88 * reach, 0.88 * reach)
        _dots(axes, points.x[is_outlier] / stretch, held, markeredgewidth=0.6, **_RINGS)
    axes.set_ylim(-reach, reach)
    axes.locator_params(axis="y", nbins=4, integer=True, symmetric=True)


def within(x: Floats, view: Interval) -> Bools:
    return (view[0] <= x) & (x <= view[1])
