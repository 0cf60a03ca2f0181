"""The layers of every main plot: the data, the fit with its band and knots, γ along x, and the residuals."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from tfviz.analysis.result import Result
from tfviz.charts.colours import BAND, BLUE, DATA, FIT, KNOT, MASKED
from tfviz.charts.layers import Axis, Chart, Layer, error_bars, zero_line
from tfviz.charts.thinning import Sight, rug
from tfviz.io.export.coverage import Coverage
from tfviz.lettering import number
from tfviz.objects.task import Prepared
from tfviz.series import Series
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats

FEW = 400  # points in view that are drawn with their error bars
_CURVE_POINTS = 1_200  # across the view, where the data are sparser than this
_MOST_ON_CURVE = 20_000
_MOST_STRIPES = 2_000
_RESIDUAL_REACH = 5.0  # in sigma

BAND_TIPS = {
    "variability": "How much the fit varies over bootstrap replicates, without its smoothing bias.",
    "bias_aware": "How far the truth may lie from the fit, allowing for noise and smoothing bias.",
}
_FIT = "The trend filtering estimate. It is not drawn across wide gaps."
_KNOTS = "Along the bottom: where the fit's polynomial changes, or the density of such places."
_OUTLIERS = "Set aside by the fit. Choose Restore and drag a box to fit some of them."

# These take longer to find than a step of a drag may, and no slider changes them.
_OF_SAMPLE: WeakKeyDictionary[Sample, tuple[Prepared, Floats, Bools, Coverage]] = WeakKeyDictionary()


def data_layers(prepared: Prepared, sight: Sight) -> list[Layer]:
    """Fitted, set aside, flagged by the file, or upper limits."""
    series, points = prepared.series, prepared.fitted
    in_view = np.count_nonzero(sight.holds(points.x))
    is_trace = series.kind == "spectrum" and in_view > FEW
    rows = sight.rows(points.x, points.y, fill=not is_trace)
    x, y, sigma = (
        points.x[rows],
        points.y[rows],
        np.nan * rows if points.sigma is None else points.sigma[rows],
    )
    size = 5 if in_view <= FEW else 3 if in_view < 3_000 else 2
    data = Layer("points", "data", DATA, x, y, size=size, opacity=0.8, extra={"sigma": sigma})
    data = data.but(help=f"The {len(points):,} points that were given to the fit.")
    if is_trace:
        steps = np.diff(x) / np.diff(rows)
        gaps = np.flatnonzero(steps[1:] > 2.5 * steps[:-1]) + 2  # where pixels are missing
        x, y, sigma = (np.insert(values, gaps, np.nan) for values in (x, y, sigma))
        drawn = [data.but(kind="line", x=x, y=y, size=1, is_stepped=True, extra={"sigma": sigma})]
    else:
        drawn = error_bars(data, sigma) if in_view <= FEW else [data]

    aside = series.take(~prepared.is_fitted)
    crosses = Layer("points", "masked", MASKED, *_in_sight(aside.x, aside.y, sight), marker="x")
    limits = _in_sight(series.limits.x, series.limits.y, sight)
    return [
        Layer("stripes", "flagged", DATA, _flagged_runs(series), help="Pixels that the file itself flags."),
        *drawn,
        crosses.but(key=f"{len(aside):,} masked", help="Not fitted.", size=6 if len(aside) < FEW else 3),
        Layer("points", "limits", DATA, *limits, marker="inverted_triangle", size=8, opacity=0.6),
    ]


def _in_sight(x: Floats, y: Floats, sight: Sight) -> tuple[Floats, Floats]:
    order = np.argsort(x)
    order = order[np.isfinite(y[order])]
    rows = order[sight.rows(x[order], y[order], fill=True)]
    return x[rows], y[rows]


def _flagged_runs(series: Series) -> Floats:
    """The stretches between a spectrum's kept points in which the file's own mask removed some."""
    kept, flagged = series.x, series.rejected.x[np.isfinite(series.rejected.x)]
    if series.kind != "spectrum" or not len(flagged):
        return np.empty((2, 0))
    after = np.unique(np.searchsorted(kept, flagged))[:_MOST_STRIPES]
    edges = np.concatenate([[min(kept[0], flagged.min())], kept, [max(kept[-1], flagged.max())]])
    return np.array([edges[after], edges[after + 1]])


def _of_sample(result: Result) -> tuple[Floats, Bools, Coverage]:
    sample = result.fit.sample
    known = _OF_SAMPLE.get(sample)
    if known is None or known[0] is not result.prepared:
        known = _OF_SAMPLE[sample] = result.prepared, result.errors, result.outliers, Coverage.of(sample)
    return known[1:]


def _at_points(result: Result) -> Floats:
    """The fit at the fitted points. Most often those are its own x, where it keeps its values."""
    points, fit = result.prepared.fitted, result.fit
    is_own = result.snapshot is None and np.array_equal(points.to_fit_axis(points.x), fit.x)
    return fit.values if is_own else result.curve()


def curve_positions(result: Result, sight: Sight, values: Floats | None = None) -> Floats:
    """Where to draw the fit, or a curve with `values` at the fitted points. Each wide gap holds a NaN."""
    points, coverage = result.prepared.fitted, _of_sample(result)[2]
    sight = sight._replace(most=min(sight.most, _MOST_ON_CURVE))
    x = points.x[sight.rows(points.x, _at_points(result) if values is None else values)]
    if np.count_nonzero(sight.holds(x)) <= 2 * _CURVE_POINTS:
        x = np.union1d(x, np.clip(sight.grid(_CURVE_POINTS), points.x[0], points.x[-1]))
    x = x[coverage.contains(points.to_fit_axis(x))]
    firsts = [first for first, _ in coverage.stretches]
    stretch = np.searchsorted(firsts, points.to_fit_axis(x) + 1e-6 * coverage.step)
    return np.insert(x, np.flatnonzero(np.diff(stretch)) + 1, np.nan)


def with_breaks(curve: Callable[[Floats], Floats | tuple[Floats, ...]], x: Floats) -> Floats:
    """A curve, or the edges of a band, at `x`. Its NaNs stay."""
    is_known = np.isfinite(x)
    found = np.asarray(curve(x[is_known]))
    values = np.full((*found.shape[:-1], len(x)), np.nan)
    values[..., is_known] = found
    return values


def curve_at(curve: Callable[[Floats], Floats], x: Floats) -> Layer:
    """Every fitted curve is drawn from this: of a result, of a lesson, or from the library."""
    return Layer("line", "fit", FIT, x, with_breaks(curve, x), key="trend filter", help=_FIT)


def curve_layer(result: Result, sight: Sight) -> Layer:
    curve = curve_at(result.curve, curve_positions(result, sight))
    curve = curve.but(key=result.measurement.findings.get("estimator", curve.key))
    return curve if result.fit.converged else curve.but(dash="dashed")


def band_layer(result: Result, sight: Sight | None = None) -> Layer:
    """It is empty without a `sight`, or without replicates."""
    kind = result.analysis.estimator.band_kind
    key = f"{result.level * 100:g}% {kind.replace('_', '-')} band"
    band = Layer("band", "band", BAND, key=key, help=BAND_TIPS[kind])
    if sight is None or result.bootstrap is None:
        return band
    x = curve_positions(result, sight)
    return band.but(x=x, y=with_breaks(result.band, x))


def knot_layers(result: Result, sight: Sight) -> list[Layer]:
    points = result.prepared.fitted
    knots = points.from_fit_axis(result.fit.knots) if result.saved_fit is None else result.saved_fit.knots
    inside = knots[(points.x[0] <= knots) & (knots <= points.x[-1])]
    return rug(Layer("ticks", "knots", KNOT, inside, help=_KNOTS), sight)


def outlier_layer(result: Result, sight: Sight) -> Layer:
    outliers = result.prepared.fitted.take(_of_sample(result)[1])
    key, places = (
        f"{len(outliers):,} outlier{'s' * (len(outliers) != 1)}",
        _in_sight(outliers.x, outliers.y, sight),
    )
    return Layer("points", "outliers", MASKED, *places, key=key, help=_OUTLIERS, marker="ring", size=8)


def residual_chart(result: Result, sight: Sight, *, widens: bool = False) -> Chart:
    """Outliers are held at the frame, so that each is seen. A frame that `widens` holds the rest too."""
    points, (errors, is_outlier, _) = result.prepared.fitted, _of_sample(result)
    misses = (points.y - _at_points(result)) / np.where(errors > 0, errors, np.inf)
    rows = sight.rows(points.x, misses, fill=True)
    sizes = np.abs(misses[sight.holds(points.x) & ~is_outlier]) if widens else ()
    reach = max(_RESIDUAL_REACH, 1.15 * float(np.nanquantile(sizes, 0.999)) if len(sizes) else 0)
    held = _in_sight(points.x[is_outlier], np.clip(misses[is_outlier], -0.85 * reach, 0.85 * reach), sight)
    size = 4 if np.count_nonzero(sight.holds(points.x[rows])) < FEW else 1.6
    layers = [
        Layer("horizontals", "3σ", DATA, y=[-3, 3], key="", opacity=0.3),
        zero_line(),
        Layer("points", "residuals", DATA, points.x[rows], misses[rows], key="", marker="square", size=size),
        Layer("points", "held", MASKED, *held, key="", marker="ring", size=6),
    ]
    tick = float(f"{0.6 * reach:.1g}")
    y = Axis("Residual", range=(-reach, reach), ticks={-tick: f"−{tick:g}σ", 0: "0", tick: f"+{tick:g}σ"})
    return Chart("residual plot", layers, Axis(), y)


def profile_chart(result: Result, sight: Sight) -> Chart | None:
    """log10 of γ over its least value, which the slider leaves alone, and where it was brushed."""
    profile, points = result.fit.sample.profile, result.prepared.fitted
    if profile is None:
        return None
    logs = np.log10(profile(points.to_fit_axis(points.x)))
    least, logs = result.fit.gamma * 10 ** logs.min(), logs - logs.min()
    rows, top = sight.rows(points.x, logs), max(float(np.ceil(logs.max())), 1.0)
    strokes = points.from_fit_axis(np.array([one[:2] for one in profile.strokes]).reshape(-1, 2))
    edges = np.full(len(rows), -top), logs[rows]
    layers = [
        Layer("band", "profile", FIT, points.x[rows], edges, key="", opacity=0.35),
        Layer("stripes", "strokes", BLUE, strokes.T, key="", opacity=0.2),
    ]
    y = Axis("γ", range=(-0.2 * top, 1.25 * top), ticks={at: number(least * 10**at, 2) for at in (0, top)})
    return Chart("profile plot", layers, Axis(), y)
