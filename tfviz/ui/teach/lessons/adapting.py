"""Trend filtering against smoothers that have one width everywhere."""

import numpy as np

from tfviz.charts import colours
from tfviz.charts.layers import Layer
from tfviz.stats.rivals import RIVALS, Smoothed, criterion, smooth
from tfviz.ui.teach.scene import Lesson, Scene, brief
from tfviz.ui.teach.state import ONE_WIDTH, State
from tfviz.ui.teach.trial import GRID, Trial, knots, shared

_OWN = "Trend filtering"


@shared
def _rivals(trial: Trial, tuned_by: str) -> dict[str, Smoothed]:
    truth = trial.truth if tuned_by == "truth" else None
    return {name: smooth(name, trial.sample, truth=truth) for name in ONE_WIDTH}


def draw(state: State) -> Scene:
    trial, by_truth = Trial.of(state.signal, state), state.tuned_by == "truth"
    fit = trial.nearest_truth(state.k) if by_truth and state.gamma is None else trial.fit(state)
    rivals = _rivals(trial, state.tuned_by)
    shown, x = rivals[state.rival], np.union1d(GRID, fit.x)
    curves = (
        Layer("line", RIVALS[state.rival].label, colours.BLUE, x, shown(x)),
        trial.curve("trend filtering", fit),
    )

    errors = {_OWN: trial.error(fit.values)}
    own_tuner = "you" if state.gamma is not None else "the truth" if by_truth else "SURE"
    tips = {_OWN: f"γ = {brief(fit.gamma)}, df {fit.df}; tuned by {own_tuner}."}
    for name, found in rivals.items():
        errors[RIVALS[name].label] = trial.error(found.values)
        tuner = "the truth" if by_truth else criterion(name, trial.sample)
        tips[RIVALS[name].label] = f"{found.setting}; tuned by {tuner}."
    return Scene(
        trial.chart(*curves, knots(fit)),
        trial.misses(*curves),
        [["Smoother", "RMS from truth"], *([label, f"{error:.4f}"] for label, error in errors.items())],
        trial.gamma_range(state.k),
        fit,
        stressed=min(errors, key=errors.__getitem__),
        tips=tips,
    )


LESSON = Lesson(
    "Why adapt",
    "One width cannot fit everywhere",
    "Each rival smooths over one width, tuned here on the same data. To follow the flare it must be narrow, "
    "and then it follows the noise everywhere else. Trend filtering bends hard where the signal does, "
    "and little elsewhere. If smoothness does not vary, that gains nothing.",
    "Switch the signal to Wave, where the rivals tie or win.",
    ("gamma", "k", "signal", "rival", "tuned_by", "noise", "points"),
    State(k=1, noise=0.05, points=500),
    draw,
)
