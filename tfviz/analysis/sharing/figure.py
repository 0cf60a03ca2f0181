"""A figure for a paper: the data, the fit with its band and knots, and the residuals."""

import io
import math
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.analysis.description import checked_interval
from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.io.export.coverage import Coverage
from tfviz.lettering import VERBATIM, axis_title, number, shortened
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.marks import name_lines
from tfviz.series import Series
from tfviz.types import Bools, Floats, Interval
from tfviz.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")

_SIZE = (7.1, 4.4)  # inches: two columns of a journal
_FIT, _BAND, _DATA, _KNOT, _MASKED = "#d55e00", "#56b4e9", "#6f747b", "#009e73", "#cc79a7"
_SOURCES = (("#33373d", "o"), ("#0072b2", "s"), ("#e69f00", "^"), ("#7f62c9", "D"), ("#a6761d", "P"))
_FEW = 400  # points that are drawn with their error bars
_MOST_VECTOR = 6_000  # beyond this, points are drawn as an image inside a PDF or SVG
_MOST_ON_CURVE = 20_000
# Journals refuse Type 3 fonts.
_SAVING: Any = {"pdf.fonttype": 42, "agg.path.chunksize": 10_000}
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


def figure(
    result: Result,
    *,
    x_range: Interval | None = None,
    y_range: Interval | None = None,
    rest_frame: bool = False,
) -> "Figure":
    """A matplotlib figure of a result. Its two axes hold the fit and the residuals.

    `x_range` is in the fitted points' own x, even if `rest_frame` draws wavelengths divided by 1 + z.
    """
    from matplotlib.figure import Figure

    series, points = result.prepared.series, result.prepared.fitted
    if rest_frame and series.kind != "spectrum":
        raise InputError("Only a spectrum can be drawn in the rest frame.")
    stretch = Frame.of(series).stretch if rest_frame else 1.0
    margin = 0.01 * (series.x[-1] - series.x[0])
    whole = (series.x[0] - margin, series.x[-1] + margin)
    view = whole if x_range is None else checked_interval("x_range", x_range)
    rows = _within(points.x, view)
    if not rows.any():
        raise InputError(f"No fitted point lies between {view[0]:g} and {view[1]:g}.")

    drawn = Figure(figsize=_SIZE, layout="constrained")
    main, below = drawn.subplots(2, sharex=True, height_ratios=(7, 2))
    drawn.get_layout_engine().set(hspace=0, h_pad=0.02)  # type: ignore[union-attr, call-arg]
    _draw_data(main, result, view, stretch)
    curve = _draw_fit(main, result, view, stretch)
    _draw_residuals(below, result, rows, stretch)
    task = result.analysis.make_task()
    task.mark_figure(main, result, stretch)
    headroom = 0.2 if task.names_lines and name_lines(main, result, view, stretch) else 0.06

    heights = _y_range(points.take(rows), curve, headroom) if y_range is None else _as_given(y_range)
    main.set(xlim=(view[0] / stretch, view[1] / stretch), ylim=heights)
    for axes in (main, below):
        axes.minorticks_on()
        axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=8)
        axes.ticklabel_format(useOffset=False, style="plain")
    _title_axis(main.yaxis, series.y_label, series.y_unit)
    _title_axis(below.xaxis, "Rest wavelength" if rest_frame else series.x_label, series.x_unit)
    _title_axis(below.yaxis, "Residual / σ", "")
    main.set_title(shortened(result.title, 46), loc="left", size=9, **VERBATIM)
    main.set_title(_settings(result), loc="right", size=8, **VERBATIM)
    _draw_key(drawn, main)
    drawn.align_ylabels()
    return drawn


def figure_bytes(result: Result, suffix: str, *, dpi: int = 300, **framing: Any) -> bytes:
    """The figure in the format of one of `FIGURE_SUFFIXES`. `framing` is as for `figure`."""
    import matplotlib

    content, kind = io.BytesIO(), suffix.lower().removeprefix(".")
    credit = {"Software" if kind == "png" else "Creator": f"tfviz {__version__}"}
    with _DRAWING, matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure(result, **framing).savefig(content, format=kind, dpi=dpi, metadata=credit)
    return content.getvalue()


