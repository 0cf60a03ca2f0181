"""One skewed line, measured from its pixels, from a Gaussian and from the trend filter."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from tfviz.charts import colours
from tfviz.charts.layers import Axis, Layer
from tfviz.objects.regions.shape import Shape
from tfviz.stats.least_squares import linear_fit
from tfviz.types import Floats
from tfviz.ui.teach.scene import Lesson, Scene
from tfviz.ui.teach.state import State
from tfviz.ui.teach.trial import GRID, Trial, shared


@shared
def _gaussian(trial: Trial) -> Floats:
    """At `GRID`, by least squares on a continuum that is known to be zero."""
    x, y = trial.sample.x, trial.sample.y

    def bell(at: Floats, shape: Floats) -> Floats:
        return np.exp(-0.5 * ((at - shape[0]) / shape[1]) ** 2)

    def height(shape: Floats) -> float:
        return float(linear_fit(bell(x, shape)[:, None], y)[0])

    best = least_squares(lambda shape: y - height(shape) * bell(x, shape), [50, 10], bounds=(1, 100)).x
    return height(best) * bell(GRID, best)


def draw(state: State) -> Scene:
    trial = Trial.of("skewed", state)
    fit = trial.fit(state)
    curves = {
        "Truth": trial.signal.curve(GRID),
        "Pixels": np.interp(GRID, trial.sample.x, trial.sample.y),
        "Gaussian": _gaussian(trial),
        "Trend filter": fit(GRID),
    }
    shapes = Shape.of(GRID, np.array(list(curves.values())), 1.0)
    widths = [f"{one:.1f}" if np.isfinite(one) else "—" for one in shapes.right - shapes.left]
    rows = zip(curves, shapes.height, shapes.position, widths, strict=True)
    lines = (
        Layer("line", "Gaussian", colours.BLUE, GRID, curves["Gaussian"]),
        trial.curve("trend filter", fit),
    )
    halves = [
        Layer(
            "line", f"{name} FWHM", colour, [shapes.left[at], shapes.right[at]], [shapes.height[at] / 2] * 2
        )
        for at, (name, colour) in enumerate(
            (("pixels", colours.KNOT), ("Gaussian", colours.BLUE), ("fit", colours.FIT)), 1
        )
    ]
    halves = [halves[0].but(key="pixels' FWHM"), *(one.but(key="") for one in halves[1:])]
    lower, reach = trial.misses(*lines), 0.27 + 0.6 * state.noise
    return Scene(
        trial.chart(*lines, *halves),
        replace(
            lower,
            x=Axis("Offset in wavelength", "Angstrom", lower.x.range),
            y=replace(lower.y, range=(-reach, reach)),
        ),
        [
            ["", "Height", "Peak", "FWHM"],
            *([name, f"{top:.2f}", f"{at:.1f}", width] for name, top, at, width in rows),
        ],
        trial.gamma_range(state.k),
        fit,
        stressed="Trend filter",
    )


LESSON = Lesson(
    "Measuring",
    "A skewed line, measured three ways",
    "The highest pixel is a lucky one, so the pixels give a line too tall and too narrow. A Gaussian ignores "
    "the noise but has the wrong shape, and puts the peak towards the tail. The trend filter assumes no "
    "shape and does not follow the noise.",
    "Press New noise a few times. Then lower the noise: which error does not go away?",
    ("gamma", "noise", "points"),
    State(),
    draw,
)
