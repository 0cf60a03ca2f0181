"""Figures for a paper: the fit with what was measured, or any other panel of the page."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.analysis.charts import fit as layers_of
from tfviz.analysis.charts.panels import charts_of, panels_of, subject_of
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.description import checked_interval
from tfviz.analysis.result import Result
from tfviz.charts.layers import Axis, Chart, Layer, extent
from tfviz.charts.paper import draw_chart, draw_key
from tfviz.charts.thinning import Sight
from tfviz.errors import InputError
from tfviz.lettering import VERBATIM, number, shortened
from tfviz.objects.regions.charts import region_layers
from tfviz.objects.spectrum.frame import Frame
from tfviz.types import Interval
from tfviz.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")

WIDTH, _HEIGHT = 7.1, 4.4  # inches: two columns of a journal
_PANEL_HEIGHT, _ROW_HEIGHT, _ROW_GAP = 3.0, 1.5, 0.55  # of a panel alone, and of one under the fit
# Journals refuse Type 3 fonts.
_SAVING: Any = {"pdf.fonttype": 42, "agg.path.chunksize": 10_000}
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


def figure(
    result: Result | Comparison,
    *,
    panel: str | None = None,
    x_range: Interval | None = None,
    y_range: Interval | None = None,
    rest_frame: bool = False,
    log_x: bool = False,
    log_y: bool = False,
) -> "Figure":
    """A matplotlib figure of a result. Its two axes hold the fit, with what was measured, and the residuals.

    Where γ changes along x, a strip between them shows it: an inset of the first. Charts beneath them are
    insets of the second. `panel` names other charts to draw instead, such as "Periodogram" or a parameter.
    `x_range` is in the fitted points' own x, even if `rest_frame` draws wavelengths divided by 1 + z.
    A comparison gives its series over their differences, and `panel` is a parameter to plot against date.
    """
    if isinstance(result, Comparison):
        from tfviz.analysis.comparison.export import comparison_figure

        if rest_frame or log_x or log_y:
            raise InputError('A comparison has linear axes, and takes its frame from compare(frame="rest").')
        return comparison_figure(result, panel=panel, x_range=x_range, y_range=y_range and _as_given(y_range))
    series = result.prepared.series
    if rest_frame and series.kind != "spectrum":
        raise InputError("Only a spectrum can be drawn in the rest frame.")
    x_range = None if x_range is None else checked_interval("x_range", x_range)
    y_range = None if y_range is None else _as_given(y_range)
    for name, is_log, ends, values in (("x", log_x, x_range, series.x), ("y", log_y, y_range, series.y)):
        if is_log and (min(ends) if ends else 1 if panel else values.max()) <= 0:
            raise InputError(f"A logarithmic {name} axis needs positive values.")
    if panel is None:
        sight = Sight(*x_range, log_x) if x_range else Sight.of(series, is_log=log_x)
        y = Axis(series.y_label, series.y_unit, y_range, log_y)
        return _main_figure(result, sight._replace(most=max(len(series), sight.most)), y, rest_frame)
    if panel not in (found := panels_of(result)):
        raise InputError(f"This result has no panel {panel!r}. Its panels: {', '.join(found)}.")
    if isinstance(charts := found[panel], str):
        raise InputError(charts or f"There is nothing to draw in {panel}.")
    logs = [replace(one, x=_as_log(one.x, log_x), y=_as_log(one.y, log_y)) for one in charts]
    return panel_figure(result.title, [one.zoomed(x_range, y_range) for one in logs])


def figure_bytes(
    result: Result, suffix: str, *, charts: Sequence[Chart] = (), dpi: int = 300, **framing: Any
) -> bytes:
    """The figure, or else `charts`, in a format of `FIGURE_SUFFIXES`. `framing` is as for `figure`."""
    if charts:
        return rendered(lambda: panel_figure(result.title, charts), suffix, dpi)
    return rendered(lambda: figure(result, **framing), suffix, dpi)


def rendered(draw: Callable[[], "Figure"], suffix: str, dpi: int = 300) -> bytes:
    import matplotlib

    content, kind = io.BytesIO(), suffix.lower().removeprefix(".")
    credit = {"Software" if kind == "png" else "Creator": f"tfviz {__version__}"}
    with _DRAWING, matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        draw().savefig(content, format=kind, dpi=dpi, metadata=credit)
    return content.getvalue()


def panel_figure(title: str, charts: Sequence[Chart]) -> "Figure":
    """Charts side by side."""
    from matplotlib.figure import Figure

    drawn = Figure(figsize=(WIDTH, _PANEL_HEIGHT), layout="constrained")
    key: dict[str, Any] = {}
    for axes, chart in zip(drawn.subplots(1, len(charts), squeeze=False)[0], charts, strict=True):
        key |= draw_chart(axes, chart)
    drawn.suptitle(shortened(title, 80), size=9, **VERBATIM)
    draw_key(drawn, key)
    return drawn


def _main_figure(result: Result, sight: Sight, y: Axis, rest_frame: bool) -> "Figure":
    from matplotlib.figure import Figure

    series, own, subject = result.prepared.series, charts_of(result.analysis.task), subject_of(result, sight)
    if not (in_view := np.count_nonzero(sight.holds(result.prepared.fitted.x))):
        raise InputError(f"No fitted point lies between {sight.low:g} and {sight.high:g}.")
    curve = layers_of.curve_layer(result, sight)
    data = [*layers_of.data_layers(result.prepared, sight), layers_of.outlier_layer(result, sight)]
    band = layers_of.band_layer(result, sight)
    layers = [
        *([band, *data] if in_view <= layers_of.FEW else [*data, band]),  # a crowd would hide it
        *own.backdrop(subject),
        curve,
        *layers_of.knot_layers(result, sight),
        *own.marks(subject),
        *region_layers(subject),
    ]
    has_names = any(one.anchor == "hanging" for one in layers if one)
    y = replace(y, range=y.range or _y_range(result, sight, curve, 0.2 if has_names else 0.06, y.is_log))
    bare = Axis(range=(sight.low, sight.high), is_log=sight.is_log)
    x = replace(bare, label="Rest wavelength" if rest_frame else series.x_label, unit=series.x_unit)
    factor = 1 / Frame.of(series).stretch if rest_frame else 1.0

    drawn = Figure(figsize=(WIDTH, _HEIGHT), layout="constrained")
    main, below = drawn.subplots(2, sharex=True, height_ratios=(7, 2))
    drawn.get_layout_engine().set(hspace=0, h_pad=0.02)  # type: ignore[union-attr, call-arg]
    key = draw_chart(main, Chart("main", layers, bare, y), factor)
    if (profile := layers_of.profile_chart(result, sight)) is not None:
        draw_chart(main.inset_axes((0, -0.15, 1, 0.13), sharex=main), replace(profile, x=bare), factor)
    draw_chart(below, replace(layers_of.residual_chart(result, sight, widens=True), x=x), factor)
    rows = [one.describe(subject) for one in own.panels.values() if one.in_figure(subject)]
    for row, charts in enumerate(one for one in rows if not isinstance(one, str)):
        for axes, chart in zip(_row_beneath(below, row, len(charts)), charts, strict=True):
            key |= draw_chart(axes, chart)
    main.set_title(shortened(result.title, 46), loc="left", size=9, **VERBATIM)
    main.set_title(_settings(result), loc="right", size=8, **VERBATIM)
    draw_key(drawn, key)
    drawn.align_ylabels()
    return drawn


def _row_beneath(axes: Any, row: int, count: int) -> list[Any]:
    """As insets, they leave `figure.axes` a pair."""
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    drawn, step, gap = axes.figure, _ROW_HEIGHT + _ROW_GAP, 0.12  # the gap is a share of the width
    drawn.set_figheight(drawn.get_figheight() + step)
    inches = blended_transform_factory(
        axes.transAxes, drawn.dpi_scale_trans + ScaledTranslation(0, 0, axes.transAxes)
    )
    pitch, bottom = (1 + gap) / count, -(row + 1) * step
    return [
        axes.inset_axes((at * pitch, bottom, pitch - gap, _ROW_HEIGHT), transform=inches)
        for at in range(count)
    ]


def _as_log(axis: Axis, is_log: bool) -> Axis:
    return Axis(axis.label, axis.unit, is_log=True) if is_log and not axis.is_log else axis


def _y_range(result: Result, sight: Sight, curve: Layer, headroom: float, is_log: bool) -> Interval:
    """The whole fit, and the data but for outliers, their wildest thousandth and the largest errors."""
    points = result.prepared.fitted
    rows = sight.holds(points.x)
    points = points.take(kept if (kept := rows & ~result.outliers).any() else rows)
    y = points.y
    if len(y) > layers_of.FEW:
        trusted = y if points.sigma is None else y[points.sigma <= 4 * np.median(points.sigma)]
        y = np.quantile(trusted, [1e-3, 0.999])
    elif points.sigma is not None:
        reach = np.minimum(points.sigma, 2 * np.median(points.sigma))
        y = np.append(y - reach, y + reach)
    # A fit that nears zero would stretch a logarithmic axis without end.
    heights = [points.y] if is_log else [y, curve.y[sight.holds(curve.x)]]
    (far_low, far_high), (low, high) = (extent(heights, share, is_log=is_log) for share in (0.12, headroom))
    return (far_high, low) if points.metadata.is_magnitude else (far_low, high)


def _as_given(y_range: Any) -> Interval:
    """From bottom to top, so magnitudes come the larger first."""
    try:
        bottom, top = map(float, y_range)
    except (TypeError, ValueError):
        bottom = top = math.nan
    if not 0 < abs(top - bottom) < math.inf:
        raise InputError(f"y_range must be two numbers that differ, bottom and top, not {y_range!r}.")
    return bottom, top


def _settings(result: Result) -> str:
    fit = result.fit
    gamma = f"γ = {number(fit.gamma)}" if fit.sample.profile is None else "γ varies"
    facts = f"df = {fit.df}, k = {fit.k}, {gamma}, φ = {fit.phi:g}"
    facts += "; reading in doubt" * bool(result.series.report.caveats)
    return facts if fit.converged else f"NOT CONVERGED: {facts}"
