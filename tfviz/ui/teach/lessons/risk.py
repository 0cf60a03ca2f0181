"""Bias and variance, and the two estimates of their sum."""

from typing import NamedTuple

import numpy as np

from tfviz.charts import colours
from tfviz.charts.layers import Axis, Chart, Layer
from tfviz.stats.fit import Fit
from tfviz.stats.tuning import tune_sample
from tfviz.types import Floats
from tfviz.ui.teach.scene import Lesson, Scene, brief
from tfviz.ui.teach.state import State
from tfviz.ui.teach.trial import Trial, shared

_REPEATS, _REPEATS_DRAWN = 20, 10
_FIRST_REPEAT = 2**31  # beyond every seed that the state can hold
_STEPS = 36
_COLOURS = {"true error": colours.INK, "SURE": colours.BLUE, "CV": colours.KNOT}


class _Repeats(NamedTuple):
    """The same experiment with other noise."""

    gammas: Floats
    fits: list[list[Fit]]  # for each gamma, one for each repeat
    bias: Floats  # squared, like the variance, and in units of the noise's variance
    variance: Floats


@shared
def _repeats(points: int, noise: float, k: int) -> _Repeats:
    trials = [Trial("peak", points, noise, _FIRST_REPEAT + index) for index in range(_REPEATS)]
    gammas = np.geomspace(*trials[0].gamma_range(k)[::-1], _STEPS)
    fits = [[Fit.of(trial.sample, gammas[0], k=k) for trial in trials]]
    for gamma in gammas[1:]:
        fits.append([fit.with_gamma(gamma) for fit in fits[-1]])
    misses = (np.array([[fit(fit.x) for fit in row] for row in fits]) - trials[0].truth) / noise
    variance = misses.var(axis=1, ddof=1).mean(axis=1)
    # The mean of a few fits still scatters, which would pass for bias.
    bias = (misses.mean(axis=1) ** 2).mean(axis=1) - variance / _REPEATS
    return _Repeats(gammas, fits, np.maximum(bias, 0), variance)


@shared
def _risks(trial: Trial, k: int) -> dict[str, tuple[Floats, Floats]]:
    """Each curve's gammas, and its mean squared error in units of the noise's variance."""
    gammas = np.geomspace(*trial.gamma_range(k), 2 * _STEPS)
    sure, crossed = (
        tune_sample(trial.sample, k=k, method=method, gammas=gammas) for method in ("sure", "cv")
    )
    true = np.array([trial.error(fit.values) for fit in sure.path]) ** 2 / trial.noise**2
    # SURE and CV estimate the error of predicting new data, which includes the noise itself.
    own = trial.error(trial.sample.y) ** 2 / trial.noise**2
    curves = {"true error": true, "SURE": sure.risk - own, "CV": crossed.risk - own}
    return {name: (sure.gammas, curve) for name, curve in curves.items()}


def draw(state: State) -> Scene:
    trial, repeats = Trial.of("peak", state), _repeats(state.points, state.noise, state.k)
    risks = _risks(trial, state.k)
    gammas, sure = risks["SURE"]
    # SURE is jagged, so Auto must look at the very curve that is drawn, or it would miss that curve's dot.
    fit = trial.tuning(state.k).fit_at(state.gamma or float(gammas[np.argmin(sure)]))
    nearest = repeats.fits[int(np.argmin(np.abs(np.log(repeats.gammas / fit.gamma))))]
    others = np.array([other.with_gamma(fit.gamma)(fit.x) for other in nearest[:_REPEATS_DRAWN]])

    layers = [
        Layer("line", "bias²", colours.MASKED, repeats.gammas, repeats.bias, dash="dashed", size=1),
        Layer("line", "variance", colours.AMBER, repeats.gammas, repeats.variance, dash="dashed", size=1),
    ]
    table, true = [["γ chosen by", "γ", "Error²/σ²"]], risks["true error"][1]
    for name, (gammas, curve) in risks.items():
        best = [int(np.argmin(curve))]
        layers.append(Layer("line", name, _COLOURS[name], gammas, curve))
        layers.append(Layer("points", "", _COLOURS[name], gammas[best], curve[best]))
        chooser = "The truth" if curve is true else name
        table.append([chooser, brief(gammas[best[0]]), f"{true[best[0]]:.3f}"])
    layers.append(Layer("verticals", "your γ", colours.FIT, [fit.gamma], size=1.5))
    table.append(["You", brief(fit.gamma), f"{(trial.error(fit.values) / state.noise) ** 2:.3f}"])

    low, high = trial.gamma_range(state.k)
    y_range = (-0.06, max(0.8, 3 * float(true.min())))
    return Scene(
        trial.chart(
            Layer("line", "fits to other noise", colours.BAND, fit.x, others, size=0.6, opacity=0.5),
            trial.curve("fit", fit),
        ),
        Chart(
            "lower",
            layers,
            Axis("Smoothing γ", range=(low, high), is_log=True),
            Axis("Error²/σ²", range=y_range),
        ),
        table,
        (low, high),
        fit,
        stressed="You",
        tips={
            "The truth": "The γ whose fit is nearest the truth. Every row's error is the true one.",
            "SURE": "Stein's unbiased risk estimate: the misfit, plus a charge for each degree of freedom.",
            "CV": "Cross-validation: the error in predicting a tenth of the points from the rest.",
        },
    )


LESSON = Lesson(
    "Bias and variance",
    "Too stiff, or too jumpy",
    "A small γ follows the noise, so fits to other noise disagree: variance. A large γ makes them agree and "
    "all miss the peak: bias. The true error needs the truth. SURE (Stein's unbiased risk estimate) and "
    "cross-validation (CV) estimate its minimum from the data alone.",
    "Press New noise a few times. How far do the three dots part, and how little does that cost?",
    ("gamma", "k", "noise", "points"),
    State(),
    draw,
    lower_share=0.55,
)
