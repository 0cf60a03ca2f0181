"""Shrinkage at a transit, and its cure."""

import numpy as np

from tfviz.charts import colours
from tfviz.simulate.signals import TRANSIT_FLOOR
from tfviz.stats.folds import tune_relaxation
from tfviz.types import Floats
from tfviz.ui.teach.scene import Lesson, Scene
from tfviz.ui.teach.state import State
from tfviz.ui.teach.trial import Trial, knots


def draw(state: State) -> Scene:
    trial = Trial.of("transit", state)
    plain = trial.fit(state, "cv", "one_se")
    relaxed = plain.with_phi(tune_relaxation(plain).phi if state.phi is None else state.phi)
    curves = (trial.curve("plain fit (φ = 1)", plain, colours.BLUE), trial.curve("relaxed fit", relaxed))
    on_floor = (TRANSIT_FLOOR[0] <= plain.x) & (plain.x <= TRANSIT_FLOOR[1])

    def row(name: str, values: Floats) -> list[str]:
        depth = np.mean(values[trial.truth == 0]) - np.mean(values[on_floor])
        return [name, f"{depth:.3f}", f"{trial.error(values):.3f}"]

    return Scene(
        trial.chart(*curves, knots(plain)),
        trial.misses(*curves),
        [
            ["", "Depth (%)", "RMS error"],
            row("Truth", trial.truth),
            row("Plain", plain.values),
            row("Relaxed", relaxed.values),
        ],
        trial.gamma_range(state.k),
        relaxed,
        stressed="Relaxed",
    )


LESSON = Lesson(
    "Relaxation",
    "The penalty shrinks a transit",
    "A γ large enough to keep the baseline flat also charges for the transit's own edges, so the fit comes "
    "out too shallow. Relaxation keeps the knots and drops the charge: φ = 0 is least squares on the same "
    "knots. Auto chooses φ by cross-validation.",
    "Press ▶ beside φ, and watch the depth. Then lower γ: is there anything left to cure?",
    ("gamma", "phi", "k", "noise", "points"),
    State(k=0, noise=0.2, points=400),
    draw,
)
