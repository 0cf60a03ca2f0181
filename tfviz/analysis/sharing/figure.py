"""A figure for a paper: the data, the fit with its band and knots, and the residuals."""

import io
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.io.export.coverage import Coverage
from tfviz.series import Series
from tfviz.types import Bools, Floats, Interval
from tfviz.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")

_SIZE = (7.1, 4.2)  # inches: two columns of a journal
_FIT, _BAND, _DATA, _KNOT, _MASKED = "#d55e00", "#56b4e9", "#6f747b", "#009e73", "#cc79a7"
_FEW = 400  # points that are drawn with their error bars
_MOST_VECTOR = 6_000  # beyond this, points are drawn as an image inside a PDF or SVG
_MOST_ON_CURVE = 20_000
_VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
_SPELLINGS = {"Angstrom": "Å", "cm2": "cm²", "1e-17": "10⁻¹⁷"}
# Journals refuse Type 3 fonts. The salt makes an SVG the same each time.
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "tfviz", "agg.path.chunksize": 10_000}
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


def figure(result: Result, *, x_range: Interval | None = None) -> "Figure":
    """A matplotlib figure of a result, or of the part of it in `x_range`. Its axes are fit and residuals."""
    from matplotlib.figure import Figure

    series, points = result.prepared.series, result.prepared.fitted
    margin = 0.01 * (series.x[-1] - series.x[0])
    view = x_range or (series.x[0] - margin, series.x[-1] + margin)
    rows = _within(points.x, view)
    if not rows.any():
        raise InputError(f"No fitted point lies between {view[0]:g} and {view[1]:g}.")

    drawn = Figure(figsize=_SIZE, layout="constrained")
    main, below = drawn.subplots(2, sharex=True, height_ratios=(4, 1))
    drawn.get_layout_engine().set(hspace=0, h_pad=0.02)  # type: ignore[union-attr, call-arg]
    _draw_data(main, result, view)
    curve = _draw_fit(main, result, view)
    _draw_residuals(below, result, rows)

    main.set(xlim=view, ylim=_y_range(points.take(rows), curve))
    main.set_ylabel(_axis_title(series.y_label, series.y_unit), size=9, **_VERBATIM)
    below.set_xlabel(_axis_title(series.x_label, series.x_unit), size=9, **_VERBATIM)
    below.set_ylabel("Residual / σ", size=9, **_VERBATIM)
    for axes in (main, below):
        axes.minorticks_on()
        axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=8)
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    main.set_title(_shortened(object_name(result), 52), loc="left", size=9, **_VERBATIM)
    main.set_title(_settings(result), loc="right", size=8, **_VERBATIM)
    key = drawn.legend(loc="outside lower center", ncols=7, frameon=False, fontsize=8, columnspacing=1.2)
    for text in key.get_texts():
        text.set(**_VERBATIM)
    drawn.align_ylabels()
    return drawn


def figure_bytes(result: Result, suffix: str, *, x_range: Interval | None = None, dpi: int = 300) -> bytes:
    """The figure in the format of one of `FIGURE_SUFFIXES`."""
    import matplotlib

    content, kind = io.BytesIO(), suffix.lower().removeprefix(".")
    credit = {"Software" if kind == "png" else "Creator": f"tfviz {__version__}"}
    with _DRAWING, matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure(result, x_range=x_range).savefig(content, format=kind, dpi=dpi, metadata=credit)
    return content.getvalue()


def object_name(result: Result) -> str:
    about = result.series.metadata
    name = about.name or result.analysis.source.label
    name += " (simulated)" if about.is_simulated and "simulated" not in name.lower() else ""
    return name + (f", band {about.band}" if about.band else "")


def _draw_data(axes: Any, result: Result, view: Interval) -> None:
    series, points = result.prepared.series, result.prepared.fitted
    points = points.take(_within(points.x, view))
    if len(points) <= _FEW:
        looks = {"fmt": "o", "markersize": 2.5, "elinewidth": 0.6, "color": _DATA}
        axes.errorbar(points.x, points.y, points.sigma, label="data", zorder=2, **looks)
    elif series.kind == "spectrum":
        steps = np.diff(points.x)
        gaps = np.flatnonzero(steps[1:] > 2.5 * steps[:-1]) + 2
        trace = (np.insert(values, gaps, np.nan) for values in (points.x, points.y))
        axes.plot(*trace, color=_DATA, linewidth=0.35, alpha=0.7, label="data", zorder=1)
    else:
        _dots(axes, points.x, points.y, label="data")
    aside = series.take(~result.prepared.is_fitted)
    for some, label, looks in (
        (
            aside,
            "not fitted",
            {"marker": "x", "color": _MASKED, "markersize": 3 if len(aside) < _FEW else 1.5},
        ),
        (
            series.limits,
            "upper limits",
            {"marker": "v", "color": _DATA, "fillstyle": "none", "markersize": 4},
        ),
    ):
        if (rows := _within(some.x, view)).any():
            _dots(axes, some.x[rows], some.y[rows], label=label, markeredgewidth=0.6, **looks)


