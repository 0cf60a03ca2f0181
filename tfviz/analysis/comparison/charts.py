"""The charts of a comparison: the series, what lies between them, and each measurement against date."""

import re

import numpy as np

from tfviz.analysis.comparison.difference import Pair
from tfviz.analysis.comparison.placing import Member
from tfviz.analysis.comparison.result import Comparison
from tfviz.charts.colours import AMBER, BLUE, DATA, FIT, KNOT, PURPLE
from tfviz.charts.layers import Axis, Chart, Layer, error_bars, extent, joined
from tfviz.charts.thinning import Sight
from tfviz.lettering import shortened
from tfviz.types import Floats, Interval

_RAMP = (PURPLE, BLUE, KNOT, AMBER, FIT)  # early to late, and blue to red
_FEW = 400  # points, of a series that is drawn with them
_FEW_SERIES = 3
_LONGEST_UNIT = 12  # letters that fit beside the lower plot; the upper has the same unit
_SORT_AXES = {
    "phase": ("Phase", "d"),
    "date": ("Date", "MJD"),
    "wavelength": ("Band's wavelength", "Angstrom"),
}


def colours_of(found: Comparison) -> list[str]:
    ranks = _ranks(found) / (len(found.members) - 1)
    stops = [list(bytes.fromhex(one[1:])) for one in (_RAMP if len(ranks) > 2 else (BLUE, FIT))]
    mixed = [np.interp(ranks, np.linspace(0, 1, len(stops)), channel) for channel in np.transpose(stops)]
    return ["#" + bytes(round(part) for part in one).hex() for one in zip(*mixed, strict=True)]


def key_of(found: Comparison, index: int) -> str:
    name, values = found.sorting
    dated = {"phase": f"{values[index]:+.1f} d", "date": f"MJD {values[index]:.1f}"}
    if name in dated:
        return f"{index + 1}: {dated[name]}"
    # Among many, only the words in which the labels differ.
    words = [re.split(r"(?<=[-_ ])|(?=\.)", one.label) for one in found.members]
    first, last = (_count_shared([one[::way] for one in words]) for way in (1, -1))
    brief = "".join(words[index][first : len(words[index]) - last]) if len(words) > _FEW_SERIES else ""
    return shortened(brief or found.members[index].label, 32)


def _count_shared(words: list[list[str]]) -> int:
    return next((at for at, column in enumerate(zip(*words, strict=False)) if len(set(column)) > 1), 0)


def whole_sight(found: Comparison, most: int = 5_000) -> Sight:
    return Sight(*extent([one.x[[0, -1]] for one in found.members], 0.01), most=most)


def series_chart(found: Comparison, sight: Sight) -> Chart:
    colours, points, under, over = colours_of(found), found.reference.points, [], []
    spans = np.array([_span(one, sight) for one in found.members])
    step = 0.6 * np.median(np.ptp(spans, axis=1)) * (1 if points.metadata.is_magnitude else -1)
    # The first is drawn highest, and the last where it lies.
    lifts = (_ranks(found) - len(spans) + 1) * step * found.plan.options.offset
    for index in np.argsort(_ranks(found)).tolist():
        member, colour, name = found.members[index], colours[index], f"series {index + 1}"
        x = _places(member, sight)
        is_known = np.isfinite(x)
        y = np.full((3, len(x)), np.nan)
        y[0, is_known] = member.curve(x[is_known])
        if member.result.bootstrap is not None:
            y[1:, is_known] = member.band(x[is_known])
        y += lifts[index]
        under.append(Layer("band", f"{name} band", colour, x, y[1:], key="", opacity=0.3))
        if len(member.points) <= _FEW:
            at = member.placing.x(member.points.x)
            data = Layer(
                "points", f"{name} data", colour, at, member.y(at, member.points.y) + lifts[index], key=""
            )
            under += error_bars(data.but(size=4), member.y(at, member.result.errors) - member.shift)
        over.append(
            Layer("line", name, colour, x, y[0], key=key_of(found, index), help=member.label, size=1.3)
        )
    low, high = extent([spans + lifts[:, None]], 0.08)
    is_scaled = any(one.scale != 1 or one.shift for one in found.members)
    is_alike = all(one.points.y_label == points.y_label for one in found.members)
    label = points.y_label if is_alike else "Magnitude" if points.metadata.is_magnitude else "Flux"
    label += ", scaled" * is_scaled + " + offset" * found.plan.options.offset
    y_axis = Axis(label, points.y_unit, (high, low) if points.metadata.is_magnitude else (low, high))
    return Chart("series plot", [*_regions(found), *under, *over], _x_axis(found), y_axis)


