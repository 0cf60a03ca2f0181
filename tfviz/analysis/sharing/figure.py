"""A figure for a paper: the data, the fit with its band and knots, γ along x, and the residuals."""

import io
import math
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.analysis.description import checked_interval
from tfviz.analysis.result import Result
from tfviz.analysis.sharing.figure_layers import (
    FEW,
    draw_data,
    draw_fit,
    draw_profile,
    draw_residuals,
    within,
)
from tfviz.errors import InputError
from tfviz.lettering import VERBATIM, axis_title, number, shortened
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.marks import name_lines
from tfviz.series import Series
from tfviz.types import Floats, Interval
from tfviz.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")

_SIZE = (7.1, 4.4)  # inches: two columns of a journal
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

    Where γ changes along x, a strip between them shows it: an inset of the first.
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
    rows = within(points.x, view)
    if not rows.any():
        raise InputError(f"No fitted point lies between {view[0]:g} and {view[1]:g}.")

    drawn = Figure(figsize=_SIZE, layout="constrained")
    main, below = drawn.subplots(2, sharex=True, height_ratios=(7, 2))
    drawn.get_layout_engine().set(hspace=0, h_pad=0.02)  # type: ignore[union-attr, call-arg]
    draw_data(main, result, view, stretch)
    curve = draw_fit(main, result, view, stretch)
    draw_residuals(below, result, rows, stretch)
    draw_profile(main, result, view, stretch)
    task = result.analysis.make_task()
    task.mark_figure(main, result, stretch)
    headroom = 0.2 if task.names_lines and name_lines(main, result, view, stretch) else 0.06

    kept = rows & ~result.outliers
    trusted = points.take(kept if kept.any() else rows)
    heights = _y_range(trusted, curve, headroom) if y_range is None else _as_given(y_range)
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


def _y_range(points: Series, curve: Floats, headroom: float) -> Interval:
    """The whole fit, and the data but for their wildest thousandth and those with the largest errors."""
    y = points.y
    if len(y) > FEW:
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


def _settings(result: Result) -> str:
    fit = result.fit
    gamma = f"γ = {number(fit.gamma)}" if fit.sample.profile is None else "γ varies"
    facts = f"df = {fit.df}, k = {fit.k}, {gamma}, φ = {fit.phi:g}"
    return facts if fit.converged else f"NOT CONVERGED: {facts}"
