"""What light curves' charts share: sources, binned points, the whole curve, periodograms and O−C."""

from collections.abc import Mapping, Sequence

import numpy as np

from tfviz.charts.colours import BLUE, DATA, FIT, INK, KNOT, MASKED, PURPLE, SERIES
from tfviz.charts.layers import Axis, Chart, Layer, Marker, error_bars, padded, zero_line
from tfviz.charts.thinning import Sight, thinned, y_extent
from tfviz.lettering import shortened
from tfviz.objects.charts import Panel, Subject
from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.light_curve.timing.event_times import MINUTES
from tfviz.objects.light_curve.timing.periodograms import Periodogram
from tfviz.series import Series
from tfviz.types import Floats

TOO_FEW = "O−C needs a period, and two or more events that are clear enough to be timed one by one."
_FEWEST_IN_BIN = 4
_PERIOD_STEP = 0.001  # relative
_GAP = 0.25  # days, across which a trend is not drawn
_METHODS = {"Lomb-Scargle": KNOT, "Box least squares": BLUE}
_MARKERS: tuple[Marker, ...] = ("circle", "square", "triangle", "diamond")  # ▽ is a limit


def source_looks(series: Series) -> dict[str, tuple[str, Marker]]:
    """A colour and a marker for each observer, the busiest first. Those beyond the colours stay grey."""
    names, counts = np.unique([] if series.sources is None else series.sources, return_counts=True)
    looks = [(colour, _MARKERS[rank % len(_MARKERS)]) for rank, colour in enumerate(SERIES)]
    ranked = names[np.argsort(-counts, kind="stable")].tolist() if len(names) > 1 else []
    return {name: looks[rank] if rank < len(looks) else (DATA, "circle") for rank, name in enumerate(ranked)}


def sources(subject: Subject) -> list[Layer]:
    """Each observer's points, over the data."""
    points, layers = subject.prepared.fitted, []
    for rank, (name, (colour, marker)) in enumerate(source_looks(subject.prepared.series).items()):
        if colour != DATA:
            own, key = points.take(points.sources == name), shortened(name.strip("_ "), 22) or "unnamed"
            layers.append(
                Layer("points", f"source {rank}", colour, own.x, own.y, key=key, marker=marker, size=6)
            )
    return thinned(layers, subject.sight)


def fold_backdrop(subject: Subject[Fold, object]) -> list[Layer]:
    """Means of the fitted points, if those make a cloud; and the verdict, if it is not plain."""
    points, fold = subject.prepared.fitted, subject.prepared.context
    if fold is None or len(points) < 2:
        return []
    cell = np.unique(np.digitize(points.x, fold.bin_edges), return_inverse=True)[1]
    weights, counts = errors_of(points) ** -2.0, np.bincount(cell)
    totals = np.bincount(cell, weights)
    x, y = (np.bincount(cell, weights * values) / totals for values in (points.x, points.y))
    variances = np.bincount(cell, weights * (points.y - y[cell]) ** 2) / totals / np.maximum(counts - 1, 1)
    shown = (counts > 1) & (np.median(counts) >= _FEWEST_IN_BIN)
    layers = error_bars(
        Layer("points", "binned", PURPLE, x[shown], y[shown], size=6.5), variances[shown] ** 0.5
    )
    verdict = subject.measurement and subject.measurement.findings["verdict"]
    if verdict and (fold.reason or verdict == "ambiguous"):
        corner = subject.sight.grid(100)[1:2], [0.09]
        layers.append(Layer("text", "", INK, *corner, texts=[verdict], anchor="left", in_frame=True, size=13))
    return layers