def _draw_data(axes: Any, result: Result, view: Interval, stretch: float) -> None:
    series, points = result.prepared.series, result.prepared.fitted
    points = points.take(_within(points.x, view))
    if series.kind == "spectrum" and len(points) > _FEW / 4:
        steps = np.diff(points.x)
        gaps = np.flatnonzero(steps[1:] > 2.5 * steps[:-1]) + 2
        trace = (np.insert(values, gaps, np.nan) for values in (points.x / stretch, points.y))
        width, layer = (0.35, 1) if len(points) > _FEW else (0.6, 2.7)
        axes.plot(*trace, drawstyle="steps-mid", color=_DATA, lw=width, alpha=0.8, label="data", zorder=layer)
    elif len(points) <= _FEW:
        for label, some, colour, marker in _by_source(points):
            looks = {"fmt": marker, "markersize": 2.5, "elinewidth": 0.6, "color": colour, "zorder": 2.7}
            axes.errorbar(some.x / stretch, some.y, some.sigma, label=label, **looks)
    else:
        _dots(axes, points.x / stretch, points.y, label="data")

    aside = series.take(~result.prepared.is_fitted)
    crosses = {"marker": "x", "color": _MASKED, "markersize": 3 if len(aside) < _FEW else 1.5}
    arrows = {"marker": "v", "fillstyle": "none", "markersize": 4}
    for others, label, style in ((aside, "not fitted", crosses), (series.limits, "upper limits", arrows)):
        if (rows := _within(others.x, view)).any():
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
    size = 2.5 if len(x) <= _FEW else 1.6 if len(x) <= _MOST_VECTOR else 1.0
    plain = {"marker": "o", "markersize": size, "markeredgewidth": 0, "color": _DATA, "alpha": 0.7}
    axes.plot(x, y, linestyle="none", zorder=1, rasterized=len(x) > _MOST_VECTOR, **plain | looks)


def _draw_fit(axes: Any, result: Result, view: Interval, stretch: float) -> Floats:
    """Returns the heights that were drawn."""
    fit, points = result.fit, result.prepared.fitted
    knots = points.from_fit_axis(fit.knots)
    knots = knots[_within(knots, view)]
    x, is_known = _positions(result, view, knots)

    def lifted(values: Floats) -> Floats:
        whole = np.full(len(x), np.nan)
        whole[is_known] = values
        return whole

    curve, is_busy = result.curve(x[is_known]), len(knots) > _FEW
    looks = {"linestyle": "-" if fit.converged else "--", "linewidth": 0.6 if is_busy else 1, "color": _FIT}
    axes.plot(x / stretch, lifted(curve), label="trend filter", zorder=3, **looks)
    if result.bootstrap is not None:
        label = f"{result.analysis.settings.level * 100:g}% band"
        edges = map(lifted, result.band(x[is_known]))
        axes.fill_between(x / stretch, *edges, color=_BAND, alpha=0.6, linewidth=0, label=label, zorder=2.5)
    if len(knots):
        rug = {"marker": "|", "markersize": 5, "markeredgewidth": 0.25 if is_busy else 0.5, "color": _KNOT}
        height = np.full(len(knots), 0.04)
        _dots(axes, knots / stretch, height, transform=axes.get_xaxis_transform(), label="knots", **rug)
    return curve


