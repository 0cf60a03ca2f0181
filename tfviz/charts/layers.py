"""What a chart is. Nothing here knows how to draw."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np

from tfviz.charts.colours import DATA
from tfviz.lettering import axis_title
from tfviz.types import Floats, Interval

Kind = Literal["line", "points", "band", "verticals", "horizontals", "stripes", "ticks", "text"]
Marker = Literal["circle", "square", "triangle", "diamond", "inverted_triangle", "star", "x", "cross", "ring"]

TICK_HEIGHT = 0.03  # of the frame
_SIZES = {"line": 1.5, "points": 5.0, "text": 11.0}
_OPACITIES = {"band": 0.45, "stripes": 0.1}


@dataclass(frozen=True, eq=False)
class Layer:
    """Marks of one kind and one look.

    | kind                 | `x`                 | `y`                                  |
    | line                 | vertices            | vertices, or a row for each curve    |
    | points, text         | places              | places                               |
    | band                 | places              | two rows: the lower and upper edges  |
    | verticals, ticks     | places              | unused; ticks stand on the x axis    |
    | horizontals          | unused              | heights                              |
    | stripes              | two rows: the sides | unused                               |

    A NaN in `x` or `y` breaks a line or a band.
    """

    kind: Kind
    name: str
    colour: str
    x: Any = ()
    y: Any = ()
    _: KW_ONLY
    key: str | None = None  # its words in the key: by default its name, and "" to leave it out
    help: str = ""
    size: float = 0.0  # in pixels, of a line's width, a marker or type; 0 is usual for the kind
    opacity: float = 0.0  # 0 is usual for the kind
    dash: Literal["solid", "dashed", "dotted"] = "solid"
    marker: Marker = "circle"
    is_stepped: bool = False  # a line through pixels, which a figure for print draws as steps
    texts: Sequence[str] = ()
    anchor: Literal["centre", "left", "hanging"] = "centre"  # hanging text is upright, and ends at its place
    in_frame: bool = False  # y is a share of the frame's height
    extra: Mapping[str, Any] = field(default_factory=dict)  # more columns, for the page's scripts

    def __post_init__(self) -> None:
        settled = {
            "x": np.asarray(self.x, dtype=float),
            "y": np.asarray(self.y, dtype=float),
            "key": self.name if self.key is None else self.key,
            "size": self.size or _SIZES.get(self.kind, 1.0),
            "opacity": self.opacity or _OPACITIES.get(self.kind, 1.0),
            "in_frame": self.in_frame or self.kind == "ticks",
        }
        vars(self).update(settled)

    def __bool__(self) -> bool:
        """Whether there is anything to draw."""
        return bool(np.isfinite(self.y if self.kind in ("horizontals", "line", "band") else self.x).any())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layer) and all(
            same(getattr(self, one.name), getattr(other, one.name)) for one in fields(self)
        )

    def but(self, **changes: Any) -> "Layer":
        return replace(self, **changes)

    def path(self) -> tuple[Floats, Floats]:
        """A line as one run of vertices, or a band as closed outlines, with NaN between the pieces."""
        if self.kind == "line":
            return (self.x, self.y) if self.y.ndim == 1 else joined((self.x, row) for row in self.y)
        x, (low, high) = self.x, self.y.reshape(2, -1)
        known = np.flatnonzero(np.isfinite(x + low + high))
        stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []
        return joined(
            (np.append(x[rows], x[rows[::-1]]), np.append(low[rows], high[rows[::-1]])) for rows in stretches
        )


@dataclass(frozen=True)
class Axis:
    label: str = ""  # without one, the axis is left out
    unit: str = ""
    range: Interval | None = None  # from left or bottom; by default it holds all the layers
    is_log: bool = False
    ticks: Mapping[float, str] | None = None  # places with their labels, in place of the usual ones

    @property
    def title(self) -> str:
        return axis_title(self.label, self.unit)


@dataclass(frozen=True)
class Chart:
    """Later layers lie over earlier ones."""

    name: str
    layers: Sequence[Layer]
    x: Axis
    y: Axis
    note: str = ""  # a sentence to go with it

    def layer(self, name: str) -> Layer:
        return next(layer for layer in self.layers if layer.name == name)

    def ranges(self) -> tuple[Interval, Interval]:
        xs = [one.x for one in self.layers]
        ys = [one.y for one in self.layers if not one.in_frame]
        x_range = self.x.range or extent(xs, 0.04, is_log=self.x.is_log)
        return x_range, self.y.range or extent(ys, 0.08, is_log=self.y.is_log)

    def zoomed(self, x_range: Interval | None, y_range: Interval | None) -> "Chart":
        x, y = replace(self.x, range=x_range or self.x.range), replace(self.y, range=y_range or self.y.range)
        return replace(self, x=x, y=y)


def keyed(layers: Iterable[Layer]) -> list[Layer]:
    """The layers that a key names: those that are drawn, each once."""
    return list({one.key: one for one in layers if one.key and one}.values())


def joined(pieces: Iterable[tuple[Any, Any]]) -> tuple[Floats, Floats]:
    """The x and y of several pieces of a line, with a break after each."""
    broken = [(np.append(x, np.nan), np.append(y, np.nan)) for x, y in pieces]
    return np.concatenate([[], *(x for x, _ in broken)]), np.concatenate([[], *(y for _, y in broken)])


def error_bars(points: Layer, errors: Any, colour: str | None = None) -> list[Layer]:
    """The points over their bars."""
    breaks = np.full(len(points.x), np.nan)
    x = np.column_stack([points.x, points.x, breaks]).ravel()
    y = np.column_stack([points.y - errors, points.y + errors, breaks]).ravel()
    bars = Layer("line", f"{points.name} errors", colour or points.colour, x, y, key="", size=1, opacity=0.7)
    return [bars, points]


def zero_line() -> Layer:
    return Layer("horizontals", "zero", DATA, y=[0], key="")


def padded(span: Interval, share: float, *, is_log: bool = False) -> Interval:
    if is_log:
        low, high = padded((np.log(span[0]), np.log(span[1])), share)
        return float(np.exp(low)), float(np.exp(high))
    low, high = map(float, span)
    margin = share * (high - low) or 0.1 * abs(high) or 1.0
    return low - margin, high + margin


def extent(columns: Iterable[Any], share: float, *, is_log: bool = False) -> Interval:
    """The range of the values that an axis can show, with a margin."""
    values = np.concatenate([[], *map(np.ravel, columns)])
    values = values[np.isfinite(values) & (values > 0 if is_log else True)]
    return padded((values.min(), values.max()) if len(values) else (1.0, 10.0), share, is_log=is_log)


def same(one: Any, other: Any) -> bool:
    """Equality of values, arrays and dicts of them, with NaN equal to itself."""
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(same(one[name], other[name]) for name in one)
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    return one == other
