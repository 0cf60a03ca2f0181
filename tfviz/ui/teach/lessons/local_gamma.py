"""One γ for the whole curve, against a γ that changes along it."""

import numpy as np

from tfviz.charts import colours
from tfviz.charts.layers import Layer
from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.fit import Fit
from tfviz.stats.tuning import tune_sample
from tfviz.ui.teach.scene import Lesson, Scene
from tfviz.ui.teach.state import State
from tfviz.ui.teach.trial import GRID, Trial, knots, shared


@shared
def _adaptive(trial: Trial, k: int) -> Fit:
    return tune_sample(adapt(trial.sample, Estimator(penalty="adaptive"), k), k=k).fit


def draw(state: State) -> Scene:
    trial = Trial.of(state.signal, state)
    single, adaptive = trial.fit(state), _adaptive(trial, state.k)
    fits = {"Single γ": single, "Best single γ": trial.nearest_truth(state.k), "Adaptive": adaptive}
    errors = {name: trial.error(fit.values) for name, fit in fits.items()}

    profile = adaptive.sample.profile
    local = np.log10(adaptive.gamma * (np.ones(len(GRID)) if profile is None else profile(GRID)))
    reach = [*np.log10(trial.gamma_range(state.k)), local.min(), local.max()]
    return Scene(
        trial.chart(
            trial.curve("single γ", single, colours.BLUE),
            trial.curve("adaptive", adaptive),
            knots(adaptive).but(key="its knots"),
        ),
        trial.lower_chart(
            "log₁₀ γ",
            (min(reach) - 0.4, max(reach) + 0.4),
            Layer("line", "", colours.BLUE, GRID[[0, -1]], np.full(2, np.log10(single.gamma))),
            Layer("line", "", colours.FIT, GRID, local),
        ),
        [
            ["", "Knots", "RMS error"],
            *([name, str(len(fit.knots)), f"{errors[name]:.4f}"] for name, fit in fits.items()),
        ],
        trial.gamma_range(state.k),
        single,
        stressed=min(errors, key=errors.__getitem__),
        tips={
            "Single γ": "The slider's γ, or SURE's.",
            "Best single γ": "Chosen with the truth in hand, as no observer can.",
            "Adaptive": "Chosen from the data alone.",
        },
    )


LESSON = Lesson(
    "Local γ",
    "One γ must serve the sharpest feature",
    "A γ low enough for the flare lets knots follow the noise everywhere else. The adaptive penalty asks "
    "of each stretch which γ predicts it best: low at the flare, high where the star is quiet.",
    "Press ▶ beside γ: can any one value beat the adaptive fit? Then try Wave.",
    ("gamma", "k", "signal", "noise", "points"),
    State(noise=0.05, points=1000),
    draw,
    lower_share=0.33,
)