def _positions(result: Result, view: Interval, knots: Floats) -> tuple[Floats, Bools]:
    """Where the curve is drawn, and which of those places are not in a wide gap of the data."""
    points, coverage = result.prepared.fitted, Coverage.of(result.fit.sample)
    low, high = max(view[0], points.x[0]), min(view[1], points.x[-1])
    at_data = points.x[_within(points.x, view)]
    if len(at_data) > _MOST_ON_CURVE:
        # Each run of points keeps its highest and lowest fitted value, so no narrow feature is lost.
        run = -(-2 * len(at_data) // _MOST_ON_CURVE)
        heights = np.resize(result.curve(at_data), (len(at_data) // run, run))
        starts = run * np.arange(len(heights))
        at_data = at_data[np.append(starts + heights.argmin(axis=1), starts + heights.argmax(axis=1))]
    ends = points.from_fit_axis(np.array(coverage.stretches))
    parts = (at_data, np.linspace(low, high, 1_500), ends.ravel(), (ends[1:, 0] + ends[:-1, 1]) / 2)
    x = np.unique(np.concatenate([*parts, knots[:_MOST_ON_CURVE]]))
    x = x[_within(x, (low, high))]
    return x, coverage.contains(points.to_fit_axis(x))


def _draw_residuals(axes: Any, result: Result, rows: Bools, stretch: float) -> None:
    points, noise = result.prepared.fitted.take(rows), result.fit.sample.noise
    sigma = (noise or 1.0) if points.sigma is None else points.sigma
    misses = (points.y - result.curve(points.x)) / sigma
    _dots(axes, points.x / stretch, misses)
    axes.axhline(0, color=_FIT, linewidth=0.7)
    reach = max(4.5, 1.15 * float(np.quantile(np.abs(misses), 0.999)))
    axes.set_ylim(-reach, reach)
    axes.locator_params(axis="y", nbins=4, integer=True, symmetric=True)


def _y_range(points: Series, curve: Floats, headroom: float) -> Interval:
    """The whole fit, and the data but for their wildest thousandth and those with the largest errors."""
    y = points.y
    if len(y) > _FEW:
        trusted = y if points.sigma is None else y[points.sigma <= 4 * np.median(points.sigma)]
        y = np.quantile(trusted, [1e-3, 0.999])
    elif points.sigma is not None:
        reach = np.minimum(points.sigma, 2 * np.median(points.sigma))
        y = np.append(y - reach, y + reach)
    low, high = min(y.min(), curve.min()), max(y.max(), curve.max())
    span = high - low or abs(high) or 1.0
    if points.metadata.is_magnitude:
        return high + 0.12 * span, low - headroom * span
    return low - 0.12 * span, high + headroom * span


def _as_given(y_range: Any) -> Interval:
    """From bottom to top, so magnitudes come the larger first."""
    try:
        bottom, top = map(float, y_range)
    except (TypeError, ValueError):
        bottom = top = math.nan
    if not 0 < abs(top - bottom) < math.inf:
        raise InputError(f"y_range must be two numbers that differ, bottom and top, not {y_range!r}.")
    return bottom, top


def _title_axis(axis: Any, label: str, unit: str) -> None:
    """Very large and very small numbers give their power of ten to the unit."""
    size = max(map(abs, axis.get_view_interval()))
    power = 0 if 1e-3 <= size < 1e7 else math.floor(math.log10(size))
    if power:
        axis.set_major_formatter(lambda at, _: f"{round(at / 10.0**power, 10) + 0:.10g}".replace("-", "−"))
    axis.set_label_text(axis_title(label, unit, power), size=9, **VERBATIM)


def _draw_key(drawn: "Figure", axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    entries = sorted(
        dict(zip(labels, handles, strict=True)).items(), key=lambda entry: entry[1] not in axes.containers
    )
    key = drawn.legend(
        [handle for _, handle in entries],
        [label for label, _ in entries],
        loc="outside lower center",
        ncols=len(entries) if sum(len(label) + 7 for label, _ in entries) < 105 else 4,
        frameon=False,
        fontsize=8,
        columnspacing=1.2,
        handletextpad=0.5,
    )
    for text in key.get_texts():
        text.set(**VERBATIM)
    for handle in key.get_lines():
        handle.set(markersize=max(handle.get_markersize(), 3), linewidth=0.9, markeredgewidth=0.6)


def _within(x: Floats, view: Interval) -> Bools:
    return (view[0] <= x) & (x <= view[1])


def _settings(result: Result) -> str:
    fit = result.fit
    facts = f"k = {fit.k}, γ = {number(fit.gamma)}, φ = {fit.phi:g}, df = {fit.df}"
    return facts if fit.converged else f"NOT CONVERGED: {facts}"