def kind_below(found: Comparison) -> str:
    wanted = found.plan.options.below
    return ("colours" if found.colours else "difference") if wanted == "auto" else wanted


def below_chart(found: Comparison, sight: Sight) -> Chart:
    """The difference or the ratio, with the stretches that differ marked along the top; or the colours."""
    colours, kind, points = colours_of(found), kind_below(found), found.reference.points
    if kind == "colours":
        layers = [
            layer.but(key=name if layer.kind == "line" else "")
            for name, one in found.colours.items()
            for layer in _pair_layers(one, "colour", name, colours[found.number(one.first) - 1], sight)
        ]
        layers = [one.but(dash="dashed") if one.kind == "line" else one for one in layers]
        note = "" if layers else "A colour needs two known bands of one file, observed at the same time."
        return Chart(
            "lower plot", layers, _x_axis(found), Axis("Colour", "mag", _framing(layers, [], sight)), note
        )
    level, ranks, drawn, marks = float(kind == "ratio"), _ranks(found), list[Layer](), list[Layer]()
    for pair in found.pairs:
        number = found.number(pair.second)
        colour = colours[number - 1]
        whole = found.multiplier if len(found.pairs) == 1 else None
        drawn += _pair_layers(pair, kind, f"{kind} {number}", colour, sight, whole)
        height = 0.98 - min(0.03, 0.25 / len(ranks)) * ranks[number - 1]
        # A mark of one pixel of the spectrum must still fill one of the screen.
        least = 1e-3 * (sight.high - sight.low) * np.array([-1, 1])
        x, y = joined((ends + least, [height] * 2) for ends in np.array(found.stretches.get(number, [])))
        key = f"differs from {key_of(found, found.plan.options.reference - 1)}" * (not any(marks))
        marks.append(Layer("line", f"differs {number}", colour, x, y, key=key, size=3.5, in_frame=True))
    low, high = _framing(drawn, [level], sight)
    high += (high - low) * min(0.04 * len(ranks), 0.35)  # room for the marks
    unit = points.y_unit if len(points.y_unit) <= _LONGEST_UNIT else ""
    y_axis = Axis("Ratio", "", (low, high)) if level else Axis("Difference", unit, (low, high))
    layers = [Layer("horizontals", "same", DATA, y=[level], key=""), *drawn, *marks]
    return Chart("lower plot", layers, _x_axis(found), y_axis)


def measured_names(found: Comparison) -> dict[str, str]:
    """The parameters that some series has a value for, with their labels."""
    every = (item for one in found.results for item in one.parameters.items())
    return {name: without_band(one.label) or name for name, one in every if one.value is not None}


def usual_measure(found: Comparison) -> str | None:
    names = measured_names(found)
    has_line = any(one.rest for one in found.plan.analyses[0].regions)
    wanted = [".velocity"] * has_line + [".equivalent_width", ".area", ""]
    return next((name for ending in wanted for name in names if name.endswith(ending)), None)