def _dots(axes: Any, x: Floats, y: Floats, **looks: Any) -> None:
    size = 2.5 if len(x) <= _FEW else 1.6 if len(x) <= _MOST_VECTOR else 1.0
    plain = {"marker": "o", "markersize": size, "markeredgewidth": 0, "color": _DATA, "alpha": 0.7}
    axes.plot(x, y, linestyle="none", zorder=1, rasterized=len(x) > _MOST_VECTOR, **plain | looks)


def _draw_fit(axes: Any, result: Result, view: Interval) -> Floats:
    """Returns the heights that were drawn."""
    fit, points = result.fit, result.prepared.fitted
    knots = points.from_fit_axis(fit.knots)
    knots = knots[_within(knots, view)]
    x, is_known = _positions(result, view, knots)

    def lifted(values: Floats) -> Floats:
        whole = np.full(len(x), np.nan)
        whole[is_known] = values
        return whole

    curve = result.curve(x[is_known])
    axes.plot(
        x, lifted(curve), "-" if fit.converged else "--", color=_FIT, linewidth=1, label="fit", zorder=3
    )
    if result.bootstrap is not None:
        label = f"{result.analysis.settings.level * 100:g}% band"
        edges = map(lifted, result.band(x[is_known]))
        axes.fill_between(x, *edges, color=_BAND, alpha=0.6, linewidth=0, label=label, zorder=2.5)
    if "mean_flux" in (table := result.measurement.table):
        axes.plot(table["wavelength"], table["mean_flux"], "k--", linewidth=0.9, label="mean flux", zorder=3)
    if len(knots):
        rug = {"marker": "|", "markersize": 5, "markeredgewidth": 0.5, "color": _KNOT, "label": "knots"}
        _dots(axes, knots, np.full(len(knots), 0.04), transform=axes.get_xaxis_transform(), **rug)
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


def _draw_residuals(axes: Any, result: Result, rows: Bools) -> None:
    points, noise = result.prepared.fitted.take(rows), result.fit.sample.noise
    sigma = (noise or 1.0) if points.sigma is None else points.sigma
    misses = (points.y - result.curve(points.x)) / sigma
    _dots(axes, points.x, misses)
    axes.axhline(0, color=_FIT, linewidth=0.7)
    reach = max(4.5, 1.15 * float(np.quantile(np.abs(misses), 0.999)))
    axes.set_ylim(-reach, reach)


def _y_range(points: Series, curve: Floats) -> Interval:
    """The whole fit, and the data but for their wildest thousandth and those with the largest errors."""
    y = points.y
    if len(y) > _FEW:
        y = np.quantile(
            y if points.sigma is None else y[points.sigma <= 4 * np.median(points.sigma)], [1e-3, 0.999]
        )
    elif points.sigma is not None:
        reach = np.minimum(points.sigma, 2 * np.median(points.sigma))
        y = np.append(y - reach, y + reach)
    low, high = min(y.min(), curve.min()), max(y.max(), curve.max())
    span = high - low or abs(high) or 1.0
    if points.metadata.is_magnitude:
        return high + 0.12 * span, low - 0.06 * span
    return low - 0.12 * span, high + 0.06 * span


def _within(x: Floats, view: Interval) -> Bools:
    return (view[0] <= x) & (x <= view[1])


def _settings(result: Result) -> str:
    fit = result.fit
    facts = f"k = {fit.k}, γ = {fit.gamma:.4g}, φ = {fit.phi:g}, df = {fit.df}"
    return facts if fit.converged else f"NOT CONVERGED: {facts}"


def _axis_title(label: str, unit: str) -> str:
    for plain, typeset in _SPELLINGS.items():
        unit = unit.replace(plain, typeset)
    return _shortened(f"{label} ({unit})" if unit and unit.lower() != label.lower() else label, 60)


def _shortened(text: str, most: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"