def whole_curve(fold: Fold | None, events: Mapping[str, Floats]) -> list[Chart] | str:
    """The light curve against time, with its trend. `events` are the times of each kind, to be ticked."""
    if fold is None or (whole := fold.whole) is None or fold.trend is None:
        return ""
    sight, (low, high) = Sight.of(whole), y_extent(whole)
    masked = np.zeros(len(whole), bool) if whole.masked is None else whole.masked
    gaps = np.flatnonzero(np.diff(whole.x) > _GAP) + 1
    if whole.metadata.is_magnitude:
        low, high = max(low, high), min(low, high)
    trend = np.insert(whole.x, gaps, np.nan), np.insert(fold.trend, gaps, np.nan)
    size = 2 if len(whole) > 600 else 3
    layers = [
        Layer("points", "whole", DATA, whole.x[~masked], whole.y[~masked], key="", size=size),
        Layer("points", "whole masked", MASKED, whole.x[masked], whole.y[masked], key="", size=2),
        Layer("line", "trend", KNOT, *trend, size=1.2),
    ]
    for (name, times), colour in zip(events.items(), (FIT, BLUE), strict=False):
        layers.append(Layer("ticks", name, colour, () if fold.reason else times, size=2))
    x = Axis(whole.x_label, whole.x_unit, (sight.low, sight.high))
    return [
        Chart(
            "whole curve",
            layers,
            x,
            Axis(
                "Mag." if whole.metadata.is_magnitude else "Rel. flux", range=(low - 0.1 * (high - low), high)
            ),
        )
    ]


def periodogram_chart(found: Sequence[Periodogram], period: float | None) -> Chart:
    """Each is scaled to its highest peak."""
    layers = []
    for one in found:
        colour, power = _METHODS.get(one.method, PURPLE), one.power / (one.power.max() or 1)
        # A survey has far more trial periods than a screen has pixels, so each run keeps its highest.
        cell = np.log(one.periods / one.periods[0]) // _PERIOD_STEP
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        rows = power == np.repeat(np.maximum.reduceat(power, starts), np.diff(starts, append=len(power)))
        layers.append(Layer("line", one.method, colour, one.periods[rows], power[rows], size=1))
    chosen = Layer("points", "period", FIT, [period or np.nan], [1.05], marker="inverted_triangle", size=9)
    ends = min(one.periods[0] for one in found), max(one.periods[-1] for one in found)
    x, y = Axis("Period", "d", ends, is_log=True), Axis("Relative power", range=(-0.03, 1.1))
    echoes = [
        alias for one in found if period for alias in one.aliases(period) if abs(alias / period - 1) > 0.01
    ]
    help = "Periods that the times of observation can hardly tell from the adopted one."
    aliases = Layer(
        "verticals", "aliases", PURPLE, echoes, key="its aliases" * bool(echoes), help=help, dash="dotted"
    )
    return Chart("periodogram", [aliases, *layers, chosen], x, y, "Click a peak to fold on it.")


def _periodograms(subject: Subject[Fold, object]) -> list[Chart] | str:
    if (fold := subject.prepared.context) is not None and fold.periodograms:
        return [periodogram_chart(fold.periodograms, fold.period)]
    return "The data came folded." if fold and fold.whole is None else "No period has been searched for."


def _timings(subject: Subject[Fold, object]) -> list[Chart] | str:
    """Each event's time, less the time that the ephemeris gives it."""
    fold = subject.prepared.context
    timings = fold.timings if fold and fold.period and not fold.reason else None
    if not (fold and fold.whole and timings and len(timings) > 1):
        return TOO_FEW
    late, errors = MINUTES * timings.o_minus_c, MINUTES * timings.errors
    points = Layer("points", "timings", FIT, timings.times, late, key="")
    heights = padded((min(late.min() - np.median(errors), 0), max(late.max() + np.median(errors), 0)), 0.08)
    x, y = Axis(fold.whole.x_label, fold.whole.x_unit), Axis("O−C", "min", heights)
    return [Chart("timing plot", [zero_line(), *error_bars(points, errors, DATA)], x, y)]


def _has_timings(subject: Subject[Fold, object]) -> bool:
    """A line through two times says nothing."""
    return (fold := subject.prepared.context) is not None and len(fold.timings or ()) > 2


PERIOD_PANELS = {
    "Periodogram": Panel(_periodograms, "data"),
    "O−C": Panel(_timings, "data", in_figure=_has_timings),
}
