"""From one polynomial to interpolation."""

import numpy as np

from tfviz.charts import colours
from tfviz.charts.layers import Layer
from tfviz.ui.teach.scene import Lesson, Scene
from tfviz.ui.teach.state import State
from tfviz.ui.teach.trial import Trial, knots

_DERIVATIVES = ("Level", "Slope", "2nd deriv.", "3rd deriv.")


def draw(state: State) -> Scene:
    trial = Trial.of("peak", state)
    fit = trial.fit(state)
    edges, levels = np.concatenate([fit.x[:1], fit.knots, fit.x[-1:]]), fit.spline.top_derivative
    label = f"the fit's {_DERIVATIVES[state.k].lower().replace('.', 'ative')}: constant between knots"
    steps = Layer("line", "steps", colours.FIT, np.repeat(edges, 2)[1:-1], np.repeat(levels, 2), key=label)
    low, high = min(float(levels.min()), 0.0), max(float(levels.max()), 0.0)
    margin = 0.15 * (high - low) or 1.0
    return Scene(
        trial.chart(trial.curve("fit", fit), knots(fit)),
        trial.strip(
            _DERIVATIVES[state.k], (low - margin, high + margin), steps, knots(fit).but(name="", key="")
        ),
        [
            ["This fit", ""],
            ["Knots", f"{len(fit.knots)}"],
            ["Degrees of freedom", f"{fit.df}"],
            ["RMS from the truth", f"{trial.error(fit.values):.3f}"],
        ],
        trial.gamma_range(state.k, to_interpolation=True),
        fit,
        tips={"Degrees of freedom": "Knots + k + 1: how many numbers the fit takes from the data."},
    )


LESSON = Lesson(
    "Knots",
    "From one polynomial to every point",
    "Trend filtering joins polynomials of degree k at knots, and the data decide where. γ is the price of "
    "bending: a large γ leaves one polynomial, and a tiny one passes through every point. The k-th "
    "derivative, below, jumps at each knot and is flat between them.",
    "Press ▶ and watch where the first knots appear. Then do it again with k = 0.",
    ("gamma", "k", "noise", "points"),
    State(noise=0.08, points=150),
    draw,
)
