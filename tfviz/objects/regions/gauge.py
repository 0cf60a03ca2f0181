"""A region laid on a series: where curves are read, and what is read from them."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.normalise import DAYS_PER_UNIT
from tfviz.objects.regions.region import Region
from tfviz.objects.regions.shape import Shape, crossing, integral, rows_at, symmetry_axis, vertex
from tfviz.objects.spectrum.frame import LIGHT_SPEED, Frame
from tfviz.objects.spectrum.units import FluxUnit
from tfviz.series import Series
from tfviz.stats.quantile import Continuum
from tfviz.types import Floats

_SAMPLES = (201, 6001)  # across a region; between these, four for each point
_SIDE_SAMPLES = 101
FADES = {"t2": 2.0, "t3": 3.0}  # magnitudes


class Read(NamedTuple):
    """A row, or a value, for each curve."""

    baseline: Floats
    shape: Shape
    values: dict[str, Floats]  # with "corner": how far the curve falls within half a step of its top


@dataclass(frozen=True, eq=False)
class Gauge:
    region: Region
    series: Series
    points: Floats  # the x of those within the region
    continuum: Continuum | None = None
    rest: float | None = None  # in vacuum

    @functools.cached_property
    def x(self) -> Floats:
        return np.linspace(self.region.low, self.region.high, int(np.clip(4 * len(self.points), *_SAMPLES)))

    @functools.cached_property
    def places(self) -> Floats:
        """On the fitted axis: `x`, and then each side window."""
        sides = (np.linspace(*window, _SIDE_SAMPLES) for window in self.region.windows)
        return self.series.to_fit_axis(np.concatenate([self.x, *sides]))

    def baseline(self, curves: Floats) -> Floats:
        """At `x`, under curves that are given at `places`."""
        x, region = self.x, self.region
        if region.baseline == "continuum":
            assert self.continuum is not None
            return np.tile(self.continuum(self.places), (len(curves), 1))
        anchors, levels = x[[0, -1]], curves[:, [0, len(x) - 1]]
        if region.baseline == "level":
            levels = levels @ np.full((2, 2), 0.5) if region.level is None else 0 * levels + region.level
        elif region.baseline == "sides":
            anchors, levels = np.mean(region.windows, axis=1), self.side_means(curves)
        return levels[:, :1] + np.diff(levels) * (x - anchors[0]) / (anchors[1] - anchors[0])

    def side_means(self, curves: Floats, power: float = 0.0) -> Floats:
        """Of the curves times x to that power, in each side window."""
        x = self.series.from_fit_axis(self.places[len(self.x) :])
        sides = (curves[:, len(self.x) :] * x**power).reshape(len(curves), 2, -1)
        return integral(np.linspace(0, 1, _SIDE_SAMPLES), sides)

    def read(self, curves: Floats, sign: float | None = None, shift: Floats | float = 0.0) -> Read:
        """`sign` is by default that of the first curve's farthest point. `shift` moves the baselines."""
        x, baseline = self.x, self.baseline(curves) + shift
        inside = curves[:, : len(x)]
        excess = inside - baseline
        sign = sign or math.copysign(1, excess[0, np.argmax(np.abs(excess[0]))])
        shape = Shape.of(x, excess, sign)
        middle = np.where(np.isnan(shape.right - shape.left), shape.position, (shape.left + shape.right) / 2)
        is_chord = self.region.baseline == "chord"
        centre = symmetry_axis(x, inside if is_chord else excess, middle, may_slope=is_chord)
        values = {
            "area": shape.area,
            "height": shape.height,
            "position": shape.position,
            "centre": np.where((centre < shape.left) | (centre > shape.right), np.nan, centre),
            "fwhm": shape.right - shape.left,
        }
        half_step = np.array([-0.5, 0.5]) * self.steps_at(shape.position)[:, None]
        values["corner"] = shape.height - rows_at(x, excess, shape.position[:, None] + half_step).mean(axis=1)
        if self.series.kind == "spectrum":
            values |= self._of_spectrum(excess, baseline, shape)
        elif self.series.kind == "light_curve":
            values |= self._of_light_curve(inside, baseline, shape)
        return Read(baseline, shape, values)

    def steps_at(self, x: Floats) -> Floats:
        """The longer of the two steps beside the point that is nearest to each `x`."""
        steps, middles = np.diff(self.points), (self.points[1:] + self.points[:-1]) / 2
        nearest = np.searchsorted(middles, x)
        return np.maximum(steps[(nearest - 1).clip(0)], steps[nearest.clip(max=len(steps) - 1)])

    def resolution(self, shape: Shape) -> dict[str, float]:
        """The least errors that the sampling leaves, however small the noise."""
        top, *flanks = self.steps_at(np.r_[shape.position, shape.left, shape.right])
        place, width = float(top) / math.sqrt(12), float(shape.right[0] - shape.left[0])
        # A chord across one step of a flank misses by about the square of the step over the width.
        found = {"fwhm": float(np.hypot(*np.square(flanks)) + top**2) / (8 * width)}
        velocity = LIGHT_SPEED * place / (float(shape.position[0]) or math.inf)
        return found | dict.fromkeys(("position", "rise", "fall"), place) | {"velocity": velocity}

    def contrast(self, excess: Floats, baseline: Floats) -> Floats:
        """Flux over the baseline's, less one."""
        if self.series.metadata.is_magnitude:
            return 10 ** (-0.4 * excess.clip(-100, 100)) - 1
        return excess / np.where(baseline > 0, baseline, np.nan)

    @functools.cached_property
    def frame(self) -> Frame:
        """Without a redshift, the spectrum is at rest."""
        frame = Frame.of(self.series)
        return frame if frame.redshift is not None else Frame(0.0, frame.medium, frame.object_type)

    def _of_spectrum(self, excess: Floats, baseline: Floats, shape: Shape) -> dict[str, Floats]:
        found = {"equivalent_width": integral(self.x, self.contrast(excess, baseline)) / self.frame.stretch}
        if not self.series.metadata.is_magnitude:
            found["area"] = integral(self.x, FluxUnit.of(self.series.y_unit).convert(excess, self.x))
        if self.rest is not None:
            squared = (self.frame.rest(shape.position) / self.rest) ** 2
            found["velocity"] = LIGHT_SPEED * (squared - 1) / (squared + 1)
        return found

    def _of_light_curve(self, curves: Floats, baseline: Floats, shape: Shape) -> dict[str, Floats]:
        x, about = self.x, self.series.metadata
        found = {"rise": shape.position - shape.left, "fall": shape.right - shape.position}
        if about.is_folded or self.series.source_x is not None:
            return found
        seconds = 86400 * DAYS_PER_UNIT.get(self.series.x_unit.lower(), 1.0)
        found["equivalent_duration"] = seconds * integral(x, self.contrast(curves - baseline, baseline))
        bright = -curves if about.is_magnitude else curves
        top, peak = np.argmax(bright, axis=1), bright.max(axis=1)
        for name, fade in FADES.items():
            levels = peak - fade if about.is_magnitude else peak * 10 ** (-0.4 * fade)
            time = crossing(x, bright, top, levels, 1) - vertex(x, bright, top)
            found[name] = np.where(bright[:, -1] < levels, time, np.nan)  # an eclipse comes back
        return found