def trend_chart(found: Comparison, name: str) -> Chart:
    """One parameter of every series, with its interval, against whatever orders them."""
    (sort, x), parameters = found.sorting, [one.parameters.get(name) for one in found.results]
    named, layers = next(filter(None, parameters)), []
    for index, (at, one, colour) in enumerate(zip(x, parameters, colours_of(found), strict=True)):
        if one is not None and one.value is not None and one.unit == named.unit:
            ends = np.array([one.low, one.high], dtype=float)
            layers.append(Layer("line", f"interval {index + 1}", colour, [at, at], ends, key=""))
            layers.append(Layer("points", f"value {index + 1}", colour, [at], [one.value], key="", size=7))
    x_axis = Axis(*_SORT_AXES.get(sort, ("Series", "")), range=extent([x], 0.06))
    label = named.label.removeprefix("Region 1 ") if len(found.plan.analyses[0].regions) == 1 else named.label
    note = "Series in other units are left out." * any(one and one.unit != named.unit for one in parameters)
    y_axis = Axis(without_band(label[:1].upper() + label[1:] or name), named.unit)
    return Chart("trend plot", layers, x_axis, y_axis, note)


def without_band(label: str) -> str:
    return re.sub(r"(?<=Δm15)\(.*\)", "", label)


def _ranks(found: Comparison) -> Floats:
    return np.argsort(np.argsort(found.sorting[1], kind="stable")).astype(float)


def _span(member: Member, sight: Sight) -> Floats:
    """Of what is in sight, but for the last spike of a long series."""
    x, y = member.x, member.values
    if len(member.points) <= _FEW:
        x = member.placing.x(member.points.x)
        y = member.y(x, member.points.y)
    y = y[rows] if (rows := sight.holds(x)).any() else y
    return np.quantile(y, [0.002, 0.9995] if len(y) > _FEW else [0, 1])


def _places(member: Member, sight: Sight) -> Floats:
    """Where to draw a fit. Each gap holds a NaN."""
    x = member.x[sight.rows(member.x, member.values)]
    if len(member.x) <= _FEW:
        x = np.union1d(x, sight.grid(_FEW))
    x = x[member.covers(x)]
    return np.insert(x, np.searchsorted(x, member.gaps.mean(axis=0)), np.nan)


def _pair_layers(
    pair: Pair, kind: str, name: str, colour: str, sight: Sight, whole: float | None = None
) -> list[Layer]:
    values = pair.values(kind)
    is_missing, known = np.isnan(values), np.flatnonzero(np.isfinite(values))
    rows = np.union1d(
        known[sight.rows(pair.x[known], values[known])], np.flatnonzero(is_missing[1:] > is_missing[:-1]) + 1
    )
    x, level = pair.x[rows], f"{pair.first.result.level * 100:g}%"
    outer = pair.band(kind, whole)[:, rows] if whole else np.full((2, len(rows)), np.nan)
    return [
        Layer(
            "band",
            f"{name} whole band",
            colour,
            x,
            outer,
            key=f"{level} over the whole axis (paler)",
            opacity=0.15,
        ),
        Layer(
            "band",
            f"{name} band",
            colour,
            x,
            pair.band(kind)[:, rows],
            key=f"{level} at each x" * bool(whole),
            opacity=0.3,
        ),
        Layer("line", name, colour, x, values[rows], key="", size=1.2),
    ]


def _framing(layers: list[Layer], levels: list[float], sight: Sight) -> Interval:
    """It holds the curves, but not where a ratio runs away."""
    curves = [one.y[np.isfinite(one.y) & sight.holds(one.x)] for one in layers if one.kind == "line"]
    return extent([levels, *(np.quantile(one, [0.005, 0.995]) for one in curves if len(one))], 0.25)


def _regions(found: Comparison) -> list[Layer]:
    ends = np.array([(one.low, one.high) for one in found.plan.analyses[0].regions]).reshape(-1, 2)
    return [Layer("stripes", "regions", DATA, ends.T, opacity=0.15)]


def _x_axis(found: Comparison) -> Axis:
    points, sight = found.reference.points, whole_sight(found)
    at_rest = "Rest wavelength" if points.kind == "spectrum" else "Rest-frame time from peak"
    label = at_rest if found.plan.options.frame == "rest" else points.x_label
    return Axis(label, found.x_unit, (sight.low, sight.high))
